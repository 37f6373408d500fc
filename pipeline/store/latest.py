"""Finds the latest row of each task among the rows of `results`, for the ledger and for compaction.

A task has a row from each run that ran it, and the row with the greatest `run_id` is the latest. `views`
applies the same rule in SQL.

An instance that cannot be read gets a row with the status `error` and no graph. Stored rows never change, so
that failure is later cancelled by a *withdrawal*: a row with the same id, no graph, and the status `skipped`.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

KEYS = ("task_id", "run_id")
READS_AGAIN, LEFT_THE_SWEEP = "the file reads again", "the file has left the sweep"
"""The two messages that a withdrawal can have."""


def rank_rows(keys: pa.Table) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Return two flags for each row of `keys`: is it its task's latest row, and is it from an earlier run?

    A row with neither flag is a copy of another row, as an interrupted compaction leaves behind.
    """
    order = pc.sort_indices(keys, [("task_id", "ascending"), ("run_id", "descending")])
    new_task, new_run = (_changes(keys[key].take(order)) for key in KEYS)
    latest, earlier = np.zeros((2, len(keys)), dtype=np.bool_)
    latest[order.to_numpy()] = new_task
    earlier[order.to_numpy()] = new_run & ~new_task
    return latest, earlier


def withdrawals(rows: pa.Table) -> NDArray[np.bool_]:
    """Return a flag for each of the `rows` that says whether it is a withdrawal."""
    flags = pc.and_(pc.is_null(rows["graph_hash"]), pc.equal(rows["status"], "skipped"))
    return np.asarray(flags.fill_null(False), dtype=np.bool_)


def _changes(column: pa.ChunkedArray) -> NDArray[np.bool_]:
    """Return a flag for each value that says whether it differs from the one before. The first is true."""
    changes = np.ones(len(column), dtype=np.bool_)
    if len(column) > 1:
        changes[1:] = np.asarray(pc.not_equal(column[1:], column[:-1]).fill_null(True))
    return changes
