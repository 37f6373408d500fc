"""Finds the shortest distances in a subgraph from one source at a time, for the loads and the detours."""

from typing import NamedTuple

import numpy as np

from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.heap import ENTRY, Heap, pop, push
from mecs_tasks.network import Mask, Network

TIE = 1e-12
"""Paths whose lengths differ by no more than this share count as equally short, to allow for rounding."""


class Paths(NamedTuple):
    """This holds a subgraph's arcs, and each node's `distance` from the source of the last `search`.

    The arcs that leave node v are those from `start[v]` to before `start[v + 1]`. An arc belongs to an `edge`
    of the network, and ends at its `head`.
    """

    start: Indices
    head: Indices
    edge: Indices
    length: Floats
    zones: Mask
    heap: Heap
    distance: Floats

    @classmethod
    def over(cls, network: Network, kept: Mask) -> "Paths":
        """Return the arcs of the `kept` edges, ready for a `search`."""
        n, edge, arcs = network.nodes, np.flatnonzero(kept), network.ends[kept].astype(np.int64)
        if not network.directed:
            edge, arcs = np.tile(edge, 2), np.concatenate([arcs, arcs[:, ::-1]])
        by_tail = np.argsort(arcs[:, 0], kind="stable")
        start, edge = np.searchsorted(arcs[by_tail, 0], np.arange(n + 1)), edge[by_tail]
        zones = np.zeros(n, dtype=np.bool_) if network.zones is None else network.zones.values.copy()
        heap = np.empty(len(edge) + 1, ENTRY)
        return cls(start, arcs[by_tail, 1], edge, network.lengths[edge], zones, heap, np.empty(n))


@lean_kernel
def search(paths: Paths, source: int) -> None:
    """Fill `paths.distance` by Dijkstra's search. No path leaves a zone, unless that is the source."""
    for v in range(len(paths.distance)):
        paths.distance[v] = np.inf
    paths.distance[source] = 0.0
    size = push(paths.heap, 0, 0.0, source)
    while size:
        u, distance = paths.heap[0].item, paths.heap[0].key
        size = pop(paths.heap, size)
        if distance > paths.distance[u] or (paths.zones[u] and u != source):
            continue
        for arc in range(paths.start[u], paths.start[u + 1]):
            v, through = paths.head[arc], distance + paths.length[arc]
            if through < paths.distance[v]:
                paths.distance[v] = through
                size = push(paths.heap, size, through, v)
