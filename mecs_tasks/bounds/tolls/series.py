"""The rounds of dual ascent that raise the toll bound, and the search for the rate.

A round shrinks all tolls a little, trims them, and lets the pairs use up the costs again. An edge that the
pairs' paths have often used gets a greater width, so the tolls move to where they do not compete.

The rate is best when the paths use about three quarters of the slack. Each round moves it that way.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.tolls.claim import TollBound, Tolls
from mecs_tasks.bounds.tolls.graph import TollGraph
from mecs_tasks.bounds.tolls.growing import Traces, serve
from mecs_tasks.bounds.tolls.heights import Heights, Tollbook, list_tolls
from mecs_tasks.bounds.tolls.trimming import trim, turn
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.heap import heap_of
from mecs_tasks.network import Mask

_UNIT_BITS, _DEAREST = 36, 2.0**44
"""The unit of the tolls is about 2^-36 of the cost in question, and no edge collects more than 2^44 units.
That is fine enough for millions of tolls, and coarse enough for floats to add them exactly."""
_FIRST_WORTH = 0.2
"""At the first rate, the slack is worth this share of the cost. On towns the best share was 0.1 to 0.3."""
_LEAST_SLACK, _MOST_WORTH = 1e-3, 1e6
"""The first rate takes the slack to be at least a thousandth of the distance sum. No rate makes the sum worth
more than a million times the cost, because the rounding errors of the sum would then eat up the bound."""
_SLACK_USED = 0.75
"""The share of the slack that the paths should use. They have more edges to choose from than an answer could
afford, so at the best rate they are too short. On two towns, 0.75 proved more than 0.9."""
_MOST_STEERING = 4.0
"""One round changes the rate by at most this factor."""
_FIRST_MEMORY, _MEMORY_PER_ROUND, _MOST_MEMORY = 6, 0.5, 50
"""A round gives up one part in n of the tolls. At first n is 6, and it rises by a half with each round until
it is 50. Large parts gain quickly, and small parts end higher."""
_LEAST_WIDTH = 0.1
"""The width of an edge that no path uses. An edge that every round uses is wider by 1."""
_PROVING = 0.5
"""A round stops raising tolls when the time left is this share of the time that it has taken. It needs the
rest to evaluate them."""
_FEW_TOLLS, _BYTES_PER_TOLL = 1_000_000, 64
"""One origin may list a million tolls without asking the system what memory is free. A listed toll and its
copies take 32 bytes. Each counts as 64, so that half of the spare memory stays free."""


@dataclass(eq=False)
class TollSeries:
    """The state of a series of rounds on one `TollGraph`, as plain data. It changes only as a round ends.

    `heights` are in multiples of `unit`, and were made for the rate `last_rate`. The next round will use
    `rate`. `used` marks the edges on the pairs' paths in the last round. `usage` has for each edge the share
    of the recent rounds that used it.
    """

    unit: float
    rate: float
    most_rate: float
    heights: Heights
    usage: Floats
    used: Mask
    last_rate: float = 0.0
    rounds: int = 0

    @classmethod
    def start(cls, graph: TollGraph, cost: float, slack: float) -> TollSeries:
        """Return a series without tolls, for answers that have about this `cost` and this `slack`."""
        shrunk = graph.shrunk
        cost = max(cost - shrunk.fixed_cost, shrunk.costs[shrunk.costs > 0].min(initial=math.inf))
        cost, least_sum = min(cost, shrunk.costs.sum()) or 1.0, float(shrunk.problem.pairs.distance_sum)
        least_sum = least_sum or max(slack, 1.0)
        rate = _FIRST_WORTH * cost / max(slack, _LEAST_SLACK * least_sum) if graph.weights.any() else 0.0
        unit, unused = 2.0 ** (math.frexp(cost)[1] - _UNIT_BITS), np.zeros(shrunk.edges, dtype=np.bool_)
        heights = Heights.flat(len(graph.row))
        return cls(unit, rate, _MOST_WORTH * cost / least_sum, heights, np.zeros(shrunk.edges), unused)

    def step(self, goal: Goal, graphs: Sequence[TollGraph], alive: Mask, slack: float) -> TollBound:
        """Run one round, and return what its tolls prove of the subgraphs that have only `alive` edges.

        `graphs` has the series' graph, and may have its mirror image. The rounds then take the two in turn.
        """
        attempt, effort, started = goal.attempt, goal.effort, goal.attempt.seconds
        graph, dearest = graphs[self.rounds % len(graphs)], _DEAREST * self.unit
        costs = np.floor(np.where(alive, np.minimum(graph.shrunk.costs, dearest), dearest) / self.unit)
        heights, memory = self.heights, min(_FIRST_MEMORY + _MEMORY_PER_ROUND * self.rounds, _MOST_MEMORY)
        if len(graphs) > 1 and self.rounds:
            old = Tollbook.of(graphs[(self.rounds - 1) % 2], heights, self.last_rate / self.unit, costs)
            new = Tollbook.of(graph, Heights.flat(len(graph.row)), self.last_rate / self.unit, costs)
            heights = turn(old, new, effort).heights
        book = Tollbook.of(graph, heights, self.rate / self.unit, costs)
        # Detours shrink with the rate. The heights must shrink as much, or the tolls would rise.
        trim(
            book, (1 - 1 / memory) * (self.rate / self.last_rate if self.rate < self.last_rate else 1), effort
        )
        widths, joined = (_LEAST_WIDTH + self.usage) * alive, np.zeros_like(book.listed)
        traces = Traces(widths, np.zeros_like(alive), np.zeros(1), joined)
        rng = np.random.default_rng([attempt.seed, self.rounds])
        queue, waiting = heap_of(rng.permutation(len(graph.row)), 0.0), len(graph.row)
        while waiting and attempt.remaining > _PROVING * (attempt.seconds - started):
            if (roomy := book.with_room(attempt)) is None:
                break
            waiting, work = serve(book := roomy, traces, queue, waiting)
            effort.spend(work)
        bound = TollBound.of(goal, graph, alive, self.rate, self._tolls(graph, book, attempt))
        self.heights, self.last_rate, self.used = book.heights.packed(0), self.rate, traces.used
        self.rounds += 1
        self.usage = self.usage + (traces.used - self.usage) / min(self.rounds, memory)
        if not waiting:
            self._steer(traces.detours[0], slack)
        return bound

    def _steer(self, detours: float, slack: float) -> None:
        """Raise the rate if the paths' `detours` are worth more than the `slack`, and lower it if less.

        The detours vary from round to round by chance, so later rounds steer more gently.
        """
        ratio = (detours + 1) / (_SLACK_USED * self.rate * slack / self.unit + 1)
        factor = np.clip(ratio ** (1 / math.sqrt(self.rounds)), 1 / _MOST_STEERING, _MOST_STEERING)
        self.rate = min(self.rate * float(factor), self.most_rate)

    def _tolls(self, graph: TollGraph, book: Tollbook, attempt: Attempt) -> Iterator[Tolls]:
        """Yield each origin's tolls. Any that do not fit in memory are left out, for a weaker bound."""
        plain = self.rate * graph.weights * graph.distances
        fares, degree = plain + self.unit * book.heights.of_targets(), np.diff(graph.entering.start).max()
        for begin, end in pairwise(graph.first):
            room = np.minimum(book.heights.size[begin:end] * int(degree), len(graph.entering.arcs)).sum()
            if room > _FEW_TOLLS:
                room = min(room, attempt.spare_memory() // _BYTES_PER_TOLL)
            start = np.zeros(end - begin + 1, np.int64)
            arcs, amounts = np.empty(room, np.int64), np.empty(room)
            list_tolls(book, begin, start, arcs, amounts)
            yield Tolls(start, arcs[: start[-1]], self.unit * amounts[: start[-1]], fares[begin:end])
