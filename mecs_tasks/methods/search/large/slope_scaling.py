"""Slope scaling: spread each edge's cost over its traffic, so that the traffic gathers on a few arteries.

Pairs are routed under length + toll * cost / (load + least load), where the load is a running mean over the
routings. An answer keeps the busiest edges, as many as the bound needs, and is completed at least cost.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.methods.search.large.aim import Aim, Family, Hit
from mecs_tasks.methods.search.large.completion import Completion
from mecs_tasks.methods.search.large.sampled_removal import Thinner, small_world
from mecs_tasks.methods.search.large.traffic import Traffic, routed_graph
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.weights import origins

_FIRST_TREES, _GROWTH = 16, 4
_RUN_UP, _OVERSHOOT = 3, 3
"""A climb has so many levels below the best toll known, and up to so many above. Each doubles the toll."""

_FIRST_TOLL = 10.0
"""Tolls on a whole forest come to so many times the slack."""

_USUAL_SLACK = 0.05
"""Under a bound on the cost, the first toll is that for this share of the APL."""

_RECENCY = 4
"""Tree i counts about i^(4 - 1) times in the running mean."""

_SURPLUS = 1.5
"""Pruning starts from so many times the busiest edges that the bound needs."""

_WORTHWHILE = 0.002
"""Once a level has a tree for each node, a climb must gain this share for another to follow."""


def slope_scaling(problem: Problem, attempt: Attempt) -> None:
    """Climb through the tolls again and again, ever more slowly, until time is up or that gains nothing."""
    graph = routed_graph(problem)
    if not graph.costs.any():
        return
    climber, trees, overshoot = _Climber(attempt, graph), _FIRST_TREES, 0
    if problem.pairs.demands is not None:  # a tree tells nothing of another origin's demands
        trees = max(trees, len(origins(problem)))
    while not attempt.closed and trees:
        before = attempt.value
        climber.climb(trees, overshoot)
        if attempt.value >= (1 - _WORTHWHILE) * before and trees >= graph.nodes:
            return
        trees, overshoot = climber.affordable(_GROWTH * trees), _OVERSHOOT


class _Level(NamedTuple):
    """The `loads` that a `toll` led to, the `family` of their busiest edges, and its best member."""

    toll: float
    loads: Floats
    family: Family
    hit: Hit


class _Climber:
    """Remembers the best toll so far, and how long each part of a climb takes."""

    def __init__(self, attempt: Attempt, graph: Reduced) -> None:
        self._attempt, self._graph, self._aim = attempt, graph, Aim(attempt)
        self._traffic = Traffic(graph, np.random.default_rng(attempt.seed))
        self._thinner = Thinner(attempt, self._aim) if graph.parts_stay_connected else None
        self._toll, self._guess = _first_toll(graph), graph.nodes // 3
        self._tree_seconds, self._rating_seconds, self._pruning_seconds = math.inf, 0.0, 0.0

    def climb(self, trees: int, overshoot: int) -> None:
        """From no load, raise the toll level by level, with so many `trees` on each; offer the best level."""
        attempt, best = self._attempt, None
        with attempt.stage("slope-scaling", attempt.remaining - self._reserve):
            for toll, loads in self._levels(trees, overshoot):
                level = self._rate(toll, loads, best.hit.value if best else math.inf)
                if best is None or level.hit.value < best.hit.value:
                    best = level
                elif toll > 3 * best.toll:
                    break
        if best is not None and best.hit.value < math.inf:
            self._toll, self._guess = best.toll, best.hit.number
            self._aim.finely(best.family, best.hit, 1 / trees)
            attempt.record(trees=trees, toll=best.toll)
            self._prune(best, trees)

    def affordable(self, wanted: int) -> int:
        """Trees for each level of the next climb: all that there is time for, if it must be the last."""
        seconds = self._attempt.remaining - self._reserve - (_OVERSHOOT + 1) * self._rating_seconds
        fitting = seconds / (_RUN_UP + _OVERSHOOT) / self._tree_seconds
        return wanted if fitting > 4 * wanted else int(fitting) if fitting > _FIRST_TREES else 0

    @property
    def _reserve(self) -> float:
        return min(self._aim.reserve + 1.5 * self._pruning_seconds, self._attempt.remaining / 2)

    def _levels(self, trees: int, overshoot: int) -> Iterator[tuple[float, Floats]]:
        """The toll and the loads at the end of each level that is worth rating."""
        attempt, graph, lowest = self._attempt, self._graph, self._toll / 2**_RUN_UP
        loads, lengths, one_node = (
            np.zeros(graph.edges),
            np.empty(graph.edges),
            1 / self._traffic.terminals.sum(),
        )
        for level in range(_RUN_UP + 1 + overshoot):
            started = attempt.seconds
            for tree in range(level * trees, (level + 1) * trees):
                attempt.check_time()
                toll, news = lowest * 2 ** (tree / trees - 1), _RECENCY / (_RECENCY + tree)
                least = one_node + 1 / (1 + tree) ** 2  # or the first few trees would decide the arteries
                _charge_tolls(graph.lengths, graph.costs, toll, least, 1 - news, loads, lengths)
                self._traffic.sample(lengths, news, loads)
            self._tree_seconds = max(attempt.seconds - started, 1e-6) / trees
            if level:
                yield lowest * 2**level, loads.copy()

    def _rate(self, toll: float, loads: Floats, ceiling: float) -> _Level:
        started, family = self._attempt.seconds, self._busiest(loads)
        hit = self._aim.roughly(family, self._guess, ceiling)
        self._rating_seconds, self._guess = self._attempt.seconds - started, hit.number
        return _Level(toll, loads, family, hit)

    def _prune(self, level: _Level, trees: int) -> None:
        """A busy edge may have a short detour. So keep too many, and drop them by their prices.

        Where paths are long, only the least used edge of each cycle is priced. Pruning is given up once it
        has taken long and done no good.
        """
        attempt, graph, started = self._attempt, self._graph, self._attempt.seconds
        if self._thinner is None or attempt.closed:
            return
        start = level.family.member(min(math.ceil(_SURPLUS * level.hit.number), graph.edges))
        edges = np.flatnonzero(start[graph.edge])
        use = np.divide(level.loads, graph.costs, out=np.full(graph.edges, np.inf), where=graph.costs > 0)
        loose = start.copy()
        if not small_world(level.loads, graph.nodes):
            loose[graph.edge[edges]] = ~minimum_forest(graph.ends[edges], -use[edges])
        value = self._thinner.descend(start, loose, self._thinner.affordable(trees))
        self._pruning_seconds = attempt.seconds - started
        if value >= level.hit.value and self._pruning_seconds > attempt.remaining / 20:
            self._thinner, self._pruning_seconds = None, 0.0

    def _busiest(self, loads: Floats) -> Family:
        """Member i has the i busiest edges, and those that cost nothing."""
        graph, completion = self._graph, Completion(self._graph, self._traffic, loads)
        rank = np.empty(graph.edges, dtype=np.int64)
        rank[np.argsort(-loads, kind="stable")] = np.arange(graph.edges)

        def member(count: int) -> Mask:
            return graph.expand(completion.of((rank < count) | (graph.costs == 0)))

        return Family(member, graph.edges)


def _first_toll(graph: Reduced) -> float:
    problem, apl = graph.problem, graph.problem.pairs.apl
    slack = (
        _USUAL_SLACK * apl if problem.bound.on_cost else problem.working_sum_limit / problem.pairs.count - apl
    )
    forest = float(graph.costs.sum()) * min(graph.nodes / graph.edges, 1.0)
    return _FIRST_TOLL * (min(max(slack, 1e-6 * apl), apl) or 1.0) / forest


@lean_kernel
def _charge_tolls(
    lengths: Floats, costs: Floats, toll: float, least: float, fading: float, loads: Floats, out: Floats
) -> None:
    """Write the lengths with their tolls, and let the loads fade."""
    for e in range(len(out)):
        out[e] = lengths[e] + toll * costs[e] / (loads[e] + least)
        loads[e] *= fading
