"""`best-removal` with prices from a sample of sources.

An edge that the sample happens not to use looks free. So edges go in stages, each with fresh sources and a
higher *rate*, the most that may be added to the distance sum for each unit of cost saved.
"""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.subgraph import WORK_PER_CALL
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.methods.search.large.aim import Aim, Family
from mecs_tasks.methods.search.large.sampled_rows import SampledRows, removal, sample_rows
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.blocks import Blocks

_FEWEST_SOURCES, _MOST_SOURCES, _GROWTH = 64, 8192, 4
_RISE = 1.3
"""Of the rate, from stage to stage."""

_PATIENCE = 2.0
"""Pricing stops at this many times the rate."""

_RUN_UP = 8
"""A descent starts at the last one's final rate divided by this."""


def sampled_removal(problem: Problem, attempt: Attempt) -> None:
    """Descend from the whole network again and again, with ever more sources, as time and memory allow."""
    blocks = Blocks.of(problem)
    if not blocks.costs.any():
        return
    thinner, sources = Thinner(attempt, Aim(attempt)), _FEWEST_SOURCES
    everything = np.ones(problem.network.edges, dtype=np.bool_)
    most = min(_MOST_SOURCES, 4 * int(blocks.sizes.max()))
    while not attempt.closed:
        thinner.descend(everything, everything, sources)
        fitting = thinner.affordable(_GROWTH**2 * sources)
        following = min(_GROWTH * sources if fitting == _GROWTH**2 * sources else fitting, most)
        if following <= sources:
            return
        sources = following


def small_world(loads: Floats, nodes: int) -> bool:
    """Whether pricing is quick: the `loads` add up to the edges on a mean path, and those are few."""
    return bool(loads.sum() <= math.log2(nodes))


class Thinner:
    """Remembers the rate at which its last descent ended, and how long that took."""

    def __init__(self, attempt: Attempt, aim: Aim) -> None:
        self._attempt, self._aim, self._rng = attempt, aim, np.random.default_rng(attempt.seed)
        self._rate, self._seconds_per_source = 0.0, 1e-9

    def affordable(self, sources: int) -> int:
        """So many `sources`, or as many as there is time for."""
        seconds = self._attempt.remaining - self._aim.reserve
        return int(max(min(sources, _MOST_SOURCES, seconds / self._seconds_per_source), _FEWEST_SOURCES))

    def descend(self, start: Mask, loose: Mask, sources: int) -> float:
        """Drop `loose` edges from `start` until the bound is passed, and offer the best subgraph on the way.

        Returns about its value.
        """
        attempt, started = self._attempt, self._attempt.seconds
        kept, dropped = start.copy(), [np.zeros(0, dtype=np.int64)]
        with attempt.stage("sampled-removal", attempt.remaining - self._aim.reserve):
            self._stages(kept, np.where(loose, 0.0, np.inf), dropped, sources)
        self._seconds_per_source = max(attempt.seconds - started, 1e-6) / sources
        order = np.concatenate(dropped)[::-1]

        def member(count: int) -> Mask:
            restored = kept.copy()
            restored[order[:count]] = True
            return restored

        family = Family(member, len(order))
        hit = self._aim.roughly(family, len(dropped[-1]) // 2)
        self._aim.finely(family, hit, 8 / sources)
        attempt.record(sources=sources, rate=self._rate)
        return hit.value

    def _stages(self, kept: Mask, prices: Floats, dropped: list[Indices], sources: int) -> None:
        """Each has so many `sources`, or fewer if it would take much of the time that is left."""
        attempt, rate, pace = self._attempt, (self._rate or self._mean_rate(kept)) / _RUN_UP, 1e-9
        while (blocks := Blocks.of(attempt.problem, kept)).costs.any():
            started, some = (
                attempt.seconds,
                int(max(min(sources, attempt.remaining / 4 / pace), _FEWEST_SOURCES)),
            )
            self._stage(blocks, some, rate, prices, kept, dropped)
            pace = max(attempt.seconds - started, 1e-6) / some
            waiting = prices[blocks.edge[kept[blocks.edge] & (blocks.costs > 0)]]
            self._rate, rate = rate, max(rate * _RISE, waiting.min(initial=math.inf))
            if self._past(kept) or rate == math.inf:
                return

    def _mean_rate(self, start: Mask) -> float:
        """What the slack allows if every edge outside a forest is to go."""
        problem = self._attempt.problem
        total = problem.pairs.distance_sum
        slack = total / 20 if problem.bound.on_cost else min(problem.working_sum_limit - total, total)
        spare = max(start.sum() - problem.network.nodes + problem.pairs.components, 1)
        return (slack or 1e-9 * total or 1.0) / (spare * problem.charges[start].mean())

    def _past(self, kept: Mask) -> bool:
        problem = self._attempt.problem
        return problem.charge(kept) <= problem.cap if problem.bound.on_cost else self._aim.excess(kept) > 0

    def _stage(
        self, blocks: Blocks, sources: int, rate: float, prices: Floats, kept: Mask, dropped: list[Indices]
    ) -> None:
        """Price anew the edges whose last price per cost was within `rate`, and drop those that still are."""
        rows = sample_rows(self._attempt, blocks, sources, self._rng)
        known, degrees = prices[blocks.edge], np.bincount(blocks.ends.ravel())[blocks.ends]
        order = np.lexsort((degrees.prod(axis=1), known))  # among equals, hubs keep the short paths
        order = rest = order[((known <= rate) & (blocks.costs > 0))[order]]
        try:
            while len(rest):
                self._attempt.check_time()
                rest = rest[_drop_within(rows, rest, blocks.costs, rate, known) :]
        finally:
            dropped.append(blocks.edge[order[~rows.edges["kept"][order]]])
            prices[blocks.edge], kept[dropped[-1]] = known, False


@lean_kernel
def _drop_within(m: SampledRows, edges: Indices, costs: Floats, rate: float, prices: Floats) -> int:
    """Work on the `edges` for a while, and return how many are done."""
    stop = m.tally[0].work + WORK_PER_CALL
    for i, e in enumerate(edges):
        prices[e] = removal(m, e, _PATIENCE * rate * costs[e], False) / costs[e]
        if prices[e] <= rate:
            removal(m, e, np.inf, True)
        if m.tally[0].work > stop:
            return i + 1
    return len(edges)
