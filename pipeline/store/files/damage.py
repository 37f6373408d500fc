"""Moves the damaged files that `survey` has found out of a dataset's tables.

One damaged file makes other Parquet readers fail on the whole table. Nothing is deleted.
"""

from collections.abc import Iterable
from contextlib import ExitStack, suppress

import pyarrow as pa

from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import file_writer, new_name, open_file
from pipeline.store.schema import SCHEMAS, conform

_UNREADABLE = (pa.ArrowException, OSError, ValueError)


def set_aside(folder: Folder, names: Iterable[str]) -> None:
    """Move the named files to the folder `damaged/`, after copying their readable rows to new files."""
    for name in names:
        with suppress(FileNotFoundError):
            _salvage(folder, name)
            folder.move(name, f"damaged/{name.replace('/', '-')}.damaged")


def _salvage(folder: Folder, name: str) -> None:
    """Copy the row groups of a damaged file that can still be read into a new file of the same table."""
    table = name.partition("/")[0]
    schema = SCHEMAS[table]
    with ExitStack() as stack:
        try:
            file = stack.enter_context(open_file(folder, name))
        except _UNREADABLE:
            return
        writer = None
        for group in range(file.num_row_groups if schema.names[0] in file.schema_arrow.names else 0):
            try:
                rows = conform(file.read_row_group(group), schema)
            except _UNREADABLE:
                continue
            writer = writer or stack.enter_context(file_writer(folder, new_name(table, "part"), schema))
            writer.write_table(rows)
