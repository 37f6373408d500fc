"""Writes the checkpoints of one run to its dataset: answers to `unfinished`, and states to `states`.

The run has a single file in `unfinished`, with the latest answer of each task that has not finished. That
file is replaced whenever the answers change, so they never pile up. Whatever it holds when the run ends or is
killed stays in the dataset.
"""

import threading
import time
from contextlib import suppress
from typing import NamedTuple

import pyarrow as pa

from mecs_tasks.problem.identity import digest
from pipeline.errors import RunError
from pipeline.store.files.folder import Folder, answers_file
from pipeline.store.files.parquet import write_file
from pipeline.store.schema import RESULTS, STILL_RUNNING, Row, to_table
from pipeline.store.states import problems_with_state, read_state, remove_states, store_state

_LEAST_PAUSE = 1.0
"""The file of answers is replaced at most once in this many seconds, which is as often as rows are stored."""
_PAUSE_PER_WRITE = 20
"""The pause is also this many times as long as the last write took, so large answers do not slow the run."""
_INTERRUPTED = "the task's process died, and the task began again"
_DECIDING = ("task_id", "started_at", "seconds", "improving")


class _Answer(NamedTuple):
    """A row of `unfinished` as an Arrow `table`, which is compact, and its `_DECIDING` columns as `facts`."""

    facts: Row
    table: pa.Table


class Checkpoints:
    """The answers and states that a run's tasks have reported. Any thread may hand them in.

    `problems_with_state` has the ids of the problems that have a stored state.
    """

    def __init__(self, folder: Folder, run_id: str, sweep: str) -> None:
        self._folder, self._run = folder, {"run_id": run_id, "sweep": sweep}
        self.problems_with_state = problems_with_state(folder)
        self._answers: dict[str, _Answer] = {}
        self._interrupted: list[pa.Table] = []
        self._proven: set[str] = set()
        self._changes = self._changes_written = 0
        self._next_write = 0.0
        self._answers_lock, self._states_lock = threading.Lock(), threading.Lock()

    @property
    def cold_tasks(self) -> int:
        """How many of the sweep's own tasks have an answer here."""
        return sum(not answer.facts["improving"] for answer in list(self._answers.values()))

    @property
    def due(self) -> bool:
        """Whether it is time to call `flush`."""
        waiting = self._changes > self._changes_written or bool(self._proven)
        return waiting and time.monotonic() >= self._next_write

    def keep_answer(self, row: Row, message: str = STILL_RUNNING) -> None:
        """Take the `row` of a task that has not finished, unless a later row of the task is already here."""
        table = to_table([row | self._run | {"message": message, "cut_short": True}], RESULTS)
        with self._answers_lock:
            last = self._answers.get(row["task_id"])
            if last is None or _moment(last.facts) <= _moment(row):
                self._retire(row)
                self._answers[row["task_id"]] = _Answer({name: row[name] for name in _DECIDING}, table)
                self._changes += 1

    def finished(self, row: Row) -> None:
        """Drop the answer that a finished task's `row` replaces, and the state of a problem it proves."""
        if row["task_id"] in self._answers:
            with self._answers_lock:
                self._retire(row)
        if row["status"] in ("optimal", "infeasible") and row["problem_id"] in self.problems_with_state:
            self._proven.add(row["problem_id"])

    def keep_state(self, row: Row, resumed: str | None) -> None:
        """Store the state in `row` at once. `store_state` explains `resumed`."""
        with self._states_lock:
            store_state(self._folder, row | self._run, resumed)
            self.problems_with_state.add(row["problem_id"])

    def stored_state(self, problem_id: str) -> Row | None:
        """Return the row of a problem's state, or None. A damaged state is removed, so any may follow."""
        with suppress(RunError), self._states_lock:
            if problem_id in self.problems_with_state:
                if row := read_state(self._folder, problem_id):
                    return row
                self._remove({problem_id})
        return None

    def flush(self) -> None:
        """Write the changes. Call this only once the rows that `finished` has seen are stored."""
        started = time.monotonic()
        with self._answers_lock:
            changes = self._changes
            tables = [*self._interrupted, *(answer.table for answer in self._answers.values())]
        if changes > self._changes_written and tables:
            write_file(self._folder, answers_file(self._run["run_id"]), pa.concat_tables(tables))
        elif changes > self._changes_written:
            self._folder.remove([answers_file(self._run["run_id"])])
        self._changes_written = changes
        proven, self._proven = self._proven, set()
        self._remove(proven)
        now = time.monotonic()
        self._next_write = now + max(_LEAST_PAUSE, _PAUSE_PER_WRITE * (now - started))

    def _retire(self, row: Row) -> None:
        """Drop the answer that is here for the task of `row`, which is a later row.

        If the task has begun again since then, the earlier answer may be the better one. It is then kept for
        good under an id of its own, because a task has only one row in each run.
        """
        if last := self._answers.pop(row["task_id"], None):
            self._changes += 1
            if last.facts["started_at"] != row["started_at"]:
                own = {
                    "task_id": digest(f"{row['task_id']} {last.facts['started_at']}"),
                    "message": _INTERRUPTED,
                }
                self._interrupted.append(to_table([last.table.to_pylist()[0] | own], RESULTS))

    def _remove(self, problem_ids: set[str]) -> None:
        self.problems_with_state -= problem_ids
        remove_states(self._folder, problem_ids)


def _moment(row: Row) -> tuple[object, float]:
    """Return a key by which the later of two rows of one task is the greater."""
    return row["started_at"], row["seconds"]
