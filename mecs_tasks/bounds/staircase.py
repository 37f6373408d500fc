"""The undominated answers found so far, and the corners between them in which better ones could lie."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.bounds.goal import Goal, Limits
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.network import Mask


@dataclass(eq=False)
class Point:
    """An answer. To be better in cost, another must be within `cap`; in the distance sum, within
    `sum_limit`.
    """

    kept: Mask
    cost: float
    distance_sum: int | float
    cap: float
    sum_limit: int | float
    scanned: bool = False


class Corners(NamedTuple):
    """Corner i holds the subgraphs within `cap[i]` and `sum_limit[i]`. Caps rise, and budgets fall."""

    cap: Floats
    sum_limit: Floats

    def take(self, chosen: Any) -> Corners:
        return Corners(self.cap[chosen], self.sum_limit[chosen])

    def middle(self) -> Limits:
        return Limits(self.cap[len(self.cap) // 2], self.sum_limit[len(self.cap) // 2])

    def inside(self, others: Corners) -> Mask:
        """Which of them lie wholly within one of the `others`."""
        return np.any(
            (self.cap[:, None] <= others.cap) & (self.sum_limit[:, None] <= others.sum_limit), axis=1
        )


class Staircase:
    """`points` run from the cheapest to the dearest. Edges and costs are those of the `goal`.

    Corner i holds what is cheaper than point i, and has a lower sum than the point before, or for the first
    point one within the goal's budget. Corners only ever shrink, and if all are empty the frontier is whole.
    """

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.points: list[Point] = []
        self.empty = Corners(np.zeros(0), np.zeros(0))
        self._place(
            self._point(np.ones(goal.reduced.edges, dtype=np.bool_), goal.attempt.problem.pairs.distance_sum)
        )

    @property
    def unsettled(self) -> Corners:
        """The corners that are not proven empty."""
        return self.corners.take(~self.corners.inside(self.empty) & (self.corners.cap >= 0))

    def offer(self, kept: Mask) -> bool:
        """Measure any subgraph, and `add` it."""
        return self.add(kept, self.goal.measure(kept))

    def add(self, kept: Mask, distance_sum: int | float) -> bool:
        """Make an answer a point if it lies in a corner, and drop the points that it beats."""
        place = int(np.searchsorted(self.corners.cap, self.goal.cost(kept)))
        if place == len(self.points) or distance_sum > self._sum_limits[place]:
            return False
        self._place(self._point(kept.copy(), distance_sum))
        self.goal.attempt.offer(self.goal.reduced.expand(kept))
        return True

    def settle(self, corners: Corners) -> None:
        """Record that no answer lies in the `corners`, but for those that are points by now."""
        empty = self.corners.take(self.corners.inside(corners))
        self.empty = Corners(*map(np.concatenate, zip(self.empty, empty, strict=True)))

    def _point(self, kept: Mask, distance_sum: int | float) -> Point:
        goal, cost = self.goal, self.goal.cost(kept)
        return Point(kept, cost, distance_sum, goal.cap_below(cost), goal.sum_limit_below(distance_sum))

    def _place(self, new: Point) -> None:
        cheaper = [p for p in self.points if p.cost <= new.cap]
        shorter = [p for p in self.points[len(cheaper) :] if p.distance_sum <= new.sum_limit]
        for beaten in self.points[len(cheaper) : len(self.points) - len(shorter)]:  # perhaps only by a hair
            new.cap, new.sum_limit = min(new.cap, beaten.cap), min(new.sum_limit, beaten.sum_limit)
        points = [*cheaper, new, *shorter]
        sum_limits = [self.goal.sum_limit, *(point.sum_limit for point in points[:-1])]
        corners = Corners(np.array([point.cap for point in points]), np.array(sum_limits, dtype=float))
        self.points, self._sum_limits, self.corners = (
            points,
            sum_limits,
            corners,
        )  # together, in case of Ctrl-C
