"""How the Lagrangian bound starts, and with how many pairs: at once, after a pilot, or after a stream."""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.relaxation import Lead, Relaxation
from mecs_tasks.bounds.lagrangian.rounds import PASSES, next_aim
from mecs_tasks.bounds.lagrangian.streaming import starting_point, stream_bound
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.bounds.lagrangian.whole import BYTES_TO_LIST_A_PAIR
from mecs_tasks.errors import Declined
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.problem.features import STREAMED
from mecs_tasks.system.memory import format_bytes

MANY_PAIRS = 50_000
_FEW_PAIRS = 10_000
_BYTES_PER_PAIR = 1000
_COPIES_OF_POOL = 6
_FEW_ROUNDS = 4
_LEAST_POOL_SECONDS = _FEW_ROUNDS * 1e-5
"""For each pair."""
_LEAST_SHARE = 0.7
"""With less of the pairs' weight than this, cuts prove hardly more than the forest does."""
_SLOWING = 1.5
"""Flows take so many times longer in a stream than at its start."""
_POOL_PASSES = 6
"""In the time of so many passes, a pool overtakes the stream."""
_REACH_IF_SMALL = 0.6
_PILOT_PAIRS = 2000
_PILOT_ROUNDS = 12


def first_relaxation(goal: Goal, whole: Subproblem, x: Floats, short_paths: bool) -> Relaxation | None:
    """Raises `Declined` where no pool of cuts is within reach. None if the gap closes on the way.

    On `short_paths` cuts at x itself are not too dense, and those take the fewest rounds.
    """
    attempt, pairs = goal.attempt, len(whole.floor)
    if short_paths and _pairs_within_reach(attempt, _LEAST_POOL_SECONDS, _BYTES_PER_PAIR) >= pairs:
        root = _relaxation(goal, whole, x, reach=1.0)
        root.aim = goal.aim((goal.lower_bound + goal.cap) / 2)
        return root
    streams = goal.reduced.holds_all_pairs and STREAMED.holds_for(attempt.problem.features)
    if streams and pairs > MANY_PAIRS:
        return _after_stream(goal, whole)
    return relaxation_of(goal, whole, x)


def relaxation_of(goal: Goal, whole: Subproblem, x: Floats) -> Relaxation:
    """With many pairs, the first rounds run on a sample. They find a good point, and what a cut takes."""
    attempt = goal.attempt
    if len(whole.floor) <= 3 * _PILOT_PAIRS:
        return _relaxation(goal, whole, x, _REACH_IF_SMALL)
    _affordable(attempt, whole, _LEAST_POOL_SECONDS, _BYTES_PER_PAIR)
    pilot, best = _relaxation(goal, whole.sampled(_PILOT_PAIRS), x), -math.inf
    for _ in range(_PILOT_ROUNDS):
        started = attempt.seconds
        pilot.separate()
        best = max(goal.bound_from(pilot.ascend(pilot.aim, PASSES)), best)
        pilot.aim = next_aim(goal, pilot.aim, best)
    return _following(goal, whole, pilot.lead, (attempt.seconds - started) / _PILOT_PAIRS, pilot.effort)


def _after_stream(goal: Goal, whole: Subproblem) -> Relaxation | None:
    """Stream the pairs for one pass, and on for as long as a pool of their cuts would be out of reach.

    Raises `Declined` at once unless there is time for most of a pass. None if the gap closes.
    """
    attempt, effort, pairs = goal.attempt, Effort(goal.attempt), len(whole.floor)
    sample, started = whole.sampled(_PILOT_PAIRS), attempt.seconds
    sample.pair_cuts(starting_point(goal, whole), np.zeros(len(sample.floor)), 0, effort)
    seconds = _SLOWING * (attempt.seconds - started) / len(sample.floor)
    part, started = _affordable(attempt, whole, seconds, BYTES_TO_LIST_A_PAIR), attempt.seconds
    for lead in stream_bound(goal, part, effort):  # noqa: B007
        attempt.record(streamed=len(part.floor))
        seconds, started = (attempt.seconds - started) / len(part.floor), attempt.seconds
        if _pairs_within_reach(attempt, _POOL_PASSES * seconds, _BYTES_PER_PAIR) >= pairs:
            break
    return None if attempt.closed else _following(goal, whole, lead, seconds, effort)


def _following(
    goal: Goal, whole: Subproblem, lead: Lead, seconds_per_cut: float, effort: Effort
) -> Relaxation:
    part = _affordable(goal.attempt, whole, _FEW_ROUNDS * seconds_per_cut, _BYTES_PER_PAIR)
    root = _relaxation(goal, part, lead.x)
    root.follow(lead)
    root.effort.work += effort.work
    return root


def _relaxation(goal: Goal, subproblem: Subproblem, x: Floats, reach: float = 0.3) -> Relaxation:
    room = goal.attempt.spare_memory() / _COPIES_OF_POOL
    return Relaxation(subproblem, x, goal.limits(), Effort(goal.attempt), room, reach)


def _pairs_within_reach(attempt: Attempt, seconds: float, size: float) -> int:
    """How many there is time and memory for, at `seconds` and `size` bytes each."""
    return max(int(min(attempt.spare_memory() / size, attempt.remaining / (seconds or 1e-9))), _FEW_PAIRS)


def _affordable(attempt: Attempt, whole: Subproblem, seconds: float, size: float) -> Subproblem:
    """With as many pairs as are within reach, heaviest first."""
    weights, count = whole.model.weights, _pairs_within_reach(attempt, seconds, size)
    if count >= len(weights):
        return whole
    if (part := whole.heaviest(count)).model.weights.sum() < _LEAST_SHARE * weights.sum():
        needs = f"{format_bytes(int(size * len(weights)))} and {seconds * len(weights):.0f} s"
        raise Declined(f"a proof needs {needs} for its {len(weights):,} pairs of nodes")
    return part
