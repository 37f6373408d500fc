"""Grows trees of nearly shortest paths quickly, and adds up the traffic that flows along them.

`traffic` needs thousands of such trees, under lengths that change from one tree to the next. The search is
Dijkstra's algorithm with Dial's buckets in place of a heap. Nodes within one bucket are taken in any order,
so a path can be slightly longer than the shortest. The error is small, because there is a bucket for every
few nodes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.reduction.reduced import Reduced

_NODE = record(distance="f8", depth="f8", below="f8", parent="u4", edge="i4")
_ARC = record(head="u4", edge="u4")
_ENTRY = record(node="u4", next="i4")

_SETTLED = -1.0
"""The `distance` of a node that is in the tree. No path is shorter, so the node is never changed again."""

_TINY = 1e-290
"""This stands in for a divisor of 0."""

_NODES_PER_BUCKET, _FEWEST_BUCKETS = 4, 256
"""More buckets make the paths more nearly shortest, but every search has to scan all of them."""

_DEPTH_PERCENTILE = 95
"""A tree's depth is taken at this percentile of its nodes, so that a few remote nodes do not count."""

_SPAN = 4
"""The buckets cover this many times the depth of the previous tree, since the next one may be deeper."""

_SHALLOWER, _DEEPER, _TRIES = 4, 3, 8
"""A tree is grown again, for up to 8 tries, if it is over 4 times shallower or 3 times deeper than assumed.

Its buckets were then too wide, or too many of its nodes fell into the last bucket.
"""


class _Search(NamedTuple):
    """The scratch space of a search, which afterwards holds its tree.

    Each bucket is a linked list of `entries`, and holds the index of its first entry, or -1. `order` lists
    the nodes that were reached, each after its parent. Such a node has its distance from the root in `depth`,
    and the edge to its `parent` in `edge`. `_send` gathers the traffic of the node's subtree in `below`.
    """

    nodes: Records
    buckets: NDArray[np.int32]
    entries: Records
    order: NDArray[np.uint32]


class Trees:
    """Grows trees in one graph, and holds the latest tree so that traffic can be sent along it."""

    def __init__(self, graph: Reduced) -> None:
        arcs, self._ways = graph.arcs, []
        for way in (arcs, arcs.reversed()) if graph.problem.network.directed else (arcs,):
            start, head, edge = way.leaving(graph.nodes, np.ones(graph.edges, dtype=np.bool_))
            packed = np.empty(len(head), _ARC)
            packed["head"], packed["edge"] = head, edge
            self._ways.append((start.astype(np.uint32), packed))
        self._search = _Search(
            nodes=np.zeros(graph.nodes, _NODE),
            buckets=np.full(max(graph.nodes // _NODES_PER_BUCKET, _FEWEST_BUCKETS), -1, dtype=np.int32),
            entries=np.empty(len(arcs.edge) + graph.nodes, _ENTRY),
            order=np.empty(graph.nodes, dtype=np.uint32),
        )
        self._reached, self._depth = 0, 1.0

    def grow(self, roots: Indices, lengths: Floats, backwards: bool = False) -> None:
        """Grow a tree out of each of the `roots`, or into each if `backwards`.

        No root may reach another. Edges of infinite length are not used. The width of the buckets is set from
        the depth of the last tree, and the search is repeated if that was far off.
        """
        for _ in range(_TRIES):
            assumed = self._depth
            # `_ways[-1]` has the reversed arcs, which in an undirected network are the same as `_ways[0]`.
            self._reached = _grow(*self._ways[-backwards], lengths, roots, _SPAN * assumed, self._search)
            deep_node = self._search.order[self._reached * _DEPTH_PERCENTILE // 100]
            self._depth = float(self._search.nodes["depth"][deep_node]) or assumed
            if assumed / _SHALLOWER <= self._depth <= _DEEPER * assumed:
                return

    def send(self, amounts: Floats, tapered: bool, scale: float, loads: Floats) -> None:
        """Add to the `loads` the `amounts` that travel between each node and its root, times `scale`.

        If `tapered`, an amount's weight on an edge is in proportion to the edge's distance from the root. It
        grows from 0 at the root to 2 at the amount's own node.
        """
        _send(self._search, self._reached, amounts, tapered, scale, loads)


@lean_kernel
def _grow(
    start: NDArray[np.uint32], arcs: Records, lengths: Floats, roots: Indices, span: float, search: _Search
) -> int:
    """Grow the trees with buckets that cover distances up to `span`; return how many nodes they reach."""
    nodes, buckets, entries = search.nodes, search.buckets, search.entries
    per_length, filed, reached = len(buckets) / max(span, _TINY), 0, 0
    for x in range(len(nodes)):
        nodes[x].distance = np.inf
    for root in roots:
        nodes[root].distance, nodes[root].edge = 0.0, -1
        filed = _file(search, filed, root, 0.0)
    for bucket in range(len(buckets)):
        while buckets[bucket] >= 0:
            entry = entries[np.uint32(buckets[bucket])]
            x, distance, buckets[bucket] = entry.node, nodes[entry.node].distance, entry.next
            if distance == _SETTLED:
                continue
            nodes[x].distance, nodes[x].depth, nodes[x].below = _SETTLED, distance, 0.0
            search.order[reached] = x
            reached += 1
            for a in range(start[x], start[x + 1]):
                node, through = nodes[arcs[a].head], distance + lengths[arcs[a].edge]
                if through < node.distance:
                    node.distance, node.parent, node.edge = through, x, arcs[a].edge
                    filed = _file(search, filed, arcs[a].head, max(through * per_length, bucket))
    return reached


@step
def _file(search: _Search, filed: int, node: int, place: float) -> int:
    """Put `node` into the bucket at `place`, or into the last one, and return the new number of entries."""
    bucket = np.uint32(min(place, len(search.buckets) - 1))
    search.entries[filed].node, search.entries[filed].next = node, search.buckets[bucket]
    search.buckets[bucket] = filed
    return filed + 1


@lean_kernel
def _send(search: _Search, reached: int, amounts: Floats, tapered: bool, scale: float, loads: Floats) -> None:
    """Pass the amounts from the leaves to the roots, and add them to the load of each edge on the way."""
    for x in search.order[:reached][::-1]:
        node = search.nodes[x]
        if node.edge >= 0:
            parent = search.nodes[node.parent]
            node.below += amounts[x] / (max(node.depth, _TINY) if tapered else 1.0)
            parent.below += node.below
            loads[np.uint32(node.edge)] += (
                scale * node.below * (node.depth + parent.depth if tapered else 1.0)
            )
