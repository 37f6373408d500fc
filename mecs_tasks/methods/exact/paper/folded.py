"""The graph that the paper's models are built on: each component whole, with or without its leaves."""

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
    """A reduced problem that splits off no more than the paper does. `sum_limit` is what the leaves leave."""

    def __init__(self, problem: Problem, fold_leaves: bool) -> None:
        tree = BlockTree.coarse(problem.network, problem.pairs.component, fold_leaves)
        self.reduced = reduced = Blocks.of(problem, tree=tree)
        self.nodes, self.ends, self.lengths = reduced.nodes, reduced.ends, reduced.lengths
        self.component = np.repeat(np.arange(len(reduced.sizes)), reduced.sizes)
        most = problem.tolerated_sum_limit
        self.sum_limit = Fraction(most if problem.pairs.whole else raised(most)) - Fraction(reduced.constant)

    @cached_property
    def incident(self) -> list[list[tuple[int, int]]]:
        """Each node's (neighbour, edge)."""
        lists: list[list[tuple[int, int]]] = [[] for _ in range(self.nodes)]
        for e, (u, v) in enumerate(self.ends.tolist()):
            lists[u].append((v, e))
            lists[v].append((u, e))
        return lists

    def pairs(self) -> list[tuple[int, int, float]]:
        """Each connected pair, and its weight, which may be 0: it must still be connected."""
        pairs, (factor, row, values) = pairs_within(self.reduced.first), self.reduced.weights.rows()
        s, t = pairs.T
        weights = factor[s] * values[row[s] + t].astype(np.float64)
        return list(zip(s.tolist(), t.tolist(), weights.tolist(), strict=True))

    def to_igraph(self, kept: np.ndarray | slice = slice(None)) -> igraph.Graph:
        with clock.warming_up():
            import igraph

        return igraph.Graph(n=self.nodes, edges=self.ends[kept].tolist())

    def boundary(self, inside: list[int]) -> Indices:
        """The edges with one end `inside`."""
        return np.flatnonzero(np.isin(self.ends, inside).sum(axis=1) == 1)
