"""Parquet edge tables. Ours keep the nodes and their attributes in the file's metadata."""

import json
from typing import Any

import numpy as np

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.attributes import Renamer, decode_columns, from_json, typed_column
from mecs_tasks.graphs.frames import read_columns, with_main_geometry
from mecs_tasks.graphs.maps import geoarrow
from mecs_tasks.graphs.maps.earth import LONGITUDE_LATITUDE
from mecs_tasks.graphs.maps.rows import located
from mecs_tasks.graphs.maps.shapes import from_binary
from mecs_tasks.graphs.values import plain
from mecs_tasks.network import Network

_NOTES = b"mecs.graph"


def recognises(document: Document) -> bool:
    return document.data.startswith(b"PAR1") and (
        document.data.endswith(b"PAR1") or b"\0" in document.data[:4096]
    )


def read(document: Document) -> Draft:
    columns, notes, crs = read_table(document)
    options = document.options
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


def write(network: Network) -> bytes:
    import pyarrow
    import pyarrow.parquet

    numbered = all(type(label) is int and abs(label) < 2**63 for label in network.labels)
    labels: list[Any] = list(network.labels) if numbered else [str(label) for label in network.labels]
    renamer = Renamer()
    table = {
        end: [labels[v] for v in network.ends[:, at].tolist()] for at, end in enumerate(("source", "target"))
    }
    encoded = []
    for name, column in renamer.rename("edge", network.edge_attributes, set(table)).items():
        kind, table[name] = typed_column(column)
        encoded += [name] * (kind == "json")
    notes = {
        "nodes": labels,
        "node_attributes": plain({name: list(column) for name, column in network.node_attributes.items()}),
        "graph_attributes": plain(network.graph_attributes),
        "directed": network.directed,
        "json": encoded,
        "renamed": renamer.changes,
    }
    sink = pyarrow.BufferOutputStream()
    pyarrow.parquet.write_table(pyarrow.table(table, metadata={_NOTES: json.dumps(notes)}), sink)
    return bytes(sink.getvalue())


def read_table(document: Document) -> tuple[dict[str, list[Any]], dict[str, Any], str | None]:
    """The columns, our own notes, and GeoParquet's coordinate system."""
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(document.data))
        about = file.metadata
        size = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        if (
            about.num_rows > limits.MAX_EDGES
            or about.num_rows * about.num_columns > limits.MAX_CELLS
            or size > limits.MAX_BYTES
        ):
            raise document.fault(
                f"holds {about.num_rows:,} rows in {size:,} bytes; the limits are {limits.MAX_EDGES:,} rows, "
                f"{limits.MAX_CELLS:,} cells and {limits.MAX_BYTES:,} bytes"
            )
        table = file.read(use_threads=False)
        table.validate(full=True)
        columns = {
            name: _values(column) for name, column in zip(table.column_names, table.columns, strict=True)
        }
        columns |= geoarrow.native_columns(table)
        systems = geoarrow.systems_of(table.schema) or _typed_systems(file.schema)
        columns, crs = with_main_geometry(document, columns, systems) if systems else (columns, None)
        notes = from_json((table.schema.metadata or {}).get(_NOTES))
    except InputError:
        raise
    except Exception as error:  # Arrow has a dozen kinds, and lets Python's through
        raise document.fault(f"cannot be opened as Parquet ({shown(error)}); {CUT_OFF}") from None
    columns = {name: column for name, column in columns.items() if not name.startswith("__index_level_")}
    return columns, notes if isinstance(notes, dict) else {}, crs


def _values(column: Any) -> list[Any]:
    import pyarrow

    if pyarrow.types.is_temporal(column.type) and not pyarrow.types.is_duration(column.type):
        column = column.cast(pyarrow.string())
    values = column.to_pylist()
    return [_decoded(value) if isinstance(value, bytes) else plain(value) for value in values]


def _decoded(value: bytes) -> str | None:
    if (geometry := from_binary(value)) is not value:
        return geometry
    try:
        return value.decode()
    except UnicodeError:
        return value.hex()


def _typed_systems(schema: Any) -> dict[str, str | None]:
    """Return the coordinate systems of the columns that have Parquet's own types for geometry."""
    types = {column.name: from_json(column.logical_type.to_json()) or {} for column in schema}
    return {
        name: geoarrow.system_name(about.get("crs")) or LONGITUDE_LATITUDE
        for name, about in types.items()
        if about.get("Type") in ("Geometry", "Geography")
    }


def _restore(document: Document, draft: Draft, notes: dict[str, Any]) -> None:
    """Metadata outlives changes to a table, so its nodes count only while they cover the edges."""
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
