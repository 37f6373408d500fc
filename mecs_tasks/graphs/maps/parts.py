"""Handles lines that consist of several parts, which WKT calls a MULTILINESTRING.

When a map is read, the parts are chained into one line, in whichever order they are stored. When a map is
written, a line that crosses the antimeridian, the longitude of 180 degrees, is cut into parts there.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mecs_tasks.graphs.maps import earth
from mecs_tasks.graphs.maps.shapes import Shape, Vertex


class Chain(NamedTuple):
    """The parts of a line, ordered so that each begins where the one before it ends.

    `backward` says that most parts were drawn in the opposite direction.
    """

    parts: list[list[Vertex]]
    backward: bool = False


def spot(vertex: Vertex, degrees: bool) -> Vertex:
    """Return the x and y of `vertex`. The longitudes -180 and 180 are one, and are given as 180."""
    return (180.0, vertex[1]) if degrees and vertex[0] == -180 else vertex[:2]


def chained(line: Shape, degrees: bool) -> Chain | None:
    """Chain the parts of `line`, starting from the first end that no other part touches.

    Returns None if the parts lie apart or fork, or if they form a ring but are not stored in its order.
    `degrees` says whether x is a longitude.
    """
    if len(parts := line.parts) > 1:
        parts = [part for part in parts if len({spot(vertex, degrees) for vertex in part}) > 1] or parts[:1]
    if len(parts) == 1:
        return Chain(parts)
    ends = [spot(part[at], degrees) for part in parts for at in (0, -1)]
    meeting: defaultdict[Vertex, list[int]] = defaultdict(list)
    for end, place in enumerate(ends):
        meeting[place].append(end)
    if any(len(met) > 2 for met in meeting.values()):
        return None
    if ends[1:-1:2] == ends[2::2]:
        return Chain(parts)
    # End 2p is the start of part p, and 2p + 1 is its end. The walk enters each part at one of the two.
    entries = [met[0] for met in meeting.values() if len(met) == 1][:1]
    while entries and (onward := [end for end in meeting[ends[entries[-1] ^ 1]] if end != entries[-1] ^ 1]):
        entries += onward
    if len(entries) < len(parts):
        return None
    walked = [parts[entry // 2][:: -1 if entry % 2 else 1] for entry in entries]
    return Chain(walked, 2 * sum(entry % 2 for entry in entries) > len(entries))


def tips(line: Shape, degrees: bool) -> tuple[Vertex, Vertex]:
    """Return the x and y of the two ends of `line`, whether or not its parts form a chain."""
    parts = (chained(line, degrees) or line).parts
    return parts[0][0][:2], parts[-1][-1][:2]


def without_loops(line: Shape) -> list[list[Vertex]]:
    """Return the parts of `line` that are not closed, since no path takes those. If all are, return all."""
    return [part for part in line.parts if part[0] != part[-1]] or line.parts


def cut_at_antimeridian(line: Shape) -> Shape:
    """Cut a line of longitudes and latitudes where it crosses 180 degrees, as RFC 7946 asks.

    A map would draw the uncut line the long way round. The cut lies on the great circle, to keep the length.
    """
    parts = []
    for part in line.parts:
        parts.append([part[0]])
        for start, end in pairwise(part):
            if abs(end[0] - start[0]) > 180 and max(abs(start[0]), abs(end[0])) <= 180:
                side, crossing = 180.0 if start[0] > 0 else -180.0, _crossing(start, end)
                parts[-1].append((side, *crossing))
                parts.append([(-side, *crossing)])
            parts[-1].append(end)
    if len(parts) == len(line.parts):
        return line
    return Shape("MultiLineString", [part for part in parts if len(set(part)) > 1] or parts)


def _crossing(start: Vertex, end: Vertex) -> Vertex:
    """Return the latitude, and perhaps the height, where the step from `start` to `end` passes 180°."""
    if on_it := [vertex for vertex in (start, end) if abs(vertex[0]) == 180]:
        return on_it[0][1:]
    one, other = earth.in_space(np.array([start[:2], end[:2]]))
    share = float(one[1] / (one[1] - other[1]))
    heights = (low + share * (high - low) for low, high in zip(start[2:], end[2:], strict=True))
    return round(earth.latitude_towards(one + share * (other - one)), 9), *heights
