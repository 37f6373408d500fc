"""How the relaxation at the root is started, and which pairs get cuts.

A round of cuts takes time and memory for every pair, so the start depends on how many pairs there are.

- With few pairs, the relaxation starts at once.
- With more, a *pilot* first runs some rounds on a sample of the pairs, to find a good point cheaply.
- With very many, the streamed bound of `streaming.py` comes first, and the relaxation starts at its point.

If there is no room for all pairs, only the heaviest get cuts. If even that is too much, it raises `Declined`.
The pilot and the stream are sections of the attempt, so they can be spread over several slices.
"""

import math
from dataclasses import dataclass

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.relaxation import Lead, Relaxation
from mecs_tasks.bounds.lagrangian.rounds import PASSES, next_aim
from mecs_tasks.bounds.lagrangian.streaming import Stream, starting_point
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
_MOST_STORED_PAIRS = 1_000_000
"""The pool of more pairs than this would not fit in a state, so it cannot count on the time of later slices.
Compressed, the cuts of a pair take some 30 bytes in hops, and several times as much with lengths."""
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


@dataclass(eq=False)
class _Pilot:
    """A pilot's relaxation, the `best` bound that it has estimated, and the `rounds` that it has ended."""

    relaxation: Relaxation
    best: float = -math.inf
    rounds: int = 0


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
        return after_stream(goal, _begin_stream(goal, whole))
    return relaxation_of(goal, whole, x)


def relaxation_of(goal: Goal, whole: Subproblem, x: Floats) -> Relaxation:
    """Return a root that starts at `x`, or where a pilot from `x` ends. The pilot also times the cuts.

    If an earlier solve has left a lead, that takes the place of `x` and of all but one round of the pilot.
    """
    attempt, effort, lead = goal.attempt, goal.effort, goal.attempt.section("lead", Lead)
    if len(whole.floor) <= _LEAST_SAVING * _PILOT_PAIRS:
        return _relaxation(goal, whole, lead or x, _REACH_IF_SMALL)
    _affordable(attempt, whole, _LEAST_POOL_SECONDS, _BYTES_PER_PAIR)  # This declines before the pilot.
    pilot = attempt.section(
        "pilot", _Pilot, lambda: _Pilot(_relaxation(goal, whole.sampled(_PILOT_PAIRS), lead or x))
    )
    effort.allot_pool()
    while True:
        started, relaxation = attempt.seconds, pilot.relaxation
        relaxation.separate(effort)
        pilot.best = max(goal.bound_from(relaxation.ascend(relaxation.aim, PASSES, effort)), pilot.best)
        relaxation.aim, pilot.rounds = next_aim(goal, relaxation.aim, pilot.best), pilot.rounds + 1
        if lead or pilot.rounds >= _PILOT_ROUNDS:
            seconds_per_cut = (attempt.seconds - started) / _PILOT_PAIRS
            return _following(goal, whole, lead or relaxation.lead, seconds_per_cut)


def _begin_stream(goal: Goal, whole: Subproblem) -> Stream:
    """Return a new stream, or raise `Declined` unless there is time for most of a pass."""
    attempt = goal.attempt
    sample, started = whole.sampled(_PILOT_PAIRS), attempt.seconds
    sample.pair_cuts(starting_point(goal, whole), np.zeros(len(sample.floor)), 0, goal.effort)
    seconds = _SLOWING * (attempt.seconds - started) / len(sample.floor)
    part = _affordable(attempt, whole, seconds, BYTES_TO_LIST_A_PAIR)
    attempt.sections["stream"] = stream = Stream.start(goal, part)
    return stream


def after_stream(goal: Goal, stream: Stream) -> Relaxation | None:
    """Run `stream`, and return a root that starts where it ends. Return None if the gap closes.

    The stream makes one pass, and goes on for as long as a pool would be out of reach.
    """
    attempt, whole = goal.attempt, stream.leader.whole

    def pool_is_within_reach() -> bool:
        reach = _pairs_within_reach(attempt, _POOL_PASSES * stream.seconds_per_cut, _BYTES_PER_PAIR)
        return reach >= len(whole.floor)

    while stream.lead is None or not (stream.over or pool_is_within_reach()):
        stream.finish_pass(goal)
        if attempt.closed:
            return None
        attempt.record(streamed=len(whole.floor))
    return _following(goal, whole, stream.lead, stream.seconds_per_cut)


def _following(goal: Goal, whole: Subproblem, lead: Lead, seconds_per_cut: float) -> Relaxation:
    """Return a root that starts at `lead`, with as many pairs as can have a few rounds of cuts."""
    part = _affordable(goal.attempt, whole, _FEW_ROUNDS * seconds_per_cut, _BYTES_PER_PAIR)
    return _relaxation(goal, part, lead)


def _relaxation(goal: Goal, subproblem: Subproblem, at: Floats | Lead, reach: float = _REACH) -> Relaxation:
    """Return a relaxation that starts `at` a point, or that follows a lead."""
    goal.effort.allot_pool()
    root = Relaxation.start(
        subproblem, at.x if isinstance(at, Lead) else at, goal.limits(), goal.effort, reach
    )
    if isinstance(at, Lead):
        root.follow(at)
    return root


def _pairs_within_reach(attempt: Attempt, seconds: float, size: float) -> int:
    """Return how many pairs there is time and memory for, at `seconds` and `size` bytes each."""
    now, in_all = (time / (seconds or _INSTANT) for time in (attempt.remaining, attempt.horizon))
    in_time = max(now, min(in_all, _MOST_STORED_PAIRS)) if size == _BYTES_PER_PAIR else in_all
    return max(int(min(attempt.spare_memory() / size, in_time)), _FEW_PAIRS)


def _affordable(attempt: Attempt, whole: Subproblem, seconds: float, size: float) -> Subproblem:
    """Return `whole` with the heaviest pairs that are within reach. Decline if they weigh too little."""
    weights, count = whole.model.weights, _pairs_within_reach(attempt, seconds, size)
    # A series can wait a little longer, which is better than leaving pairs out of all its slices.
    patient = _pairs_within_reach(attempt, _LEAST_SHARE * seconds, size) if attempt.later else count
    if patient >= len(weights):
        return whole
    if (part := whole.heaviest(count)).model.weights.sum() < _LEAST_SHARE * weights.sum():
        needs = f"{format_bytes(int(size * len(weights)))} and {seconds * len(weights):.0f} s"
        raise Declined(f"a proof needs {needs} for its {len(weights):,} pairs of nodes")
    return part
