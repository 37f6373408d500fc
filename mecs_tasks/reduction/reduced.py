"""What is left to decide once the bridges are kept.

A path between two nodes crosses the same blocks, through the same cut nodes, in every subgraph that keeps
them connected. So the distance sum is a constant for the bridges, plus a weighted sum over the pairs within
each block. Pendant trees, which are all bridges, vanish into the weights.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.blocks import BlockTree
from mecs_tasks.reduction.weights import Products


@dataclass(frozen=True, eq=False)
class Reduced:
    """The blocks that have a cycle, side by side; a cut node has a copy in each of its blocks.

    Block b has the nodes `first[b]` .. `first[b + 1] - 1`, numbered so that near nodes have near numbers.
    Edge k joins `ends[k]`, and is edge `edge[k]` of the network. The `bridges` add `constant` to the sum.
    Nothing here depends on the problem's bound.
    """

    problem: Problem
    first: Indices
    ends: Indices
    edge: Indices
    weights: Products
    bridges: Mask
    constant: int | float

    @classmethod
    def of(cls, problem: Problem, kept: Mask | None = None, tree: BlockTree | None = None) -> Reduced:
        """Split the network, or its `kept` edges, along their block-cut tree or along a coarser `tree`."""
        network, n = problem.network, problem.network.nodes
        kept = np.ones(network.edges, dtype=np.bool_) if kept is None else kept
        tree = tree or BlockTree.of(network, kept)
        edge = np.flatnonzero(kept)
        ends = network.ends[edge].astype(np.int64)
        block = tree.block_of_edges(ends)
        alone = np.bincount(block, minlength=n)[block] == 1
        copies, first, inner_ends = _number_copies(tree, ends[~alone], block[~alone])
        weights, loads = Products.folded(tree, copies, first)

        bridges = np.zeros(network.edges, dtype=np.bool_)
        bridges[edge[alone]] = True
        terms = zip(loads[block[alone]].tolist(), network.lengths[bridges].tolist(), strict=True)
        constant = (
            sum(int(a) * int(b) for a, b in terms) if network.whole else math.fsum(a * b for a, b in terms)
        )
        return cls(problem, first, inner_ends, edge[~alone], weights, bridges, constant)

    def within(self, kept: Mask) -> Reduced:
        """The same for a subgraph that meets the rules, whose blocks may be smaller."""
        return self if kept.all() else Reduced.of(self.problem, kept)

    @property
    def nodes(self) -> int:
        return int(self.first[-1])

    @property
    def edges(self) -> int:
        return len(self.edge)

    @property
    def sizes(self) -> Indices:
        return np.diff(self.first)

    @property
    def cells(self) -> int:
        """The size of the blocks' distance matrices."""
        return int((self.sizes**2).sum())

    @cached_property
    def lengths(self) -> Floats:
        return self.problem.network.lengths[self.edge]

    @cached_property
    def costs(self) -> Floats:
        return self.problem.costs[self.edge]

    @cached_property
    def fixed_cost(self) -> float:
        """What every answer pays besides `costs`."""
        return self.problem.cost(self.bridges)

    def expand(self, kept: Mask) -> Mask:
        """The edges of the network that the `kept` edges stand for, with the bridges."""
        mask = self.bridges.copy()
        mask[self.edge] = kept
        return mask


def _number_copies(tree: BlockTree, ends: Indices, block: Indices) -> tuple[Indices, Indices, Indices]:
    """The tree's item for each reduced node, where each block begins, and `ends` in the new numbers.

    A node is itself in the block that it lies in, and at the top of block b it is item n + b.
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
