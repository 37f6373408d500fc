"""Which stored rows are the latest of their task, found from their keys alone."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

KEYS = ("task_id", "run_id")
READS_AGAIN, LEFT_THE_SWEEP = "the file reads again", "the file has left the sweep"
"""The messages of a row that withdraws the failure to read an instance."""


def rank_rows(keys: pa.Table) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Flag each row as the latest of its task, as an earlier attempt, or as neither: a copy of another."""
    order = pc.sort_indices(keys, [("task_id", "ascending"), ("run_id", "descending")])
    new_task, new_run = (_changes(keys[key].take(order)) for key in KEYS)
    latest, earlier = np.zeros((2, len(keys)), dtype=np.bool_)
    latest[order.to_numpy()] = new_task
    earlier[order.to_numpy()] = new_run & ~new_task
    return latest, earlier


def withdrawals(rows: pa.Table) -> NDArray[np.bool_]:
    """Flag the rows which only say that an instance is no longer unreadable."""
    flags = pc.and_(pc.is_null(rows["graph_hash"]), pc.equal(rows["status"], "skipped"))
    return np.asarray(flags.fill_null(False), dtype=np.bool_)


def _changes(column: pa.ChunkedArray) -> NDArray[np.bool_]:
    changes = np.ones(len(column), dtype=np.bool_)
    if len(column) > 1:
        changes[1:] = np.asarray(pc.not_equal(column[1:], column[:-1]).fill_null(True))
    return changes
