"""Nodes where lines end: at the same point, or within a tolerance of one another."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.maps import earth
from mecs_tasks.graphs.maps.earth import Points
from mecs_tasks.graphs.maps.shapes import Shape, Vertex, spelt
from mecs_tasks.reach import components

Ends = NDArray[np.integer]

_NEAR = 0.02
"""Of the median distance between a line's ends: a narrower gap is more likely a slip than a design."""

_CROWD = 200
"""How many others an end may have within the tolerance, on average."""


def tips(line: Shape) -> tuple[Vertex, Vertex] | None:
    """The two ends of a line. None if it has parts that do not join into one, in whichever order."""
    ends = [part[at][:2] for part in line.parts for at in (0, -1)]
    if ends[1:-1:2] == ends[2::2]:
        return ends[0], ends[-1]
    loose = [end for end, count in Counter(ends).items() if count != 2]
    return (loose[0], loose[1]) if len(loose) == 2 and len(set(ends)) > len(line.parts) else None


def join_lines(
    lines: Sequence[Shape], crs: str | None, tolerance: float, notices: list[str]
) -> tuple[Points, Ends]:
    """Each node's point, in the order in which the lines reach them, and the two nodes of each line.

    The `tolerance` is in metres between longitudes and latitudes, and otherwise in the coordinates' unit.
    """
    from scipy.spatial import KDTree

    numbers: dict[Vertex, int] = {}
    ends = np.array([[numbers.setdefault(tip, len(numbers)) for tip in tips(line) or ()] for line in lines])
    points = np.array(list(numbers)) + 0.0
    degrees = earth.in_degrees(points, crs)
    tree = KDTree(earth.in_space(earth.as_degrees(points, crs)) if degrees else points)
    if tree.count_neighbors(tree, tolerance) > _CROWD * len(points):
        raise InputError(f"a tolerance of {tolerance:g} would join hundreds of line ends; give a smaller one")
    first = components(tree.query_pairs(tolerance, output_type="ndarray"), len(points))
    kept, node = np.unique(first, return_inverse=True)
    if len(kept) < len(points):
        notices.append(
            f"moved {counted(len(points) - len(kept), 'line end')} to another within the tolerance"
        )
    misses = _near_misses(tree, node, ends, tolerance, " m" if degrees else "", points)
    if len(lines) > 4 and len(kept) >= 1.8 * len(lines):
        remedy = misses or "split the lines where they meet, or give a --tolerance for the gaps between them"
        raise InputError(f"nearly every line is on its own, as few share an end point; {remedy}")
    notices += filter(None, [misses, _ends_on_lines(lines, numbers)])
    return points[kept], node[ends]


def _near_misses(
    tree: Any, node: Ends, ends: Ends, tolerance: float, unit: str, points: Points
) -> str | None:
    """Of ends that lie close together, yet are neither one node nor joined by a line."""
    spans = np.linalg.norm(tree.data[ends[:, 0]] - tree.data[ends[:, 1]], axis=1)
    reach = max(_NEAR * float(np.median(spans)), 2 * tolerance)
    gaps, others = tree.query(tree.data, k=6, distance_upper_bound=reach)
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


def _ends_on_lines(lines: Sequence[Shape], ends: dict[Vertex, int]) -> str | None:
    inner = (
        vertex[:2]
        for line in lines
        for part in line.parts
        for vertex in part[1:-1]
        if vertex not in (part[0], part[-1])
    )
    if not (met := dict.fromkeys(vertex for vertex in inner if vertex in ends)):
        return None
    return (
        f"at {counted(len(met), 'point')} a line ends on the middle of another, first at "
        f"{spelt(next(iter(met)))}; lines join only at their ends, so split them where they should"
    )


def place_nodes(lines: Sequence[Shape | None], ends: Ends, nodes: int) -> tuple[Points, list[int]]:
    """For nodes that columns name: the point that most of each one's lines end at, whichever way they run.

    Also the edges whose line ends far from one of its nodes: by more than half the way to its other end.
    """
    reached = {
        e: tips(line) or (line.parts[0][0][:2], line.parts[-1][-1][:2])
        for e, line in enumerate(lines)
        if line
    }
    votes: list[Counter[Vertex]] = [Counter() for _ in range(nodes)]
    for edge, (start, end) in reached.items():
        for node, own, other in zip(ends[edge].tolist(), (start, end), (end, start), strict=True):
            votes[node].update({own: 5})  # the end that the columns suggest wins a tie
            votes[node].update({other: 4})
    places = [vote.most_common(1)[0][0] if vote else (math.nan, math.nan) for vote in votes]
    astray = []
    for edge, (start, end) in reached.items():
        u, v = sorted(ends[edge].tolist(), key=lambda node: votes[node].total())
        if u != v and places[u] == places[v] and places[u] in (start, end):  # a leaf, on a reversed line
            places[u] = end if places[v] == start else start
        gap = max(min(math.dist(places[node], tip) for tip in (start, end)) for node in (u, v))
        astray += [edge] * (gap > math.dist(start, end) / 2 and u != v)
    return np.array(places, dtype=np.float64), astray
