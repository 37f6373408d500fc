"""The method `sampled-removal`: `best-removal` with prices that are estimated from a sample of sources.

An edge that the sample happens not to use looks free to drop, so one sample must not decide too much. Edges
are therefore dropped in *stages*. Each stage draws fresh sources, and has a higher *rate* than the last. The
rate is the most that a drop may add to the distance sum for each unit of cost that it saves. A *descent* is a
run of stages that ends just beyond the limit. `Aim` then puts back the last edges that were dropped, until
the limit is just met.
"""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.subgraph import WORK_PER_CALL
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.methods.search.cheapest import meet_budget
from mecs_tasks.methods.search.large.aim import NEGLIGIBLE, Aim, Family
from mecs_tasks.methods.search.large.sampled_rows import SampledRows, removal, sample_rows
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.blocks import Blocks

_FEWEST_SOURCES, _MOST_SOURCES, _GROWTH = 64, 8192, 4
"""The first descent has 64 sources, and each later one has 4 times as many, up to 8,192.

The first gives an answer early. With this growth, all earlier descents together take a third of the time of
the last. If there is no time for two more descents, the next one takes as many sources as time allows.
"""

_SOURCES_PER_NODE = 4
"""More sources than this for each node of the largest block would hardly improve the prices."""

_RISE = 1.3
"""Each stage raises the rate by at least this factor. Smaller steps choose better, but need more stages."""

_PATIENCE = 2.0
"""Pricing stops at this many times the rate, because such an edge cannot go in the next stages anyway."""

_RUN_UP = 8
"""A descent starts at its expected final rate divided by this, so that the least useful edges go first."""

_STAGE_SHARE = 1 / 4
"""A stage takes fewer sources if it would use more than this share of the remaining time."""

_IMPRECISION = 8
"""A descent from k sources asks for a margin of 8 / k of the slack: rough prices need no fine reading."""

_TOTAL_PER_SLACK = 20
"""A budget sets no sum limit, so the first rate takes the slack as 1/20 of the input's distance sum."""

_PUT_BACK, _FIRST_REFINING_SOURCES = 0.2, 256
"""`refine` puts back a fifth of the dropped edges, and starts with 256 sources. Fewer edges leave too little
choice, and fewer sources price too roughly to beat an answer that is already good."""

_FRUITLESS = 8
"""`refine` ends after this many descents in a row that found no better answer."""


def sampled_removal(problem: Problem, attempt: Attempt) -> None:
    """Descend from the whole network repeatedly, with more sources each time, for as long as time allows."""
    blocks = Blocks.of(problem)
    if not blocks.costs.any():
        return
    meet_budget(attempt, blocks, (aim := Aim(attempt)).offer)
    thinner, sources = Thinner(attempt, aim), _FEWEST_SOURCES
    everything = np.ones(problem.network.edges, dtype=np.bool_)
    most = min(_MOST_SOURCES, _SOURCES_PER_NODE * int(blocks.sizes.max()))
    while not attempt.closed:
        thinner.descend(everything, everything, sources)
        fitting = thinner.affordable(_GROWTH**2 * sources)
        following = min(_GROWTH * sources if fitting == _GROWTH**2 * sources else fitting, most)
        if following <= sources:
            return
        sources = following


def refine(attempt: Attempt) -> None:
    """Put some random edges back into the incumbent and descend from there, again and again.

    Such a subgraph is far thinner than the network, so a descent can afford more sources. Each also builds on
    the last answer, so several short solves add up.
    """
    thinner, rng = Thinner(attempt, Aim(attempt)), np.random.default_rng([attempt.seed, 1])
    sources, fruitless = _FIRST_REFINING_SOURCES, 0
    while fruitless < _FRUITLESS and not attempt.closed:
        attempt.check_time()
        value, start = attempt.value, attempt.kept | (rng.random(len(attempt.kept)) < _PUT_BACK)
        thinner.descend(start, start, sources)
        sources = thinner.affordable(
            min(_GROWTH * sources, _SOURCES_PER_NODE * attempt.problem.network.nodes)
        )
        fruitless = 0 if attempt.value < value else fruitless + 1


