"""A table of nodes, with what a table of edges cannot carry: populations, zones and positions."""

import os
import re
from dataclasses import replace

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import Document, counted, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats import parquet, sure_format
from mecs_tasks.graphs.frames import is_frame
from mecs_tasks.graphs.node_index import NodeIndex
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.graphs.side_tables import (
    column_grid,
    frame_grid,
    open_table,
    sheet_grid,
    split_part,
    text_grid,
)
from mecs_tasks.graphs.spreadsheet import from_spreadsheet
from mecs_tasks.graphs.tables.grid import SAMPLE, Body, Column, Grid, Row, filled, usual_width
from mecs_tasks.graphs.tables.header import Heading
from mecs_tasks.graphs.tables.numbers import is_numeral, typed_values
from mecs_tasks.graphs.tables.widths import check_widths

_SHEETS = "nodes|vertices|sites|stops|stations|places|zones"


def add_nodes(draft: Draft, graph: str, form: str, options: ReadOptions) -> None:
    """Give the nodes of `draft` the columns of the table `options.nodes`, which may add isolated ones."""
    name, grid = _open(graph, form, options)
    index = NodeIndex(draft.labels)
    names, body = _table(grid, index)
    key = max(range(len(body.columns)), key=lambda at: _fitness(names[at], body.columns[at], index))
    if key and names[0]:
        grid.tell(f"took {shown(names[key])} as the labels")
    rows = _rows_of_nodes(grid, draft, index, body.columns[key].cells(), body.lines.tolist())
    for at, column in enumerate(body.columns):
        if at != key and names[at] and any(column.values):
            values, doubt = typed_values(column.values, options.decimal, grid.delimiter)
            cells = Column(values, column.codes).cells()
            draft.node_attributes[names[at]] = [None if row is None else cells[row] for row in rows]
            draft.node_files[names[at]] = name
            if doubt:
                draft.node_doubts[names[at]] = (rows.index(column.first_row([doubt[0]])), doubt[1])
    draft.notices += [f"{name}: {notice}" for notice in grid.document.notices]


def _open(graph: str, form: str, options: ReadOptions) -> tuple[str, Grid]:
    """What messages call the table, and its cells."""
    given = options.nodes
    if is_frame(given):
        return "nodes", frame_grid(Document("nodes", b""), given)
    if not isinstance(given, str):
        raise InputError(
            f"the nodes are a {type(given).__name__}; give a path, a URL, a sheet's name or a data frame"
        )
    if form == "xlsx" and not os.path.isfile(given) and not re.search(r"\.[A-Za-z]\w*(#|$)", given):
        given = f"{split_part(graph)[0]}#{given.removeprefix('#')}"
    return given, _grid(*open_table(given, ReadOptions(decimal=options.decimal, encoding=options.encoding)))


def _grid(document: Document, part: str | None) -> Grid:
    form = sure_format(document)
    if form and form.name == "xlsx":
        return sheet_grid(document, part, _SHEETS)[0]
    if form and form.name == "parquet":
        return column_grid(document, parquet.read_table(document)[0])
    if re.match(r"node\s+x\s+y", document.head, re.I):  # TNTP's, whose rows are padded and end in ;
        document.text = document.text.replace(";", "")
        document.options = replace(document.options, delimiter=" ")
    elif form:
        raise document.fault(f"this is a graph ({form.name}); give a table with a row for each node")
    return text_grid(document)


def _table(grid: Grid, index: NodeIndex) -> tuple[list[str], Body]:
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
    """Whether this row has too few words to head the columns `below`, or the next row has words for more."""
    words, (_, following) = len(filled(cells)), below[0]
    outdone = len(cells) != usual_width(below) or words < len(filled(following))
    next_is_header = len(below) > 1 and all(following[1:]) and not any(map(is_numeral, following))
    return words < 2 or (outdone and next_is_header)


def _is_data(cell: str, index: NodeIndex) -> bool:
    return is_numeral(cell) or index.find(cell) is not None


def _without_notes(grid: Grid, body: Body, index: NodeIndex) -> Body:
    """Leaves out a first row of units and a last one of totals."""
    first, last = ([column.values[column.codes[row]] for column in body.columns] for row in (0, -1))
    units = not first[0].strip("-:") and not any(_is_data(cell, index) for cell in first)
    rows = slice(int(units), len(body.lines) - index.is_total(last[0]))
    if not 0 < len(body.lines[rows]) < len(body.lines):
        return body
    for line in sorted(set(body.lines[[0, -1]]) - set(body.lines[rows])):
        grid.tell(f"skipped line {line}, a row of units or totals")
    return Body([Column.of(c.cells()[rows]) for c in body.columns], body.lines[rows], body.widths[rows])


def _fitness(name: str, column: Column, index: NodeIndex) -> tuple[bool, bool]:
    """Whether `column` holds the labels; of several that may, one without a name only numbers the rows."""
    distinct = 2 * len(column.values) > len(column.codes)
    return distinct and index.share(column.values[:SAMPLE]) > 0.5, bool(name)


def _rows_of_nodes(
    grid: Grid, draft: Draft, index: NodeIndex, labels: list[str], lines: list[int]
) -> list[int | None]:
    """The row of each node, or None. Labels that are new become nodes, unless they may be misspelt ones."""
    rows: list[int | None] = [None] * len(draft.labels)
    new: dict[str, int] = {}
    for row, label in enumerate(labels):
        node = index.find(label)
        if not label:
            raise grid.document.fault("this row has no label; complete or remove it", lines[row])
        if label in new or (node is not None and rows[node] is not None):
            raise grid.document.fault(f"the node {shown(label)} has a second row; remove one", lines[row])
        if node is None:
            new[str(label)] = row
        else:
            rows[node] = row
    draft.unlisted = [node for node, row in enumerate(rows) if row is None]
    if new and draft.unlisted:
        label, row = next(iter(new.items()))
        raise grid.document.fault(f"{index.unknown(label)}; correct the label, or remove its row", lines[row])
    if new:
        grid.tell(f"added {counted(len(new), 'node')} that no edge names, such as {shown(next(iter(new)))}")
        draft.labels = [*draft.labels, *new]
        draft.node_attributes = {key: [*v, *[None] * len(new)] for key, v in draft.node_attributes.items()}
    return [*rows, *new.values()]
