"""Keeps the table `states`, which has one saved state of `auto` for each open problem.

A state is bytes that only the solver understands, and that a later task can resume. Each problem has a file
of its own, named by its id, which is replaced as a whole. No query reads the table. A state that is missing
or damaged only costs time, so a file that cannot be read counts as missing.
"""

from contextlib import suppress

import pyarrow as pa

from pipeline.errors import RunError
from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import read_file, write_file
from pipeline.store.schema import STATES, Row, to_table
from pipeline.store.views import fetch, read_views

_DESCRIPTION = [name for name in STATES.names if name != "state"]
_PROVEN = "SELECT problem_id FROM best_ever WHERE status = 'optimal'"


def problems_with_state(folder: Folder) -> set[str]:
    """Return the ids of the problems that have a state. This lists the files, and opens none."""
    return {name.removeprefix("states/").removesuffix(".parquet") for name in folder.sizes("states")}


def read_state(folder: Folder, problem_id: str, with_bytes: bool = True) -> Row | None:
    """Return the row of a problem's state, or None if it is missing or damaged.

    Without `with_bytes`, the row lacks the column `state`, and is quick to read.
    """
    columns = STATES.names if with_bytes else _DESCRIPTION
    with suppress(pa.ArrowException, OSError, ValueError, KeyError):
        (row,) = (row for rows in read_file(folder, _file(problem_id), columns) for row in rows.to_pylist())
        if row["problem_id"] == problem_id and None not in row.values():
            return row
    return None


def store_state(folder: Folder, row: Row, resumed: str | None = None) -> None:
    """Store the state in `row`, unless the stored state of its problem is further on.

    `resumed` is the `state_id` of the state that its task was given. That state is always replaced. If the
    task could not use it, then neither can the next task, and its high bound must not keep others out.
    """
    stored = read_state(folder, row["problem_id"], with_bytes=False)
    if stored is None or stored["state_id"] == resumed or _progress(row) >= _progress(stored):
        write_file(folder, _file(row["problem_id"]), to_table([row], STATES))


def remove_states(folder: Folder, problem_ids: set[str]) -> None:
    """Remove the states of these problems. If that fails, the next compaction tries again."""
    with suppress(RunError):
        folder.remove([_file(problem_id) for problem_id in problem_ids])


def copy_states(source: Folder, target: Folder) -> None:
    """Copy each state of `source` that is further on than the one in `target`."""
    for problem_id in problems_with_state(source):
        with suppress(RunError):
            ours, theirs = (read_state(folder, problem_id, with_bytes=False) for folder in (target, source))
            if ours != theirs and (row := read_state(source, problem_id)):
                store_state(target, row)


def tidy_states(folder: Folder, thorough: bool) -> None:
    """Remove the states of the problems that are proven. If `thorough`, remove the damaged states too."""
    if stored := problems_with_state(folder):
        proven = read_views(folder, lambda connection, _: fetch(connection, _PROVEN), sql=_PROVEN)
        useless = stored.intersection(row["problem_id"] for row in proven)
        if thorough:
            useless |= {problem_id for problem_id in stored if read_state(folder, problem_id) is None}
        remove_states(folder, useless)


def _progress(row: Row) -> tuple[int, float, float]:
    """Return a key that is greater for the state that is further on. An older revision's state is stale."""
    return row["revision"], row["bound"], row["seconds"]


def _file(problem_id: str) -> str:
    return f"states/{problem_id}.parquet"