def small_world(loads: Floats, nodes: int) -> bool:
    """Return whether a mean path has at most log2(`nodes`) edges, which makes pricing quick.

    The `loads` are shares of all pairs, so they add up to the number of edges on a mean path.
    """
    return bool(loads.sum() <= math.log2(nodes))


class Thinner:
    """Runs descents. It remembers the final rate and the speed of each descent, in order to plan the next."""

    def __init__(self, attempt: Attempt, aim: Aim) -> None:
        self._attempt, self._aim, self._rng = attempt, aim, np.random.default_rng(attempt.seed)
        self._rate, self._seconds_per_source = 0.0, 1e-9

    def affordable(self, sources: int) -> int:
        """Return the number of `sources`, lowered to what a descent has time for."""
        seconds = self._attempt.remaining - self._aim.reserve
        return int(max(min(sources, _MOST_SOURCES, seconds / self._seconds_per_source), _FEWEST_SOURCES))

    def descend(self, start: Mask, loose: Mask, sources: int) -> float:
        """Drop edges from `start` until the limit is crossed, and offer the best subgraph on the way.

        Only the edges of the mask `loose` may be dropped. Returns an estimate of the best subgraph's value.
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
        self._aim.finely(family, hit, _IMPRECISION / sources)
        attempt.record(sources=sources, rate=self._rate)
        return hit.value

    def _stages(self, kept: Mask, prices: Floats, dropped: list[Indices], sources: int) -> None:
        """Run stages at rising rates, until `kept` has crossed the limit or no more edges can go.

        Each stage updates `kept` and the `prices` per unit of cost, and appends the edges that it drops to
        `dropped`.
        """
        attempt, rate, pace = self._attempt, (self._rate or self._mean_rate(kept)) / _RUN_UP, 1e-9
        while (blocks := Blocks.of(attempt.problem, kept)).costs.any():
            started = attempt.seconds
            some = int(max(min(sources, attempt.remaining * _STAGE_SHARE / pace), _FEWEST_SOURCES))
            self._stage(blocks, some, rate, prices, kept, dropped)
            pace = max(attempt.seconds - started, 1e-6) / some
            waiting = prices[blocks.edge[kept[blocks.edge] & (blocks.costs > 0)]]
            self._rate, rate = rate, max(rate * _RISE, waiting.min(initial=math.inf))
            if self._past(kept) or rate == math.inf:
                return

    def _mean_rate(self, start: Mask) -> float:
        """Return the rate at which dropping every edge outside a spanning forest would use up the slack."""
        problem = self._attempt.problem
        total = problem.pairs.distance_sum
        on_cost = problem.bound.on_cost
        slack = total / _TOTAL_PER_SLACK if on_cost else min(problem.working_sum_limit - total, total)
        spare = max(start.sum() - problem.network.nodes + problem.pairs.components, 1)
        return (slack or NEGLIGIBLE * total or 1.0) / (spare * problem.charges[start].mean())

    def _past(self, kept: Mask) -> bool:
        """Return whether the descent can stop: `kept` is within the budget, or seems over the sum limit."""
        problem = self._attempt.problem
        return problem.charge(kept) <= problem.cap if problem.bound.on_cost else self._aim.excess(kept) > 0

    def _stage(
        self, blocks: Blocks, sources: int, rate: float, prices: Floats, kept: Mask, dropped: list[Indices]
    ) -> None:
        """Reprice the edges whose last price per cost was within `rate`, and drop those that still are."""
        rows = sample_rows(self._attempt, blocks, sources, self._rng)
        known, degrees = prices[blocks.edge], np.bincount(blocks.ends.ravel())[blocks.ends]
        # Ties drop edges between nodes of low degree first, since hubs keep the paths short.
        order = np.lexsort((degrees.prod(axis=1), known))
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
    """Price the `edges` in order, and drop each whose price per unit of cost is within `rate`.

    It stops after about `WORK_PER_CALL` work, and returns how many edges it has dealt with.
    """
    stop = m.tally[0].work + WORK_PER_CALL
    for i, e in enumerate(edges):
        prices[e] = removal(m, e, _PATIENCE * rate * costs[e], False) / costs[e]
        if prices[e] <= rate:
            removal(m, e, np.inf, True)
        if m.tally[0].work > stop:
            return i + 1
    return len(edges)
