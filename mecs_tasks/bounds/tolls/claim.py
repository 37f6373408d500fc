"""Turns any tolls into a lower bound, by adding them up and by plain shortest paths.

Nothing here trusts the code that found the tolls. If an edge collects more than it costs, the surplus is
taken off the bound, so poor tolls can make the bound weak but never false.

An undirected edge is shared between its two directions. The shortest paths from one origin form a tree, which
crosses an edge in one direction only. So for each origin, an edge *collects* only the greater of the two
directions' total tolls.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.tolls.graph import WORK_PER_ARC, Star, TollGraph
from mecs_tasks.kernels.arrays import Floats, Indices, sums_by
from mecs_tasks.kernels.compiler import kernel
from mecs_tasks.kernels.heap import ENTRY, pop, push
from mecs_tasks.network import Mask
from mecs_tasks.reduction.rounding import LARGEST, float_error


class Tolls(NamedTuple):
    """The tolls of all pairs of one origin, as plain data.

    The origin's pair j pays `amounts[i]` on the arc `arcs[i]` of `TollGraph.entering`, for each i from
    `start[j]` to `start[j + 1] - 1`. No amount is negative. `fares[j]` is the fare that the ascent expects
    for the pair. It is not trusted: the search for the true fare merely stops on reaching it.
    """

    start: Indices
    arcs: Indices
    amounts: Floats
    fares: Floats


@dataclass(frozen=True, eq=False)
class TollBound:
    """The inequality charge + `rate` * distance sum >= `total`. It is a `TradeOff` for `goal`.

    It holds for every answer whose counterpart in the shrunk graph has only alive edges. If that counterpart
    has edge e, then `unpaid[e]`, the part of the edge's cost that no toll covers, may be added to the total.
    """

    goal: Goal
    rate: float
    total: float
    unpaid: Floats

    @classmethod
    def of(cls, goal: Goal, graph: TollGraph, alive: Mask, rate: float, tolls: Iterable[Tolls]) -> TollBound:
        """Evaluate the `tolls`, one for each origin. An edge that is not `alive` may collect any amount."""
        shrunk, arcs, fares = graph.shrunk, graph.entering.arcs, [graph.shrunk.fixed_cost]
        lane = arcs["edge"].astype(np.int64) + shrunk.edges * (arcs["side"] < 0)
        collected, first = np.zeros(shrunk.edges), graph.first
        for i, (origin, distances, own) in enumerate(zip(graph.origins, graph.table, tolls, strict=True)):
            collected += sums_by(lane[own.arcs], own.amounts, 2 * shrunk.edges).reshape(2, -1).max(axis=0)
            pairs = slice(first[i], first[i + 1])
            factors = rate * graph.weights[pairs]
            fare, work = _sum_fares(graph.entering, origin, distances, graph.targets[pairs], factors, own)
            fares.append(fare)
            goal.effort.spend(WORK_PER_ARC * work + len(arcs))
        unpaid = np.where(alive, shrunk.costs - collected, 0.0)
        total, surplus = math.fsum(fares), -float(unpaid[unpaid < 0].sum())
        error = float_error(total + float(collected[alive].sum()), _terms(goal) + len(graph.row))
        return cls(goal, rate, total - surplus - error, np.maximum(unpaid, 0.0))

    def least_cost(self, sum_limit: float) -> float:
        """Return a lower bound on the cost of a subgraph within `sum_limit`, in the goal's unit."""
        return self.goal.to_units(self.total - self._raised(self.rate * min(sum_limit, LARGEST)))

    def least_sum(self, cap: float) -> float:
        """Return a lower bound on the distance sum of a subgraph within `cap`."""
        rest = self.total - self._raised(self.goal.to_cost(cap))
        return 0.0 if rest <= 0 else rest / self._raised(self.rate) if self.rate else math.inf

    def useless(self) -> Mask:
        """Return the edges of the shrunk graph that are in the counterpart of no better answer."""
        cap, sum_limit = self.goal.limits()
        most = self.goal.to_cost(cap) + self.rate * min(sum_limit, LARGEST)
        return self.unpaid > self._raised(self._raised(most) - self.total)

    def _raised(self, value: float) -> float:
        return value + float_error(abs(value), _terms(self.goal))


def _terms(goal: Goal) -> int:
    """Return the most roundings in a path's length or an edge's cost, each of which may be a sum itself."""
    return 4 * goal.attempt.problem.network.edges


@kernel
def _sum_fares(
    entering: Star, origin: int, distances: Floats, targets: Indices, factors: Floats, tolls: Tolls
) -> tuple[float, int]:
    """Return a lower bound on the sum of the fares of one origin's pairs, and the arcs looked at.

    An A* search runs back from each target. An arc counts its toll, and its length times the pair's factor.
    The plain `distances` from the origin, times that factor, never overestimate the rest of the way. So the
    least key in the heap never exceeds the fare, and the search may stop at any time, such as when the
    heap is full.
    """
    toll, label = np.zeros(len(entering.arcs)), np.full(len(distances), np.inf)
    heap, seen = np.empty(len(toll) + 1, ENTRY), np.empty(len(distances), np.int64)
    total, work = 0.0, 0
    for j, target in enumerate(targets):
        for i in range(tolls.start[j], tolls.start[j + 1]):
            toll[tolls.arcs[i]] = tolls.amounts[i]
        label[target], seen[0], count, fare = 0.0, target, 1, tolls.fares[j]
        size = push(heap, 0, factors[j] * distances[target], target)
        while size and heap[0].key < fare:
            key, v = heap[0].key, heap[0].item
            size = pop(heap, size)
            if v == origin or size + entering.start[v + 1] - entering.start[v] > len(heap):
                fare = key
            else:
                for a in range(entering.start[v], entering.start[v + 1]):
                    u, further = (
                        entering.arcs[a].far,
                        label[v] + factors[j] * entering.arcs[a].length + toll[a],
                    )
                    if further < label[u] and distances[u] < np.inf:
                        if label[u] == np.inf:
                            seen[count], count = u, count + 1
                        label[u] = further
                        size = push(heap, size, further + factors[j] * distances[u], u)
                    work += 1
        total += fare
        for i in range(count):
            label[seen[i]] = np.inf
        for i in range(tolls.start[j], tolls.start[j + 1]):
            toll[tolls.arcs[i]] = 0.0
    return total, work
