"""Samples of the load on each edge: the share of all pairs whose paths use it."""

import numpy as np

from mecs_tasks.kernels.arrays import Floats, Indices, sums_by
from mecs_tasks.methods.search.large.routing import Trees
from mecs_tasks.problem import Problem
from mecs_tasks.problem.features import ONE_WAY, Feature
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.reduced import Reduced


def routed_graph(problem: Problem) -> Reduced:
    """The blocks, if a pair weighs the product of two masses there too."""
    whole = problem.features & (ONE_WAY | {Feature.OPTIONAL_NODES, Feature.DEMANDS})
    return Digraph.of(problem) if whole else Blocks.of(problem)


class Traffic:
    """Each sample is one tree in each part of the graph, from a root that is drawn by its share of the pairs.

    The edges next to a root would seem to carry all of them. But a pair is seen from both of its ends, so its
    path is tapered, which leaves the mean as it is (Geisberger, Sanders and Schultes, 2008).
    """

    def __init__(self, graph: Reduced, rng: np.random.Generator) -> None:
        self.trees, self._graph, self._rng, self._backwards = Trees(graph), graph, rng, False
        problem = graph.problem
        self._leaving, self._arriving = graph.masses()
        self.terminals = self._leaving + self._arriving > 0
        self.terminals[: len(graph.arrival)] |= self.terminals[graph.arrival]
        self._roots = [Lottery(mass, graph.first) for mass in (self._leaving, self._arriving)]
        share = np.repeat(self._roots[0].totals, graph.sizes) / problem.pairs.count
        share /= 1 if problem.network.directed else 2
        self._amounts = [self._arriving * share, self._leaving * share]

    def sample(self, lengths: Floats, scale: float, loads: Floats) -> None:
        """Route the pairs under these `lengths`, and add `scale` times an estimate of their `loads`."""
        problem = self._graph.problem
        self._backwards = problem.network.directed and problem.pairs.demands is None and not self._backwards
        roots = self._roots[self._backwards].draw(self._rng, 1)[:, 0]
        self.trees.grow(roots, lengths, self._backwards)
        if (demands := problem.pairs.demands) is None:
            self.trees.send(self._amounts[self._backwards], True, scale, loads)
            return
        rows = slice(*np.searchsorted(demands.ends[:, 0], np.array([roots[0], roots[0] + 1], dtype=np.int32)))
        targets = self._graph.arrival[demands.ends[rows, 1]]
        amounts = sums_by(targets, demands.amounts[rows], self._graph.nodes)
        self.trees.send(amounts, False, scale / self._leaving[roots[0]], loads)


class Lottery:
    """Draws nodes by their `mass`, within parts that begin at the nodes `first` and weigh `totals`."""

    def __init__(self, mass: Floats, first: Indices) -> None:
        self.totals, self._first = np.add.reduceat(mass, first[:-1]), first
        self._marks = np.append(
            0, np.cumsum(mass / np.repeat(self.totals + (self.totals == 0), np.diff(first)))
        )

    def draw(self, rng: np.random.Generator, count: int) -> Indices:
        """A row of `count` nodes for each part: one from each of as many equal slices of its mass."""
        low, high = self._first[:-1, None], self._first[1:, None]
        lots = (np.arange(count) + rng.random((len(low), count))) / count
        return np.clip(np.searchsorted(self._marks, self._marks[low] + lots, "right") - 1, low, high - 1)
