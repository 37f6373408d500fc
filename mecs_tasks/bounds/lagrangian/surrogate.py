"""The surrogate constraint: one inequality that every answer in a subproblem meets, and its knapsack."""

from typing import Any

import numpy as np

from mecs_tasks.bounds.goal import Limits
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.bounds.staircase import Corners
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.reduction.rounding import float_error, lowered, raised


class Surrogate:
    """In `subproblem`, total excess >= `constant` - `force` . x over the free edges, which cost above 0.

    So an answer needs a certain force. Buying it, best ratio to cost first, is a fractional knapsack.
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
        """The least force of a subgraph within `sum_limit`."""
        return self._constant - self._subproblem.slack(sum_limit)

    def least_cost(self, sum_limit: float) -> float:
        """A lower bound on the cost of a subgraph within `sum_limit`."""
        need = self.need(sum_limit)
        taken = int(np.searchsorted(self._forces, need))
        if taken == len(self._forces):
            return np.inf
        if taken == 0:
            return lowered(self._spent[0])
        part = (need - self._forces[taken - 1]) / self._force[taken - 1]
        return lowered(self._spent[taken - 1] + part * self._costs[taken - 1])

    def least_sum(self, cap: float) -> float:
        """A lower bound on the distance sum of a subgraph within `cap`."""
        if self._spent[0] > raised(cap):
            return np.inf
        subproblem = self._subproblem
        return subproblem.model.least_sum(subproblem.floor_sum + max(self._constant - self._bought(cap), 0.0))

    def margin(self, limits: Limits | Corners) -> Any:
        """How much more force than needed a cap buys. If negative, nothing is within those `limits`."""
        return self._bought(limits.cap) - self.need(limits.sum_limit)

    def fixings(self, limits: Limits | Corners) -> tuple[Indices, Indices]:
        """By reduced cost: the edges that every subgraph within `limits` keeps, and those that it drops."""
        margin, cap = np.reshape(self.margin(limits), (-1, 1)), np.reshape(raised(limits.cap), (-1, 1))
        # The Lagrangian of the knapsack, priced at the ratio of the edge in which the cap falls.
        ratios = np.append(self._force / self._costs, 0.0)
        profit = (
            self._force
            - ratios[np.maximum(np.searchsorted(self._spent, cap, side="right") - 1, 0)] * self._costs
        )
        drop = (-profit > margin) | (self._spent[0] + self._costs > cap)
        return self._order[(profit > margin).all(axis=0)], self._order[drop.all(axis=0)]

    def _bought(self, cap: Any) -> Any:
        return np.interp(raised(cap), self._spent, self._forces)
