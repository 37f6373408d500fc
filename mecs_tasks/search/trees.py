"""Spanning forests with a low sum of distances."""

import numpy as np

from mecs_tasks.distances.adjacency import Indices
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.distances.matrix import DistanceMatrix
from mecs_tasks.network import Mask, Network

_ROOTS = 4


def compact_forest(network: Network, matrix: DistanceMatrix) -> Mask:
    """The best of the shortest-path trees from each block's most central nodes, as edges of the blocks.

    The tree from the median is within twice the least distance sum of any tree (Wong, 1980).
    """
    blocks = matrix.blocks
    matrix.reset(np.ones(len(blocks.edge), dtype=np.bool_))
    central = np.lexsort((matrix.row_sums, matrix.state.nodes["first"]))
    roots = (central[blocks.first[:-1] + np.minimum(rank, blocks.sizes - 1)] for rank in range(_ROOTS))
    forests = (_shortest_path_forest(matrix, chosen) for chosen in roots)
    return min(forests, key=lambda forest: Blocks.of(network, blocks.expand(forest)).bridge_sum)


def _shortest_path_forest(matrix: DistanceMatrix, roots: Indices) -> Mask:
    """Where a node has a choice of parents it takes the most central, so that paths gather early."""
    blocks, nodes = matrix.blocks, matrix.state.nodes
    rows = np.repeat(nodes["row"][roots], blocks.sizes)
    depth = matrix.state.cells[rows + np.arange(blocks.nodes) - nodes["first"]].astype(np.int64)
    u, v = blocks.ends.T
    tight = np.flatnonzero(np.abs(depth[u] - depth[v]) == matrix.units.steps)
    child, parent = np.where(depth[u] > depth[v], (u, v), (v, u))[:, tight]
    order = np.lexsort((matrix.row_sums[parent], matrix.costs[tight], child))
    forest = np.zeros(len(blocks.edge), dtype=np.bool_)
    forest[tight[order[np.diff(child[order], prepend=-1) > 0]]] = True
    return forest
