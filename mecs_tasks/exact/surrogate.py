"""One inequality that every answer in a region meets, and the knapsack that it leaves."""

import numpy as np

from mecs_tasks.exact.core import ROUNDING, Floats
from mecs_tasks.network import Mask


class Surrogate:
    """The `free` edges of any answer have a total `force` of at least `need`. Free edges cost above 0."""

    def __init__(self, force: Floats, need: float, costs: Floats, kept: Mask, free: Mask) -> None:
        self.need = need
        edges = np.flatnonzero(free)
        self._order = edges[np.argsort(-force[edges] / costs[edges], kind="stable")]
        self._force, self._costs = force[self._order], costs[self._order]
        self._forces = np.append(0.0, np.cumsum(self._force))
        self._spent = costs[kept].sum() + np.append(0.0, np.cumsum(self._costs))

    def least_cost(self) -> float:
        """A lower bound on the cost of an answer."""
        taken = int(np.searchsorted(self._forces, self.need))
        if taken == len(self._forces):
            return np.inf
        if taken == 0:
            return self._spent[0] * (1 - ROUNDING)
        part = (self.need - self._forces[taken - 1]) / self._force[taken - 1]
        return (self._spent[taken - 1] + part * self._costs[taken - 1]) * (1 - ROUNDING)

    def margin(self, cap: float) -> float:
        """How much more force than needed `cap` buys. If negative, no answer costs that little."""
        return float(np.interp(cap * (1 + ROUNDING), self._spent, self._forces)) - self.need

    def fixings(self, cap: float) -> tuple[np.ndarray, np.ndarray]:
        """By reduced cost: the edges that every answer within `cap` keeps, and those that it drops."""
        margin = self.margin(cap)
        # The Lagrangian of the knapsack, priced at the ratio of the edge in which the cap falls.
        ratios = np.append(self._force / self._costs, 0.0)
        past = max(int(np.searchsorted(self._spent, cap * (1 + ROUNDING), side="right")) - 1, 0)
        keep = self._force - ratios[past] * self._costs > margin
        drop = ratios[past] * self._costs - self._force > margin
        return self._order[keep], self._order[drop]
