"""Reads and writes single Parquet files of a dataset. Every page has a checksum, so damage is noticed."""

import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.store.files.folder import Folder
from pipeline.store.schema import SCHEMAS, conform

_BATCH_BYTES = 2**21
"""A file is read in batches of about this many bytes, since one row can hold a whole graph."""

_BATCH_ROWS = 4096
"""The most rows in a batch when all columns are read, and the fewest when only some columns are."""


def new_name(table: str, kind: str) -> str:
    """Return a name for a new file of `table` that no other writer will choose. It begins with `kind`."""
    return f"{table}/{kind}-{time.strftime('%Y%m%dT%H%M%S', time.gmtime())}-{uuid.uuid4().hex[:12]}.parquet"


def write_file(folder: Folder, name: str, table: pa.Table) -> None:
    with file_writer(folder, name, table.schema) as writer:
        writer.write_table(table)


@contextmanager
def file_writer(folder: Folder, name: str, schema: pa.Schema) -> Iterator[pq.ParquetWriter]:
    """Yield a Parquet writer whose file appears under `name` once the block has ended without an error."""
    with (
        folder.publishing(name) as stream,
        pq.ParquetWriter(stream, schema, compression="zstd", write_page_checksum=True) as writer,
    ):
        yield writer


@contextmanager
def open_file(folder: Folder, name: str) -> Iterator[pq.ParquetFile]:
    with folder.open(name) as stream:
        yield pq.ParquetFile(stream, page_checksum_verification=True, pre_buffer=False)


def read_file(folder: Folder, name: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """Yield the file's rows in order, a few megabytes at a time, with the given `columns` or else all.

    The rows have the declared schema of their table. A column that the file lacks is null.
    """
    schema = SCHEMAS[name.partition("/")[0]]
    if columns is not None:
        schema = pa.schema(schema.field(column) for column in columns)
    with open_file(folder, name) as file:
        present = [column for column in file.schema_arrow.names if column in schema.names]
        for group in range(file.num_row_groups):
            about = file.metadata.row_group(group)
            rows = about.num_rows * _BATCH_BYTES // max(1, about.total_byte_size)
            rows = max(1, min(rows, _BATCH_ROWS) if columns is None else max(rows, _BATCH_ROWS))
            for batch in file.iter_batches(rows, [group], present, use_threads=False):
                yield conform(pa.Table.from_batches([batch]), schema)
