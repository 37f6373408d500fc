"""Expands the lists and ranges of a config into every combination of their values.

A key with several values is an *axis*, and the combinations of all axes form a *grid*. Keys that stand under
`zip` are not combined with each other: they move together, first value with first value.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import reduce
from operator import or_
from typing import Any

from mecs_tasks.problem.limit import parse_number
from pipeline.config.document import Entry

MOST_POINTS = 2_000_000
"""The most combinations that a grid may have. All are held in memory, and more are usually a mistake."""


def axis(entry: Entry, number: Callable[[str], Decimal] = parse_number) -> list[Entry]:
    """Return the values in `entry`: one value, a list, or `{range: [start, end, step]}` without its end.

    `number` reads the start, the end and the step of a range.
    """
    if entry.is_mapping:
        fields = entry.fields(("range",))
        return _range(fields["range"], number) if fields else entry.refuse("is empty; give a value")
    if not entry.items():
        entry.refuse("the list is empty, which leaves nothing to run; give a value, or remove the key")
    return [value for item in entry.items() for value in (axis(item, number) if item.is_mapping else [item])]


def grid(entry: Entry, axes: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    """Return every way to take one value from each of the `axes`. If there are too many, refuse `entry`."""
    require_modest(entry, math.prod(len(values) for values in axes.values()))
    return (dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values()))


def unzip(entry: Entry) -> list[Entry]:
    """Return one copy of a mapping for each position in the lists under its key `zip`.

    In each copy the zipped keys are ordinary keys with one value. If `zip` holds a list of such groups, the
    groups are combined like axes.
    """
    fields = entry.fields() if entry.is_mapping else {}
    if "zip" not in fields:
        return [entry]
    zipped, groups, taken = fields.pop("zip"), {}, set(fields)
    for group in zipped.items() or [zipped]:
        groups[group.path] = _steps(group)
        for key, value in group.fields().items():
            if key in taken or key == "zip":
                value.refuse(f"the key {key!r} is given twice; keep one")
            taken.add(key)
    return [entry.with_fields(reduce(or_, steps.values(), fields)) for steps in grid(entry, groups)]


def _steps(group: Entry) -> list[dict[str, Entry]]:
    """Return the values that one group of zipped keys has at each position of its lists."""
    example = "as in 'zip: {nodes: [50, 100], edges: [200, 400]}'"
    if not group.is_mapping or not group.fields():
        group.refuse(f"give the keys that move together, each with its list, {example}")
    axes = {key: axis(one) if one.is_mapping else one.items() for key, one in group.fields().items()}
    if any(not (one.is_list or one.is_mapping) or not axes[key] for key, one in group.fields().items()):
        group.refuse(f"each key needs a list or a range, {example}")
    if len({len(values) for values in axes.values()}) > 1:
        counts = ", ".join(f"{key} has {len(values)}" for key, values in axes.items())
        group.refuse(f"{counts}; give each the same number of values")
    return [dict(zip(axes, step, strict=True)) for step in zip(*axes.values(), strict=True)]


def require_modest(entry: Entry, points: int) -> None:
    """Refuse `entry` if it makes a grid of more than `MOST_POINTS` points."""
    if points > MOST_POINTS:
        entry.refuse(
            f"this makes a grid of {points:,} points; split it into parts of at most {MOST_POINTS:,}"
        )


def _range(entry: Entry, number: Callable[[str], Decimal]) -> list[Entry]:
    """Return the values of `[start, end, step]`, computed as decimals so that 0.1 + 0.2 gives 0.3."""
    numbers = [number(item.text) for item in entry.items()]
    if len(numbers) not in (2, 3) or not all(n.is_finite() and abs(n.adjusted()) < 20 for n in numbers):
        entry.refuse("give the numbers [start, end] or [start, end, step]")
    start, end, step = (*numbers, Decimal(1))[:3]
    count = math.ceil((end - start) / step) if step else 0
    if count < 1:
        entry.refuse(
            f"no value lies from {start:f} to before {end:f} in steps of {step:f}; the end is excluded"
        )
    require_modest(entry, count)
    return [entry.with_text(f"{start + index * step:f}") for index in range(count)]
