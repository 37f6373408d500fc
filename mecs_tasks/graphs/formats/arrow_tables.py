"""Turns an Arrow table into a draft. The readers of Parquet and Feather files share this code.

A Parquet file that mecs writes carries *notes*: JSON in the table's metadata, with the nodes, their
attributes and the direction, for which a table of edges has no place.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.attributes import Renamer, decode_columns, from_json
from mecs_tasks.graphs.frames import read_columns, with_main_geometry
from mecs_tasks.graphs.maps import geoarrow
from mecs_tasks.graphs.maps.rows import located
from mecs_tasks.graphs.maps.shapes import from_binary
from mecs_tasks.graphs.values import plain

NOTES = b"mecs.graph"
"""The key of the notes in a table's metadata."""


class TableContent(NamedTuple):
    """An Arrow table in plain Python values: its columns, its notes, and its geometry's coordinate system."""

    columns: dict[str, list[Any]]
    notes: dict[str, Any]
    crs: str | None


@contextmanager
def blaming_the_file(document: Document, kind: str) -> Iterator[None]:
    """Turn any failure in the block into an `InputError` that says the file is damaged."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Arrow has a dozen kinds of error, and also lets Python's own through
        raise document.fault(f"cannot be opened as {kind} ({shown(error)}); {CUT_OFF}") from None


def check_size(document: Document, rows: int, columns: int, size: int) -> None:
    """Refuse a table that has too many rows or cells, or whose unpacked `size` in bytes is too large."""
    if rows > limits.MAX_EDGES or rows * columns > limits.MAX_CELLS or size > limits.MAX_BYTES:
        raise document.fault(
            f"holds {rows:,} rows in {size:,} bytes; the limits are {limits.MAX_EDGES:,} rows, "
            f"{limits.MAX_CELLS:,} cells and {limits.MAX_BYTES:,} bytes"
        )


def content_of(document: Document, table: Any, systems: Mapping[str, str | None]) -> TableContent:
    """Convert a `pyarrow.Table`. `systems` maps each column of geometry to its coordinate system."""
    table.validate(full=True)
    columns = {name: _values(column) for name, column in zip(table.column_names, table.columns, strict=True)}
    if len(columns) < table.num_columns:
        twice = next(name for name in columns if table.column_names.count(name) > 1)
        raise document.fault(f"several columns are called {shown(twice)}; give each its own name")
    columns |= geoarrow.native_columns(table)
    columns, crs = with_main_geometry(document, columns, systems) if systems else (columns, None)
    notes = from_json((table.schema.metadata or {}).get(NOTES))
    columns = {name: column for name, column in columns.items() if not name.startswith("__index_level_")}
    return TableContent(columns, notes if isinstance(notes, dict) else {}, crs)


def draft_of(document: Document, content: TableContent) -> Draft:
    """Read a table of edges, or of sites (points to be linked), and add what its notes say."""
    (columns, notes, crs), options = content, document.options
    if notes and list(columns)[:2] == ["source", "target"] and not (options.source or options.target):
        draft = read_columns(document, columns, lambda *_: (0, 1))
    else:
        draft = read_columns(document, columns)
    if crs:
        draft.graph_attributes["crs"] = crs
    if not notes:
        return located(document, draft)
    draft.arcs, draft.one_way = len(draft.ends) if notes.get("directed") else 0, ()
    _restore(document, draft, notes)
    return draft


def _values(column: Any) -> list[Any]:
    """Return an Arrow column as plain Python values. Dates and times become text."""
    import pyarrow

    if pyarrow.types.is_temporal(column.type) and not pyarrow.types.is_duration(column.type):
        column = column.cast(pyarrow.string())
    values = column.to_pylist()
    return [_decoded(value) if isinstance(value, bytes) else plain(value) for value in values]


def _decoded(value: bytes) -> str | None:
    """Return a binary cell as WKT if it is a geometry, as text if it is UTF-8, and otherwise in hex."""
    if (geometry := from_binary(value)) is not value:
        return geometry
    try:
        return value.decode()
    except UnicodeError:
        return value.hex()


def _restore(document: Document, draft: Draft, notes: dict[str, Any]) -> None:
    """Give `draft` the nodes and attributes that the `notes` list.

    Other programs keep the metadata when they edit a table. So the listed nodes are used only if they still
    include both ends of every edge.
    """
    decode_columns(draft.edge_attributes, notes.get("json"))
    Renamer.restore(draft, notes.get("renamed"))
    try:
        index = {str(label): node for node, label in enumerate(notes["nodes"])}
        nodes = np.array([index[str(label)] for label in draft.labels], dtype=np.int32)
        columns = {name: list(column) for name, column in notes["node_attributes"].items()}
        about = dict(notes["graph_attributes"])
        fits = {len(index)} == {len(notes["nodes"]), *map(len, columns.values())}
        fits = fits and all(type(label) in (int, str) for label in notes["nodes"])
    except (AttributeError, KeyError, TypeError, ValueError):
        fits = False
    if fits:
        draft.labels, draft.ends = list(notes["nodes"]), nodes[draft.ends]
        draft.node_attributes, draft.graph_attributes = dict(columns), about
    else:
        document.notices.append(
            "the list of nodes in the file's metadata no longer fits its edges, and was left out"
        )
