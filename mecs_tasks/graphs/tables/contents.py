"""What the cells of a column say about it, whatever it is called."""

import re
from collections.abc import Sequence

from mecs_tasks.graphs.tables.grid import SAMPLE, Quoted, TextColumn
from mecs_tasks.graphs.tables.numbers import is_missing, is_numeral, split_unit

_TIME = re.compile(
    r"(?:\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)(?:[T ].*)?"
    r"|\d\d?(?::[0-5]\d){1,2}(?:\.\d+)?(?: ?[AaPp][Mm])?"
)
_MOMENT = re.compile(_TIME.pattern + r"|1\d{9}(?:\d{3})?")  # or Unix time, which could be an id
_FRACTION = re.compile(r"-?\d*[.,](?!\d{3}$)\d*[1-9]0*")  # 1,001 may be a label with its thousands marked


def kind_of(column: TextColumn, name: str = "") -> str | None:
    """What `column` holds, if that is no labels."""
    if not (cells := [cell for cell in column.values[:SAMPLE] if not is_missing(cell)]):
        return None
    if {cell.lower() for cell in cells} <= {"yes", "no", "true", "false"} or set(cells) == {"Y", "N"}:
        return "yes or no"
    if all(map((_MOMENT if name.lower() in ("start", "begin", "end") else _TIME).fullmatch, cells)):
        return "times"
    measured = [unit or _FRACTION.fullmatch(number) for number, unit in map(split_unit, cells)]
    return "measurements" if 3 * sum(map(bool, measured)) > len(cells) else None


def share(one: TextColumn, other: TextColumn) -> bool:
    samples = (one.values[:SAMPLE], one.values)
    return any(not set(values).difference([""]).isdisjoint(other.values) for values in samples)


def likeness(one: TextColumn, other: TextColumn) -> float:
    """The share of their labels that both columns have."""
    return len(set(one.values).intersection(other.values)) / len({*one.values, *other.values})


def loops(source: TextColumn, target: TextColumn) -> int:
    return sum(map(str.__eq__, source.cells(), target.cells()))


def are_apart(source: TextColumn, target: TextColumn) -> bool:
    """Whether nearly every row has two labels that no other has. Under five rows, that may be chance."""
    rows, most = len(source.codes), len(source.values) + len(target.values)
    return rows > 4 and most >= 1.8 * rows and len({*source.values, *target.values}) >= 1.8 * rows


def numbers_rows(columns: Sequence[TextColumn]) -> bool | None:
    """Whether the first of three or more columns is the rows' ids, and not an end as in a tree or a ring.

    None if the cells fit both readings.
    """
    first, second, third = columns[:3]
    if not first.is_key or not all(map(str.isdecimal, first.values[:SAMPLE])):
        return False
    if isinstance(first.values[0], Quoted) and not isinstance(second.values[0], Quoted):
        return True  # R quotes the numbers of rows, and no other number
    rows, nodes = len(first.codes), {*second.values, *third.values}
    shared, looping = len(set(second.values).intersection(third.values)), loops(second, third)
    alike = 4 * shared >= min(len(second.values), len(third.values)) and not kind_of(third)
    if rows > 2 and not any(is_numeral(column.values[0]) for column in (second, third)):
        return alike or None
    if rows < 3 or not alike or 10 * looping > rows:
        return False
    if nodes.isdisjoint(first.values) or loops(first, second) == rows:
        return True
    mesh = not looping and 2 * shared > len(nodes)
    if rows > 4 and (loops(first, second) or len(set(second.values).difference(first.values)) > 1):
        return (mesh and rows > len(nodes)) or None  # the first two make no one tree or ring
    return None if mesh and rows > 9 else False  # in a small tree, weights may look like labels by chance
