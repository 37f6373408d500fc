"""Adjacency lists as flat arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.kernels.compiler import lean_kernel


class Adjacency(NamedTuple):
    """The arcs of node v are `start[v]` .. `start[v + 1] - 1`; arc a runs along `edge[a]` to `head[a]`."""

    start: Indices
    head: Indices
    edge: Indices


class Arcs(NamedTuple):
    """Arc a leads from `ends[a, 0]` to `ends[a, 1]`, along `edge[a]`."""

    ends: Indices
    edge: Indices

    @classmethod
    def both_ways(cls, ends: Indices) -> Arcs:
        return cls(np.concatenate([ends, ends[:, ::-1]]), np.tile(np.arange(len(ends)), 2))

    def reversed(self) -> Arcs:
        return Arcs(self.ends[:, ::-1], self.edge)

    def leaving(self, nodes: int, kept: NDArray[np.bool_]) -> Adjacency:
        """The arcs of the `kept` edges out of each node, in the order of the edges."""
        chosen = np.flatnonzero(kept[self.edge])
        chosen = chosen[np.argsort(self.ends[chosen, 0] * len(kept) + self.edge[chosen])]
        start = np.searchsorted(self.ends[chosen, 0], np.arange(nodes + 1))
        return Adjacency(start, self.ends[chosen, 1], self.edge[chosen])


def adjacency(nodes: int, ends: NDArray[np.integer]) -> Adjacency:
    """Each node's arcs along undirected edges, in the order of the edges."""
    ends = np.array(ends, dtype=np.int64, order="C")
    start = np.zeros(nodes + 1, dtype=np.int64)
    np.cumsum(np.bincount(ends.ravel(), minlength=nodes), out=start[1:])
    arcs = Adjacency(start, np.empty(ends.size, dtype=np.int64), np.empty(ends.size, dtype=np.int64))
    _place(arcs, ends, start.copy())
    return arcs


@lean_kernel
def _place(arcs: Adjacency, ends: Indices, free: Indices) -> None:
    for e in range(len(ends)):
        for end in range(2):
            arcs.head[free[ends[e, end]]] = ends[e, 1 - end]
            arcs.edge[free[ends[e, end]]] = e
            free[ends[e, end]] += 1
