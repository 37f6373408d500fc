"""Minimum spanning forests by Kruskal's algorithm, for the lower bounds and for the heuristics."""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.network import Mask


def minimum_forest(ends: NDArray[np.integer], keys: Floats) -> Mask:
    """Return the mask of a spanning forest with the least sum of `keys`. Ties go to the earlier edge."""
    forest, parent = np.zeros(len(ends), dtype=np.bool_), np.arange(ends.max(initial=0) + 1)
    _kruskal(ends.astype(np.int64, order="C"), np.argsort(keys, kind="stable"), parent, forest)
    return forest


@lean_kernel
def _kruskal(ends: Indices, order: Indices, parent: Indices, forest: Mask) -> None:
    """Go through the edges in `order`, and mark in `forest` each edge that joins two trees.

    `parent` is a union-find structure with path halving, in which each node starts as its own parent.
    """
    for e in order:
        u, v = ends[e, 0], ends[e, 1]
        while parent[u] != u:
            parent[u] = parent[parent[u]]
            u = parent[u]
        while parent[v] != v:
            parent[v] = parent[parent[v]]
            v = parent[v]
        if u != v:
            parent[u], forest[e] = v, True
