"""Rows of unequal width. One may be an edge with a value left out, but may as well be shifted or cut."""

import numpy as np

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import CUT_OFF, counted, shown
from mecs_tasks.graphs.tables.cells import SPACE
from mecs_tasks.graphs.tables.grid import Body, Grid
from mecs_tasks.graphs.tables.header import Heading
from mecs_tasks.graphs.tables.numbers import is_numeral


def check_widths(grid: Grid, body: Body, heading: Heading) -> None:
    """Refuse the first row whose width leaves its ends in doubt, and give notice of the harmless ones."""
    if grid.delimiter is None:  # a sheet's cells cannot shift
        return
    document, widths = grid.document, body.widths
    width = len(heading.names) if heading.names else int(np.bincount(widths).argmax())
    if len(widths) > 1 and widths[-1] < widths[:-1].min() and grid.cut_short:
        raise document.fault(f"the last row has too few cells and no line end; {CUT_OFF}", body.lines[-1])
    if (widths < 2).any():
        row = int(widths.argmin())
        found = shown(body.columns[0].values[body.columns[0].codes[row]])
        remedy = "give the --delimiter or the --format" if width < 2 else "complete or remove this line"
        raise document.fault(f"found only {found}, and an edge needs two nodes; {remedy}", body.lines[row])
    long = np.zeros(len(widths), dtype=np.bool_)
    for column in body.columns[width:]:
        long |= np.array([bool(value) for value in column.values])[column.codes]
    if not (odd := long | (widths < width)).any():
        return
    if grid.delimiter == SPACE and all(
        value[:1] in ("{", "") for c in body.columns[2:] for value in c.values
    ):
        return
    insisted = document.options.format == "edgelist" and not heading.names
    if heading.names and not heading.in_comment and long.any():
        raise _refusal(grid, body, int(long.argmax()), width, named=True)
    if not (
        insisted or (heading.names and grid.delimiter != SPACE and not long.any()) or _optional(grid, body)
    ):
        raise _refusal(grid, body, int(odd.argmax()), width, named=bool(heading.names))
    document.notices.append(
        f"found {counted(int(odd.sum()), 'row')} with other than {width} cells, from line "
        f"{body.lines[odd.argmax()]}; a shorter row was taken to lack its last values"
    )


def _optional(grid: Grid, body: Body) -> bool:
    """Whether rows differ only by values after the ends, and are no adjacency list or split labels."""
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


def _refusal(grid: Grid, body: Body, row: int, width: int, named: bool) -> InputError:
    cause = "a label with a space" if grid.delimiter == SPACE else f"a cell with {grid.delimiter!r}"
    remedy = f"put {cause} in quotes, or give the --delimiter"
    if not named:
        remedy += "; if each row does start with one edge, give --format edgelist"
    others = "the header has" if named else "most rows have"
    found = f"found {body.widths[row]} cells where {others} {width}"
    return grid.document.fault(f"{found}; {remedy}", body.lines[row])
