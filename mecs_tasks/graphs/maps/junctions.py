"""Finds the nodes of a map at the ends of its lines.

If no columns name the nodes, `join_ends` makes one node of all ends that lie at the same point and height, or
within a tolerance. If columns do name them, `place_nodes` gives those nodes positions, and checks the columns
against the lines.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.maps import earth
from mecs_tasks.graphs.maps.earth import Points
from mecs_tasks.graphs.maps.parts import spot, tips
from mecs_tasks.graphs.maps.shapes import Shape, Vertex, spelt
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.reach import components

Ends = NDArray[np.integer]

_NEAR = 0.02
"""A gap below this share of the median distance between a line's ends is reported as a likely slip."""

_CROWD = 200
"""A tolerance is refused if the average end has more than this many ends within it.

Such a tolerance is in the wrong unit, and listing all the pairs could exhaust the memory.
"""

_CLEARANCE = 0.5
"""By default, heights this far apart still meet. That is more than a kerb, and less than a level, 1."""

_ALONE = 1.8
"""Lines form no network if they have at least this many nodes per line. Lines that never meet have two."""

_FEW_LINES = 4
"""A layer with at most this many lines is never refused for lying apart, as it may be a small trial."""

_NEIGHBOURS = 5
"""Near misses are looked for among this many nearest ends of each end. More would only repeat the notice."""

_OWN_VOTE, _OTHER_VOTE = 5, 4
"""To place its two nodes, a line gives each node a vote for both its ends, as it may be drawn either way.

The line's start gets the larger vote for the source, and its end for the target, which settles a tie.
"""

_ASTRAY = 0.1
"""The columns of ends are overruled only if this share of the lines miss their nodes. A few may be slips."""


class Ground(NamedTuple):
    """Says how the places on one map are compared.

    Ends join if they are within the `tolerance`, unless their heights differ by more than the `clearance`.
    `degrees` says whether x and y are a longitude and a latitude in the coordinate system `crs`.
    """

    crs: str | None
    degrees: bool
    tolerance: float
    clearance: float

    @classmethod
    def of(cls, points: Points, crs: str | None, options: ReadOptions) -> "Ground":
        tolerance = options.tolerance or 0
        clearance = max(_CLEARANCE, tolerance) if options.clearance is None else options.clearance
        return cls(crs, earth.in_degrees(points, crs), tolerance, clearance)

    def flat(self, points: Points) -> Points:
        """Return x and y without the heights, and in degrees if they are angles."""
        return earth.as_degrees(points[:, :2], self.crs) if self.degrees else points[:, :2]

    def space(self, points: Points) -> Points:
        """Return coordinates whose distances are in the unit of the tolerance."""
        x, y = (flat := self.flat(points)).T
        return earth.in_space(np.column_stack((np.where(x == -180, 180, x), y))) if self.degrees else flat


def with_heights(vertices: Sequence[Vertex]) -> Points:
    """Return x, y and the height of each vertex. A height that is not given is NaN, and matches any other."""
    return np.array([vertex if len(vertex) > 2 else (*vertex, math.nan) for vertex in vertices]) + 0.0


def join_ends(
    lines: Sequence[tuple[Vertex, Vertex]], ground: Ground, notices: list[str], advice: str | None
) -> tuple[list[str], Points, Ends]:
    """Make the nodes of `lines`, which are given by their two ends.

    Returns the label and the point of each node, in the order in which the lines reach them, and the two
    nodes of each line. `advice` is a message about other places where the lines meet. It is added to the
    `notices`, or becomes the remedy if the lines are refused for forming no network.
    """
    from scipy.spatial import KDTree

    numbers: dict[Vertex, int] = {}
    ends = np.array([[numbers.setdefault(tip, len(numbers)) for tip in line] for line in lines])
    points, tolerance = with_heights(list(numbers)), ground.tolerance
    tree = KDTree(ground.space(points))
    if tree.count_neighbors(tree, tolerance) > _CROWD * len(points):
        raise InputError(f"a tolerance of {tolerance:g} would join hundreds of line ends; give a smaller one")
    close = tree.query_pairs(tolerance, output_type="ndarray")
    steep = np.abs(points[close[:, 0], 2] - points[close[:, 1], 2]) > ground.clearance
    kept, node = np.unique(components(close[~steep], len(points)), return_inverse=True)
    if moved := int((tree.data != tree.data[kept[node]]).any(axis=1).sum()):
        notices.append(f"moved {counted(moved, 'line end')} to another within the tolerance")
    # Nodes that lie above one another get the height in their labels, so that the labels differ.
    levels = node[close[steep]]
    stacked = set(levels[levels[:, 0] != levels[:, 1]].ravel().tolist())
    labels = [spelt(point[: 2 + (at in stacked)]) for at, point in enumerate(points[kept].tolist())]
    if stacked:
        notices.append(
            f"kept {counted(len(stacked), 'node')} apart from another at the same place, as their heights "
            f"or levels differ, first {labels[min(stacked)]}; to join them, give --clearance none"
        )
    misses = _near_misses(tree, node, ends, tolerance, " m" if ground.degrees else "", points[:, :2])
    if len(lines) > _FEW_LINES and len(kept) - len(stacked) >= _ALONE * len(lines):
        usual = "split the lines where they cross, or give a --tolerance for the gaps between them"
        raise InputError(
            f"nearly every line is on its own, as few share an end point; {advice or misses or usual}"
        )
    notices += filter(None, [misses, advice])
    return labels, points[kept, :2], node[ends]


