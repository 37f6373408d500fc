"""Decides whether a table's nodes come from two of its columns or from its geometry."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.maps.levels import is_end_level
from mecs_tasks.graphs.maps.places import Axes, find_axes
from mecs_tasks.graphs.maps.shapes import kind_in
from mecs_tasks.graphs.tables.contents import kind_of, share
from mecs_tasks.graphs.tables.ends import Names, Pair, find_ends, named_pair
from mecs_tasks.graphs.tables.grid import Grid, TextColumn
from mecs_tasks.graphs.tables.names import named_ends, twin_ends
from mecs_tasks.graphs.tables.numbers import is_numeral

_FIRST_VALUES = 9
"""A column may hold coordinates if a number is among this many first values. The others may be gaps."""
_HEADER_ROWS = 3
"""A header of coordinates is looked for in this many first rows, which leaves room for a title."""


def choose_ends(document: Document, names: Names, columns: Sequence[TextColumn]) -> Pair | None:
    """Return the two columns of ends, as `find_ends` does, or None if the geometry is to make the nodes.

    The result is None for a table of sites, and for a table of lines in which no columns name the nodes. It
    is also None for lines if the user gives --tolerance or --split, but neither --source nor --target.
    """
    options, names = document.options, list(names or ())
    firsts = [next(filter(None, column.values), "") for column in columns]
    axes = find_axes(
        name
        for name, c in zip(names, columns, strict=False)
        if any(map(is_numeral, c.values[:_FIRST_VALUES]))
    )
    kinds = list(filter(None, map(kind_in, firsts)))
    lines = any("LINE" in kind for kind in kinds) or (not kinds and segment_axes(axes) is not None)
    if options.candidates and not lines and not options.target and (kinds or axes or not names):
        return None
    if options.source or options.target or not (kinds or axes):
        return find_ends(document, names or None, columns)
    if lines and (options.tolerance is not None or options.split):
        return None
    coordinates = {name for pair in axes for name in (pair.x, pair.y)}
    others = ["" if name in coordinates or (lines and is_end_level(name)) else name for name in names]
    if (pair := named_pair(others, columns)[0]) and (not lines or _name_nodes(others, columns, pair)):
        return find_ends(document, others, columns)
    # The first two columns may still be ends, if they are called x and y or if the coordinates follow them.
    leading = [name.lower() for name in names[:2]] == ["x", "y"] or coordinates.isdisjoint(names[:2])
    if not lines and not kinds and leading and _hold_labels(*columns[:2]):
        return find_ends(document, names, columns)
    return None


def is_map(grid: Grid) -> bool:
    """Whether a grid of numbers lists sites or straight lines, even if it looks like an adjacency matrix."""
    headed = any(
        segment_axes(find_axes(cells)) and below[0] not in cells
        for (_, cells), (_, below) in pairwise(grid.top[: _HEADER_ROWS + 1])
    )
    return headed or bool(grid.document.options.candidates)


def segment_axes(axes: Iterable[Axes]) -> tuple[Axes, Axes] | None:
    """Return the columns of a line's first and last point, such as x1, y1 and x2, y2, or None."""
    axes = list(axes)
    for degrees in (True, False):
        alike = [pair for pair in axes if pair.degrees == degrees]
        rests = [pair.rest for pair in alike]
        if ends := named_ends(rests) or ((0, 1) if len(alike) == 2 else twin_ends([f"n {r}" for r in rests])):
            return alike[ends[0]], alike[ends[1]]
    return None


def _name_nodes(names: Sequence[str], columns: Sequence[TextColumn], pair: Pair) -> bool:
    """Whether the `pair` of columns in a layer of lines really names the nodes.

    Layers have many columns. Some are unused, and some have similar names by chance. So both columns must be
    filled, and must either be called from and to, or the like, or have values in common.
    """
    source, target = (columns[at] for at in pair)
    return any(source.values) and any(target.values) and (pair == named_ends(names) or share(source, target))


def _hold_labels(one: TextColumn, other: TextColumn) -> bool:
    """Whether two columns look like ends: they have values in common, and hold no times or measurements."""
    return share(one, other) and not kind_of(one) and not kind_of(other)
