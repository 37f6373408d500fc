"""Joins a table of nodes to a graph, which gives the nodes values such as populations and positions.

The table may be text, a sheet, a data frame or a layer of points. Its rows find their nodes by a column of
labels, the *key*, which `labels.node_keys` chooses. On a map, the places of their points may serve too.
"""

import os
import re
from dataclasses import replace

from mecs_tasks.advice import advises, for_side_table
from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import Document, counted, shown
from mecs_tasks.graphs.draft import Columns, Draft
from mecs_tasks.graphs.files.spreadsheet import from_spreadsheet
from mecs_tasks.graphs.formats import sure_format
from mecs_tasks.graphs.frames import frame_systems, is_frame
from mecs_tasks.graphs.joins.side_tables import (
    chosen_layer,
    column_grid,
    frame_grid,
    open_table,
    sheet_grid,
    split_part,
    text_grid,
)
from mecs_tasks.graphs.labels.node_index import NodeIndex
from mecs_tasks.graphs.labels.node_keys import Rows, find_key
from mecs_tasks.graphs.maps.earth import Points, short_name
from mecs_tasks.graphs.maps.places import crs_of, find_axes, points_of, set_places
from mecs_tasks.graphs.maps.points import as_points, join_by_place, rows_by_place
from mecs_tasks.graphs.maps.shapes import WKT, from_binary, geometry_column, kind_in, shape_of
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.graphs.tables.edges import ends_in_bare_sums
from mecs_tasks.graphs.tables.grid import Body, Grid, Quoted, Row, TextColumn, filled, usual_width
from mecs_tasks.graphs.tables.header import Heading
from mecs_tasks.graphs.tables.numbers import is_numeral, typed_values
from mecs_tasks.graphs.tables.widths import IF_NO_TABLE, check_widths

_SHEETS = "nodes|vertices|sites|stops|stations|places|zones"
"""If the user names no sheet or layer, one with such a name is taken for the table of nodes."""


@advises(first=for_side_table)
def add_nodes(draft: Draft, graph: str, form: str, options: ReadOptions) -> None:
    """Add the columns of the table `options.nodes` to the node attributes of `draft`.

    A row whose label no edge names adds an isolated node, provided that the table lists all other nodes.
    `graph` is the name of the graph's file and `form` is its format. They are needed because the table may be
    a sheet or a layer of that file.
    """
    name, grid, crs = _open(graph, form, options)
    index = NodeIndex(draft.labels)
    names, body = _table(grid, index)
    texts = [column.cells() for column in body.columns]
    columns, doubts = _typed(grid, names, body, options.decimal)
    points, crs = _take_points(grid, columns, body, crs)
    is_map = geometry_column(draft.edge_attributes) is not None
    own_crs = options.crs or crs_of(draft)
    apart = is_map and crs and own_crs and short_name(crs) != short_name(own_crs)
    rows = _rows_on_nodes(draft, columns, points, options) if is_map and not apart else []
    key = find_key(grid.document, names, texts, draft, rows)
    # `rows` has an entry for each node. Without a key, the table joins by place if any point lies on a node.
    # Points that all miss a map's nodes are refused, and any other table joins by its first named column.
    if key is None and rows.count(None) < len(rows):
        join_by_place(draft, rows, columns, len(body.lines))
        columns = {title: cells for title, cells in columns.items() if title not in ("x", "y")}
    elif key is None and is_map and points is not None:
        remedy = f"save the points in the graph's system, {shown(own_crs)}" if apart else "give --tolerance"
        raise grid.document.fault(
            f"no column holds the graph's labels, and no point lies on a node; give --node-key, or {remedy}"
        )
    else:
        key = next((at for at, title in enumerate(names) if title), 0) if key is None else key
        rows = _rows_of_nodes(grid, draft, index, texts[key], body.lines.tolist())
        columns.pop(names[key], None)
        if points is not None and not is_map:
            set_places(columns, points)
            draft.graph_attributes = {**draft.graph_attributes, **({"crs": crs} if crs else {})}
    for title, cells in columns.items():
        draft.node_attributes[title] = [None if row is None else cells[row] for row in rows]
        draft.node_files[title] = name
        if title in doubts:
            row, remedy = doubts[title]
            # A doubt concerns the whole column, so any joined node can carry it if its own row is unused.
            joined = row if row in rows else next(other for other in rows if other is not None)
            draft.node_doubts[title] = (rows.index(joined), remedy)
    draft.notices += [f"{name}: {for_side_table(notice)}" for notice in grid.document.notices]


