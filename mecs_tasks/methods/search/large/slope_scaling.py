"""The method `slope-scaling`, which gathers the traffic on few edges and keeps the busiest of them.

It suits large road-like graphs. Pairs are routed as if each edge had the length

    length + toll * cost / (load + least load).

A busy edge shares its cost among many travellers, so it attracts still more. The *least load* keeps the
length of an unused edge finite. The *toll* converts cost into length, and the higher it is, the fewer edges
stay in use. The load is a running mean over the trees of paths that `traffic` samples. An answer keeps as
many of the busiest edges as the limit needs, and `completion` connects them cheaply.

The best toll is not known in advance. A *climb* starts from no load, and raises the toll through several
*levels*, each of which doubles it. The best level gives the climb's answer, which `sampled_removal` then
tries to improve. That last step is called *pruning*.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.methods.search.cheapest import meet_budget
from mecs_tasks.methods.search.large.aim import Aim, Family, Hit
from mecs_tasks.methods.search.large.completion import Completion
from mecs_tasks.methods.search.large.sampled_removal import Thinner, small_world
from mecs_tasks.methods.search.large.traffic import Traffic, routed_graph
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.weights import origins

_FIRST_TREES, _GROWTH = 16, 4
"""The first climb has 16 trees on each level, and each later climb has 4 times as many.

The first gives an answer early, and the later ones have more precise loads.
"""

_RUN_UP, _OVERSHOOT = 3, 3
"""A climb starts 3 levels below the best toll so far, and after the first climb goes up to 3 above it.

The lower levels let the traffic gather gradually. The higher ones test whether a higher toll is better.
"""

_PAST_THE_BEST = 3
"""A climb ends at a toll of over 3 times its best one, that is, after two levels without a gain."""

_FIRST_TOLL = 10.0
"""The first climb ends where the toll times a spanning forest's cost is 10 times the slack in the APL."""

_USUAL_SLACK, _LEAST_SLACK = 0.05, 1e-6
"""For the first toll, the slack is taken as 5% of the APL under a budget, and never as below a millionth.

A toll of 0 could not grow by doubling.
"""

_NODES_PER_BUSY_EDGE = 3
"""The first search for the number of busiest edges to keep starts at one edge for every 3 nodes."""

_RECENCY = 4
"""Tree i weighs about i^(_RECENCY - 1) in the running mean, so that the loads under old tolls fade."""

_SURPLUS = 1.5
"""Pruning starts with this many times as many busy edges as the best member has, so it has a choice."""

_PRUNING_GROWTH = 1.5
"""The next pruning is expected to take this many times as long as the last, since it has more sources."""

_MOST_RESERVE = 1 / 2
"""At most this share of the remaining time is held back for the fine readings and the pruning."""

_COSTLY_PRUNING = 1 / 20
"""Pruning is given up if it gains nothing and takes more than this share of the remaining time."""

_WORTHWHILE = 0.002
"""Once a level has a tree for each node, a climb must gain this share of the value, or it is the last."""


def slope_scaling(problem: Problem, attempt: Attempt) -> None:
    """Climb repeatedly, with more trees each time, until time is up or a climb gains too little."""
    graph = routed_graph(problem)
    if not graph.costs.any():
        return
    meet_budget(attempt, graph, lambda kept: Aim(attempt).offer(kept))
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
    """A level's `toll` and `loads`, the `family` of its busiest edges, and that family's best member."""

    toll: float
    loads: Floats
    family: Family
    hit: Hit


