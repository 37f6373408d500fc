"""Judges from their cells, whatever they are called, whether columns could hold the ends of edges.

In a network most nodes occur in several rows and at both ends, while few edges are loops.
"""

import re
from collections.abc import Sequence

from mecs_tasks.graphs.tables.grid import SAMPLE, Quoted, TextColumn
from mecs_tasks.graphs.tables.numbers import is_missing, is_numeral, split_unit

_TIME = re.compile(
    r"(?:\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)(?:[T ].*)?"
    r"|\d\d?(?::[0-5]\d){1,2}(?:\.\d+)?(?: ?[AaPp][Mm])?"
)
_MOMENT = re.compile(_TIME.pattern + r"|1\d{9}(?:\d{3})?")  # adds Unix time, which looks like an id
_FRACTION = re.compile(r"-?\d*[.,](?!\d{3}$)\d*[1-9]0*")  # 1,001 may be a label with its thousands marked

ENOUGH_ROWS = 5
"""A pattern in the cells counts only if there are at least this many rows. In fewer, it may be chance."""

_MEASURED_SHARE = 1 / 3
"""A column holds measurements if more than this share of its values have a unit or a fraction."""

_APART_LABELS = 1.8
"""With this many distinct labels per row, or more, the edges hardly meet. With 2 they do not meet at all."""

_SHARED_LABELS, _LOOP_SHARE = 0.25, 0.1
"""Two columns look like ends if both have `_SHARED_LABELS` of the labels of the one with fewer labels.

That share is low because some nodes occur at one end only. At most `_LOOP_SHARE` of the rows may be loops.
"""

_LARGE_TREE = 10
"""In a tree with fewer rows than this, the weights may look like labels by chance."""


def kind_of(column: TextColumn, name: str = "") -> str | None:
    """Return "yes or no", "times" or "measurements" for such a column, or None if it may hold labels."""
    if not (cells := [cell for cell in column.values[:SAMPLE] if not is_missing(cell)]):
        return None
    if {cell.lower() for cell in cells} <= {"yes", "no", "true", "false"} or set(cells) == {"Y", "N"}:
        return "yes or no"
    if all(map((_MOMENT if name.lower() in ("start", "begin", "end") else _TIME).fullmatch, cells)):
        return "times"
    measured = [unit or _FRACTION.fullmatch(number) for number, unit in map(split_unit, cells)]
    return "measurements" if sum(map(bool, measured)) > _MEASURED_SHARE * len(cells) else None


def share(one: TextColumn, other: TextColumn) -> bool:
    """Return whether the two columns have a label in common."""
    samples = (one.values[:SAMPLE], one.values)
    return any(not set(values).difference([""]).isdisjoint(other.values) for values in samples)


def likeness(one: TextColumn, other: TextColumn) -> float:
    """Return the number of labels that both columns have, divided by the number that either has."""
    first, second = set(one.values), set(other.values)
    shared = len(first & second)
    return shared / (len(first) + len(second) - shared)


def loops(source: TextColumn, target: TextColumn) -> int:
    """Count the rows that have the same label in both columns."""
    return sum(map(str.__eq__, source.cells(), target.cells()))


def are_apart(source: TextColumn, target: TextColumn) -> bool:
    """Return whether nearly every row has two labels that occur in no other row."""
    rows, most = len(source.codes), len(source.values) + len(target.values)
    needed = _APART_LABELS * rows
    return rows >= ENOUGH_ROWS and most >= needed and len({*source.values, *target.values}) >= needed


def numbers_rows(columns: Sequence[TextColumn]) -> bool | None:
    """Return whether the first of three or more columns holds ids of rows, or None if that is unclear.

    A column of whole numbers that never repeat may also be an end, as in a tree or a ring. So the answer
    depends on whether the second and third columns look more like ends than the first and second do.
    """
    first, second, third = columns[:3]
    if not first.is_key or not all(map(str.isdecimal, first.values[:SAMPLE])):
        return False
    if isinstance(first.values[0], Quoted) and not isinstance(second.values[0], Quoted):
        return True  # R quotes row numbers, and no other numbers
    rows, nodes = len(first.codes), {*second.values, *third.values}
    shared, looping = len(set(second.values).intersection(third.values)), loops(second, third)
    alike = shared >= _SHARED_LABELS * min(len(second.values), len(third.values)) and not kind_of(third)
    if rows > 2 and not any(is_numeral(column.values[0]) for column in (second, third)):
        return alike or None
    if rows < 3 or not alike or looping > _LOOP_SHARE * rows:
        return False
    if nodes.isdisjoint(first.values) or loops(first, second) == rows:
        return True
    mesh = not looping and 2 * shared > len(nodes)  # columns 2 and 3 look like a network
    if rows >= ENOUGH_ROWS and (loops(first, second) or len(set(second.values).difference(first.values)) > 1):
        return (mesh and rows > len(nodes)) or None  # the first two columns form no single tree or ring
    return None if mesh and rows >= _LARGE_TREE else False
