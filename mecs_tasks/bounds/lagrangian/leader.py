"""Moves the point at which `streaming.py` seeks its cuts. It has no say in whether a bound is true.

After each batch of pairs, the point moves toward the subgraph that all cuts so far favour:

    x = clip(centre + steps * (all force so far - price * costs)).

The price is set so that x costs about the aim, and the rules' rows add forces of their own. Force beyond what
holds an edge at 1 is remembered. So an edge that many pairs need stays at 1 through batches that do not
need it. The *rate* is the usual force of one batch for each unit of cost, and the steps are divided by it.
"""

import numpy as np

from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.ascent import ascend, edge_masses
from mecs_tasks.bounds.lagrangian.pool import Pool
from mecs_tasks.bounds.lagrangian.relaxation import Lead
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.forest import minimum_forest

_STEP, _LEAST_STEP, _CALMING = 0.007, 0.001, 0.8
"""How far one batch of usual force moves an edge, at first and at least, and the factor by which `calm`
shortens that step. Long steps find a good point sooner, but let single batches throw it about."""
_MOST_FALL = 0.02
"""No x falls by more than this in one batch, so that the pairs that need an edge can object in time."""
_STEERING = 0.003
"""One batch moves the aim by at most this share of its height above the cheapest forest. A single batch is a
noisy sample, so it takes many to move the aim far."""
_PATIENCE = 20
"""A row is dropped after more batches than this without a multiplier. Batches are short, so this is longer
than the patience of a pool."""
_PRIOR = 20
"""Running means start as if they had seen this many usual batches, so that the first few cannot sway them."""
_LARGEST_BURST = 30
"""A batch's force on an edge counts as at most this many times above the usual. One extreme batch would
otherwise freeze the edge for good."""
_FIRST_RATE = 2
"""The first guess of the rate is this many times a batch's slack, for each unit of cost above the forest."""
_MOST_RATE_FALL = 2
"""The rate is a running mean of the price divided by the number of batches. A new value counts as at least
half of the present rate, because the price is 0 at times, and the rate must stay above 0."""
_PROJECTIONS = 3
"""The passes of ascent by which the price and the rows catch up with each batch. They start from the last
batch's values, so a few are enough."""


class Leader:
    """Holds the point `x`, and the cost `aim` at which it is kept. `slack` is one batch's share of the slack.

    `_bursts` sums the squares of how far each edge's force has strayed from the usual. An edge whose force
    comes in bursts takes smaller steps.
    """

    def __init__(self, goal: Goal, whole: Subproblem, x: Floats, slack: float, effort: Effort) -> None:
        self.x, self._centre = x, x.copy()
        self.aim = goal.cap
        self._goal, self._whole, self._effort = goal, whole, effort
        self._least = goal.cost(minimum_forest(goal.reduced.ends, goal.costs))
        self._masses = edge_masses(goal.costs)
        self._price = self._rate = _FIRST_RATE * slack / max(self.aim - self._least, goal.costs.mean())
        self._force, self._bursts = np.zeros(len(x)), np.full(len(x), float(_PRIOR))
        self._batches, self._step = 0, _STEP
        self._rows = Pool.empty().renewed(whole.rings.rows(), whole.kept, whole.alive, _PATIENCE)
        self._rings = len(self._rows.idle)

    def follow(self, force: Floats, overshoot: float) -> None:
        """Move x under the `force` of one more batch.

        `overshoot` is about log(the batch's excess / its slack). If it is positive, x is too cheap to meet
        the sum limit, and the aim rises.
        """
        whole = self._whole
        self._rows.idle[: self._rings] = 0  # The rings' rows come first. No rule would find them again.
        self._rows = self._rows.renewed(whole.rule_cuts(self.x), whole.kept, whole.alive, _PATIENCE)
        self._batches += 1
        self._force += force
        self._bursts += np.minimum(force / self._rate / self._masses - 1, _LARGEST_BURST) ** 2
        self.x = np.maximum(self._project(), self.x - _MOST_FALL)
        self._centre += (self.x - self._centre) / (self._batches + _PRIOR / 2)
        self._rate += (max(self._price / self._batches, self._rate / _MOST_RATE_FALL) - self._rate) / _PRIOR
        change = _STEERING * min(max(overshoot, -1.0), 1.0) * (self.aim - self._least)
        self.aim = self._goal.aim(self.aim + change)

    def lead(self, batches: int) -> Lead:
        """Return the start for a relaxation whose pairs make up `batches` batches."""
        aim = self._goal.aim(max(self.aim, self._goal.lower_bound))
        return Lead(self.x, self._centre, self._rate * batches, aim)

    def calm(self) -> None:
        """Take smaller steps from now on."""
        self._step = max(_CALMING * self._step, _LEAST_STEP)

    def _project(self) -> Floats:
        """Return the point that all force so far favours, within the aim and the rows.

        The price and the rows' multipliers balance a force that grows with the batches, so they grow too.
        """
        count, free, (cuts, y, _) = self._batches, self._whole.free, self._rows
        steps = free * self._step / self._rate / self._masses / np.sqrt(self._bursts / (count + _PRIOR))
        growth = count / max(count - 1, 1)
        self._price *= growth
        y *= growth
        for _ in range(_PROJECTIONS):
            x = self._centre + steps * self._force
            self._price, work = ascend(cuts, y, x, steps, self._goal.costs, float(self.aim), self._price, 1)
            self._effort.spend(work)
        return x
