"""The point at which a stream of pairs is cut. It steers, and has no say in whether a bound is true."""

import numpy as np

from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.ascent import ascend
from mecs_tasks.bounds.lagrangian.pool import Pool
from mecs_tasks.bounds.lagrangian.relaxation import Lead
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.forest import minimum_forest

_STEP, _LEAST_STEP = 0.007, 0.001
_MOST_FALL = 0.02
_STEERING = 0.003
_PATIENCE = 20
_PRIOR = 20
"""Running means start as if they had seen so many plain batches."""
_LARGEST_BURST = 30


class Leader:
    """x = centre + steps * (all force so far - price * costs), within the rules and at a cost of `aim`.

    Force beyond what holds an edge at 1 is remembered, so an artery is seldom put to the test. An edge whose
    force comes in bursts takes smaller steps. `slack` is that of one batch.
    """

    def __init__(self, goal: Goal, whole: Subproblem, x: Floats, slack: float, effort: Effort) -> None:
        self.x, self._centre = x, x.copy()
        self.aim = goal.cap
        self._goal, self._whole, self._effort = goal, whole, effort
        self._least = goal.cost(minimum_forest(goal.reduced.ends, goal.costs))
        self._costs = np.maximum(goal.costs, 0.1 * goal.costs.mean())
        self._price = self._rate = 2 * slack / max(self.aim - self._least, goal.costs.mean())
        self._force, self._bursts = np.zeros(len(x)), np.full(len(x), float(_PRIOR))
        self._batches, self._step = 0, _STEP
        self._rows = Pool.empty().renewed(whole.rings.rows(), whole.kept, whole.alive, _PATIENCE)
        self._rings = len(self._rows.idle)

    def follow(self, force: Floats, overshoot: float) -> None:
        """Take in the force of a batch. The aim rises with the log of its excess over the slack."""
        whole = self._whole
        self._rows.idle[: self._rings] = 0  # they come first, and no rule would find them again
        self._rows = self._rows.renewed(whole.rule_cuts(self.x), whole.kept, whole.alive, _PATIENCE)
        self._batches += 1
        self._force += force
        self._bursts += np.minimum(force / self._rate / self._costs - 1, _LARGEST_BURST) ** 2
        self.x = np.maximum(self._project(), self.x - _MOST_FALL)
        self._centre += (self.x - self._centre) / (self._batches + _PRIOR / 2)
        self._rate += (max(self._price / self._batches, self._rate / 2) - self._rate) / _PRIOR
        change = _STEERING * min(max(overshoot, -1.0), 1.0) * (self.aim - self._least)
        self.aim = self._goal.aim(self.aim + change)

    def lead(self, batches: int) -> Lead:
        """For a relaxation that has the pairs of so many `batches`."""
        aim = self._goal.aim(max(self.aim, self._goal.lower_bound))
        return Lead(self.x, self._centre, self._rate * batches, aim)

    def calm(self) -> None:
        """Take smaller steps from now on."""
        self._step = max(0.8 * self._step, _LEAST_STEP)

    def _project(self) -> Floats:
        """The price and the rows' multipliers answer all force so far, so they grow with the batches."""
        count, free, (cuts, y, _) = self._batches, self._whole.free, self._rows
        steps = free * self._step / self._rate / self._costs / np.sqrt(self._bursts / (count + _PRIOR))
        growth = count / max(count - 1, 1)
        self._price *= growth
        y *= growth
        for _ in range(3):
            x = self._centre + steps * self._force
            self._price, work = ascend(cuts, y, x, steps, self._goal.costs, float(self.aim), self._price, 1)
            self._effort.spend(work)
        return x
