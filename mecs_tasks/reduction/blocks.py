"""An undirected network that must stay connected, split into its biconnected blocks.

A path between two nodes crosses the same blocks, through the same cut nodes, in every subgraph that keeps
them connected. So the distance sum is a constant for the bridges, plus a weighted sum over the pairs within
each block. A tree that hangs from a block consists of bridges, so its nodes only add to the weights of the
block's pairs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mecs_tasks.kernels.adjacency import Arcs
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.block_tree import BlockTree
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.weights import Products, Table, fold, square_rows
from mecs_tasks.rules.constraint import Constraint
from mecs_tasks.rules.paths import DisjointPaths
from mecs_tasks.rules.spanning import Spanning


@dataclass(frozen=True, eq=False)
class Blocks(Reduced):
    """A reduced problem whose parts are the blocks that have a cycle.

    A cut node has a copy in each of its blocks. Nodes that are near each other get near numbers, which makes
    updates of the distances faster. `weights` holds the weights of the pairs within the blocks.
    """

    weights: Products | Table

    holds_all_pairs = True
    parts_stay_connected = True

    @classmethod
    def of(cls, problem: Problem, kept: Mask | None = None, tree: BlockTree | None = None) -> Blocks:
        """Split the network, or its `kept` edges, along their block-cut tree or along a coarser `tree`."""
        network, n = problem.network, problem.network.nodes
        kept = np.ones(network.edges, dtype=np.bool_) if kept is None else kept
        tree = tree or BlockTree.of(network, kept)
        edge = np.flatnonzero(kept)
        ends = network.ends[edge].astype(np.int64)
        block = tree.block_of_edges(ends)
        alone = np.bincount(block, minlength=n)[block] == 1
        copies, first, inner_ends = _number_copies(tree, ends[~alone], block[~alone])
        weights, loads = fold(problem, tree, copies, first)

        bridges = np.zeros(network.edges, dtype=np.bool_)
        bridges[edge[alone]] = True
        terms = zip(loads[block[alone]].tolist(), network.lengths[bridges].tolist(), strict=True)
        whole = problem.pairs.whole
        constant = sum(int(a) * int(b) for a, b in terms) if whole else math.fsum(a * b for a, b in terms)
        return cls(
            problem, first, inner_ends, edge[~alone], bridges, constant, np.arange(len(copies)), weights
        )

    @property
    def origins(self) -> Indices:
        return np.arange(self.nodes)

    @cached_property
    def arcs(self) -> Arcs:
        return Arcs.both_ways(self.ends)

    @cached_property
    def _connection(self) -> tuple[Constraint, ...]:
        """The constraint that each block stays connected, and by two disjoint paths if that is required.

        Two such paths join every pair of a block if they join the ends of each edge of a spanning tree.
        """
        spanning = Spanning(self.ends, self.first)
        if self.problem.disjoint_paths == 1:
            return (spanning,)
        pairs = self.ends[minimum_forest(self.ends, self.lengths)]
        return spanning, DisjointPaths(self.nodes, self.arcs, np.ones(self.edges), pairs, 2, local=True)

    @property
    def pair_count(self) -> int:
        return self.weights.count

    def pairs(self) -> tuple[Indices, Floats]:
        return self.weights.listed()

    def masses(self) -> tuple[Floats, Floats]:
        return (mass := self.weights.mass), mass

    def table_layout(self, pairs: Indices) -> tuple[Indices, Indices]:
        return self.origins, square_rows(self.first)

    def within(self, kept: Mask) -> Blocks:
        return self if kept.all() else Blocks.of(self.problem, kept)


def _number_copies(tree: BlockTree, ends: Indices, block: Indices) -> tuple[Indices, Indices, Indices]:
    """Number the copies of the nodes block by block, given the `ends` and the `block` of each edge.

    Returns the tree's item for each new number, the number at which each block begins, and `ends` in the new
    numbers. In the block that it lies in, node v is item v. As the top of block b, it is item n + b.
    """
    n = len(tree.block)
    items = np.where(tree.block[ends] == block[:, None], ends, n + block[:, None])
    node = np.full(2 * n, -1)
    node[items] = ends
    home = np.concatenate([tree.block, np.arange(n)])
    copies = np.flatnonzero(node >= 0)
    copies = copies[np.lexsort((tree.rank[node[copies]], home[copies]))]
    number = np.empty(2 * n, dtype=np.int64)
    number[copies] = np.arange(len(copies))
    return copies, np.append(np.flatnonzero(np.diff(home[copies], prepend=-1)), len(copies)), number[items]
