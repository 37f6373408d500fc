"""Reads a graph from a table whose columns have types already, such as a data frame.

Data frames of pandas, GeoPandas, Polars and Arrow start at `read_frame`. The readers of Parquet files and of
map layers pass their columns to `read_columns`. Tables of text are read by the folder `tables` instead. The
code knows a frame of pandas or GeoPandas by its attribute `iloc`.
"""

import sys
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

from mecs_tasks.graphs.document import Document, counted, shown
from mecs_tasks.graphs.draft import Draft, pairs
from mecs_tasks.graphs.maps import geoarrow
from mecs_tasks.graphs.maps.columns import choose_ends
from mecs_tasks.graphs.maps.rows import located
from mecs_tasks.graphs.maps.shapes import as_wkt, from_binary, geometry_column, kind_in
from mecs_tasks.graphs.tables.edges import Chooser
from mecs_tasks.graphs.tables.grid import Grid, TextColumn
from mecs_tasks.graphs.tables.labels import number_nodes, placeholder_notices
from mecs_tasks.graphs.tables.matrix import read_matrix
from mecs_tasks.graphs.values import plain

_FRAMES = (("pandas", "DataFrame"), ("polars", "DataFrame"), ("pyarrow", "Table"))


def read_columns(
    document: Document, columns: Mapping[str, Sequence[Any]], choose: Chooser = choose_ends
) -> Draft:
    """Return a draft with an edge for each row of `columns`.

    The function `choose` picks the two columns of ends. If it finds none, the draft has no nodes until
    `located` makes them from the geometry.
    """
    names, left = list(columns), dict(columns)
    if not any(map(len, columns.values())):
        raise document.fault("has no row, and so no edge")
    texts = [
        TextColumn.of("" if v is None else str(_label(v)) for v in column) for column in columns.values()
    ]
    draft = Draft([], pairs([]), one_way=None)
    if ends := choose(document, names, texts):
        if kept := _without_empty_features(document, columns, [names[at] for at in ends]):
            return read_columns(document, kept, lambda *_: ends)
        for at, end in zip(ends, ("source", "target"), strict=True):
            if "" in texts[at].values and None in columns[names[at]]:
                problem = (
                    f"row {columns[names[at]].index(None) + 1} has no {end} in column {shown(names[at])}"
                )
                other = ", or give --tolerance 0 to join lines by their end points" * ("geometry" in names)
                raise document.fault(f"{problem}; complete or remove it{other}")
        labels, draft.ends = number_nodes(*(texts[at] for at in ends))
        document.notices += placeholder_notices(labels)
        sides = [left.pop(names[at]) for at in ends]
        draft.end_names = names[ends[0]], names[ends[1]]
        numbered = all(type(_label(value)) is int for side in sides for value in side)
        draft.labels = [int(label) for label in labels] if numbered else labels
    draft.edge_attributes = {name: cells for name, cells in left.items() if cells.count(None) < len(cells)}
    draft.blank = [name for name in left if name not in draft.edge_attributes]
    return draft


def _without_empty_features(
    document: Document, columns: Mapping[str, Sequence[Any]], ends: Sequence[str]
) -> dict[str, list[Any]] | None:
    """Return the table without the rows that have neither geometry nor ends, or None if there are none."""
    if None not in columns[ends[0]] or (geometry := geometry_column(columns)) is None:
        return None
    kept = [row != (None,) * 3 for row in zip(*(columns[name] for name in (geometry, *ends)), strict=True)]
    if all(kept):
        return None
    count, first = counted(kept.count(False), "row"), kept.index(False) + 1
    document.notices.append(f"left out {count} without geometry or ends, first row {first}")
    return {name: list(compress(cells, kept)) for name, cells in columns.items()}


def with_main_geometry(
    document: Document, columns: dict[str, list[Any]], systems: Mapping[str, str | None]
) -> tuple[dict[str, list[Any]], str | None]:
    """Return the columns, renamed so that `geometry_column` finds the main geometry, and that one's system.

    `systems` has the coordinate system of each column of geometry. The first is the *active* column, which
    the source marks as its geometry. That column is the main one, unless it holds no lines, another column
    does, and the user has not asked for candidates.
    """
    kinds = {name: kind_in(str(next(filter(None, cells), ""))) for name, cells in columns.items()}
    found = [name for name in dict.fromkeys([*systems, "geometry", *columns]) if kinds.get(name)]
    lines = [name for name in found if "LINE" in str(kinds[name]) and not document.options.candidates]
    if (main := next(iter(lines or found), None)) is None:
        return columns, None
    if main != geometry_column(columns):
        names = {"geometry": "geometry_", main: "geometry"}
        columns = {names.get(name, name): cells for name, cells in columns.items()}
    return columns, systems.get(main)


