"""Turns the rows of a table into a graph on a map: lines become edges, and points become sites.

The readers of tables, data frames and layers all call `located`. If columns name the two nodes of each row,
the geometry only gives those nodes their positions. Otherwise the geometry makes the nodes.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import Document, counted, shown
from mecs_tasks.graphs.draft import Columns, Draft, pairs, take, with_rows
from mecs_tasks.graphs.lengths import match_name, numeric_columns
from mecs_tasks.graphs.maps.columns import segment_axes
from mecs_tasks.graphs.maps.earth import LONGITUDE_LATITUDE, is_geographic, unit_of
from mecs_tasks.graphs.maps.junctions import place_nodes
from mecs_tasks.graphs.maps.lines import graph_of_lines
from mecs_tasks.graphs.maps.places import (
    Axes,
    crs_of,
    find_axes,
    not_in,
    own_lines,
    points_of,
    set_places,
    suits,
)
from mecs_tasks.graphs.maps.shapes import WKT, Shape, from_binary, geometry_column, shape_of, spelt
from mecs_tasks.graphs.tables.edges import TOTAL
from mecs_tasks.graphs.tables.ends import NAME_THEM
from mecs_tasks.graphs.tables.names import is_generic, is_index, words

_NODE_NAMES = {"node", "nodes", "vertex", "junction", "bus", "source", "u"}
"""A column of ends with such a word in its name is believed, even if the lines contradict it."""


def located(document: Document, rows: Draft) -> Draft:
    """Return the graph of a table's `rows`, with its nodes placed by the geometry if there is any.

    The rows have nodes already, unless `choose_ends` found no columns of ends. In that case a table of points
    is refused, unless the option `candidates` says how to make edges.
    """
    has_geometry = geometry_column(rows.edge_attributes) is not None
    _add_geometry(document, rows)
    column = geometry_column(rows.edge_attributes)
    if rows.labels:
        return _with_places(document, rows, column) if column else rows
    for name in (
        name for axes in find_axes(rows.edge_attributes) for name in axes[:2] if name in rows.doubts
    ):
        row, remedy = rows.doubts[name]
        found = f"{name} is {shown(rows.edge_attributes[name][row])}"
        raise _fault(document, rows, row, f"{found}; {remedy.replace('edge', 'row')}")
    shapes = _shapes(document, rows, column) if column else []
    if has_geometry:  # A gap in columns such as x1, y1, x2, y2 is more likely a slip, and is refused.
        rows, shapes = _without_empty(rows, shapes)
    if column and any(shape and shape.is_line for shape in shapes):
        asked = document.options.tolerance is not None or document.options.split
        if len(rows.edge_attributes) > 2 and not asked:  # Two other columns could name the ends.
            rows.notices.append(f"took the lines' end points as the nodes; if columns name them, {NAME_THEM}")
        return _joined(document, rows, shapes, column)
    if not document.options.candidates:
        raise document.fault(
            "this is a list of places, with no links; give --candidates all, delaunay or nearest:K to make "
            f"some (if columns do hold the ends of links, {NAME_THEM})"
        )
    return _sites(document, rows)


def _sites(document: Document, rows: Draft) -> Draft:
    """Return a draft with a node for each row and no edges. The columns become node attributes."""
    columns = dict(rows.edge_attributes)
    if column := geometry_column(columns):
        del columns[column]
        places = [
            shape.parts[0][0][:2] if shape else (None, None) for shape in _shapes(document, rows, column)
        ]
        set_places(columns, np.array(places, dtype=np.float64))
    elif not find_axes(columns):
        unnamed = [name for name in columns if name.removeprefix("column").isdecimal()]
        if len(unnamed) != len(columns) or len(unnamed) not in (2, 3):
            raise document.fault("found no coordinates; head two columns lon and lat, or x and y")
        document.notices.append("took the last two columns as x and y; if they are not, give them a header")
        columns["x"], columns["y"] = (columns.pop(name) for name in unnamed[-2:])
    labels = _labels(document, rows, columns, document.options.source)
    if TOTAL.fullmatch(str(labels[-1])):
        document.notices.append("skipped the last row, a row of totals")
        labels, columns = labels[:-1], {name: cells[:-1] for name, cells in columns.items()}
    return Draft(labels, pairs([]), columns, {}, rows.graph_attributes, notices=rows.notices)


def label_column(columns: Columns) -> str | None:
    """Return the first column that tells all rows apart, and holds text or is named like an id, or None."""
    for name, cells in columns.items():
        called = is_index(name) or is_generic(name) or name.lower().endswith("id") or name == "column1"
        if (called or isinstance(cells[0], str)) and _first_unfit(cells) is None:
            return name
    return None


def _add_geometry(document: Document, rows: Draft) -> None:
    """Make a line of columns such as x1, y1, x2, y2, and note the coordinate system that the cells imply."""
    columns, crs = rows.edge_attributes, None
    if column := geometry_column(columns):
        columns[column] = list(map(from_binary, columns[column]))
        start = WKT.match(str(next(value for value in columns[column] if value is not None)))
        crs = start and start[1] and f"EPSG:{start[1]}"
    elif "geometry" not in columns and (axes := _segment_axes(document, rows)):
        starts, ends = (points_of(columns[pair.x], columns[pair.y]) for pair in axes)
        whole = ~np.isnan(starts[:, 0] + ends[:, 0])
        columns["geometry"] = [
            f"LINESTRING ({spelt(start)}, {spelt(end)})" if known else None
            for start, end, known in zip(starts.tolist(), ends.tolist(), whole, strict=True)
        ]
        crs = axes[0].degrees and LONGITUDE_LATITUDE
    if crs:
        rows.graph_attributes.setdefault("crs", crs)


def _segment_axes(document: Document, rows: Draft) -> tuple[Axes, Axes] | None:
    """Return the columns of each line's first and last point. Of two sets, take the one that suits --crs."""
    columns, crs = rows.edge_attributes, document.options.crs
    found = find_axes(numeric_columns(rows))
    if not (usual := segment_axes(found)) or not crs:
        return usual
    suited = segment_axes(
        axes for axes in found if suits(axes, points_of(columns[axes.x], columns[axes.y]), crs)
    )
    if not suited and not rows.labels and usual[0].degrees and unit_of(crs) not in (None, "degree"):
        raise document.fault(str(not_in(crs, usual[0])))
    return suited or usual


