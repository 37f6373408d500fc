"""Writes the rows of a run to one table of its dataset.

A row should reach the disk soon, so that a crash loses little. But a file for each row would make the dataset
large and slow. So rows are collected for about a second, and the resulting files are merged as they pile up.
"""

import time
from typing import Any

from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import new_name, write_file
from pipeline.store.schema import SCHEMAS, to_table
from pipeline.store.upkeep.compaction import merge_parts

_PAUSE = 1.0
"""The seconds between two writes. A killed run loses only the rows that arrived since the last."""
_MOST_ROWS = 2000
"""Waiting rows are written at once when there are this many, which limits their memory."""
_MOST_EDGES = 200_000
"""Waiting rows are also written at once when they hold this many edges or pairs in all."""
_PARTS_PER_MERGE = 100
"""A writer merges its files whenever it has written this many, so that queries stay quick in a long run."""
_SIZE_COLUMNS = {
    "results": "kept_edges",
    "instances": "edges",
    "demands": "pairs",
}
"""For each table with large rows, the column that says how many edges or pairs a row holds."""


class TableWriter:
    """Collects rows for one `table`, and writes them many to a file. `written` counts the stored rows.

    The writers in `after` hold the rows that this table refers to, such as the graphs. They are always
    flushed first, so no stored row refers to something that is missing.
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
        """Write the waiting rows, if the last write was at least `_PAUSE` seconds ago."""
        if time.monotonic() - self._flushed >= _PAUSE:
            self.flush()

    def flush(self) -> None:
        """Write the waiting rows now."""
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
