"""Excel workbooks, opened by openpyxl: an edge table or a matrix, and perhaps a sheet of nodes."""

import datetime
import io
import re
import warnings
from collections.abc import Iterable
from typing import Any

from mecs_tasks.errors import unknown_name
from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.archive import members, opened
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.maps.columns import choose_ends, is_map
from mecs_tasks.graphs.maps.rows import located
from mecs_tasks.graphs.tables.delimited import unpacked
from mecs_tasks.graphs.tables.edges import read_edges
from mecs_tasks.graphs.tables.grid import Grid, Row
from mecs_tasks.graphs.tables.matrix import is_matrix, read_matrix
from mecs_tasks.graphs.tables.names import named_ends
from mecs_tasks.graphs.tables.numbers import typed_values


def recognises(document: Document) -> bool:
    return any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in members(document))


def read(document: Document) -> Draft:
    sheets = {
        name: rows for name, rows in read_sheets(document, bool(document.options.sheet)).items() if rows
    }
    name = _choose(document, sheets)
    grid = unpacked(Grid(document, sheets[name]))
    form = document.options.format
    if form == "matrix" or (form != "edgelist" and not is_map(grid) and is_matrix(grid)):
        draft = read_matrix(grid)
    else:
        draft = located(document, read_edges(grid, choose_ends))
    nodes = next(
        (other for other in sheets if other != name and other.lower() in ("nodes", "vertices")), None
    )
    if nodes and not _add_nodes(document, draft, sheets[nodes]):
        nodes = None
    if len(sheets) > 1:
        also = f", and the nodes from {shown(nodes)}" if nodes else ""
        document.notices.append(f"read the sheet {shown(name)}{also}; for another, give --sheet")
    return draft


def read_sheets(document: Document, hidden: bool) -> dict[str, list[Row]]:
    """The rows of each sheet, also of the `hidden` ones if asked."""
    import openpyxl

    with opened(document, "a workbook"), warnings.catch_warnings(action="ignore"):  # of styles that it skips
        book = openpyxl.load_workbook(io.BytesIO(document.data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers declare too few rows
        sheets = {
            sheet.title: _rows(document, sheet.iter_rows(values_only=True)) for sheet in book.worksheets
        }
        visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return sheets if hidden else {name: sheets[name] for name in visible}


def _rows(document: Document, values: Iterable[tuple[Any, ...]]) -> list[Row]:
    """The rows that hold anything, all equally wide, without the empty columns at either side."""
    rows, cells = [], 0
    for line, row in enumerate(values, 1):
        cells += len(row)
        if line > 2**20 or cells > limits.MAX_CELLS:
            raise document.fault(
                f"a sheet is larger than the limit of {2**20:,} rows or {limits.MAX_CELLS:,} cells"
            )
        if any(texts := [_text(value) for value in row]):
            rows.append((line, texts))
    used = {at for _, texts in rows for at, text in enumerate(texts) if text}
    left, right = min(used, default=0), max(used, default=0) + 1
    if len(rows) * (right - left) > limits.MAX_CELLS:
        raise document.fault(f"a sheet is larger than the limit of {limits.MAX_CELLS:,} cells")
    return [(line, (texts + [""] * (right - len(texts)))[left:right]) for line, texts in rows]


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value).strip()


def _choose(document: Document, sheets: dict[str, list[Row]]) -> str:
    if not sheets:
        raise document.fault(
            "every sheet is empty, or holds formulas that were never calculated; save it again"
        )
    if wanted := document.options.sheet:
        numbered = {str(number): name for number, name in enumerate(sheets, 1)}
        if (name := match_name(wanted, sheets) or numbered.get(wanted)) is None:
            raise document.fault(unknown_name("sheet", wanted, sheets))
        return name
    tables = [
        name for name, rows in sheets.items() if sum(sum(map(bool, cells)) > 1 for _, cells in rows) > 1
    ]
    called = [name for name in sheets if name.lower() in ("edges", "links", "edge list", "edgelist")]
    headed = [name for name in tables if any(named_ends(cells) for _, cells in sheets[name][:30])]
    for found in (list(sheets), called, headed, tables):
        if len(found) == 1:
            return found[0]
    raise document.fault(
        f"has several sheets ({', '.join(map(shown, sheets))}); name the one with the edges: --sheet"
    )


def _add_nodes(document: Document, draft: Draft, rows: list[Row]) -> bool:
    """Take attributes and isolated nodes from a table whose Id column covers the graph."""
    (_, names), *body = rows
    if (key := match_name("id", names)) is None:
        return False
    table = {cells[names.index(key)]: cells for _, cells in body}
    known = set(draft.labels)
    if len(table) < len(body) or "" in table or not known <= table.keys():
        return False
    draft.labels = [*draft.labels, *(label for label in table if label not in known)]
    for at, name in enumerate(names):
        if name and name != key:
            cells = [table[str(label)][at] for label in draft.labels]
            draft.node_attributes[name] = typed_values(cells, document.options.decimal, None)[0]
    return True
