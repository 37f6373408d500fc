"""Reads an Excel workbook that has a table of edges or a matrix, and perhaps a sheet of nodes.

This module chooses the sheets. `formats.sheets` reads their cells, and the package `tables` interprets them.
"""

import re

from mecs_tasks.errors import unknown_name
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.archive import members
from mecs_tasks.graphs.formats.sheets import ALL_EMPTY, Sheets
from mecs_tasks.graphs.labels.node_keys import own_key
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.maps.columns import choose_ends, is_map
from mecs_tasks.graphs.maps.rows import located
from mecs_tasks.graphs.tables.delimited import unpacked
from mecs_tasks.graphs.tables.edges import read_edges
from mecs_tasks.graphs.tables.grid import Grid, Row
from mecs_tasks.graphs.tables.matrix import is_matrix, read_matrix
from mecs_tasks.graphs.tables.names import named_ends
from mecs_tasks.graphs.tables.numbers import typed_values

_TOP = 30
"""This many rows of a sheet are read to see whether it holds the edges, enough to get past any titles."""


def recognises(document: Document) -> bool:
    return any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in members(document))


def read(document: Document) -> Draft:
    sheets = Sheets(document)
    name = _choose(document, sheets)
    grid = unpacked(Grid(document, sheets.rows(name)))
    form = document.options.format
    if form == "matrix" or (form != "edgelist" and not is_map(grid) and is_matrix(grid)):
        draft = read_matrix(grid)
    else:
        draft = located(document, read_edges(grid, choose_ends))
    others = sheets.names if document.options.sheet else sheets.visible
    nodes = next((other for other in others if other != name and other.lower() in ("nodes", "vertices")), "")
    if nodes and (rows := sheets.rows(nodes)) and _add_nodes(document, draft, rows):
        document.notices.append(f"read the nodes from the sheet {shown(nodes)}")
    return draft


def _choose(document: Document, sheets: Sheets) -> str:
    """Return the sheet of edges. The sheets' first rows are examined only if no name settles the choice."""
    if wanted := document.options.sheet:
        if (name := sheets.find(wanted)) is None:
            raise document.fault(unknown_name("sheet", wanted, sheets.names))
        return name
    called = [name for name in sheets.visible if name.lower() in ("edges", "links", "edge list", "edgelist")]
    if len(called := list(filter(sheets.filled, called))) == 1:
        return called[0]
    tops = {name: rows for name in sheets.visible if (rows := sheets.rows(name, _TOP))}
    if not tops:
        raise document.fault(ALL_EMPTY)
    # A sheet is a table if two of its rows have two cells each. The choice falls on the only filled sheet,
    # or else the only table with a header that names the ends, or else the only table.
    tables = [name for name, rows in tops.items() if sum(sum(map(bool, cells)) > 1 for _, cells in rows) > 1]
    headed = [name for name in tables if any(named_ends(cells) for _, cells in tops[name])]
    for found in (list(tops), headed, tables):
        if len(found) == 1:
            if len(tables) > 1:
                document.notices.append(f"read the sheet {shown(found[0])}; for another, give --sheet")
            return found[0]
    raise document.fault(
        f"has several sheets ({', '.join(map(shown, tops))}); name the one with the edges: --sheet"
    )


def _add_nodes(document: Document, draft: Draft, rows: list[Row]) -> bool:
    """Add the attributes and isolated nodes from a sheet of nodes, and return whether the sheet was usable.

    The sheet needs a column called Id, unless --node-key is given. Its column of keys must list every node.
    """
    (_, names), *body = rows
    columns = list(zip(*(cells for _, cells in body), strict=True))
    if not body or not (match_name("id", names) or document.options.node_key):
        return False
    if (found := own_key(document, names, columns, draft)) is None:
        return False
    key, order = found
    draft.labels = [*draft.labels, *(columns[key][row] for row in order[len(draft.labels) :])]
    for at, name in enumerate(names):
        if name and at != key:
            cells = [columns[at][row] for row in order]
            draft.node_attributes[name] = typed_values(cells, document.options.decimal, None)[0]
    return True
