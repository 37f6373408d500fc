"""Minimum spanning forests."""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.network import Mask


def minimum_forest(ends: NDArray[np.integer], keys: Floats) -> Mask:
    """The forest that Kruskal's algorithm takes after a stable sort of the edges by `keys`."""
    forest, leader = np.zeros(len(ends), dtype=np.bool_), np.arange(ends.max(initial=0) + 1)
    _kruskal(ends.astype(np.int64, order="C"), np.argsort(keys, kind="stable"), leader, forest)
    return forest


@lean_kernel
def _kruskal(ends: Indices, order: Indices, leader: Indices, forest: Mask) -> None:
    for e in order:
        u, v = ends[e, 0], ends[e, 1]
        while leader[u] != u:
            leader[u] = leader[leader[u]]
            u = leader[u]
        while leader[v] != v:
            leader[v] = leader[leader[v]]
            v = leader[v]
        if u != v:
            leader[u], forest[e] = v, True
