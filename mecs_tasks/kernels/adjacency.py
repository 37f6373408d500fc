"""The arcs of a graph in flat arrays, which kernels can read.

`Arcs` is a plain list of arcs. `Adjacency` groups them by the node that they leave, for a search. An arc
leads from its *tail* to its *head*. Neither structure changes once it is built; `distances/subgraph.py` has
adjacency lists that do.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.kernels.compiler import lean_kernel


class Adjacency(NamedTuple):
    """The arcs that leave each node.

    The arcs of node v are `start[v]` .. `start[v + 1] - 1`. Arc a runs along `edge[a]` to the node `head[a]`.
    """

    start: Indices
    head: Indices
    edge: Indices


class Arcs(NamedTuple):
    """A list of arcs. Arc a leads from `ends[a, 0]` to `ends[a, 1]`, along `edge[a]`."""

    ends: Indices
    edge: Indices

    @classmethod
    def both_ways(cls, ends: Indices) -> Arcs:
        """Return two arcs for each undirected edge: all the forward arcs, then all the backward arcs."""
        return cls(np.concatenate([ends, ends[:, ::-1]]), np.tile(np.arange(len(ends)), 2))

    def reversed(self) -> Arcs:
        return Arcs(self.ends[:, ::-1], self.edge)

    def leaving(self, nodes: int, kept: NDArray[np.bool_]) -> Adjacency:
        """Group the arcs of the `kept` edges by their tail. A node's arcs are in the order of their edges."""
        chosen = np.flatnonzero(kept[self.edge])
        chosen = chosen[np.argsort(self.ends[chosen, 0] * len(kept) + self.edge[chosen])]
        start = np.searchsorted(self.ends[chosen, 0], np.arange(nodes + 1))
        return Adjacency(start, self.ends[chosen, 1], self.edge[chosen])


def adjacency(nodes: int, ends: NDArray[np.integer]) -> Adjacency:
    """Return the arcs that leave each node of an undirected graph, in the order of their edges."""
    ends = np.array(ends, dtype=np.int64, order="C")
    start = np.zeros(nodes + 1, dtype=np.int64)
    np.cumsum(np.bincount(ends.ravel(), minlength=nodes), out=start[1:])
    arcs = Adjacency(start, np.empty(ends.size, dtype=np.int64), np.empty(ends.size, dtype=np.int64))
    _place(arcs, ends, start.copy())
    return arcs


@lean_kernel
def _place(arcs: Adjacency, ends: Indices, free: Indices) -> None:
    """Write both arcs of each edge into `arcs`. `free[v]` is the next unused place among the arcs of v."""
    for e in range(len(ends)):
        for end in range(2):
            arcs.head[free[ends[e, end]]] = ends[e, 1 - end]
            arcs.edge[free[ends[e, end]]] = e
            free[ends[e, end]] += 1