def _near_misses(
    tree: Any, node: Ends, ends: Ends, tolerance: float, unit: str, points: Points
) -> str | None:
    """Return a notice of the ends that lie close together, yet are neither one node nor joined by a line.

    `tree` holds the distinct end `points`, `node` has the node of each, and `ends` has each line's two
    points.
    """
    spans = np.linalg.norm(tree.data[ends[:, 0]] - tree.data[ends[:, 1]], axis=1)
    reach = max(_NEAR * float(np.median(spans)), 2 * tolerance)
    gaps, others = tree.query(tree.data, k=_NEIGHBOURS + 1, distance_upper_bound=reach)
    joined = set(map(frozenset, node[ends].tolist()))
    misses: dict[frozenset[int], tuple[float, int]] = {}
    for point, rank in np.argwhere(np.isfinite(gaps) & (gaps > tolerance)).tolist():
        pair = frozenset(node[[point, others[point, rank]]].tolist())
        if len(pair) == 2 and pair not in joined:
            misses[pair] = min(misses.get(pair, (math.inf, 0)), (gaps[point, rank], point))
    if not misses:
        return None
    (least, point), (most, _) = min(misses.values()), max(misses.values())
    digit = 10 ** (math.floor(math.log10(most)) - 1)
    return (
        f"found near misses: {counted(len(misses), 'pair')} of line ends that do not meet, the closest "
        f"{least:.2g}{unit} apart at {spelt(points[point])}; to join them all, give --tolerance "
        f"{(math.floor(most / digit) + 1) * digit:.3g}"
    )


def place_nodes(
    lines: Sequence[Shape | None], ends: Ends, nodes: int, degrees: bool
) -> tuple[Points, list[int], bool]:
    """Place each node that columns name at the point where most of its lines end, whichever way they run.

    Returns the points, the edges that are *astray*, and whether the map contradicts the columns as a whole.
    `ends` has the two nodes of each of the `lines`, and a node without a line gets NaN. An edge is astray if
    one of its nodes is further from both ends of its line than half the distance between those ends.
    """
    reached = {edge: tips(line, degrees) for edge, line in enumerate(lines) if line}
    votes: list[Counter[Vertex]] = [Counter() for _ in range(nodes)]
    for edge, (start, end) in reached.items():
        for node, own, other in zip(ends[edge].tolist(), (start, end), (end, start), strict=True):
            votes[node][own] += _OWN_VOTE
            votes[node][other] += _OTHER_VOTE

    def distance(one: Vertex, other: Vertex) -> float:
        across = abs(one[0] - other[0])
        return math.hypot(min(across, abs(360 - across)) if degrees else across, one[1] - other[1])

    places = [vote.most_common(1)[0][0] if vote else (math.nan, math.nan) for vote in votes]
    astray = []
    for edge, (start, end) in reached.items():
        u, v = sorted(ends[edge].tolist(), key=lambda node: votes[node].total())
        # A dead end has only its own line's votes. If that line is reversed, move it off its neighbour.
        if u != v and places[u] == places[v] and places[u] in (start, end):
            places[u] = end if places[v] == start else start
        gap = max(min(distance(places[node], tip) for tip in (start, end)) for node in (u, v))
        astray += [edge] * (gap > distance(start, end) / 2 and u != v)
    loops = [e for e, (start, end) in reached.items() if ends[e, 0] == ends[e, 1] and start != end]
    doubtful = len(astray) + len(loops) >= _ASTRAY * len(reached)
    contradicted = doubtful and _contradicted(reached, ends, {*astray, *loops}, degrees)
    return np.array(places, dtype=np.float64), astray, contradicted


def _contradicted(
    reached: dict[int, tuple[Vertex, Vertex]], ends: Ends, astray: set[int], degrees: bool
) -> bool:
    """Whether the lines form a network by their end points, and at most half of them agree with `ends`.

    `reached` has the two end points of each edge's line. A line agrees if it is not `astray`, and its nodes
    are those that most lines name at these two points.
    """
    named: defaultdict[Vertex, Counter[int]] = defaultdict(Counter)
    for edge, pair in reached.items():
        for tip, (own, other) in zip(pair, (ends[edge], ends[edge, ::-1]), strict=True):
            named[spot(tip, degrees)][own] += _OWN_VOTE
            named[spot(tip, degrees)][other] += _OTHER_VOTE
    usual = {place: votes.most_common(1)[0][0] for place, votes in named.items()}
    agreeing = sum(
        edge not in astray and {usual[spot(tip, degrees)] for tip in pair} == set(ends[edge])
        for edge, pair in reached.items()
    )
    return len(named) < _ALONE * len(reached) and 2 * agreeing <= len(reached)
