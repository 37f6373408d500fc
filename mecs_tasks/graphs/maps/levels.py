"""Reads the columns that say on which level a line lies, so that a flyover does not become a junction.

There are two conventions. HERE, TomTom and ArcGIS give a level for each end, as in F_ZLEV and T_ZLEV, and two
ends meet only if their levels are equal. OpenStreetMap gives a level for the whole line, in `layer`, `bridge`
or `tunnel`. There a bridge does meet the street at its foot, so lines are kept apart only at a *crossing*: a
point through which two levels both pass.

Levels are turned into heights of the vertices, which `junctions` and `meetings` already keep apart.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs.document import counted, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.maps.shapes import Shape, Vertex, spelt
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.graphs.values import as_flag, as_number

_OF_AN_END = re.compile(r"(?:(f|from|start)|t|to|end)[ _]?(z_?lev(?:el)?|elev|level)", re.I)
_OF_A_LINE = {"layer": 1, "level": 1, "bridge": 1, "tunnel": -1}
"""The columns that give a whole line's level, each with the level that a word such as "yes" stands for."""
_NUMBERED = frozenset(range(-9, 10))
"""Levels have one digit. Other numbers are true elevations, such as those of a pipe's two ends."""


def is_end_level(name: str) -> bool:
    """Whether `name` is that of a column such as F_ZLEV, which holds the level of one end of each line."""
    return _OF_AN_END.fullmatch(name) is not None


def on_levels(rows: Draft, shapes: Sequence[Shape], options: ReadOptions) -> list[Shape] | None:
    """Return the lines with their levels as heights, or None if no levels apply.

    Levels are ignored if the vertices already differ in height. Levels of whole lines apply only if the user
    names their column or asks to split, because OpenStreetMap itself joins all lines that share a node.
    Without either option, a point at which two lines end on each of two levels only gets a notice.
    """
    names, columns = _level_columns(rows, options.levels), rows.edge_attributes
    if not names or len({vertex[2:] for shape in shapes for part in shape.parts for vertex in part}) > 1:
        return None
    if len(names) == 2 and (options.levels or is_end_level(names[0])):
        firsts, lasts = ([_level(name, cell) for cell in columns[name]] for name in names)
        return list(map(_between_levels, shapes, firsts, lasts))
    # The first column that says something decides, so that a bridge without a layer is still a bridge.
    cells_of = zip(*(columns[name] for name in names), strict=True)
    levels = [next(filter(None, map(_level, names, cells)), 0.0) for cells in cells_of]
    obeyed = bool(options.levels or options.split)
    if not (crossings := _crossings(shapes, levels, only_ends=not obeyed)):
        return None
    if not obeyed:
        name = next(name for name in names if any(_level(name, cell) for cell in columns[name]))
        rows.notices.append(
            f"joined lines that differ in {shown(name)} at {counted(len(crossings), 'crossing')}, first at "
            f"{spelt(min(crossings))}; give --levels {name} to keep them apart, or --levels none if they meet"
        )
        return None
    rows.notices.append(
        f"kept lines on different levels apart at {counted(len(crossings), 'crossing')}, first at "
        f"{spelt(min(crossings))}; to join them, give --levels none"
    )
    return [
        shape._replace(
            parts=[[v[:2] + (level,) * (v[:2] in crossings) for v in part] for part in shape.parts]
        )
        for shape, level in zip(shapes, levels, strict=True)
    ]


def _level_columns(rows: Draft, wanted: str | None) -> list[str]:
    """Return the `wanted` columns, or else the two for the ends, or else all that give a line's level."""
    columns = rows.edge_attributes
    if wanted is None:
        ends = [match for match in map(_OF_AN_END.fullmatch, columns) if match]
        starts_first = [match[0] for match in sorted(ends, key=lambda match: not match[1])]
        if len(ends) == 2 and all(_level(key, x) in _NUMBERED for key in starts_first for x in columns[key]):
            return starts_first
        return [key for name in _OF_A_LINE if (key := match_name(name, columns))]
    if wanted.lower() == "none":
        return []
    names = []
    for name in wanted.split(",", 1):
        if (key := match_name(name, columns)) is None:
            raise InputError(unknown_name("column of levels", name, columns))
        names.append(key)
    return names


def _level(name: str, cell: Any) -> float:
    """Return the level that a `cell` of the column `name` gives. An empty cell gives 0, the ground."""
    sign = _OF_A_LINE.get(name.lower(), 1)
    if (number := as_number(cell)) is not None:
        return float(sign * number)
    if name.lower() == "layer":  # QGIS and CAD programs put the name of a source layer there.
        return 0.0
    return 0.0 if cell in ("F", "f") or as_flag(cell) is False else float(sign)


def _between_levels(shape: Shape, first: float, last: float) -> Shape:
    """Give a line the heights `first` and `last` at its ends. The middle of a ramp gets no height."""
    parts = [[vertex[:2] + (first,) * (first == last) for vertex in part] for part in shape.parts]
    parts[0][0], parts[-1][-1] = (*parts[0][0][:2], first), (*parts[-1][-1][:2], last)
    return shape._replace(parts=parts)


def _crossings(shapes: Sequence[Shape], levels: Sequence[float], only_ends: bool) -> set[Vertex]:
    """Return the points that at least two levels pass through.

    A level does so where two of its lines end and, unless `only_ends` is true, at any inner vertex.
    """
    ways: Counter[tuple[Vertex, float]] = Counter()
    for shape, level in zip(shapes, levels, strict=True) if len(set(levels)) > 1 else ():
        for part in shape.parts:
            passed = [part[0], part[-1]] if only_ends else [*part, *part[1:-1]]
            ways.update((vertex[:2], level) for vertex in passed)
    passing = Counter(point for (point, _), count in ways.items() if count > 1)
    return {point for point, count in passing.items() if count > 1}
