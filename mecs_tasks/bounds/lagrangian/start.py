"""How the relaxation at the root is started, and which pairs get cuts.

A round of cuts takes time and memory for every pair, so the start depends on how many pairs there are.

- With few pairs, the relaxation starts at once.
- With more, a *pilot* first runs some rounds on a sample of the pairs, to find a good point cheaply.
- With very many, the streamed bound of `streaming.py` comes first, and the relaxation starts at its point.

If there is no room for all pairs, only the heaviest get cuts. If even that is too much, it raises `Declined`.
"""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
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
"""Above this many pairs, the ten or more rounds of a pool are slow, so cheaper bounds come before it."""
_FEW_PAIRS = 10_000
"""This many pairs always count as within reach, so that a small problem is never declined."""
_BYTES_PER_PAIR = 1000
"""About what the cuts of one pair take in a pool."""
_FEW_ROUNDS = 4
"""A pool is only started if there is time for this many rounds. Fewer would prove little."""
_LEAST_POOL_SECONDS = _FEW_ROUNDS * 1e-5
"""The time that those rounds take for each pair at best, with a cut in 10 µs."""
_LEAST_SHARE = 0.7
"""The pairs that get cuts must have this share of all the weight. With less, cuts prove hardly more than the
cheapest spanning forest does."""
_SLOWING = 1.5
"""A flow takes about this many times longer in the course of a stream than at the stream's first point."""
_POOL_PASSES = 6
"""A pool overtakes the stream in about the time that the stream needs for this many passes."""
_REACH, _REACH_IF_SMALL = 0.3, 0.6
"""The `reach` of a relaxation, and of one without a pilot. A short reach gives sparse and deep cuts, but
takes more rounds. The density of the cuts matters less in a small problem."""
_PILOT_PAIRS, _PILOT_ROUNDS = 2000, 12
"""The size of a pilot's sample, and its rounds. More of either gives a better point, at more work that proves
nothing."""
_LEAST_SAVING = 3
"""A pilot is only run if its sample is smaller than all pairs by more than this factor."""
_INSTANT = 1e-9
"""The seconds that are assumed for a cut if the clock was too coarse to show any."""


def first_relaxation(goal: Goal, whole: Subproblem, x: Floats, short_paths: bool) -> Relaxation | None:
    """Return the root of a large problem, or None if the gap closes on the way.

    `short_paths` says that the detour bound closed half of the gap. Cuts that are sought at x itself are then
    not too dense, and they take the fewest rounds.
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
    """Return a root that starts at `x`, or where a pilot from `x` ends. The pilot also times the cuts."""
    attempt, effort = goal.attempt, goal.effort
    if len(whole.floor) <= _LEAST_SAVING * _PILOT_PAIRS:
        return _relaxation(goal, whole, x, _REACH_IF_SMALL)
    _affordable(attempt, whole, _LEAST_POOL_SECONDS, _BYTES_PER_PAIR)  # This declines before the pilot.
    pilot, best = _relaxation(goal, whole.sampled(_PILOT_PAIRS), x), -math.inf
    for _ in range(_PILOT_ROUNDS):
        started = attempt.seconds
        pilot.separate(effort)
        best = max(goal.bound_from(pilot.ascend(pilot.aim, PASSES, effort)), best)
        pilot.aim = next_aim(goal, pilot.aim, best)
    return _following(goal, whole, pilot.lead, (attempt.seconds - started) / _PILOT_PAIRS)


def _after_stream(goal: Goal, whole: Subproblem) -> Relaxation | None:
    """Stream the pairs, and return a root that starts where the stream ends. Return None if the gap closes.

    The stream makes one pass, and goes on for as long as a pool would be out of reach. Unless there is time
    for most of a pass, this raises `Declined` at once.
    """
    attempt, pairs = goal.attempt, len(whole.floor)
    sample, started = whole.sampled(_PILOT_PAIRS), attempt.seconds
    sample.pair_cuts(starting_point(goal, whole), np.zeros(len(sample.floor)), 0, goal.effort)
    seconds = _SLOWING * (attempt.seconds - started) / len(sample.floor)
    part, started = _affordable(attempt, whole, seconds, BYTES_TO_LIST_A_PAIR), attempt.seconds
    for lead in stream_bound(goal, part, goal.effort):  # noqa: B007
        attempt.record(streamed=len(part.floor))
        seconds, started = (attempt.seconds - started) / len(part.floor), attempt.seconds
        if _pairs_within_reach(attempt, _POOL_PASSES * seconds, _BYTES_PER_PAIR) >= pairs:
            break
    return None if attempt.closed else _following(goal, whole, lead, seconds)


def _following(goal: Goal, whole: Subproblem, lead: Lead, seconds_per_cut: float) -> Relaxation:
    """Return a root that starts at `lead`, with as many pairs as can have a few rounds of cuts."""
    part = _affordable(goal.attempt, whole, _FEW_ROUNDS * seconds_per_cut, _BYTES_PER_PAIR)
    root = _relaxation(goal, part, lead.x)
    root.follow(lead)
    return root


def _relaxation(goal: Goal, subproblem: Subproblem, x: Floats, reach: float = _REACH) -> Relaxation:
    goal.effort.allot_pool()
    return Relaxation.start(subproblem, x, goal.limits(), goal.effort, reach)


def _pairs_within_reach(attempt: Attempt, seconds: float, size: float) -> int:
    """Return how many pairs there is time and memory for, at `seconds` and `size` bytes each."""
    return max(int(min(attempt.spare_memory() / size, attempt.remaining / (seconds or _INSTANT))), _FEW_PAIRS)


def _affordable(attempt: Attempt, whole: Subproblem, seconds: float, size: float) -> Subproblem:
    """Return `whole` with the heaviest pairs that are within reach. Decline if they weigh too little."""
    weights, count = whole.model.weights, _pairs_within_reach(attempt, seconds, size)
    if count >= len(weights):
        return whole
    if (part := whole.heaviest(count)).model.weights.sum() < _LEAST_SHARE * weights.sum():
        needs = f"{format_bytes(int(size * len(weights)))} and {seconds * len(weights):.0f} s"
        raise Declined(f"a proof needs {needs} for its {len(weights):,} pairs of nodes")
    return part