class _Climber:
    """Runs climbs. It remembers the best toll and how long each step took, to plan the next climb."""

    def __init__(self, attempt: Attempt, graph: Reduced) -> None:
        self._attempt, self._graph, self._aim = attempt, graph, Aim(attempt)
        self._traffic = Traffic(graph, np.random.default_rng(attempt.seed))
        self._thinner = Thinner(attempt, self._aim) if graph.parts_stay_connected else None
        self._toll, self._guess = _first_toll(graph), graph.nodes // _NODES_PER_BUSY_EDGE
        self._tree_seconds, self._rating_seconds, self._pruning_seconds = math.inf, 0.0, 0.0

    def climb(self, trees: int, overshoot: int) -> None:
        """Run one climb with this number of `trees` on each level, and offer the answer of its best level.

        The climb goes at most `overshoot` levels beyond the best toll so far.
        """
        attempt, best = self._attempt, None
        with attempt.stage("slope-scaling", attempt.remaining - self._reserve):
            for toll, loads in self._levels(trees, overshoot):
                level = self._rate(toll, loads, best.hit.value if best else math.inf)
                if best is None or level.hit.value < best.hit.value:
                    best = level
                elif toll > _PAST_THE_BEST * best.toll:
                    break
        if best is not None and best.hit.value < math.inf:
            self._toll, self._guess = best.toll, best.hit.number
            self._aim.finely(best.family, best.hit, 1 / trees)
            attempt.record(trees=trees, toll=best.toll)
            self._prune(best, trees)

    def affordable(self, wanted: int) -> int:
        """Return the number of trees for each level of the next climb, or 0 if there is no time for one.

        That is `wanted` if a still larger climb could follow. Otherwise this climb is the last, and it gets
        as many trees as there is time for.
        """
        seconds = self._attempt.remaining - self._reserve - (_OVERSHOOT + 1) * self._rating_seconds
        fitting = seconds / (_RUN_UP + _OVERSHOOT) / self._tree_seconds
        return wanted if fitting > _GROWTH * wanted else int(fitting) if fitting > _FIRST_TREES else 0

    @property
    def _reserve(self) -> float:
        """The seconds to leave after the levels of a climb, for the fine readings and the pruning."""
        seconds = self._aim.reserve + _PRUNING_GROWTH * self._pruning_seconds
        return min(seconds, self._attempt.remaining * _MOST_RESERVE)

    def _levels(self, trees: int, overshoot: int) -> Iterator[tuple[float, Floats]]:
        """Route the traffic level by level, and yield the toll and loads after each level but the first."""
        attempt, graph, lowest = self._attempt, self._graph, self._toll / 2**_RUN_UP
        loads, lengths = np.zeros(graph.edges), np.empty(graph.edges)
        one_node = 1 / self._traffic.terminals.sum()
        for level in range(_RUN_UP + 1 + overshoot):
            started = attempt.seconds
            for tree in range(level * trees, (level + 1) * trees):
                attempt.check_time()
                toll, newest_share = lowest * 2 ** (tree / trees - 1), _RECENCY / (_RECENCY + tree)
                # The least load starts high, so that the first few trees do not decide the main routes.
                least = one_node + 1 / (1 + tree) ** 2
                _charge_tolls(graph.lengths, graph.costs, toll, least, 1 - newest_share, loads, lengths)
                self._traffic.sample(lengths, newest_share, loads)
            self._tree_seconds = max(attempt.seconds - started, 1e-6) / trees
            if level:
                yield lowest * 2**level, loads.copy()

    def _rate(self, toll: float, loads: Floats, ceiling: float) -> _Level:
        """Return the level for these `loads`, with the member that `Aim.roughly` finds under `ceiling`."""
        started, family = self._attempt.seconds, self._busiest(loads)
        hit = self._aim.roughly(family, self._guess, ceiling)
        self._rating_seconds, self._guess = self._attempt.seconds - started, hit.number
        return _Level(toll, loads, family, hit)

    def _prune(self, level: _Level, trees: int) -> None:
        """Keep more of the busiest edges than the limit needs, and let `sampled-removal` thin them out.

        That finds the busy edges which have a short detour. Where paths are long, pricing is slow, so only
        the edge of each cycle with the least load per cost may be dropped. Pruning is given up for good once
        it has taken long and gained nothing.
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
        if value >= level.hit.value and self._pruning_seconds > attempt.remaining * _COSTLY_PRUNING:
            self._thinner, self._pruning_seconds = None, 0.0

    def _busiest(self, loads: Floats) -> Family:
        """Return the family whose member i has the i busiest edges and all free ones, once completed."""
        graph, completion = self._graph, Completion(self._graph, self._traffic, loads)
        rank = np.empty(graph.edges, dtype=np.int64)
        rank[np.argsort(-loads, kind="stable")] = np.arange(graph.edges)

        def member(count: int) -> Mask:
            return graph.expand(completion.of((rank < count) | (graph.costs == 0)))

        return Family(member, graph.edges)


def _first_toll(graph: Reduced) -> float:
    """Guess a good toll from the slack per pair and from the cost of a spanning forest of average edges."""
    problem, apl = graph.problem, graph.problem.pairs.apl
    slack = (
        _USUAL_SLACK * apl if problem.bound.on_cost else problem.working_sum_limit / problem.pairs.count - apl
    )
    forest = float(graph.costs.sum()) * min(graph.nodes / graph.edges, 1.0)
    return _FIRST_TOLL * (min(max(slack, _LEAST_SLACK * apl), apl) or 1.0) / forest


@lean_kernel
def _charge_tolls(
    lengths: Floats, costs: Floats, toll: float, least: float, fading: float, loads: Floats, out: Floats
) -> None:
    """Write each edge's length with its toll to `out`, and then multiply its load by `fading`."""
    for e in range(len(out)):
        out[e] = lengths[e] + toll * costs[e] / (loads[e] + least)
        loads[e] *= fading
