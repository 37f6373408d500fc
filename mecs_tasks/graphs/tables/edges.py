"""Reads a grid that has one edge in each row into a draft.

It skips the heading, checks the rows' widths, makes nodes from the two columns of ends, and makes edge
attributes from the other columns.
"""

import ast
import json
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import Draft, columns_of, pairs
from mecs_tasks.graphs.files.spreadsheet import from_spreadsheet
from mecs_tasks.graphs.tables import size_line
from mecs_tasks.graphs.tables.cells import DICTIONARY
from mecs_tasks.graphs.tables.ends import Names, Pair, find_ends
from mecs_tasks.graphs.tables.grid import Body, Grid, TextColumn
from mecs_tasks.graphs.tables.header import Heading, find_heading
from mecs_tasks.graphs.tables.labels import number_nodes, placeholder_notices, tidy_labels
from mecs_tasks.graphs.tables.names import named_ends
from mecs_tasks.graphs.tables.numbers import is_numeral, typed_values
from mecs_tasks.graphs.tables.widths import advice_on_gap, check_widths
from mecs_tasks.graphs.values import parse_number, plain

TOTAL = re.compile("(grand )?totals?:?|summ?e?", re.I)
"""This matches the word in a row of totals."""

Chooser = Callable[[Document, Names, list[TextColumn]], Pair | None]
"""A chooser returns the two columns of ends, or None if geometry is to give the nodes instead."""


def read_edges(grid: Grid, choose: Chooser = find_ends) -> Draft:
    """Return the draft of the table in `grid`.

    If `choose` finds no columns of ends, the draft has only the rows' attributes and no nodes yet.
    """
    document = grid.document
    if not grid.top:
        raise document.fault("holds no edge: every line is blank or a comment")
    heading = find_heading(grid)
    body, declared_nodes = _body(grid, heading)
    body = _without_total(grid, body)
    if not len(body.lines):
        raise document.fault("has a header, but no edge below it; export it again", grid.top[-1][0])
    check_widths(grid, body, heading)
    size_line.check_comments(grid, len(body.lines))
    names, columns = heading.names, body.columns
    if names:
        names = names + [""] * (len(columns) - len(names))
        columns = columns + [TextColumn([""], np.zeros_like(body.lines))] * (len(names) - len(columns))
    if names and {"shared name", "shared interaction"} <= set(names) and not named_ends(names):
        sides = _ends_in_names(grid, body, columns[names.index("shared name")])
        names, columns = ["source", "target", *names], [*sides, *columns]
    ends = choose(document, names, columns)
    draft = _joined(grid, body, names, columns, ends) if ends else Draft([], pairs([]), lines=body.lines)
    draft.labels = [*draft.labels, *size_line.unnamed_nodes(draft.labels, declared_nodes if ends else 0)]
    if names and ends:
        draft.end_names = _name(names, ends[0], False), _name(names, ends[1], False)
    undirected = any(re.match("sym |undirected ", comment, re.I) for comment in grid.comments[:1])
    draft.one_way = () if undirected else None  # None means that the table says nothing about direction
    draft.blank = [name for name, column in zip(names or (), columns, strict=False) if not any(column.values)]
    others = [at for at, column in enumerate(columns) if at not in (ends or ()) and any(column.values)]
    weight = next((at for at in others if ends and at > max(ends)), None)
    for at in others:
        if not _add_dictionaries(grid, draft, names, columns[at]):
            _add_attribute(grid, draft, _name(names, at, at == weight), columns[at])
    if heading.in_comment and draft.edge_attributes:
        draft.aliases["weight"] = next(iter(draft.edge_attributes))
    return draft


def _joined(grid: Grid, body: Body, names: Names, columns: list[TextColumn], ends: Pair) -> Draft:
    """Return a draft of the nodes and edges in the columns `ends`. Refuse a row that lacks an end."""
    document, sides = grid.document, [columns[at] for at in ends]
    for at, side, end in zip(ends, sides, ("source", "target"), strict=True):
        if "" in side.values:
            problem = f"this row has no {end} in column {shown(names[at]) if names else at + 1}"
            gaps = np.flatnonzero(side.codes == side.values.index(""))
            remedy = advice_on_gap(grid, body, names, gaps[0], gaps)
            remedy = remedy if any(side.values) else "nor has any other, so fill that column"
            raise document.fault(f"{problem}; {remedy}", body.lines[gaps[0]])
    if size_line.is_bipartite(grid):
        sides = [
            TextColumn([side + v for v in c.values], c.codes) for side, c in zip("LR", sides, strict=True)
        ]
        grid.tell("the graph is bipartite, with each side numbered apart: L1... and R1...")
    labels, numbered = number_nodes(*sides)
    if any(side.numbers is None for side in sides):
        document.notices += placeholder_notices(labels)
        labels, numbered = tidy_labels(labels, numbered, document.notices)
    directed = any(re.match("asym |directed ", comment, re.I) for comment in grid.comments[:1])
    return Draft(labels, numbered, arcs=len(numbered) * directed, lines=body.lines)


