"""The streamed bound: one cut for each pair, where the pairs are too many for rounds of cuts in a pool.

The pairs pass by in random order, in small *batches*. Each pair gives its cut at the present x, with a
multiplier of 1. After each batch, the `Leader` moves x toward the subgraph that all cuts so far favour. Only
the sums of the cuts are kept, one for each *group* of batches, and together they say

    total excess >= sum of the constants - sum of the forces . x.

That is true whatever x did. Each batch is a fair sample of the pairs, so the sums also come near what the
best multipliers would give. The technique is known as online dual averaging.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mecs_tasks.bounds.connected import ConnectedTradeOff
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.leader import Leader
from mecs_tasks.bounds.lagrangian.pool import combine
from mecs_tasks.bounds.lagrangian.relaxation import Lead
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.kernels.arrays import Floats, Indices

_GROUPS = 16
"""The groups in a pass. The bound is reported after each one, and each holds a force for every edge."""
_BATCHES = 48
"""The batches in a group. More batches move x more often, but each is then a poorer sample."""
_MOST_PASSES = 50
"""The stream ends after this many passes over the pairs, even if it has not stalled."""
_LEAST_GAIN = 0.01
"""The stream has stalled when a pass closes less than this share of the gap."""
_BLUR = 0.03
"""The first point moves this share of the way from the incumbent to an even spread, so that flows see the
other edges too."""
_YIELD = 0.95
"""The summed cuts prove about this share of the excess that was met at x, so the aim allows for that loss."""
_WILD = 3
"""A batch whose excess is over this many times its share of the slack has met a poor x. Its cuts would weaken
the sum, so they are left out."""
_HEAVY = 2
"""A pair with over twice the mean weight comes several times, with a part of it. Whole, it would jolt x."""
_TINY = 1e-9
"""Stands in for a slack or an excess of 0, which could not be divided by, or has no logarithm."""


def starting_point(goal: Goal, whole: Subproblem) -> Floats:
    """Return the incumbent, a little blurred, with the edges that must stay at 1."""
    return np.where(whole.kept, 1.0, (1 - _BLUR) * goal.incumbent + _BLUR * goal.incumbent.mean())


@dataclass(eq=False)
class Stream:
    """The state of a stream over the pairs of its leader's subproblem, as plain data.

    `slack` is one batch's share of the slack. The stream has made `passes` passes, and `batches` batches of
    the next, which have taken `seconds`. The last whole pass took `seconds_per_cut`, and left the `lead` and
    the lower bound `bound`. The stream is `over` once it has stalled.
    """

    leader: Leader
    slack: float
    constants: Floats
    forces: Floats
    bound: float
    passes: int = 0
    batches: int = 0
    seconds: float = 0.0
    seconds_per_cut: float = 0.0
    lead: Lead | None = None
    over: bool = False

    @classmethod
    def start(cls, goal: Goal, whole: Subproblem) -> Stream:
        """Return a stream that has not begun. The blocks of `whole` must stay connected in every answer."""
        slack = max(whole.slack(goal.sum_limit), _TINY) / (_GROUPS * _BATCHES)
        leader = Leader.start(goal, whole, starting_point(goal, whole), slack)
        return cls(leader, slack, np.zeros(_GROUPS), np.zeros((_GROUPS, len(leader.x))), goal.lower_bound)

    def finish_pass(self, goal: Goal) -> None:
        """Go on to the end of the present pass, or until the gap closes. Report the bound after each group.

        A group's cuts of the second pass replace its cuts of the first, which met a poor x. The cuts of later
        passes are averaged in. A batch is added and counted in one step, so no pair ever counts twice.
        """
        attempt, whole = goal.attempt, self.leader.whole
        visits, weights = _visits(whole.model.weights)
        batches = [one for part in np.array_split(visits, _GROUPS) for one in np.array_split(part, _BATCHES)]
        fresh = min(1.0, 2 / (self.passes + 1))
        for batch in batches[self.batches :]:
            started, (group, place) = attempt.seconds, divmod(self.batches, _BATCHES)
            constant, force = self._cut(goal, whole.part(batch, weights[batch])) if len(batch) else (0.0, 0.0)
            fading = 1 if place else 1 - fresh
            self.constants[group] = fading * self.constants[group] + fresh * constant
            self.forces[group] = fading * self.forces[group] + fresh * force
            self.batches, self.seconds = self.batches + 1, self.seconds + attempt.seconds - started
            if place == _BATCHES - 1:
                summed = whole.model.unit * self.constants.sum(), whole.model.unit * self.forces.sum(axis=0)
                floor = whole.model.least_sum(whole.floor_sum)
                goal.prove(goal.bound_from(ConnectedTradeOff(goal, whole.kept, floor, *summed, len(visits))))
                if attempt.closed:
                    return
        gain, self.bound = goal.lower_bound - self.bound, goal.lower_bound
        self.lead, self.seconds_per_cut = self.leader.lead(goal, len(batches)), self.seconds / len(weights)
        self.passes, self.batches, self.seconds = self.passes + 1, 0, 0.0
        stalled = self.passes > 1 and gain < _LEAST_GAIN * (goal.ceiling - self.bound)
        self.over = stalled or self.passes == _MOST_PASSES

    def _cut(self, goal: Goal, batch: Subproblem) -> tuple[float, Floats]:
        """Return the constant and the force of the cuts of `batch` at x, and let x follow them."""
        leader = self.leader
        cuts = batch.pair_cuts(leader.x, np.zeros(len(batch.floor)), self.passes, goal.effort)
        constant, force, _ = combine(cuts, np.ones(len(cuts.pair)), len(leader.x))
        used = float(constant - force @ leader.x) / self.slack
        leader.follow(goal, force, math.log(max(used * _YIELD, _TINY)))
        if used <= _WILD:
            return constant, force
        leader.calm()
        return 0.0, np.zeros_like(force)


def _visits(weights: Floats) -> tuple[Indices, Floats]:
    """Return the pairs in random order, with heavy ones repeated, and each pair's weight in one visit."""
    times = np.ceil(weights / (_HEAVY * weights.mean())).astype(np.int64).clip(min=1)
    return np.random.default_rng(0).permutation(np.repeat(np.arange(len(weights)), times)), weights / times
