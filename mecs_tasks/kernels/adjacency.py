"""Adjacency lists as flat arrays."""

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


def adjacency(nodes: int, ends: NDArray[np.integer]) -> Adjacency:
    """Each node's arcs, in the order of the edges."""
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
