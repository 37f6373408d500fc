"""The surrogate constraint, and the bounds and the fixed edges that follow from it.

Summing the cuts under their multipliers gives one inequality for every answer x in a subproblem:

    total excess >= constant - force . x,    over the edges that are not yet decided.

The total excess may be at most the slack, so an answer needs a force of at least constant - slack. The
cheapest way to get it is a fractional knapsack: take edges in the order of their force for each unit of cost,
and the last one in part. No real subgraph does better. Every figure here is rounded to the weaker side.
"""

from typing import Any

import numpy as np

from mecs_tasks.bounds.goal import Limits
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.bounds.staircase import Corners
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.reduction.rounding import float_error, lowered, raised


class Surrogate:
    """One inequality that every answer in `subproblem` meets. It is a `TradeOff`.

    No force may be negative, and every free edge must cost more than 0. Taking the first k edges of `_order`
    gives the force `_forces[k]`, and costs `_spent[k]` together with the kept edges.
    """

    def __init__(self, subproblem: Subproblem, constant: float, force: Floats) -> None:
        self._subproblem = subproblem
        self._constant = constant - float_error(abs(constant) + force.sum())
        costs, edges = subproblem.model.costs, np.flatnonzero(subproblem.free)
        self._order = edges[np.argsort(-force[edges] / costs[edges], kind="stable")]
        self._force, self._costs = force[self._order], costs[self._order]
        self._forces = np.append(0.0, np.cumsum(self._force))
        self._spent = costs[subproblem.kept].sum() + np.append(0.0, np.cumsum(self._costs))

    def need(self, sum_limit: Any) -> Any:
        """Return the least force that a subgraph within `sum_limit` must have."""
        return self._constant - self._subproblem.slack(sum_limit)

    def least_cost(self, sum_limit: float) -> float:
        """Return a lower bound on the cost of a subgraph within `sum_limit`."""
        need = self.need(sum_limit)
        taken = int(np.searchsorted(self._forces, need))
        if taken == len(self._forces):
            return np.inf
        if taken == 0:
            return lowered(self._spent[0])
        part = (need - self._forces[taken - 1]) / self._force[taken - 1]
        return lowered(self._spent[taken - 1] + part * self._costs[taken - 1])

    def least_sum(self, cap: float) -> float:
        """Return a lower bound on the distance sum of a subgraph within `cap`."""
        if self._spent[0] > raised(cap):
            return np.inf
        subproblem = self._subproblem
        return subproblem.model.least_sum(subproblem.floor_sum + max(self._constant - self._bought(cap), 0.0))

    def margin(self, limits: Limits | Corners) -> Any:
        """Return how much more force the cap buys than is needed. If negative, no answer is in `limits`."""
        return self._bought(limits.cap) - self.need(limits.sum_limit)

    def fixings(self, limits: Limits | Corners) -> tuple[Indices, Indices]:
        """Return the edges that every answer within `limits` keeps, and the edges that every one drops.

        Value each unit of cost at the ratio of force to cost of the edge at which the cap runs out. An edge's
        *profit* is its force less its cost at that value. Doing without an edge of positive profit, or taking
        one of negative profit, lowers the force that the cap can buy by at least the size of the profit. If
        that exceeds the margin, the edge is decided. An edge that alone exceeds the cap is dropped too.
        """
        margin, cap = np.reshape(self.margin(limits), (-1, 1)), np.reshape(raised(limits.cap), (-1, 1))
        ratios = np.append(self._force / self._costs, 0.0)
        profit = (
            self._force
            - ratios[np.maximum(np.searchsorted(self._spent, cap, side="right") - 1, 0)] * self._costs
        )
        drop = (-profit > margin) | (self._spent[0] + self._costs > cap)
        return self._order[(profit > margin).all(axis=0)], self._order[drop.all(axis=0)]

    def _bought(self, cap: Any) -> Any:
        """Return the most force that a subgraph within `cap` can have."""
        return np.interp(raised(cap), self._spent, self._forces)
