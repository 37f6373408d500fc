"""Moves the point at which `streaming.py` seeks its cuts. It has no say in whether a bound is true.

After each batch of pairs, the point moves toward the subgraph that all cuts so far favour:

    x = clip(centre + steps * (all force so far - price * costs)).

The price is set so that x costs about the aim, and the rules' rows add forces of their own. Force beyond what
holds an edge at 1 is remembered. So an edge that many pairs need stays at 1 through batches that do not
need it. The *rate* is the usual force of one batch for each unit of cost, and the steps are divided by it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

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


@dataclass(eq=False)
class Leader:
    """Holds the point `x` in the subproblem `whole`, and the cost `aim` at which it is kept, as plain data.

    `least` is the cost of the cheapest forest. The first `rings` of the `rows` are those of the rings.
    `bursts` sums the squares of how far each edge's force has strayed from the usual. An edge whose force
    comes in bursts takes smaller steps.
    """

    whole: Subproblem
    x: Floats
    centre: Floats
    aim: float
    least: float
    price: float
    rate: float
    masses: Floats
    force: Floats
    bursts: Floats
    rows: Pool
    rings: int
    step: float
    batches: int = 0

    @classmethod
    def start(cls, goal: Goal, whole: Subproblem, x: Floats, slack: float) -> Leader:
        """Return a leader at `x` that has seen no batch. `slack` is one batch's share of the slack."""
        least = goal.cost(minimum_forest(goal.reduced.ends, goal.costs))
        rate = _FIRST_RATE * slack / max(goal.cap - least, goal.costs.mean())
        by_edge = edge_masses(goal.costs), np.zeros(len(x)), np.full(len(x), float(_PRIOR))
        rows = Pool.empty().renewed(whole.rings.rows(), whole.kept, whole.alive, _PATIENCE)
        return cls(whole, x, x.copy(), goal.cap, least, rate, rate, *by_edge, rows, len(rows.idle), _STEP)

    def follow(self, goal: Goal, force: Floats, overshoot: float) -> None:
        """Move x under the `force` of one more batch.

        `overshoot` is about log(the batch's excess / its slack). If it is positive, x is too cheap to meet
        the sum limit, and the aim rises.
        """
        whole = self.whole
        self.rows.idle[: self.rings] = 0  # No rule would find the rings' rows again.
        self.rows = self.rows.renewed(whole.rule_cuts(self.x), whole.kept, whole.alive, _PATIENCE)
        self.batches += 1
        self.force += force
        self.bursts += np.minimum(force / self.rate / self.masses - 1, _LARGEST_BURST) ** 2
        self.x = np.maximum(self._project(goal), self.x - _MOST_FALL)
        self.centre += (self.x - self.centre) / (self.batches + _PRIOR / 2)
        self.rate += (max(self.price / self.batches, self.rate / _MOST_RATE_FALL) - self.rate) / _PRIOR
        change = _STEERING * min(max(overshoot, -1.0), 1.0) * (self.aim - self.least)
        self.aim = goal.aim(self.aim + change)

    def lead(self, goal: Goal, batches: int) -> Lead:
        """Return the start for a relaxation whose pairs make up `batches` batches."""
        return Lead(self.x, self.centre, self.rate * batches, goal.aim(max(self.aim, goal.lower_bound)))

    def calm(self) -> None:
        """Take smaller steps from now on."""
        self.step = max(_CALMING * self.step, _LEAST_STEP)

    def _project(self, goal: Goal) -> Floats:
        """Return the point that all force so far favours, within the aim and the rows.

        The price and the rows' multipliers balance a force that grows with the batches, so they grow too.
        """
        count, free, (cuts, y, _) = self.batches, self.whole.free, self.rows
        steps = free * self.step / self.rate / self.masses / np.sqrt(self.bursts / (count + _PRIOR))
        growth = count / max(count - 1, 1)
        self.price *= growth
        y *= growth
        for _ in range(_PROJECTIONS):
            x = self.centre + steps * self.force
            self.price, work = ascend(cuts, y, x, steps, goal.costs, float(self.aim), self.price, 1)
            goal.effort.spend(work)
        return x
