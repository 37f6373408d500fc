"""Finds where lines meet away from their ends, and splits them there.

Lines meet if they share a vertex, or if one ends on another. Lines that merely cross do not meet, since one
may be a bridge. A *segment* is the straight stretch between two consecutive vertices. A *joint* is the vertex
at which one part of a line ends and its next part begins.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.graphs.maps import earth
from mecs_tasks.graphs.maps.earth import Points
from mecs_tasks.graphs.maps.junctions import Ground, with_heights
from mecs_tasks.graphs.maps.parts import Chain
from mecs_tasks.graphs.maps.shapes import Vertex

Indices = NDArray[np.int64]

_ROUNDING = 0.1
"""An end within this many metres or units of a line lies on it. That is about a degree's sixth decimal."""

_ROUNDING_SHARE = 0.001
"""`_ROUNDING` is capped at this share of the median distance between a line's ends, for maps in km or so."""

_FEW = 4
"""The search halves a segment while more ends than this lie around it, so that few need an exact test."""

_SMALL_MAP = 10_000
"""A map with fewer segments is allowed the effort of this many, so that its search is rarely cut short."""

_LEAST_SQUEEZE = 0.01
"""A degree of longitude counts as at least this share of a degree of latitude.

That keeps the margins of the search finite at a pole.
"""

_METRES_A_DEGREE = 110_000
"""A degree of latitude is at least this many metres long everywhere."""


class Cut(NamedTuple):
    """A place at which to split the line with the number `line`.

    It lies a `share` of the way from that line's `vertex` to the next one. `at` is the position of the new
    node, which may be slightly off the line if another line ends there.
    """

    line: int
    vertex: int
    share: float
    at: Vertex


class Meetings:
    """Searches `lines` for the places where they meet.

    The vertices of all lines stand in one array, and `_line` gives the line of each. `_tips` has each line's
    first and last vertex, and a segment goes by its first vertex. Vertices at the same place and height share
    a *spot* number.
    """

    def __init__(self, lines: Sequence[Chain], ground: Ground) -> None:
        self._ground = ground
        parts = [part for line in lines for part in line.parts]
        self._vertices = [vertex for part in parts for vertex in part]
        self._points = with_heights(self._vertices)
        self._line = np.repeat(np.arange(len(lines)), [sum(map(len, line.parts)) for line in lines])
        self._first = np.flatnonzero(np.diff(self._line, prepend=-1))
        self._tips = np.column_stack((self._first, np.append(self._first[1:], len(self._line)) - 1))
        self._ends_part = np.zeros(len(self._line), dtype=np.bool_)
        self._ends_part[np.cumsum(list(map(len, parts))) - 1] = True
        self._segments = np.flatnonzero(~self._ends_part)
        self._spot = self._spots()

    def _spots(self) -> Indices:
        """Number the distinct places, and return the number of each vertex."""
        x, y, height = self._points.T
        x = np.where(self._ground.degrees & (x == -180), 180, x)
        order = np.lexsort((height, y, x))
        apart = (np.diff(x[order]) != 0) | (np.diff(y[order]) != 0)
        spot = np.zeros(len(x), dtype=np.int64)
        spot[order[1:]] = np.cumsum(apart | (np.diff(height[order]) > self._ground.clearance))
        return spot

    def lengths(self) -> NDArray[np.float64]:
        """Return the length of each line."""
        starts, ends = (self._ground.flat(self._points[self._segments + at]) for at in (0, 1))
        sizes = earth.geodesic_km(starts, ends) if self._ground.degrees else np.hypot(*(ends - starts).T)
        return np.bincount(self._line[self._segments], sizes).astype(np.float64)

    def at_vertices(self) -> tuple[list[Cut], list[Cut]]:
        """Return the joints at which another line ends, and the other inner vertices where lines meet.

        Lines that run along one another meet only where they come together or part.
        """
        spot, count = self._spot, len(self._spot)
        # A run of vertices at one spot, such as the two sides of a joint, counts as one vertex.
        runs = np.flatnonzero(np.diff(spot, prepend=-1) | np.diff(self._line, prepend=-1))
        goes_on = np.diff(self._line[runs], append=-1) == 0
        inner = goes_on & np.roll(goes_on, 1)
        # Count the distinct spots that are one segment away from each spot. More than two make a fork.
        steps = np.sort(np.column_stack((spot[runs], np.roll(spot[runs], -1)))[goes_on], axis=1)
        neighbours = np.bincount(np.concatenate(np.divmod(np.unique(steps @ (count, 1)), count)), None, count)
        ended = np.isin(spot[runs], spot[self._tips])
        joint = ended & np.logical_or.reduceat(self._ends_part, runs)
        joints, others = (
            [self._cut(vertex, 0.0, vertex) for vertex in runs[inner & chosen].tolist()]
            for chosen in (joint, ~joint & (ended | (neighbours[spot[runs]] > 2)))
        )
        return joints, others

    def on_segments(self, effort: int) -> list[Cut] | None:
        """Return the places between vertices where a line ends on another, or within the tolerance of it.

        Returns None if the search takes more than `effort` look-ups for each segment.
        """
        ground, points = self._ground, self._points
        flat, tips = ground.flat(points), self._tips.ravel()
        ends = tips[np.unique(self._spot[tips], return_index=True)[1]]
        rims = ground.space(points[tips]).reshape(len(self._tips), 2, -1)
        span = float(np.median(np.linalg.norm(rims[:, 0] - rims[:, 1], axis=1)))
        reach = max(ground.tolerance, min(_ROUNDING, _ROUNDING_SHARE * span))
        segments, squeeze, margin = self._segments, np.ones_like(flat), np.full(len(flat), reach)
        if ground.degrees:  # A GIS snaps an end to the line that is straight in longitude and latitude.
            segments = segments[np.abs(flat[segments, 0] - flat[segments + 1, 0]) <= 180]
            squeeze[:, 0] = np.maximum(np.cos(np.radians(flat[:, 1])), _LEAST_SQUEEZE)
            margin /= _METRES_A_DEGREE * np.minimum(squeeze[:, 0], np.roll(squeeze[:, 0], -1))
        near = _near_pairs(flat[segments], flat[segments + 1], flat[ends], margin[segments], effort)
        if near is None:
            return None
        segment, end, count = segments[near[0]], ends[near[1]], len(flat)
        # The foot is the point of the segment that is nearest to the end.
        step, offset = ((flat[to] - flat[segment]) * squeeze[end] for to in (segment + 1, end))
        share = np.clip((step * offset).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-300), 0, 1)
        foot = points[segment] + share[:, None] * (points[segment + 1] - points[segment])
        line, place = self._line[segment], ground.space(points[end])
        gap, pair = np.linalg.norm(ground.space(foot) - place, axis=1), line * count + self._spot[end]
        found = np.flatnonzero((gap <= reach) & ~(np.abs(foot[:, 2] - points[end, 2]) > ground.clearance))
        # Leave out an end that is at one of the line's own ends, or on one of its vertices.
        found = found[np.linalg.norm(rims[line[found]] - place[found, None], axis=2).min(axis=1) > reach]
        found = found[~np.isin(pair[found], self._line * count + self._spot)]
        found = found[np.argsort(gap[found])]
        found = found[np.unique(pair[found], return_index=True)[1]]  # the nearest segment of each line
        return list(map(self._cut, segment[found].tolist(), share[found].tolist(), end[found].tolist()))

    def _cut(self, vertex: int, share: float, node: int) -> Cut:
        """Make a cut a `share` of the way along the segment `vertex`, with its node at the vertex `node`."""
        line = int(self._line[vertex])
        return Cut(line, vertex - int(self._first[line]), share, self._vertices[node])


