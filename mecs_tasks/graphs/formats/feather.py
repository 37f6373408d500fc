"""Reads a table of edges or a GeoArrow map from an Arrow IPC file (Feather) or stream."""

from typing import Any

from mecs_tasks.graphs.document import CUT_OFF, Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats import arrow_tables
from mecs_tasks.graphs.maps import geoarrow

_FILE_START, _STREAM_START = b"ARROW1\0\0", b"\xff\xff\xff\xff"
_STREAM_END = _STREAM_START + bytes(4)


def recognises(document: Document) -> bool:
    return document.data.startswith((_FILE_START, _STREAM_START))


def read(document: Document) -> Draft:
    return arrow_tables.draft_of(document, read_table(document))


def read_table(document: Document) -> arrow_tables.TableContent:
    with arrow_tables.blaming_the_file(document, "an Arrow (Feather) file"):
        table = _unpacked(document)
        return arrow_tables.content_of(document, table, geoarrow.systems_of(table.schema))


def _unpacked(document: Document) -> Any:
    """Return the `pyarrow.Table`. The format declares no total size, so that is checked after each batch."""
    import pyarrow.ipc

    if document.data.startswith(_STREAM_START):
        if not document.data.endswith(_STREAM_END):  # Arrow would read the batches that are left in silence
            raise document.fault(f"this Arrow stream lacks its end mark; {CUT_OFF}")
        reader = batches = pyarrow.ipc.open_stream(document.data)
    else:
        reader = pyarrow.ipc.open_file(document.data)
        batches = map(reader.get_batch, range(reader.num_record_batches))
    unpacked, rows, size = [], 0, 0
    for batch in batches:
        batch.validate(full=True)
        rows, size = rows + batch.num_rows, size + batch.nbytes
        arrow_tables.check_size(document, rows, batch.num_columns, size)
        unpacked.append(batch)
    return pyarrow.Table.from_batches(unpacked, reader.schema)
