"""The graph that the paper's models are built on, with its leaves folded away if that is asked for.

Our other methods split a network into blocks. The paper keeps each component whole, and at most *folds* the
leaves: a node of degree 1 is left out, and its neighbour's pairs weigh more to make up for it. This module
makes that coarser reduction, so that the models are the size that they have in the paper.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.block_tree import BlockTree
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.rounding import raised
from mecs_tasks.reduction.weights import pairs_within
from mecs_tasks.system import clock

if TYPE_CHECKING:
    import igraph


class ModelGraph:
    """The graph of a model. Its `reduced` problem has one part for each component of the network.

    `component` has the part of each node. `sum_limit` is the highest sum that the checker accepts, less the
    constant that the edges of the folded leaves add to every distance sum.
    """

    def __init__(self, problem: Problem, fold_leaves: bool) -> None:
        tree = BlockTree.coarse(problem.network, problem.pairs.component, fold_leaves)
        self.reduced = reduced = Blocks.of(problem, tree=tree)
        self.nodes, self.ends, self.lengths = reduced.nodes, reduced.ends, reduced.lengths
        self.component = np.repeat(np.arange(len(reduced.sizes)), reduced.sizes)
        most = problem.tolerated_sum_limit
        self.sum_limit = Fraction(most if problem.pairs.whole else raised(most)) - Fraction(reduced.constant)

    @cached_property
    def incident(self) -> list[list[tuple[int, int]]]:
        """For each node, the neighbour and the edge of each of its arcs."""
        lists: list[list[tuple[int, int]]] = [[] for _ in range(self.nodes)]
        for e, (u, v) in enumerate(self.ends.tolist()):
            lists[u].append((v, e))
            lists[v].append((u, e))
        return lists

    def pairs(self) -> list[tuple[int, int, float]]:
        """Return each pair's nodes and weight. Pairs of weight 0 are included, to keep them connected."""
        pairs, (factor, row, values) = pairs_within(self.reduced.first), self.reduced.weights.rows()
        s, t = pairs.T
        weights = factor[s] * values[row[s] + t].astype(np.float64)
        return list(zip(s.tolist(), t.tolist(), weights.tolist(), strict=True))

    def to_igraph(self, kept: np.ndarray | slice = slice(None)) -> igraph.Graph:
        """Return the `kept` edges as a graph of igraph. By default all edges are kept."""
        with clock.warming_up():
            import igraph

        return igraph.Graph(n=self.nodes, edges=self.ends[kept].tolist())

    def boundary(self, inside: list[int]) -> Indices:
        """Return the edges that have exactly one end among the nodes `inside`."""
        return np.flatnonzero(np.isin(self.ends, inside).sum(axis=1) == 1)
