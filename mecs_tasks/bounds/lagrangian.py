"""Reductions, and the Lagrangian bound on the whole problem."""

import math
from collections.abc import Iterator

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.critical import critical_edges
from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.flow_model import FlowModel
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.relaxation import Lead, Relaxation
from mecs_tasks.bounds.streaming import starting_point, stream_bound
from mecs_tasks.bounds.subproblem import Subproblem
from mecs_tasks.errors import Declined
from mecs_tasks.features import FOREST
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.memory import format_bytes
from mecs_tasks.network import Mask
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.rounding import lowered
from mecs_tasks.reduction.weights import origins

_BYTES_PER_PAIR = 1000
_BYTES_TO_LIST_A_PAIR = 64
_COPIES_OF_POOL = 6
_PASSES = 20
_LEAST_SECONDS_PER_CUT = 1e-5
_FEW_ROUNDS = 4
_SECONDS_PER_CELL = 2e-7
_FEW_PAIRS = 10_000
_LEAST_SHARE = 0.5
"""With less of the pairs' weight than this, cuts prove hardly more than the forest does."""
_SLOWING = 1.5
"""Flows take so many times longer in a stream than at its start."""
_POOL_PASSES = 6
"""In the time of so many passes, a pool overtakes the stream."""
_REACH_IF_SMALL = 0.6
_PILOT_PAIRS = 2000
_PILOT_ROUNDS = 12
_MOST_ROUNDS = 60


def require_room(attempt: Attempt, reduced: Reduced) -> None:
    """Decline if even the table of distances is too large for the memory, or for the time that is left."""
    cells = reduced.cells if isinstance(reduced, Blocks) else len(origins(attempt.problem)) * reduced.nodes
    attempt.require_memory(_BYTES_TO_LIST_A_PAIR * reduced.pair_count + 16 * cells, "a proof")
    if (seconds := _SECONDS_PER_CELL * cells) > max(attempt.remaining / 6, 1):
        raise Declined(
            f"a proof needs well over {6 * seconds:.0f} s for its {reduced.pair_count:,} pairs of nodes"
        )


def reduce_edges(goal: Goal) -> Subproblem | None:
    """Keep the edges that cost nothing or cannot be spared. None if that proves the incumbent optimal."""
    attempt, reduced = goal.attempt, goal.reduced
    kept = needed_edges(goal)
    spanning = FOREST.holds_for(attempt.problem.features)
    goal.prove_cost(
        lowered(goal.cost(kept | spanning & minimum_forest(reduced.ends, np.where(kept, -1, goal.costs))))
    )
    return None if attempt.closed else whole_subproblem(goal, kept)


def needed_edges(goal: Goal) -> Mask:
    """The edges that cost nothing, or that no better answer can spare."""
    return critical_edges(goal.attempt, goal.reduced, goal.budget) | (goal.costs == 0)


def whole_subproblem(goal: Goal, kept: Mask) -> Subproblem:
    model = FlowModel.of(goal.reduced, goal.costs, goal.budget)
    whole = Subproblem.of(model, kept, np.ones_like(kept), goal.budget, Effort(goal.attempt))
    if whole is None:
        raise ArithmeticError("the whole network seems to break a bound that it meets")
    return whole


def relaxation_of(goal: Goal, whole: Subproblem, x: Floats) -> Relaxation:
    """With many pairs, the first rounds run on a sample. They find a good point, and what a cut takes."""
    attempt = goal.attempt
    if len(whole.floor) <= 3 * _PILOT_PAIRS:
        return relaxation_at(goal, whole, x, _REACH_IF_SMALL)
    _affordable(attempt, whole, _FEW_ROUNDS * _LEAST_SECONDS_PER_CUT, _BYTES_PER_PAIR)
    pilot, best = _relaxation(goal, whole.sampled(_PILOT_PAIRS), x), -math.inf
    for _ in range(_PILOT_ROUNDS):
        started = attempt.seconds
        pilot.separate()
        best = max(goal.bound_from(pilot.ascend(pilot.aim, _PASSES)), best)
        pilot.aim = _next_aim(goal, pilot.aim, best)
    return _following(goal, whole, pilot.lead, (attempt.seconds - started) / _PILOT_PAIRS, pilot.effort)


def relaxation_at(goal: Goal, whole: Subproblem, x: Floats, reach: float = 1.0) -> Relaxation:
    """For paths so short that cuts near x are not too dense. The nearer, the fewer rounds it takes."""
    root = _relaxation(goal, whole, x)
    root.reach = reach
    return root


def pool_may_fit(attempt: Attempt, whole: Subproblem) -> bool:
    return _pairs_within_reach(attempt, _FEW_ROUNDS * _LEAST_SECONDS_PER_CUT, _BYTES_PER_PAIR) >= len(
        whole.floor
    )


def relaxation_after_stream(goal: Goal, whole: Subproblem) -> Relaxation | None:
    """Stream the pairs for one pass, and on for as long as a pool of their cuts would be out of reach.

    Raises `Declined` at once unless there is time for most of a pass. None if the gap closes.
    """
    attempt, effort, pairs = goal.attempt, Effort(goal.attempt), len(whole.floor)
    sample, started = whole.sampled(_PILOT_PAIRS), attempt.seconds
    sample.pair_cuts(starting_point(goal, whole), np.zeros(len(sample.floor)), False, effort)
    seconds = _SLOWING * (attempt.seconds - started) / len(sample.floor)
    part, started = _affordable(attempt, whole, seconds, _BYTES_TO_LIST_A_PAIR), attempt.seconds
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


def _relaxation(goal: Goal, subproblem: Subproblem, x: Floats) -> Relaxation:
    room = goal.attempt.spare_memory() / _COPIES_OF_POOL
    return Relaxation(subproblem, x, goal.limits(), Effort(goal.attempt), room)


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


def raise_bound(root: Relaxation, goal: Goal) -> Iterator[Relaxation]:
    """Cut, ascend and fix by reduced cost, until the bound stalls or meets the incumbent.

    Each round reports its bound, and yields what is left of `root`.
    """
    aim, bounds = goal.aim(root.aim), [-math.inf] * 2
    for _ in range(_MOST_ROUNDS):
        new_cuts = root.separate()
        surrogate = root.ascend(aim, _PASSES)
        bounds.append(best := max(goal.bound_from(surrogate), bounds[-1]))
        goal.prove(best)
        if goal.attempt.closed or (narrowed := root.fixed(surrogate, goal.limits())) is None:
            goal.close()
            return
        yield (root := narrowed)
        arrived = goal.aim(best) >= 0.97 * aim  # until then the bound says little about where it will end
        under_way = (surrogate.need(goal.budget) > 0 and arrived) or not new_cuts
        if under_way and best - bounds[-3] < _least_gain(goal, best):
            return
        aim = _next_aim(goal, aim, best)


def _least_gain(goal: Goal, best: float) -> float:
    """What two rounds must add to the bound. Where the gap is wide, a search is apt to do more for it."""
    gap = goal.limit - best
    return gap * min(max(gap / (abs(goal.limit) or 1.0) / 3, 0.01), 0.05)


def _next_aim(goal: Goal, aim: float, best: float) -> float:
    """The multipliers are best when they aim at the very cost that they can prove."""
    return goal.aim(max(best, goal.lower_bound, (aim + best) / 2, 0.95 * aim))