def _without_empty(rows: Draft, shapes: Sequence[Shape | None]) -> tuple[Draft, list[Shape | None]]:
    """Leave out the rows that have no geometry, which a GIS makes when a shape is deleted or never drawn."""
    kept = [row for row, shape in enumerate(shapes) if shape]
    if not 0 < len(kept) < len(shapes):
        return rows, list(shapes)
    first = shapes.index(None)
    place = f"row {first + 1}" if rows.lines is None else f"line {rows.lines[first]}"
    rows.notices.append(f"left out {counted(len(shapes) - len(kept), 'row')} without geometry, first {place}")
    return with_rows(rows, kept), [shapes[row] for row in kept]


def _shapes(document: Document, rows: Draft, column: str) -> list[Shape | None]:
    """Parse the geometry of each row, and refuse a row whose geometry is damaged."""
    shapes = []
    for row, value in enumerate(rows.edge_attributes[column]):
        try:
            shapes.append(shape_of(value))
        except ValueError as error:
            raise _fault(document, rows, row, f"{shown(value)} {error}; correct or remove it") from None
    return shapes


def _with_places(document: Document, draft: Draft, column: str) -> Draft:
    """Give positions to the nodes that columns name, from the ends of their lines.

    If the lines contradict those columns, as they do with from_street and to_street, the nodes are made from
    the lines instead. That does not happen if the user chose the columns, or if they are named as nodes.
    """
    lines, options = own_lines(draft), document.options
    if not any(lines):
        return draft
    if options.split:
        raise document.fault(f"the columns {' and '.join(draft.end_names)} name the nodes; leave out --split")
    degrees = is_geographic(options.crs or crs_of(draft))
    points, astray, contradicted = place_nodes(lines, draft.ends, len(draft.labels), degrees)
    chosen = options.source or options.target or _NODE_NAMES.intersection(words(draft.end_names[0]))
    if contradicted and not chosen:
        first, second = map(shown, draft.end_names)
        document.notices[:] = [notice for notice in document.notices if NAME_THEM not in notice]
        document.notices.append(
            f"the columns {first} and {second} disagree with the map, so lines join by their end points, as "
            f"with --tolerance 0; if the columns are right, give --source {first} --target {second}"
        )
        sides = {
            name: take(draft.labels, side) for name, side in zip(draft.end_names, draft.ends.T, strict=True)
        }
        rows = replace(draft, labels=[], ends=pairs([]), edge_attributes=sides | draft.edge_attributes)
        rows.end_names = Draft.end_names
        return _joined(document, *_without_empty(rows, _shapes(document, rows, column)), column)
    set_places(draft.node_attributes, points)
    if astray:
        source, target = (draft.labels[node] for node in draft.ends[astray[0]])
        draft.notices.append(
            f"the columns of the ends disagree with the map on {counted(len(astray), 'line')}, first on "
            f"{source} - {target}; to join lines by their end points instead, give --tolerance 0"
        )
    return draft


def _joined(document: Document, rows: Draft, shapes: list[Shape | None], column: str) -> Draft:
    """Make the nodes from the lines' end points. Raises `InputError` if a row has no line."""
    if odd := [row for row, shape in enumerate(shapes) if not shape or not shape.is_line]:
        problem = f"found no line, so its ends are unknown ({counted(len(odd), 'row')} in all)"
        raise _fault(document, rows, odd[0], f"{problem}; complete or remove it, or {NAME_THEM}")
    try:
        return graph_of_lines(rows, column, list(filter(None, shapes)), document.options)
    except InputError as error:
        raise document.fault(str(error)) from None


def _labels(document: Document, rows: Draft, columns: Columns, wanted: str | None) -> Sequence[Hashable]:
    """Remove the sites' labels from `columns` and return them.

    They are in the column that is `wanted`, or else in the likeliest one. Failing that, the sites are
    numbered.
    """
    if wanted:
        if (name := match_name(wanted, columns)) is None:
            raise document.fault(
                f"has no column {wanted!r} to name the sites; choose from {', '.join(columns)}"
            )
        if (row := _first_unfit(columns[name])) is not None:
            raise _fault(document, rows, row, f"this site's {name} is missing or repeated; give each its own")
        return columns.pop(name)
    if name := label_column(columns):
        document.notices.append(f"the sites go by {shown(name)}; for another column, give --source")
        return columns.pop(name)
    document.notices.append("no column of ids or names tells the sites apart, so they are numbered from 1")
    return list(range(1, len(next(iter(columns.values()))) + 1))


def _first_unfit(cells: Sequence[Any]) -> int | None:
    """Return the first row whose cell cannot be a label, because it is missing or repeated, or else None."""
    seen: dict[str, int] = {}
    unfit = (
        row
        for row, cell in enumerate(cells)
        if type(cell) not in (str, int, float) or seen.setdefault(str(cell), row) != row
    )
    return next(unfit, None)


def _fault(document: Document, rows: Draft, row: int, problem: str) -> InputError:
    """Make an error that names the line of the file on which `row` stands, or else the row's number."""
    if rows.lines is None:
        return document.fault(f"row {row + 1}: {problem}")
    return document.fault(problem, rows.lines[row])
