"""Spanning forests with a low sum of distances."""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.matrix.evaluator import DistanceMatrix
from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.network import Mask
from mecs_tasks.reduction.reduced import Reduced

_ROOTS = 4


def compact_forest(attempt: Attempt, reduced: Reduced) -> Mask:
    """The best of the shortest-path trees from each block's most central nodes.

    The tree from the median is within twice the least distance sum of any tree (Wong, 1980).
    """
    matrix = DistanceMatrix(attempt, reduced)
    matrix.reset(np.ones(reduced.edges, dtype=np.bool_))
    starts, sizes = reduced.first[:-1], reduced.sizes
    central = np.lexsort((matrix.row_sums, np.repeat(starts, sizes)))
    roots = (central[starts + np.minimum(rank, sizes - 1)] for rank in range(_ROOTS))
    forests = (reduced.expand(_shortest_path_forest(matrix, chosen)) for chosen in roots)
    return min(forests, key=lambda forest: reduced.within(forest).constant)


def _shortest_path_forest(matrix: DistanceMatrix, roots: Indices) -> Mask:
    """Where a node has a choice of parents it takes the most central, so that paths gather early."""
    reduced = matrix.reduced
    depth = matrix.steps_between(np.repeat(roots, reduced.sizes), np.arange(reduced.nodes))
    u, v = reduced.ends.T
    tight = np.flatnonzero(np.abs(depth[u] - depth[v]) == matrix.units.steps)
    child, parent = np.where(depth[u] > depth[v], (u, v), (v, u))[:, tight]
    order = np.lexsort((matrix.row_sums[parent], reduced.costs[tight], child))
    forest = np.zeros(reduced.edges, dtype=np.bool_)
    forest[tight[order[np.diff(child[order], prepend=-1) > 0]]] = True
    return forest
