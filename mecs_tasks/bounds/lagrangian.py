"""Reductions, and the Lagrangian bound on the whole problem."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.critical import critical_edges
from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.flow_model import FlowModel
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.relaxation import Relaxation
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
_SECONDS_PER_PAIR = 1e-4
"""For a few rounds of cuts."""
_SECONDS_PER_CELL = 2e-7
_FEW_PAIRS = 20_000
_LEAST_SHARE = 0.5
"""With less of the pairs' weight than this, cuts prove hardly more than the forest does."""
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


def relax(goal: Goal, x: Floats) -> Relaxation | None:
    """Keep the edges that cost nothing or cannot be spared, and set up the relaxation of the rest at `x`.

    Returns None if that proves the incumbent optimal.
    """
    attempt, reduced = goal.attempt, goal.reduced
    kept = needed_edges(goal)
    spanning = FOREST.holds_for(attempt.problem.features)
    goal.prove_cost(
        lowered(goal.cost(kept | spanning & minimum_forest(reduced.ends, np.where(kept, -1, goal.costs))))
    )
    return None if attempt.closed else relaxation_of(goal, kept, x)


def needed_edges(goal: Goal) -> Mask:
    """The edges that cost nothing, or that no better answer can spare."""
    return critical_edges(goal.attempt, goal.reduced, goal.budget) | (goal.costs == 0)


def relaxation_of(goal: Goal, kept: Mask, x: Floats) -> Relaxation:
    """With cuts for as many pairs, heaviest first, as the memory and the time allow."""
    attempt, effort = goal.attempt, Effort(goal.attempt)
    spare = attempt.spare_memory()
    most_pairs = max(int(min(spare / _BYTES_PER_PAIR, attempt.remaining / _SECONDS_PER_PAIR)), _FEW_PAIRS)
    model = FlowModel.of(goal.reduced, goal.costs, goal.budget, most_pairs)
    if len(model.pairs) == most_pairs and model.share < _LEAST_SHARE:
        pairs = goal.reduced.pair_count
        needs = f"{format_bytes(_BYTES_PER_PAIR * pairs)} and {_SECONDS_PER_PAIR * pairs:.0f} s"
        raise Declined(f"a proof needs {needs} for its {pairs:,} pairs of nodes")
    whole = Subproblem.of(model, kept, np.ones_like(kept), goal.budget, effort)
    if whole is None:
        raise ArithmeticError("the whole network seems to break a bound that it meets")
    if len(model.pairs) == most_pairs:
        model = model.omitting(whole.floor_sum)
        whole = replace(whole, model=model, floor_sum=whole.floor_sum + model.omitted)
    return Relaxation(whole, x, goal.budget, effort, spare / _COPIES_OF_POOL)


def raise_bound(root: Relaxation, goal: Goal) -> Iterator[Relaxation]:
    """Cut, ascend and fix by reduced cost, until the bound stalls or meets the incumbent.

    Each round reports its bound, and yields what is left of `root`.
    """
    aim, bounds = _pilot(root, goal), [-math.inf] * 2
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
        if under_way and best - bounds[-3] < 0.01 * (goal.limit - best):
            return
        aim = _next_aim(goal, aim, best)


def _pilot(root: Relaxation, goal: Goal) -> float:
    """The first rounds only find a good point, for which a sample of the pairs will do. Returns an aim."""
    aim, best = goal.cap, -math.inf
    if len(root.subproblem.floor) > 3 * _PILOT_PAIRS:
        pilot = Relaxation(root.subproblem.sampled(_PILOT_PAIRS), root.x, goal.budget, root.effort)
        for _ in range(_PILOT_ROUNDS):
            pilot.separate()
            best = max(goal.bound_from(pilot.ascend(aim, _PASSES)), best)
            aim = _next_aim(goal, aim, best)
        root.follow(pilot)
    return aim


def _next_aim(goal: Goal, aim: float, best: float) -> float:
    """The multipliers are best when they aim at the very cost that they can prove."""
    return goal.aim(max(best, goal.lower_bound, (aim + best) / 2, 0.95 * aim))