def is_frame(graph: Any) -> bool:
    """Whether `graph` is a data frame. This imports nothing, as a frame's library is loaded already."""
    return any(
        name in sys.modules and isinstance(graph, getattr(sys.modules[name], kind)) for name, kind in _FRAMES
    )


def read_frame(document: Document, frame: Any) -> Draft:
    """Read a data frame as a table of edges or of sites, or as an adjacency matrix if it is one of pandas."""
    if hasattr(frame, "iloc") and is_matrix_frame(document, frame):
        draft = _matrix(document, frame)
    else:
        draft = _table(document, frame)
    draft.notices[:0] = document.notices
    return draft


def _table(document: Document, frame: Any) -> Draft:
    """Read a frame that has a row for each edge or site, with its geometry and its coordinate system."""
    columns = {name: list(map(_cell, cells)) for name, cells in frame_columns(document, frame).items()}
    columns, crs = with_main_geometry(document, columns, frame_systems(frame))
    rows = read_columns(document, columns)
    if crs:
        rows.graph_attributes["crs"] = crs
    return located(document, rows)


def frame_systems(frame: Any) -> dict[str, str | None]:
    """Return the coordinate system of each column of geometry, with the active column first."""
    if not hasattr(frame, "iloc"):
        return geoarrow.systems_of(_as_arrow(frame).schema)
    systems: dict[str, str | None] = {}
    active = getattr(frame, "active_geometry_name", None)
    for name, cells in sorted(frame.items(), key=lambda item: str(item[0]) != str(active)):
        if hasattr(cells.array, "crs"):
            code = (crs := cells.array.crs) and crs.to_authority(min_confidence=100)
            systems[str(name)] = ":".join(code) if code else crs and crs.to_wkt()
    return systems


def _as_arrow(frame: Any) -> Any:
    """Return an Arrow table as it is. Of a Polars frame, convert only the columns that may be geometry."""
    if hasattr(frame, "to_pydict"):
        return frame
    return frame.select(name for name, kind in frame.schema.items() if hasattr(kind, "ext_name")).to_arrow()


def frame_columns(document: Document, frame: Any) -> dict[str, list[Any]]:
    """Return the columns of `frame` as lists, with None for a missing value.

    The named levels of a pandas index, such as OSMnx's u, v and key, count as columns too.
    """
    if not hasattr(frame, "iloc"):
        cells = frame.to_pydict() if hasattr(frame, "to_pydict") else frame.to_dict(as_series=False)
        return dict(cells) | geoarrow.native_columns(_as_arrow(frame))
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    columns = {str(name): frame.index.get_level_values(name).tolist() for name in levels}
    for name, cells in frame.items():
        if str(name) in columns:
            raise document.fault(f"several columns are called {shown(name)}; give each its own name")
        columns[str(name)] = [
            None if gap else cell for cell, gap in zip(cells.tolist(), cells.isna(), strict=True)
        ]
    return columns


def is_matrix_frame(document: Document, frame: Any) -> bool:
    """Whether a pandas frame is an adjacency matrix, with the same labels on its rows and its columns.

    By default pandas numbers both from 0, so a square table of edges looks the same. Such a frame counts as a
    matrix only if it has more than two rows and its diagonal is 0. If the user gives a format or a column of
    ends, that decides instead.
    """
    if (options := document.options).format or options.source or options.target:
        return options.format == "matrix"
    if len(frame) < 2 or len(frame) != len(frame.columns) or set(frame.index) != set(frame.columns):
        return False
    return list(frame.columns) != list(range(len(frame))) or (
        len(frame) > 2 and not frame.to_numpy().diagonal().any()
    )


def _matrix(document: Document, frame: Any) -> Draft:
    """Read an adjacency matrix with the reader for text, and restore the labels that were integers."""
    rows = [["", *frame.columns], *frame.astype(object).where(frame.notna(), "").itertuples()]
    draft = read_matrix(Grid(document, [(line, list(map(str, row))) for line, row in enumerate(rows)]))
    own = {str(label): plain(label) for label in frame.columns}
    draft.labels = [own[str(label)] if type(own.get(str(label))) is int else label for label in draft.labels]
    return draft


def _cell(value: Any) -> Any:
    """Return a cell as a plain value, and a geometry as WKT. A tuple stays a tuple, as it may be a label."""
    if hasattr(value, "__geo_interface__"):
        return as_wkt(value)
    value = from_binary(value) if isinstance(value, bytes | bytearray | memoryview) else value
    return value if isinstance(value, tuple) else plain(value)


def _label(value: Any) -> Any:
    """Return 12.0 as 12, because pandas turns a column of integers into floats if it has a gap."""
    return int(value) if isinstance(value, float) and value.is_integer() else value
