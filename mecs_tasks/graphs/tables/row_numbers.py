"""Whether a table's first column numbers its rows, or is an end of each edge, as in a tree or a ring."""

from collections.abc import Sequence

from mecs_tasks.graphs.tables.grid import SAMPLE, Column, Quoted
from mecs_tasks.graphs.tables.numbers import is_numeral

_TELLING = 10
"""In fewer rows than this, a tree's weights may look like labels by chance."""


def numbers_rows(columns: Sequence[Column]) -> bool | None:
    """Of three or more `columns`; None if the cells fit both readings."""
    first, second, third = columns[:3]
    if _are_row_names(first, second):
        return True
    if not _counts_up(first):
        return False
    if not any(is_numeral(column.values[0]) for column in (second, third)):
        return True if _alike(second, third) else None
    if not _alike(second, third):
        return False
    rows, sources, targets = (column.cells() for column in (first, second, third))
    if rows == sources or set(rows).isdisjoint([*sources, *targets]):
        return True
    if len(rows) < _TELLING or _counts_up(second):
        return False
    nodes = {*sources, *targets}
    loopless = not any(map(str.__eq__, sources, targets))
    if any(map(str.__eq__, rows, sources)):  # a loop, as no tree or ring has
        return True if loopless and len(rows) > len(nodes) else None
    return None if loopless and 2 * len(set(sources) & set(targets)) > len(nodes) else False


def may_number_rows(columns: Sequence[Column]) -> bool:
    """Whether the doubt is worth a notice: the first column counts, and the third could be an end."""
    first, second, third = columns[:3]
    kinds = {column.values[0].isdecimal() for column in (second, third)}
    return _counts_up(first) and len(kinds) == 1 and (len(columns) > 3 or not _counts_up(second))


def _counts_up(column: Column) -> bool:
    """Whether `column` has three rows or more, each one greater by 1 than the last."""
    if len(column.codes) < 3 or len(column.values) != len(column.codes):
        return False
    cells = [str(column.values[code]) for code in column.codes[:SAMPLE]]
    start = int(cells[0]) if cells[0].isdecimal() and len(cells[0]) < 19 else 0
    return cells == [str(start + at) for at in range(len(cells))]


def _are_row_names(first: Column, second: Column) -> bool:
    """R quotes the numbers of rows, and no other number."""
    quoted = all(isinstance(value, Quoted) and value.isdecimal() for value in first.values)
    return quoted and len(first.values) == len(first.codes) and not isinstance(second.values[0], Quoted)


def _alike(one: Column, other: Column) -> bool:
    """Whether two columns draw on one set of labels."""
    kinds = {str(value).isdecimal() for column in (one, other) for value in column.values[:SAMPLE]}
    shared = set(one.values).intersection(other.values)
    return len(kinds) == 1 and 4 * len(shared) >= min(len(one.values), len(other.values))
