"""Slope scaling: spread each edge's cost over its traffic, so that the traffic gathers on a few arteries.

Pairs are routed under length + toll * cost / (load + least load), where the load is a running mean over the
routings. An answer keeps the busiest edges, as many as the bound needs, and is completed at least cost.
"""

import math
from collections.abc import Iterator

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.search.large.aim import Aim, Family, Hit
from mecs_tasks.search.large.completion import Completion
from mecs_tasks.search.large.traffic import Traffic, routed_graph

_FIRST_TREES, _GROWTH = 8, 4
_RUN_UP, _MOST_LEVELS = 3, 12
"""A climb starts so many levels below the best toll known. From one level to the next the toll doubles."""

_WORTHWHILE = 0.002
"""Once a level has a tree for each node, a climb must gain this share for another to follow."""

_SOURCES_PER_TREE = 64
_USUAL_SLACK = 0.05
"""Under a bound on the cost, the first toll is that for this share of the APL."""


def slope_scaling(problem: Problem, attempt: Attempt) -> None:
    """Climb through the tolls again and again, ever more slowly, until time is up or that gains nothing."""
    graph = routed_graph(problem)
    if not graph.costs.any():
        return
    climber, trees = _Climber(attempt, graph), _FIRST_TREES
    while not attempt.closed and trees:
        before = attempt.value
        climber.climb(trees)
        if attempt.value >= (1 - _WORTHWHILE) * before and trees >= graph.nodes:
            return
        trees = climber.affordable(_GROWTH * trees, trees // 2)


class _Climber:
    def __init__(self, attempt: Attempt, graph: Blocks | Digraph) -> None:
        problem, pairs = attempt.problem, attempt.problem.pairs
        self._attempt, self._graph, self._aim = attempt, graph, Aim(attempt)
        self._traffic = Traffic(graph, np.random.default_rng(attempt.seed))
        self._least_load = 1 / self._traffic.terminals.sum()
        slack = min(problem.working_budget / pairs.count - pairs.apl, pairs.apl)
        slack = _USUAL_SLACK * pairs.apl if problem.bound.on_cost else slack
        typical_cost = float(graph.costs.sum()) * min(graph.nodes / graph.edges, 1.0)
        self._toll = (slack or 1e-6 * pairs.apl or 1.0) / typical_cost
        self._guess = graph.nodes // 4
        self._seconds_per_tree, self._seconds_per_rating = math.inf, 0.0

    def climb(self, trees: int) -> None:
        """From no load, raise the toll level by level, with so many `trees` on each; offer the best level."""
        attempt, sources = self._attempt, _SOURCES_PER_TREE * trees
        best, family = Hit(self._guess, math.inf), None
        with attempt.stage("slope-scaling", attempt.remaining - self._aim.seconds_for(sources)):
            for toll, loads in self._levels(trees):
                started, busiest = attempt.seconds, self._busiest(loads)
                hit = self._aim.roughly(busiest, self._guess)
                self._seconds_per_rating, self._guess = attempt.seconds - started, hit.number
                if hit.value < best.value:
                    best, family, self._toll = hit, busiest, toll
                elif toll > 3 * self._toll:
                    break
        if family:
            self._aim.finely(family, best.number, sources)
        attempt.record(trees=trees, toll=self._toll)

    def affordable(self, wanted: int, least: int) -> int:
        """Trees for each level of the next climb: all that there is time for, if it must be the last."""
        seconds = self._attempt.remaining - self._aim.seconds_for(_SOURCES_PER_TREE * wanted)
        fitting = (seconds / (_RUN_UP + 2) - self._seconds_per_rating) / self._seconds_per_tree
        return wanted if fitting > 3 * wanted else int(fitting) if fitting > least else 0

    def _levels(self, trees: int) -> Iterator[tuple[float, Floats]]:
        """The toll and the loads at the end of each level that is worth rating."""
        attempt, graph, lowest = self._attempt, self._graph, self._toll / 2**_RUN_UP
        loads, lengths = np.zeros(graph.edges), np.empty(graph.edges)
        for level in range(_MOST_LEVELS):
            started = attempt.seconds
            for tree in range(trees):
                attempt.check_time()
                toll, news = lowest * 2 ** (level - 1 + tree / trees), 3 / (3 + level * trees + tree)
                _charge_tolls(graph.lengths, graph.costs, toll, self._least_load, 1 - news, loads, lengths)
                self._traffic.sample(lengths, news, loads)
            self._seconds_per_tree = max(attempt.seconds - started, 1e-6) / trees
            if level >= _RUN_UP - 1:
                yield lowest * 2**level, loads

    def _busiest(self, loads: Floats) -> Family:
        """Member i has the i busiest edges, and those that cost nothing."""
        graph, completion = self._graph, Completion(self._graph, self._traffic, loads)
        rank = np.empty(graph.edges, dtype=np.int64)
        rank[np.argsort(-loads, kind="stable")] = np.arange(graph.edges)

        def member(count: int) -> Mask:
            return graph.expand(completion.of((rank < count) | (graph.costs == 0)))

        return Family(member, graph.edges)


@lean_kernel
def _charge_tolls(
    lengths: Floats, costs: Floats, toll: float, least: float, fading: float, loads: Floats, out: Floats
) -> None:
    """Write the lengths with their tolls, and let the loads fade."""
    for e in range(len(out)):
        out[e] = lengths[e] + toll * costs[e] / (loads[e] + least)
        loads[e] *= fading
