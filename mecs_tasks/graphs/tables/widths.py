"""Checks a table whose rows differ in their number of cells.

A short row may be an edge whose last value is left out, which is harmless. But its cells may also have
shifted, the file may be cut off, or the file may be no table at all.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import CUT_OFF, counted, shown
from mecs_tasks.graphs.tables.cells import SPACE
from mecs_tasks.graphs.tables.grid import Body, Grid
from mecs_tasks.graphs.tables.header import Heading
from mecs_tasks.graphs.tables.names import named_ends, twin_ends
from mecs_tasks.graphs.tables.numbers import is_numeral

IF_NO_TABLE = (
    "if the file is in another program's format, mecs does not read it, so export its table from that "
    "program as CSV"
)
"""This advice is added wherever a faulty row could also be a correct line of some other format."""

_FEW = 0.1
"""If more than this share of the rows is faulty, the file is more likely to be no table at all."""


def check_widths(grid: Grid, body: Body, heading: Heading) -> None:
    """Refuse the first row whose width leaves its ends in doubt, and give notice of the harmless ones."""
    if grid.delimiter is None:  # a sheet's cells cannot shift
        return
    document, widths = grid.document, body.widths
    width = len(heading.names) if heading.names else int(np.bincount(widths).argmax())
    if len(widths) > 1 and widths[-1] < widths[:-1].min() and grid.cut_short:
        raise document.fault(f"the last row has too few cells and no line end; {CUT_OFF}", body.lines[-1])
    if (widths < 2).any():
        raise _refusal(grid, body, int(widths.argmin()), width, heading.names)
    long = np.zeros(len(widths), dtype=np.bool_)
    for column in body.columns[width:]:
        long |= np.array([bool(value) for value in column.values])[column.codes]
    if not (odd := long | (widths < width)).any():
        return
    # networkx's attributes follow the ends, and some edges have none.
    if grid.delimiter == SPACE and all(v[:1] in ("{", "") for c in body.columns[2:] for v in c.values):
        return
    insisted = document.options.format == "edgelist" or document.options.source
    if heading.names and not heading.in_comment and long.any():
        raise _refusal(grid, body, int(long.argmax()), width, heading.names)
    harmless = (grid.delimiter != SPACE and not long.any()) if heading.names else insisted
    if not harmless and not _optional(grid, body):
        raise _refusal(grid, body, int(odd.argmax()), width, heading.names)
    grid.tell(
        f"found {counted(int(odd.sum()), 'row')} with other than {width} cells, from line "
        f"{body.lines[odd.argmax()]}; a shorter row was taken to lack its last values"
    )


def advice_on_gap(
    grid: Grid, body: Body, names: Sequence[str] | None, row: int, rows: NDArray[np.integer]
) -> str:
    """Return the advice for a `row` that lacks a cell. `rows` are all the rows that are at fault.

    Any text that no other reader knows is tried as a table, so the file may be correct in another format. The
    row itself is blamed only if the ends are named, few rows are at fault, and its first cell is a number or
    occurs in other rows.
    """
    cells = [column.values[column.codes[row]] for column in body.columns]
    first = next(filter(None, cells), "")
    others = (np.delete(column.codes, rows) for column in body.columns[:3])
    known = {
        column.values[code] for column, codes in zip(body.columns, others, strict=False) for code in codes
    }
    headed = grid.document.options.source or (names and (named_ends(names) or twin_ends(names)))
    if headed and len(rows) <= max(1, _FEW * len(body.lines)) and (first in known or is_numeral(first)):
        return "complete or remove this line"
    return f"if the file is a table, give each row all its cells; {IF_NO_TABLE}"


def _optional(grid: Grid, body: Body) -> bool:
    """Return whether the rows differ only in optional values after the two ends.

    The extra cells must not look like the neighbours in an adjacency list, or like pieces of a label or of a
    number that the delimiter has split.
    """
    ends = {value for column in body.columns[:2] for value in column.values if value}
    extra = {value for column in body.columns[2:] for value in column.values if value}
    numbered = all(map(is_numeral, ends))
    sources_repeat = len(body.columns[0].values) < len(body.lines)
    if extra <= ends and not (numbered and sources_repeat and len(body.columns) <= 4):
        return False
    if numbered:
        return grid.delimiter != "," or body.widths.min() == 2 or not all(map(str.isdecimal, extra))
    if grid.delimiter == "," and body.widths.min() > 2:  # perhaps a decimal comma
        return False
    return all(map(is_numeral, extra)) and (grid.delimiter != SPACE or not any(map(is_numeral, ends)))


def _refusal(grid: Grid, body: Body, row: int, width: int, names: Sequence[str] | None) -> InputError:
    """Return the error for a `row` of the wrong width, with advice that suits the likely cause."""
    first, widths, given = body.columns[0], body.widths, grid.document.options.delimiter
    found = f"found {widths[row]} cells where {'the header has' if names else 'most rows have'} {width}"
    if widths[row] < 2:
        found = f"found only {shown(first.values[first.codes[row]])}, and an edge needs two nodes"
    later = {value for column in body.columns[2:] for value in column.values if value}
    if not names and first.is_key and later and later <= {*first.values, *body.columns[1].values}:
        remedy = "this looks like an adjacency list, which mecs does not read; put each edge on its own line"
    elif widths.max() < 2:
        remedy = f"no line has a {given!r}, so leave out that delimiter" if given else "give the --delimiter"
    elif len(set(widths.tolist())) > 2 and (widths != width).sum() > 3:
        remedy = "the lines are too unlike to be one table, so save the links alone as CSV"
    elif widths[row] < width:
        remedy = advice_on_gap(grid, body, names, row, np.flatnonzero(widths != width))
    else:
        remedy = f"put a cell with {grid.delimiter!r} in quotes" + ", or give the --delimiter" * (not given)
    return grid.document.fault(f"{found}; {remedy}", body.lines[row])
