"""Estimates the load on each edge by routing the traffic of randomly drawn roots.

Loads are given as shares of the sum of all pair weights, which is `pairs.count`. A node's *mass* is the
traffic that leaves it or arrives at it (see `Reduced.masses`). A *part* is a block, or the whole digraph.
`slope_scaling` steers by the loads, and `choice` learns from them how long the paths are. `Lottery`, which
draws nodes by their mass, serves the other samples of this package too.
"""

import numpy as np

from mecs_tasks.kernels.arrays import Floats, Indices, sums_by
from mecs_tasks.methods.search.large.routing import Trees
from mecs_tasks.problem import Problem
from mecs_tasks.problem.features import ONE_WAY, Feature
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.reduced import Reduced


def routed_graph(problem: Problem) -> Reduced:
    """Return the reduced problem on which traffic is routed.

    That is the digraph if there is direction, a zone, an optional node or a table of demands, and else the
    blocks.
    """
    whole = problem.features & (ONE_WAY | {Feature.OPTIONAL_NODES, Feature.DEMANDS})
    return Digraph.of(problem) if whole else Blocks.of(problem)


class Traffic:
    """Draws samples of the loads. A sample is one tree of paths in each part of the graph.

    Each root is drawn with a chance in proportion to its mass. All paths of a tree crowd onto the few edges
    at its root, which makes the estimate noisy. Without a table of demands, the paths are therefore
    *tapered*: a path's weight grows from 0 at the root to double at its far end. Either end of a pair can be
    the root, so the two tapers average to 1 on every edge (Geisberger, Sanders and Schultes, 2008). For the
    same reason, the trees of a directed network lead out of the root and into it in turn.

    `terminals` marks the nodes at which some pair begins or ends.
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
        """Route one sample under these `lengths`, and add `scale` times its estimate to the `loads`."""
        problem = self._graph.problem
        self._backwards = problem.network.directed and problem.pairs.demands is None and not self._backwards
        roots = self._roots[self._backwards].draw(self._rng, 1)[:, 0]
        self.trees.grow(roots, lengths, self._backwards)
        if (demands := problem.pairs.demands) is None:
            self.trees.send(self._amounts[self._backwards], True, scale, loads)  # tapered
            return
        rows = slice(*np.searchsorted(demands.ends[:, 0], np.array([roots[0], roots[0] + 1], dtype=np.int32)))
        targets = self._graph.arrival[demands.ends[rows, 1]]
        amounts = sums_by(targets, demands.amounts[rows], self._graph.nodes)
        self.trees.send(amounts, False, scale / self._leaving[roots[0]], loads)  # not tapered


class Lottery:
    """Draws nodes with chances in proportion to their `mass`, separately within each part of a graph.

    Part b begins at node `first[b]`, and its whole mass is `totals[b]`. Node v is drawn if a random number
    falls between `_marks[v]` and `_marks[v + 1]`. The marks of each part with mass span a length of 1.
    """

    def __init__(self, mass: Floats, first: Indices) -> None:
        self.totals, self._first = np.add.reduceat(mass, first[:-1]), first
        self._marks = np.append(
            0, np.cumsum(mass / np.repeat(self.totals + (self.totals == 0), np.diff(first)))
        )

    def draw(self, rng: np.random.Generator, count: int) -> Indices:
        """Return a row of `count` nodes for each part.

        The part's mass is cut into `count` equal slices, and one node is drawn from each, which spreads the
        sample evenly.
        """
        low, high = self._first[:-1, None], self._first[1:, None]
        lots = (np.arange(count) + rng.random((len(low), count))) / count
        return np.clip(np.searchsorted(self._marks, self._marks[low] + lots, "right") - 1, low, high - 1)
