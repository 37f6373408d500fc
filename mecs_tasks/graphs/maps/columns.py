"""Which columns of a table give its geometry, and so whether it needs columns of ends."""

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


def choose_ends(document: Document, names: Names, columns: Sequence[TextColumn]) -> Pair | None:
    """As `find_ends`, but None for a table of sites, and for one of lines that names no nodes."""
    options, names = document.options, list(names or ())
    firsts = [next(filter(None, column.values), "") for column in columns]
    axes = find_axes(
        name for name, c in zip(names, columns, strict=False) if any(map(is_numeral, c.values[:9]))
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
    # The first two may be ends all the same: called x and y, or followed by a position for each edge.
    leading = [name.lower() for name in names[:2]] == ["x", "y"] or coordinates.isdisjoint(names[:2])
    if not lines and not kinds and leading and _hold_labels(*columns[:2]):
        return find_ends(document, names, columns)
    return None


def is_map(grid: Grid) -> bool:
    """Whether a grid of numbers is one of sites or of segments, however much it may look like a matrix."""
    headed = any(
        segment_axes(find_axes(cells)) and below[0] not in cells
        for (_, cells), (_, below) in pairwise(grid.top[:4])
    )
    return headed or bool(grid.document.options.candidates)


def segment_axes(axes: Iterable[Axes]) -> tuple[Axes, Axes] | None:
    """The columns of a line's first and last point, such as x1, y1 and x2, y2."""
    axes = list(axes)
    for degrees in (True, False):
        alike = [pair for pair in axes if pair.degrees == degrees]
        rests = [pair.rest for pair in alike]
        if ends := named_ends(rests) or ((0, 1) if len(alike) == 2 else twin_ends([f"n {r}" for r in rests])):
            return alike[ends[0]], alike[ends[1]]
    return None


def _name_nodes(names: Sequence[str], columns: Sequence[TextColumn], pair: Pair) -> bool:
    """Layers have many columns, some of them unused, and some called alike by chance."""
    source, target = (columns[at] for at in pair)
    return any(source.values) and any(target.values) and (pair == named_ends(names) or share(source, target))


def _hold_labels(one: TextColumn, other: TextColumn) -> bool:
    return share(one, other) and not kind_of(one) and not kind_of(other)
