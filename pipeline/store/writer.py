"""Rows into files: soon after they arrive, yet many to a file."""

import time
from typing import Any

from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import new_name, write_file
from pipeline.store.schema import SCHEMAS, to_table
from pipeline.store.upkeep.compaction import merge_parts

_PAUSE = 1.0
_MOST_ROWS = 2000
_MOST_EDGES = 200_000
_PARTS_PER_MERGE = 100
_SIZE_COLUMNS = {
    "results": "kept_edges",
    "unfinished": "kept_edges",
    "instances": "edges",
    "demands": "pairs",
}


class TableWriter:
    """A row waits at most a second, as long as `flush_if_due` is called. Every hundred files become one.

    Rows are stored only `after` those of other writers, which they refer to.
    """

    def __init__(self, folder: Folder, table: str, *after: "TableWriter") -> None:
        self._after = after
        self._folder = folder
        self._table = table
        self._rows: list[dict[str, Any]] = []
        self._edges = 0
        self._flushed = time.monotonic()
        self._parts: list[str] = []
        self.written = 0

    def add(self, row: dict[str, Any]) -> None:
        self._rows.append(row)
        self._edges += row.get(_SIZE_COLUMNS.get(self._table, "")) or 0
        if len(self._rows) >= _MOST_ROWS or self._edges >= _MOST_EDGES:
            self.flush()

    def flush_if_due(self) -> None:
        if time.monotonic() - self._flushed >= _PAUSE:
            self.flush()

    def flush(self) -> None:
        if not self._rows:
            return
        for writer in self._after:
            writer.flush()
        name = new_name(self._table, "part")
        write_file(self._folder, name, to_table(self._rows, SCHEMAS[self._table]))
        self.written += len(self._rows)
        self._rows, self._edges, self._flushed = [], 0, time.monotonic()
        self._parts.append(name)
        if len(self._parts) >= _PARTS_PER_MERGE:
            parts, self._parts = self._parts, []
            merge_parts(self._folder, self._table, parts)
