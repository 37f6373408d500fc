"""A bound from one cut for each pair, where the pairs are too many for rounds of cuts in a pool.

The pairs pass by in random order. Each gives its cut at the present x, with a multiplier of 1, and x then
moves toward the subgraph that all cuts so far favour. Only sums of cuts are kept. They are true whatever x
did; and as each batch is a fair sample, they come near the best multipliers (online dual averaging).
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
_BATCHES = 48
"""Of each group. x moves after each batch, and the bound is reported after each group."""
_MOST_PASSES = 50
_BLUR = 0.03
_YIELD = 0.95
"""The share of the excess at x that the summed cuts are apt to prove."""
_WILD = 3
"""A batch with so many times its share of the slack met a poor x, and its cuts would spoil the sum."""


def starting_point(goal: Goal, whole: Subproblem) -> Floats:
    """The incumbent, a little blurred."""
    return np.where(whole.kept, 1.0, (1 - _BLUR) * goal.incumbent + _BLUR * goal.incumbent.mean())


def stream_bound(goal: Goal, whole: Subproblem, effort: Effort) -> Iterator[Lead]:
    """Pass over the pairs of `whole`, whose blocks stay connected, until the bound stalls.

    Yields after each pass. A group's cuts of the second pass replace those of the first, and later ones are
    averaged in.
    """
    model, before = whole.model, goal.lower_bound
    visits, weights = _visits(model.weights)
    slack = max(whole.slack(goal.sum_limit), 1e-9) / (_GROUPS * _BATCHES)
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
        if sweep and gain < 0.01 * (goal.limit - before):
            return


def _visits(weights: Floats) -> tuple[Indices, Floats]:
    """The pairs in random order, and their weights at each visit. A heavy one would jolt x, so it recurs."""
    times = np.ceil(weights / (2 * weights.mean())).astype(np.int64).clip(min=1)
    return np.random.default_rng(0).permutation(np.repeat(np.arange(len(weights)), times)), weights / times


def _cut(leader: Leader, batch: Subproblem, slack: float, sweep: int, effort: Effort) -> tuple[float, Floats]:
    """The sum of the cuts of a `batch` at the leader's x, which then follows them."""
    cuts = batch.pair_cuts(leader.x, np.zeros(len(batch.floor)), sweep, effort)
    constant, force, _ = combine(cuts, np.ones(len(cuts.pair)), len(leader.x))
    used = float(constant - force @ leader.x) / slack
    leader.follow(force, math.log(max(used * _YIELD, 1e-9)))
    if used <= _WILD:
        return constant, force
    leader.calm()
    return 0.0, np.zeros_like(force)
