"""Trees of nearly shortest paths, under lengths that change from one tree to the next.

Dijkstra's algorithm with Dial's buckets in place of a heap. Within a bucket the order is arbitrary, but one
is narrow: there is a bucket for every few nodes.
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
_TINY = 1e-290
_TRIES = 8


class _Search(NamedTuple):
    """A bucket holds the first of its `entries`, or -1.

    The nodes that were reached stand in `order`, each after its parent. The `distance` of such a node is
    `_SETTLED`, so that nothing improves on it, and has moved to its `depth`.
    """

    nodes: Records
    buckets: NDArray[np.int32]
    entries: Records
    order: NDArray[np.uint32]


class Trees:
    """Holds the latest tree."""

    def __init__(self, graph: Reduced) -> None:
        arcs, self._ways = graph.arcs, []
        for way in (arcs, arcs.reversed()) if graph.problem.network.directed else (arcs,):
            start, head, edge = way.leaving(graph.nodes, np.ones(graph.edges, dtype=np.bool_))
            packed = np.empty(len(head), _ARC)
            packed["head"], packed["edge"] = head, edge
            self._ways.append((start.astype(np.uint32), packed))
        self._search = _Search(
            nodes=np.zeros(graph.nodes, _NODE),
            buckets=np.full(max(graph.nodes // 4, 256), -1, dtype=np.int32),
            entries=np.empty(len(arcs.edge) + graph.nodes, _ENTRY),
            order=np.empty(graph.nodes, dtype=np.uint32),
        )
        self._reached, self._reach = 0, 1.0

    def grow(self, roots: Indices, lengths: Floats, backwards: bool = False) -> None:
        """From `roots` that do not reach each other, or towards them. No infinite length is used.

        The buckets span a few times the depth of the last tree. If that was far off, it tries again.
        """
        for _ in range(_TRIES):
            assumed = self._reach
            self._reached = _grow(*self._ways[-backwards], lengths, roots, 4 * assumed, self._search)
            self._reach = (
                float(self._search.nodes["depth"][self._search.order[self._reached * 19 // 20]]) or assumed
            )
            if assumed / 4 <= self._reach <= 3 * assumed:
                return

    def send(self, amounts: Floats, tapered: bool, scale: float, loads: Floats) -> None:
        """Add to the `loads` the `amounts` that travel between each node and its root, times `scale`.

        If `tapered`, a path counts from 0 at the root up to twice at its other end.
        """
        _send(self._search, self._reached, amounts, tapered, scale, loads)


@lean_kernel
def _grow(
    start: NDArray[np.uint32], arcs: Records, lengths: Floats, roots: Indices, span: float, search: _Search
) -> int:
    """Returns how many nodes it reached."""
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
            nodes[x].distance, nodes[x].depth, nodes[x].below, search.order[reached] = (
                _SETTLED,
                distance,
                0.0,
                x,
            )
            reached += 1
            for a in range(start[x], start[x + 1]):
                node, through = nodes[arcs[a].head], distance + lengths[arcs[a].edge]
                if through < node.distance:
                    node.distance, node.parent, node.edge = through, x, arcs[a].edge
                    filed = _file(search, filed, arcs[a].head, max(through * per_length, bucket))
    return reached


@step
def _file(search: _Search, filed: int, node: int, place: float) -> int:
    bucket = np.uint32(min(place, len(search.buckets) - 1))
    search.entries[filed].node, search.entries[filed].next = node, search.buckets[bucket]
    search.buckets[bucket] = filed
    return filed + 1


@lean_kernel
def _send(search: _Search, reached: int, amounts: Floats, tapered: bool, scale: float, loads: Floats) -> None:
    for x in search.order[:reached][::-1]:
        node = search.nodes[x]
        if node.edge >= 0:
            parent = search.nodes[node.parent]
            node.below += amounts[x] / (max(node.depth, _TINY) if tapered else 1.0)
            parent.below += node.below
            loads[np.uint32(node.edge)] += (
                scale * node.below * (node.depth + parent.depth if tapered else 1.0)
            )