def _open(graph: str, form: str, options: ReadOptions) -> tuple[str, Grid, str | None]:
    """Return what messages call the table, its cells, and the coordinate system that it declares."""
    given = options.nodes
    own = ReadOptions(decimal=options.decimal, encoding=options.encoding, node_key=options.node_key)
    if is_frame(given):
        crs = next(iter(frame_systems(given).values()), None)
        return "nodes", frame_grid(Document("nodes", b"", own), given), crs
    if not isinstance(given, str):
        raise InputError(
            f"the nodes are a {type(given).__name__}; give a path, a URL, a sheet's name or a data frame"
        )
    # A bare name, which is no file, means a sheet or a layer of the graph's own file.
    if form in ("xlsx", "gpkg") and not os.path.isfile(given) and not re.search(r"\.[A-Za-z]\w*(#|$)", given):
        given = f"{split_part(graph)[0]}#{given.removeprefix('#')}"
    return given, *_grid(*open_table(given, own))


def _grid(document: Document, part: str | None) -> tuple[Grid, str | None]:
    """Return the cells and the coordinate system of a file, or of its sheet or layer called `part`."""
    form = sure_format(document)
    if form and form.name == "xlsx":
        return sheet_grid(document, part, _SHEETS)[0], None
    if form and hasattr(form.module, "read_table"):
        columns, _, crs = form.module.read_table(document)
        return column_grid(document, columns), crs
    if form and hasattr(form.module, "layers_in"):
        layer = chosen_layer(document, form.module.layers_in(document), part, _SHEETS, points=True)[0]
        if layer.points:
            return column_grid(document, layer.table()), layer.crs
    if re.match(r"node\s+x\s+y", document.head if not form or not form.binary else "", re.I):
        document.text = document.text.replace(";", "")  # TNTP's rows are padded, and end in ;
        document.options = replace(document.options, delimiter=" ")
    elif form:
        raise document.fault(
            f"this is a graph ({form.name}); give a table or a layer with a row for each node"
        )
    return text_grid(document), None


def _typed(
    grid: Grid, names: list[str], body: Body, decimal: str | None
) -> tuple[Columns, dict[str, tuple[int, str]]]:
    """Return the values of each named column, and the doubts about their numbers, as in `Draft.doubts`."""
    columns: Columns = {}
    doubts = {}
    for name, column in zip(names, body.columns, strict=False):
        if name and any(column.values):
            is_text = any(isinstance(value, Quoted) for value in column.values)  # in a file with types
            mark = decimal if is_text else grid.document.options.decimal
            values, doubt = typed_values(column.values, mark, grid.delimiter)
            columns[name] = TextColumn(values, column.codes).cells()
            if doubt:
                doubts[name] = (column.first_row([doubt[0]]), doubt[1])
    return columns, doubts


def _take_points(
    grid: Grid, columns: Columns, body: Body, crs: str | None
) -> tuple[Points | None, str | None]:
    """Remove a column of point geometry from `columns`, and return its points and their coordinate system."""
    name = geometry_column(columns)
    first = str(from_binary(next(filter(None, columns[name])))) if name else ""
    if name is None or kind_in(first) not in ("POINT", "MULTIPOINT"):
        return None, crs
    shapes = []
    for line, cell in zip(body.lines, columns.pop(name), strict=True):
        try:
            shapes.append(shape := shape_of(cell))
            if shape and shape.is_line:
                raise ValueError("is a line, where the other rows have points")
        except ValueError as error:
            raise grid.document.fault(f"{shown(cell)} {error}; correct it", line) from None
    code = (start := WKT.match(first)) and start[1]
    return as_points(shapes), crs or (f"EPSG:{code}" if code else None)


def _rows_on_nodes(draft: Draft, columns: Columns, points: Points | None, options: ReadOptions) -> Rows:
    """Return the row that lies on each node, by the `points` or else the best-fitting x and y columns."""
    listed = (points_of(columns[axes.x], columns[axes.y]) for axes in find_axes(columns))
    joins = (rows_by_place(draft, each, options) for each in (listed if points is None else [points]))
    return min(joins, key=lambda rows: rows.count(None), default=[])


