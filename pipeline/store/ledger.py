"""Reads what a dataset already holds, so that a run can skip the tasks and the graphs that are stored.

A dataset may have millions of rows. The ledger keeps only about forty bytes for each task.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.store.demands import stored_hashes
from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import read_file
from pipeline.store.files.survey import SMALL_ENOUGH_TO_CHECK, steadily, survey
from pipeline.store.instances import Key, stored_digests
from pipeline.store.latest import KEYS, rank_rows
from pipeline.store.schema import RESULTS

_KEPT = (*KEYS, "status", "memory_limit", "max_nodes")
_UNREADABLE = (*KEYS, "status", "sweep", "instance", "demands", "message")

_IDS_AT_ONCE = 8192
"""Task ids are converted in batches of this size, since as Python strings they take much more memory."""


class LastOutcome(NamedTuple):
    """The status of a task's latest row, and two of its settings. A change in those can make it run again."""

    status: str
    memory_limit: int | None
    max_nodes: int | None


@dataclass(frozen=True)
class Ledger:
    """A summary of a dataset at the start of a run.

    - `ids` has the sorted ids of the stored tasks, and `rows` has the `LastOutcome` of each, in that order.
    - `unreadable` has the row of each failure to read an instance that has not been withdrawn, by task id.
    - `graphs` has a digest of each stored graph's attributes, and `demands` has the stored demands' hashes.
    - `damaged` says what is wrong with each damaged file.
    - `last_stopped` has, for each task that a run ever left unfinished, the id of the latest such run.
    """

    ids: np.ndarray
    rows: pa.Table
    unreadable: dict[str, dict[str, Any]]
    graphs: dict[Key, bytes]
    demands: frozenset[str]
    damaged: dict[str, str]
    last_stopped: dict[str, str]

    @classmethod
    def of(cls, folder: Folder) -> Ledger:
        """Read the ledger of the dataset in `folder`."""
        return steadily(lambda: cls._read(folder))

    @classmethod
    def _read(cls, folder: Folder) -> Ledger:
        tables = "results", "unfinished", "instances", "demands", "inputs"
        surveys = [survey(folder, table, SMALL_ENOUGH_TO_CHECK) for table in tables]
        results, unfinished, instances, demands, _ = surveys
        stopped = [
            (row["task_id"], row["run_id"])
            for file in unfinished.files
            for rows in read_file(folder, file.name, KEYS)
            for row in rows.to_pylist()
        ]
        parts, unreadable = [RESULTS.empty_table().select(_KEPT)], []
        for file in results.files:
            for rows in read_file(folder, file.name, list({*_KEPT, *_UNREADABLE, "graph_hash"})):
                parts.append(rows.select(_KEPT))
                if rows["graph_hash"].null_count:
                    unreadable += rows.filter(pc.is_null(rows["graph_hash"])).select(_UNREADABLE).to_pylist()
        rows = pa.concat_tables(parts)
        rows = rows.filter(rank_rows(rows)[0]).sort_by("task_id").combine_chunks()
        ids = [np.array(part["task_id"].to_pylist(), dtype="S") for part in rows.to_batches(_IDS_AT_ONCE)]
        last = {row["task_id"]: row for row in sorted(unreadable, key=lambda row: row["run_id"])}
        return cls(
            np.concatenate([np.array([], dtype="S1"), *ids]),
            rows.select(LastOutcome._fields),
            {task_id: row for task_id, row in last.items() if row["status"] == "error"},
            stored_digests(folder, instances.files),
            frozenset(stored_hashes(folder, demands.files)),
            {name: fault for found in surveys for name, fault in found.damaged.items()},
            dict(sorted(stopped)),
        )

    def look_up(self, task_ids: Sequence[str]) -> list[LastOutcome | None]:
        """Return how each task last ended, or None for a task that has no row."""
        if not len(self.ids):
            return [None] * len(task_ids)
        wanted = np.array(task_ids, dtype="S")
        places = np.minimum(np.searchsorted(self.ids, wanted), len(self.ids) - 1)
        rows = zip(*(column.to_pylist() for column in self.rows.take(places).columns), strict=True)
        found = (self.ids[places] == wanted).tolist()
        return [LastOutcome(*row) if known else None for row, known in zip(rows, found, strict=True)]