def _body(grid: Grid, heading: Heading) -> tuple[Body, int]:
    """Return the rows that are edges, and the number of nodes that a size line declares, or else 0."""
    if heading.names and not heading.in_comment:
        return grid.body(heading.skip, heading.names), 0
    if (declared := size_line.read_two_lines(grid, heading.skip)) is not None:
        return declared
    if heading.skip < len(grid.top) and size_line.may_be_size_line(grid, heading.skip):
        body = grid.body(heading.skip + 1)
        nodes = size_line.read_size_line(grid, heading.skip, body) if len(body.columns) > 1 else None
        if nodes is not None:
            return body, nodes
    return grid.body(heading.skip), 0


def _ends_in_names(grid: Grid, body: Body, names: TextColumn) -> list[TextColumn]:
    """Split names such as "a (pp) b" into two columns. Cytoscape's edge tables have no columns of ends."""
    parts = [re.split(r" \([^()]*\) ", name) for name in names.cells()]
    for line, ends in zip(body.lines, parts, strict=True):
        if len(ends) != 2:
            problem = "this edge's shared name is not of the form 'a (interaction) b'"
            raise grid.document.fault(f"{problem}; export the network as GraphML or Cytoscape.js JSON", line)
    return [TextColumn.of(side) for side in zip(*parts, strict=True)]


def _without_total(grid: Grid, body: Body) -> Body:
    """Return `body` without its last row if that is a spreadsheet's row of totals."""
    if len(body.lines) < 2:
        return body
    last = [column.values[column.codes[-1]] for column in body.columns]
    words = " ".join(cell for cell in last if cell and not is_numeral(cell))
    called = TOTAL.fullmatch(words) and ("" in last[:3] or all(map(_ends_in_its_sum, body.columns)))
    if not called and not ends_in_bare_sums(body):
        return body
    grid.tell(f"skipped line {body.lines[-1]}, a row of totals")
    return Body([TextColumn.of(c.cells()[:-1]) for c in body.columns], body.lines[:-1], body.widths[:-1])


def ends_in_bare_sums(body: Body) -> bool:
    """Return whether the last row has an empty first cell, and otherwise only the sums of the columns."""
    last = [column.values[column.codes[-1]] for column in body.columns]
    is_bare = not last[0] and any(last) and all(is_numeral(cell) for cell in last if cell)
    return is_bare and all(map(_ends_in_its_sum, body.columns))


def _ends_in_its_sum(column: TextColumn) -> bool:
    """Return whether the last cell is empty, the sum of the cells above, or a word that is not above."""
    *above, last = column.cells()
    if (total := parse_number(last)) is None:
        return not last or last not in above
    return len(above) > 1 and math.isclose(total, sum(parse_number(cell) or 0 for cell in above))


def _name(names: Names, at: int, first_after_ends: bool) -> str:
    """Return the attribute name of column `at`. With no header, the column after the ends is "weight"."""
    if names and names[at]:
        return from_spreadsheet(str(names[at]))
    return "weight" if first_after_ends and not names else "index" if names and at == 0 else f"column{at + 1}"


def _add_dictionaries(grid: Grid, draft: Draft, names: Names, column: TextColumn) -> bool:
    """Add the attributes in a column of networkx's dictionaries, and return whether it is such a column.

    Under a header, cells that only look like dictionaries stay text, and no key replaces another column.
    """
    if not grid.delimiter or not all(
        type(v) is str and (not v or DICTIONARY.match(v)) for v in column.values
    ):
        return False
    try:
        rows = [_dictionary(grid, draft, column, at) for at in range(len(column.values))]
    except InputError:
        if names:
            return False
        raise
    found = columns_of(TextColumn(rows, column.codes).cells(), grid.document.name)
    draft.edge_attributes |= {key + "_" * (key in (names or ())): cells for key, cells in found.items()}
    return True


def _add_attribute(grid: Grid, draft: Draft, name: str, column: TextColumn) -> None:
    """Add `column` as a typed edge attribute, and record the reason if it cannot serve as numbers."""
    if name in draft.edge_attributes:
        grid.tell(f"several columns are called {shown(name)}; the later ones end in _")
    while name in draft.edge_attributes:
        name += "_"
    values, doubt = typed_values(column.values, grid.document.options.decimal, grid.delimiter)
    draft.edge_attributes[name] = TextColumn(values, column.codes).cells()
    if doubt:
        draft.doubts[name] = (column.first_row([doubt[0]]), doubt[1])


def _dictionary(grid: Grid, draft: Draft, column: TextColumn, at: int) -> dict[str, Any]:
    """Parse value number `at` of `column`, which holds an edge's attributes as networkx writes them."""
    text = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", column.values[at]) or "{}"
    try:
        row = plain(ast.literal_eval(re.sub(r"(?<=: )-?(?:nan|inf)(?=[,}])", "None", text)))
        json.dumps(row, ensure_ascii=False).encode()  # half a character could not be stored
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        row = None
    if not isinstance(row, dict):
        line = None if draft.lines is None else draft.lines[column.first_row([at])]
        raise grid.document.fault(f"{shown(text)} is no dictionary of plain values; correct it", line)
    return row