def _table(grid: Grid, index: NodeIndex) -> tuple[list[str], Body]:
    """Find the header below any titles, and return the names of the columns and the rows of nodes."""
    rows = grid.top
    at = next((at for at, (_, cells) in enumerate(rows[:-1]) if not _is_title(cells, rows[at + 1 :])), None)
    if at is None or _is_data(filled(rows[at][1])[0], index):
        problem = "found no header above rows of nodes; give one such as id,population"
        raise grid.document.fault(problem, rows[at or 0][0] if rows else None)
    grid.skip_titles(at)
    names = grid.top[at][1]
    if all(len(cells) == len(names) + 1 and cells[-1] for _, cells in grid.top[at + 1 :]):
        names = ["", *names]  # R leaves the row names unnamed
    if not len((body := grid.body(at + 1, names)).lines):
        raise grid.document.fault("has a header, but no node below it; export it again", rows[at][0])
    body = _without_notes(grid, body, index)
    check_widths(grid, body, Heading(at + 1, names))
    return [from_spreadsheet(str(name)) for name in names] + [""] * len(body.columns), body


def _is_title(cells: list[str], below: list[Row]) -> bool:
    """Whether a row is a title above the header.

    It is if it has fewer than two filled cells. It also is if the next row looks like a header, and this row
    either has fewer filled cells than the next, or differs in width from most rows `below`.
    """
    words, (_, following) = len(filled(cells)), below[0]
    outdone = len(cells) != usual_width(below) or words < len(filled(following))
    next_is_header = len(below) > 1 and all(following[1:]) and not any(map(is_numeral, following))
    return words < 2 or (outdone and next_is_header)


def _is_data(cell: str, index: NodeIndex) -> bool:
    """Whether `cell` is a number or a node's label, which a heading would not be."""
    return is_numeral(cell) or index.find(cell) is not None


def _without_notes(grid: Grid, body: Body, index: NodeIndex) -> Body:
    """Leave out a first row of units and a last row of totals."""
    first, last = ([column.values[column.codes[row]] for column in body.columns] for row in (0, -1))
    units = not first[0].strip("-:") and not any(_is_data(cell, index) for cell in first)
    rows = slice(int(units), len(body.lines) - (index.is_total(last[0]) or ends_in_bare_sums(body)))
    if not 0 < len(body.lines[rows]) < len(body.lines):
        return body
    for line in sorted(set(body.lines[[0, -1]]) - set(body.lines[rows])):
        grid.tell(f"skipped line {line}, a row of units or totals")
    return Body([TextColumn.of(c.cells()[rows]) for c in body.columns], body.lines[rows], body.widths[rows])


def _rows_of_nodes(
    grid: Grid, draft: Draft, index: NodeIndex, labels: list[str], lines: list[int]
) -> list[int | None]:
    """Return the row of each node, or None for a node that the table lacks.

    A label that the graph does not have becomes a new node of `draft`. If the table also lacks some node,
    such a label is probably misspelt, and is refused.
    """
    rows: list[int | None] = [None] * len(draft.labels)
    new: dict[str, int] = {}
    for row, label in enumerate(labels):
        node = index.find(label)
        if not label:
            remedy = f"give it one, or name another column with --node-key; {IF_NO_TABLE}"
            raise grid.document.fault(f"this row has no label; {remedy}", lines[row])
        if label in new or (node is not None and rows[node] is not None):
            remedy = "remove one, or name another column with --node-key"
            raise grid.document.fault(f"the node {shown(label)} has a second row; {remedy}", lines[row])
        if node is None:
            new[str(label)] = row
        else:
            rows[node] = row
    draft.unlisted = [node for node, row in enumerate(rows) if row is None]
    if new and draft.unlisted:
        label, row = next(iter(new.items()))
        remedy = "correct the label, remove its row, or name another column with --node-key"
        raise grid.document.fault(f"{index.unknown(label)}; {remedy}", lines[row])
    if new:
        grid.tell(f"added {counted(len(new), 'node')} that no edge names, such as {shown(next(iter(new)))}")
        draft.labels = [*draft.labels, *new]
        draft.node_attributes = {key: [*v, *[None] * len(new)] for key, v in draft.node_attributes.items()}
    return [*rows, *new.values()]
