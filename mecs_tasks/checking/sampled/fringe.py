"""Sets apart the pairs that a sample could overlook, and sums them exactly.

A *hub* is the largest strong component within a large component of the graph. If s reaches a node h of a hub,
and h reaches t, then d(s, t) <= d(s, h) + d(h, t). So a long path from s to t makes s or t far from the whole
hub, and the rows of a sample show that. The other pairs are the *fringe*: those within dead ends, behind
zones, or in small components. One of them can outweigh all other pairs, and yet appear in no row.

The fringe is cheap to sum, because its paths stay away from the hubs. A path from a node that reaches no hub
only visits such nodes, and a path to a node that no hub reaches only visits such nodes too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import ArcGraph, Floats, Nodes
from mecs_tasks.checking.sums.by_lanes import of_products
from mecs_tasks.checking.totals import Sums

Flags = NDArray[np.bool_]

_LARGE_SHARE = 1 / 16
"""A component with this share of the weight is large: even the smallest sample has about 16 sources in it."""

_AFFORDABLE_ROWS, _SHORTEST_ROW = 1024, 2**16
"""The fringe may take as many distances as 1,024 rows of the graph do, which is a sample of middling size.

A row counts as at least 65,536 distances, because a fringe of that much work takes a fraction of a second.
"""


class Split(NamedTuple):
    """A division of the pairs into those that are sampled and those that are summed exactly.

    The sample covers the pairs from a node that `origins` flags to a node that `destinations` flags. `fringe`
    holds the exact sums over all other ordered pairs.
    """

    origins: Flags
    destinations: Flags
    fringe: Sums

    @classmethod
    def without_fringe(cls, nodes: int) -> Split:
        """Return the split that leaves every pair to the sample."""
        everyone = np.ones(nodes, dtype=np.bool_)
        return cls(everyone, everyone, Sums(0.0, 0.0))

    def agrees_with(self, other: Split, weights: Floats) -> bool:
        """Return whether both splits leave the same pairs to the sample, among the nodes with a weight."""
        differing = (self.origins != other.origins) | (self.destinations != other.destinations)
        return not weights[differing].any()


def split_off_fringe(graph: ArcGraph, origins: Flags, destinations: Flags, weights: Floats) -> Split | None:
    """Sum the fringe and return the split, or return None if the fringe is too large to sum.

    The `origins` are the nodes that reach a hub, and the `destinations` are those that a hub reaches.
    """
    reached = np.zeros(graph.nodes, dtype=np.bool_)
    reached[graph.arrival] = destinations
    stranded, unreached = ~origins[graph.arcs.tail], ~reached[graph.arcs.head]
    # The first two parts both count the pairs of the third, so the third is subtracted once.
    parts = [_part(graph, arcs, weights) for arcs in (stranded, unreached, stranded & unreached)]
    distances = sum(part.nodes * np.count_nonzero(masses) for part, masses in parts)
    if distances > _AFFORDABLE_ROWS * max(graph.nodes, _SHORTEST_ROW):
        return None
    first, second, both = (
        of_products(part, masses, directed=True, whole=False).compute() if masses.any() else Sums(0.0, 0.0)
        for part, masses in parts
    )
    fringe = Sums(
        first.weight + second.weight - both.weight, first.distance + second.distance - both.distance
    )
    return Split(origins, destinations, fringe)


def find_hubs(graph: ArcGraph, component: Nodes, strong: Nodes, weights: Floats) -> NDArray[np.int64]:
    """Return one node of each hub. A zone is never one, since no path leads through it.

    `component` and `strong` number each node's component and its strong component.
    """
    large = np.bincount(component, weights)[component] >= _LARGE_SHARE * weights.sum()
    nodes = np.flatnonzero(large & (graph.departure == graph.arrival))
    nodes = nodes[np.argsort(-np.bincount(strong)[strong[nodes]], kind="stable")]
    return nodes[np.unique(component[nodes], return_index=True)[1]]


def _part(graph: ArcGraph, chosen: Flags, weights: Floats) -> tuple[ArcGraph, Floats]:
    """Return the graph of the `chosen` arcs and the nodes that they touch, and the weights of those nodes."""
    arcs = graph.arcs.chosen(chosen)
    used = np.zeros(graph.nodes, dtype=np.bool_)
    used[arcs.tail] = used[arcs.head] = True
    nodes = np.flatnonzero(used[graph.departure] | used[graph.arrival])
    departure, arrival = graph.departure[nodes], graph.arrival[nodes]
    used[departure] = used[arrival] = True
    number = np.cumsum(used, dtype=np.int32) - np.int32(1)
    part = ArcGraph(int(used.sum()), arcs.renumbered(number), number[departure], number[arrival])
    return part, weights[nodes]
