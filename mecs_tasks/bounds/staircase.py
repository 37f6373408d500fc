"""The state of a frontier: the best answers found so far, and the corners in which better ones could lie.

Drawn as cost against distance sum, the answers that no other beats form a staircase. Any answer that would
change the staircase lies in the corner below and to the left of one of its steps. `methods/exact/tracing.py`
adds answers, and proves corners empty.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.bounds.goal import Goal, Limits
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.network import Mask


@dataclass(eq=False)
class Point:
    """An answer on the staircase.

    Another answer counts as cheaper if it is within `cap`, and as shorter if it is within `sum_limit`.
    `scanned` says whether the answers that differ from this one by a single move have been tried.
    """

    kept: Mask
    cost: float
    distance_sum: int | float
    cap: float
    sum_limit: int | float
    scanned: bool = False


class Corners(NamedTuple):
    """Corner i holds the subgraphs within `cap[i]` and `sum_limit[i]`. Caps rise, and sum limits fall."""

    cap: Floats
    sum_limit: Floats

    def take(self, chosen: Any) -> Corners:
        """Return the corners that the mask `chosen` selects."""
        return Corners(self.cap[chosen], self.sum_limit[chosen])

    def middle(self) -> Limits:
        """Return the limits of the middle corner."""
        return Limits(self.cap[len(self.cap) // 2], self.sum_limit[len(self.cap) // 2])

    def inside(self, others: Corners) -> Mask:
        """Return a mask of the corners that lie wholly within one of the `others`."""
        return np.any(
            (self.cap[:, None] <= others.cap) & (self.sum_limit[:, None] <= others.sum_limit), axis=1
        )


class Staircase:
    """The `points` of a frontier, from the cheapest to the dearest, in the edges and the unit of `goal`.

    Corner i of `corners` holds the subgraphs that are cheaper than point i, and shorter than the point before
    it. The first corner reaches up to the goal's sum limit. Corners only ever shrink. `empty` lists the
    regions that are proven to hold no answer, in no order. The frontier is complete when each corner lies
    inside one of them.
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
        """Measure any subgraph and `add` it. Return whether it became a point."""
        return self.add(kept, self.goal.measure(kept))

    def add(self, kept: Mask, distance_sum: int | float) -> bool:
        """If an answer lies in a corner, make it a point, drop the points that it beats, and return True."""
        place = int(np.searchsorted(self.corners.cap, self.goal.cost(kept)))
        if place == len(self.points) or distance_sum > self._sum_limits[place]:
            return False
        self._place(self._point(kept.copy(), distance_sum))
        self.goal.attempt.offer(self.goal.reduced.expand(kept))
        return True

    def settle(self, corners: Corners) -> None:
        """Record that a search of `corners` has ended, which proves each present corner inside them empty."""
        empty = self.corners.take(self.corners.inside(corners))
        self.empty = Corners(*map(np.concatenate, zip(self.empty, empty, strict=True)))

    def _point(self, kept: Mask, distance_sum: int | float) -> Point:
        goal, cost = self.goal, self.goal.cost(kept)
        return Point(kept, cost, distance_sum, goal.cap_below(cost), goal.sum_limit_below(distance_sum))

    def _place(self, new: Point) -> None:
        """Put `new` among the points, in place of the points that it beats.

        A beaten point may have been better than `new` by less than the tolerance. So `new` takes over its
        limits where they are tighter, and no corner grows.
        """
        cheaper = [p for p in self.points if p.cost <= new.cap]
        shorter = [p for p in self.points[len(cheaper) :] if p.distance_sum <= new.sum_limit]
        for beaten in self.points[len(cheaper) : len(self.points) - len(shorter)]:
            new.cap, new.sum_limit = min(new.cap, beaten.cap), min(new.sum_limit, beaten.sum_limit)
        points = [*cheaper, new, *shorter]
        sum_limits = [self.goal.sum_limit, *(point.sum_limit for point in points[:-1])]
        corners = Corners(np.array([point.cap for point in points]), np.array(sum_limits, dtype=float))
        # One statement changes all three, so that they still agree after Ctrl-C.
        self.points, self._sum_limits, self.corners = points, sum_limits, corners
