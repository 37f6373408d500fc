"""The streamed bound: one cut for each pair, where the pairs are too many for rounds of cuts in a pool.

The pairs pass by in random order, in small *batches*. Each pair gives its cut at the present x, with a
multiplier of 1. After each batch, the `Leader` moves x toward the subgraph that all cuts so far favour. Only
the sums of the cuts are kept, one for each *group* of batches, and together they say

    total excess >= sum of the constants - sum of the forces . x.

That is true whatever x did. Each batch is a fair sample of the pairs, so the sums also come near what the
best multipliers would give. The technique is known as online dual averaging.
"""

import math
from collections.abc import Iterator

import numpy as np

from mecs_tasks.bounds.connected import ConnectedTradeOff
from mecs_tasks.bounds.effort import Effort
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


def stream_bound(goal: Goal, whole: Subproblem, effort: Effort) -> Iterator[Lead]:
    """Pass over the pairs of `whole` until the bound stalls, and yield where x stands after each pass.

    The blocks of `whole` must stay connected in every answer. A group's cuts of the second pass replace its
    cuts of the first, which met a poor x. The cuts of later passes are averaged in.
    """
    model, before = whole.model, goal.lower_bound
    visits, weights = _visits(model.weights)
    slack = max(whole.slack(goal.sum_limit), _TINY) / (_GROUPS * _BATCHES)
    leader = Leader(goal, whole, starting_point(goal, whole), slack, effort)
    constants, forces = np.zeros(_GROUPS), np.zeros((_GROUPS, len(leader.x)))
    for sweep in range(_MOST_PASSES):
        fresh = min(1.0, 2 / (sweep + 1))
        for group, members in enumerate(np.array_split(visits, _GROUPS)):
            constants[group] *= 1 - fresh
            forces[group] *= 1 - fresh
            for batch in filter(len, np.array_split(members, _BATCHES)):
                constant, force = _cut(leader, whole.part(batch, weights[batch]), slack, sweep, effort)
                constants[group] += fresh * constant
                forces[group] += fresh * force
            summed = model.unit * constants.sum(), model.unit * forces.sum(axis=0)
            floor = model.least_sum(whole.floor_sum)
            goal.prove(goal.bound_from(ConnectedTradeOff(goal, whole.kept, floor, *summed, len(visits))))
            if goal.attempt.closed:
                return
        yield leader.lead(_GROUPS * _BATCHES)
        gain, before = goal.lower_bound - before, goal.lower_bound
        if sweep and gain < _LEAST_GAIN * (goal.ceiling - before):
            return


def _visits(weights: Floats) -> tuple[Indices, Floats]:
    """Return the pairs in random order, with heavy ones repeated, and each pair's weight in one visit."""
    times = np.ceil(weights / (_HEAVY * weights.mean())).astype(np.int64).clip(min=1)
    return np.random.default_rng(0).permutation(np.repeat(np.arange(len(weights)), times)), weights / times


def _cut(leader: Leader, batch: Subproblem, slack: float, sweep: int, effort: Effort) -> tuple[float, Floats]:
    """Return the constant and the force of the cuts of `batch` at the leader's x, and let x follow them."""
    cuts = batch.pair_cuts(leader.x, np.zeros(len(batch.floor)), sweep, effort)
    constant, force, _ = combine(cuts, np.ones(len(cuts.pair)), len(leader.x))
    used = float(constant - force @ leader.x) / slack
    leader.follow(force, math.log(max(used * _YIELD, _TINY)))
    if used <= _WILD:
        return constant, force
    leader.calm()
    return 0.0, np.zeros_like(force)
