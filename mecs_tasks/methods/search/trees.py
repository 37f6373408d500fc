"""Builds the spanning forest from which `best-addition` starts: one with a low distance sum.

A node's *remoteness* is the weighted sum of its distances to the other nodes of its block. The least remote
node is the most central one.
"""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_matrix
from mecs_tasks.distances.matrix.evaluator import DistanceMatrix
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.network import Mask
from mecs_tasks.reduction.reduced import Reduced

_ROOTS = 4
"""This many roots are tried in each block. More may find a better tree, but each takes a pass."""


def compact_forest(attempt: Attempt, blocks: Reduced) -> Mask:
    """Return the best of a few forests of shortest paths from the blocks' most central nodes.

    The result is a mask over the network. The tree from the most central node has at most twice the least
    distance sum of any tree (Wong, 1980). The reduced problem must hold all pairs.
    """
    matrix = open_matrix(attempt, blocks)
    matrix.reset(np.ones(blocks.edges, dtype=np.bool_))
    starts, sizes = blocks.first[:-1], blocks.sizes
    remoteness = matrix.remoteness()
    central = np.lexsort((remoteness, np.repeat(starts, sizes)))
    roots = (central[starts + np.minimum(rank, sizes - 1)] for rank in range(_ROOTS))
    forests = (blocks.expand(_shortest_path_forest(matrix, chosen, remoteness)) for chosen in roots)
    # Every edge of a forest is a bridge, so its `constant` is its whole distance sum.
    return min(forests, key=lambda forest: blocks.within(forest).constant)


def _shortest_path_forest(matrix: DistanceMatrix, roots: Indices, remoteness: Floats) -> Mask:
    """Return a tree of shortest paths from the root of each block.

    A node with several possible parents takes the cheapest edge. Among equally cheap edges it takes the most
    central parent, so that paths merge early.
    """
    blocks = matrix.reduced
    depth = matrix.steps_between(np.repeat(roots, blocks.sizes), np.arange(blocks.nodes))
    u, v = blocks.ends.T
    tight = np.flatnonzero(np.abs(depth[u] - depth[v]) == matrix.units.steps)
    child, parent = np.where(depth[u] > depth[v], (u, v), (v, u))[:, tight]
    order = np.lexsort((remoteness[parent], blocks.costs[tight], child))
    forest = np.zeros(blocks.edges, dtype=np.bool_)
    forest[tight[order[np.diff(child[order], prepend=-1) > 0]]] = True
    return forest