def _near_pairs(starts: Points, ends: Points, points: Points, margins: Points, effort: int) -> Any:
    """Return pairs of a segment and a point, as two rows of indices, which include all that are close.

    Segment s runs from `starts[s]` to `ends[s]`, and a point is close if it is within `margins[s]` of it.
    Returns None if the search takes more than `effort` look-ups for each segment.
    """
    from scipy.spatial import KDTree

    tree, found = KDTree(points), [np.empty((2, 0), dtype=np.int64)]
    owners, middles, halves = np.arange(len(starts)), (starts + ends) / 2, (ends - starts) / 2
    left = effort * max(len(starts), _SMALL_MAP)
    while len(owners):
        if (left := left - len(owners)) < 0:
            return None
        sizes, (gaps, nearest) = np.hypot(*halves.T), tree.query(middles, k=_FEW + 1)
        radii = sizes + margins[owners]
        crowded = gaps[:, -1] <= radii
        piece, rank = np.nonzero((gaps <= radii[:, None]) & ~crowded[:, None])
        found.append(np.stack((owners[piece], nearest[piece, rank])))
        for short in np.flatnonzero(crowded & (sizes <= margins[owners])):
            around = tree.query_ball_point(middles[short], radii[short])
            found.append(np.array([[owners[short]] * len(around), around], dtype=np.int64))
        long = crowded & (sizes > margins[owners])
        owners, halves = np.tile(owners[long], 2), halves[long] / 2
        middles = np.concatenate((middles[long] - halves, middles[long] + halves))
        halves = np.tile(halves, (2, 1))
    return np.concatenate(found, axis=1)


def pieces(line: Chain, cuts: Sequence[Cut]) -> Iterator[tuple[list[list[Vertex]], Vertex, Vertex]]:
    """Yield the parts of each piece of `line` between its `cuts`, and the places of the piece's two nodes."""
    waiting, passed = sorted(cuts, reverse=True), 0
    parts: list[list[Vertex]] = []
    start = line.parts[0][0]
    for part in line.parts:
        parts.append([])
        for at, vertex in enumerate(part):
            if parts[-1][-1:] != [vertex]:
                parts[-1].append(vertex)
            while waiting and waiting[-1].vertex == passed + at:
                cut = waiting.pop()
                onward = zip(vertex, part[at + 1] if cut.share else vertex, strict=False)
                foot = tuple(here + cut.share * (there - here) for here, there in onward)
                parts[-1] += [foot] * (parts[-1][-1] != foot)
                yield _drawn(parts), start, cut.at
                parts, start = [[foot]], cut.at
        passed += len(part)
    yield _drawn(parts), start, line.parts[-1][-1]


def _drawn(parts: list[list[Vertex]]) -> list[list[Vertex]]:
    """Leave out the parts of one vertex, which a cut at a joint leaves behind."""
    return [part for part in parts if len(part) > 1] or [parts[0] * 2]
