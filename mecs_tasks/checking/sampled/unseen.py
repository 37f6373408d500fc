"""Bounds what a sample can have overlooked in the pairs of which it has drawn neither node.

Such a pair appears in no row, so the sample's own standard error does not cover it. Each node gets a *depth*,
such that d(s, t) + d(t, s) <= 2 * (depth(s) + depth(t)) for every pair that is left to the sample. A
direction in which no path leads counts as 0. `sampling` adds the resulting bound to the error of its
estimate.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import ArcGraph, Floats, Nodes, PlainArcs
from mecs_tasks.checking.sums.lanes import Lanes
from mecs_tasks.system import clock

_MISSED = 7
"""The chance that all k sources miss a given set of nodes with 7 / k of the weight is below 1 in 1,000."""


def most_unseen(depths: Floats, shares: Floats, k: int) -> float:
    """Return the most that the pairs within a set of nodes that k sources miss can add to the mean.

    The set has `_MISSED / k` of the weight, and at worst consists of the deepest nodes. `shares` has each
    node's share of the weight.
    """
    order, missed = np.argsort(-depths, kind="stable"), _MISSED / k
    inside = np.diff(np.minimum(shares[order].cumsum(), missed), prepend=0)
    return 2 * missed * float((inside * depths[order]).sum())


def depths_from_hubs(ways: Sequence[Lanes], roots: NDArray[np.integer]) -> Floats:
    """Return depths for the pairs that a path through one of the `roots` joins.

    A node's depth is the larger of its distances to and from the root of its component.
    """
    return np.nan_to_num([lanes.from_nearest(roots) for lanes in ways], posinf=0).max(axis=0)


def depths_of_any_pair(graph: ArcGraph, strong: Nodes, roots: NDArray[np.integer]) -> Floats:
    """Return depths that hold for every pair. `roots` has a node of each of the `strong` components.

    If s reaches t, then a walk leads from s to its root, on through a chain of strong components from root
    to root, and from the last root to t. So d(s, t) is at most the distance from s to its root, plus the
    longest chain that ends at the root of t, plus the distance from there to t.
    """
    within = strong[graph.arcs.tail] == strong[graph.arcs.head]
    inner, (tail, head, length) = graph.arcs.chosen(within), graph.arcs.chosen(~within)
    from_root, to_root = (_from_nearest(graph.nodes, arcs, roots) for arcs in (inner, inner.flipped()))
    chain = np.zeros(graph.nodes)
    if len(tail):
        # The components form no cycle, so the longest chains are the shortest paths under negated lengths.
        links = PlainArcs(strong[tail], strong[head], -(from_root[tail] + length + to_root[head]))
        numbers = np.arange(strong.max() + 1, dtype=np.int32)
        chain = -Lanes(ArcGraph(len(numbers), links, numbers, numbers)).from_nearest(numbers)[strong]
    return (to_root[graph.departure] + (chain + from_root)[graph.arrival]) / 2


def _from_nearest(nodes: int, arcs: PlainArcs, roots: NDArray[np.integer]) -> Floats:
    """Return each node's distance from the nearest of the `roots`."""
    with clock.warming_up():
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

    matrix = csr_array((arcs.length, (arcs.tail, arcs.head)), shape=(nodes, nodes))
    return dijkstra(matrix, indices=roots, min_only=True)
