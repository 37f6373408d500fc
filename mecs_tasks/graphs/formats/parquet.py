"""Reads and writes Parquet tables of edges, and reads GeoParquet. `arrow_tables` interprets the table."""

import json
from typing import Any

from mecs_tasks.graphs.document import START_SIZE, Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats import arrow_tables
from mecs_tasks.graphs.formats.attributes import Renamer, from_json, typed_column
from mecs_tasks.graphs.maps import geoarrow
from mecs_tasks.graphs.maps.earth import LONGITUDE_LATITUDE
from mecs_tasks.graphs.values import plain
from mecs_tasks.network import Network


def recognises(document: Document) -> bool:
    return document.data.startswith(b"PAR1") and (
        document.data.endswith(b"PAR1") or b"\0" in document.data[:START_SIZE]
    )


def read(document: Document) -> Draft:
    return arrow_tables.draft_of(document, read_table(document))


def read_table(document: Document) -> arrow_tables.TableContent:
    import pyarrow.parquet

    with arrow_tables.blaming_the_file(document, "Parquet"):
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(document.data))
        about = file.metadata
        size = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        arrow_tables.check_size(document, about.num_rows, about.num_columns, size)
        table = file.read(use_threads=False)
        systems = geoarrow.systems_of(table.schema) or _typed_systems(file.schema)
        return arrow_tables.content_of(document, table, systems)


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
    pyarrow.parquet.write_table(pyarrow.table(table, metadata={arrow_tables.NOTES: json.dumps(notes)}), sink)
    return bytes(sink.getvalue())


def _typed_systems(schema: Any) -> dict[str, str | None]:
    """Return the coordinate systems of the columns that have Parquet's own types for geometry."""
    types = {column.name: from_json(column.logical_type.to_json()) or {} for column in schema}
    return {
        name: geoarrow.system_name(about.get("crs")) or LONGITUDE_LATITUDE
        for name, about in types.items()
        if about.get("Type") in ("Geometry", "Geography")
    }
