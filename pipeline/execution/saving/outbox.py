"""The worker's side of saving: holds each running task's checkpoint until the courier fetches it.

The courier has the worker call `hand_over` and `deliver`, which run beside the thread of the task.
"""

from __future__ import annotations

import pickle
import queue
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from distributed import Worker

from pipeline.store.schema import Row

_PAUSES = (2.0, 0.5, 30.0)
"""Between two alerts a task waits 0.5 times as long as it has run, but at least 2 s and at most 30 s.

A task is then soon visible, and hundreds of long tasks still send only a few alerts a second.
"""
_DELIVERY_SECONDS = 300.0
"""A task waits this long for its state, and then starts without. Hundreds of others may be served first."""
_TICK = 0.05
"""The seconds between two looks at whether a task that waits for its state has been given up."""
_UNCLAIMED_SECONDS = 600.0
"""An ended task's state is dropped if it is not fetched within this time, since its submitter has died."""
_outboxes: dict[str, Outbox] = {}


class Alert(NamedTuple):
    """Says that the `outbox` with this id, on the `worker` at this address, has a checkpoint.

    `number` identifies the task's batch. If `wanted` is a problem's id, the task asks for its state instead.
    """

    worker: str
    outbox: str
    number: int
    wanted: str | None


class Checkpoint(NamedTuple):
    """A row for `unfinished` and a row for `states`. Each is None if the task has nothing new of that kind.

    `resumed` is the `state_id` of the state that the task was given.
    """

    answer: Row | None
    state: Row | None
    resumed: str | None


def topic(run: str) -> str:
    """Return the topic of Dask's events under which the alerts of the run with this token are sent."""
    return f"mecs-{run}"


def hand_over(outbox: str) -> bytes:
    """Return the pickled `Checkpoint` in an outbox of this worker, and empty the outbox."""
    found = _outboxes.get(outbox)
    return pickle.dumps(found.take() if found else Checkpoint(None, None, None))


def deliver(outbox: str, stored: Row | None) -> None:
    """Give a waiting task the row of the state that it asked for, or None if the dataset has none."""
    if found := _outboxes.get(outbox):
        found.delivery.put(stored)


class Outbox:
    """Collects what one task reports, and tells the submitter now and then.

    `row` has the task's columns so far. `state` is the latest state that the task was given or has reported.
    """

    def __init__(self, worker: Worker, run: str, number: int, row: Row) -> None:
        self._worker, self._run, self._number, self.row = worker, run, number, row
        self._id: str | None = None
        self._began = time.monotonic()
        self._due = self._began + _PAUSES[0]
        self._unsent: dict[str, Row] = {}
        self._answer: Row = {}
        self._news = self._ended = False
        self._resumed: str | None = None
        self._earlier_seconds = 0.0
        self.state: bytes | None = None
        self.delivery: queue.SimpleQueue[Row | None] = queue.SimpleQueue()

    def fetch_state(self, problem_id: str, abandoned: Callable[[], bool]) -> None:
        """Ask the submitter for the stored state of a problem, and wait until it has answered."""
        self._alert(problem_id)
        while not abandoned() and time.monotonic() < self._began + _DELIVERY_SECONDS:
            with suppress(queue.Empty):
                if stored := self.delivery.get(timeout=_TICK):
                    self.state, self._resumed = stored["state"], stored["state_id"]
                    self.row["resumed_from"] = stored["task_id"]
                    self._earlier_seconds = stored["seconds"] if problem_id == self.row["problem_id"] else 0.0
                return

    def report(self, answer: Row, state: bytes | None) -> None:
        """Take the columns of the task's latest `answer`, and any new `state`. Call this often."""
        if answer and answer is not self._answer:
            self._answer, self._unsent["answer"], self._news = answer, self.row | answer, True
        if state is not None:
            self.state, self._news = state, True
            self._unsent["state"] = self._describe_state(answer)
        if self._news and (now := time.monotonic()) >= self._due:
            least, share, most = _PAUSES
            self._due, self._news = now + min(max(least, share * (now - self._began)), most), False
            self._alert()

    def close(self, ending: Row) -> None:
        """End the task, whose last columns are `ending`. Its last state stays until it has been fetched.

        A task that has failed with an error may have gone wrong earlier, so its state is dropped.
        """
        self._unsent.pop("answer", None)  # The answer travels with the batch's result.
        if self._unsent.pop("state", None) and ending.get("status") not in ("optimal", "infeasible", "error"):
            self._unsent["state"] = self._describe_state(ending)
            self._alert()
            loop: Any = self._worker.loop
            loop.add_callback(loop.call_later, _UNCLAIMED_SECONDS, _outboxes.pop, self._id, None)
        elif self._id:
            _outboxes.pop(self._id, None)
        self.state, self._answer, self._ended = None, {}, True

    def take(self) -> Checkpoint:
        """Return what has not been fetched yet."""
        if self._ended and self._id:
            _outboxes.pop(self._id, None)
        return Checkpoint(self._unsent.pop("answer", None), self._unsent.pop("state", None), self._resumed)

    def _describe_state(self, answer: Row) -> Row:
        """Return the row of the latest state. The `answer` of the same moment says how far on it is."""
        return {name: self.row[name] for name in ("problem_id", "task_id", "revision")} | {
            "state_id": uuid.uuid4().hex,
            "bound": answer.get("lower_bound") or answer.get("apl_lower_bound") or 0.0,
            "seconds": self._earlier_seconds + answer.get("seconds", 0.0),
            "state": self.state,
        }

    def _alert(self, wanted: str | None = None) -> None:
        self._id = self._id or uuid.uuid4().hex
        _outboxes[self._id] = self
        alert = Alert(self._worker.address, self._id, self._number, wanted)
        self._worker.log_event(topic(self._run), alert._asdict())
