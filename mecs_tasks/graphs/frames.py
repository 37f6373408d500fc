"""Tables whose columns have types already: data frames, Parquet, and the layers of a map."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import Draft, pairs
from mecs_tasks.graphs.maps.columns import choose_ends
from mecs_tasks.graphs.maps.rows import located
from mecs_tasks.graphs.maps.shapes import as_wkt
from mecs_tasks.graphs.tables.edges import Chooser
from mecs_tasks.graphs.tables.grid import Column, Grid
from mecs_tasks.graphs.tables.labels import number_nodes
from mecs_tasks.graphs.tables.matrix import read_matrix
from mecs_tasks.graphs.values import plain

_FRAMES = (("pandas", "DataFrame"), ("polars", "DataFrame"), ("pyarrow", "Table"))


def read_columns(
    document: Document, columns: Mapping[str, Sequence[Any]], choose: Chooser = choose_ends
) -> Draft:
    """One edge a row. If `choose` finds no columns of ends, the draft has no nodes until it is `located`."""
    names, left = list(columns), dict(columns)
    if not any(map(len, columns.values())):
        raise document.fault("has no row, and so no edge")
    texts = [Column.of("" if v is None else str(_label(v)) for v in column) for column in columns.values()]
    draft = Draft([], pairs([]), one_way=None)
    if ends := choose(document, names, texts):
        for at, end in zip(ends, ("source", "target"), strict=True):
            if "" in texts[at].values and None in columns[names[at]]:
                problem = (
                    f"row {columns[names[at]].index(None) + 1} has no {end} in column {shown(names[at])}"
                )
                other = ", or give --tolerance 0 to join lines by their end points" * ("geometry" in names)
                raise document.fault(f"{problem}; complete or remove it{other}")
        labels, draft.ends = number_nodes(*(texts[at] for at in ends))
        sides = [left.pop(names[at]) for at in ends]
        draft.end_names = names[ends[0]], names[ends[1]]
        numbered = all(type(_label(value)) is int for side in sides for value in side)
        draft.labels = [int(label) for label in labels] if numbered else labels
    draft.edge_attributes = {name: cells for name, cells in left.items() if cells.count(None) < len(cells)}
    draft.blank = [name for name in left if name not in draft.edge_attributes]
    return draft


def is_frame(graph: Any) -> bool:
    """A frame can exist only if its library has been imported."""
    return any(
        name in sys.modules and isinstance(graph, getattr(sys.modules[name], kind)) for name, kind in _FRAMES
    )


def read_frame(document: Document, frame: Any) -> Draft:
    """A table of edges or of sites from pandas, GeoPandas, Polars or Arrow, or pandas' adjacency matrix."""
    if hasattr(frame, "iloc") and is_matrix_frame(document, frame):
        draft = _matrix(document, frame)
    else:
        draft = _table(document, frame_columns(document, frame), getattr(frame, "crs", None))
    draft.notices[:0] = document.notices
    return draft


def _table(document: Document, columns: Mapping[str, Sequence[Any]], crs: Any = None) -> Draft:
    rows = read_columns(document, {name: list(map(_cell, cells)) for name, cells in columns.items()})
    if hasattr(crs, "to_wkt"):
        code = crs.to_authority(min_confidence=100)
        rows.graph_attributes["crs"] = ":".join(code) if code else crs.to_wkt()
    return located(document, rows)


def frame_columns(document: Document, frame: Any) -> dict[str, list[Any]]:
    """An index that has names, as OSMnx's u, v and key, counts among the columns."""
    if not hasattr(frame, "iloc"):
        return frame.to_pydict() if hasattr(frame, "to_pydict") else frame.to_dict(as_series=False)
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
    """Rows and columns that are only numbered alike, as by default, may as well be edges."""
    if (options := document.options).format or options.source or options.target:
        return options.format == "matrix"
    if len(frame) < 2 or len(frame) != len(frame.columns) or set(frame.index) != set(frame.columns):
        return False
    return list(frame.columns) != list(range(len(frame))) or (
        len(frame) > 2 and not frame.to_numpy().diagonal().any()
    )


def _matrix(document: Document, frame: Any) -> Draft:
    rows = [["", *frame.columns], *frame.astype(object).where(frame.notna(), "").itertuples()]
    draft = read_matrix(Grid(document, [(line, list(map(str, row))) for line, row in enumerate(rows)]))
    own = {str(label): plain(label) for label in frame.columns}
    draft.labels = [own[str(label)] if type(own.get(str(label))) is int else label for label in draft.labels]
    return draft


def _cell(value: Any) -> Any:
    if hasattr(value, "__geo_interface__"):
        return as_wkt(value)
    return value if isinstance(value, tuple) else plain(value)


def _label(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
