"""Reductions, and the Lagrangian bound on the whole problem."""

import math
from collections.abc import Iterator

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
from mecs_tasks.network import Mask
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.rounding import lowered

_BYTES_PER_PAIR = 400
_COPIES_OF_POOL = 6
_PASSES = 20
_SECONDS_PER_PAIR = 2e-5
_MOST_ROUNDS = 60


def require_room(attempt: Attempt, reduced: Reduced) -> None:
    """Decline if the pairs are too many for the memory, or for a few rounds in the time that is left."""
    pairs = reduced.pair_count
    attempt.require_memory(_BYTES_PER_PAIR * pairs, "a proof")
    if (seconds := _SECONDS_PER_PAIR * pairs) > max(attempt.remaining, 1):
        raise Declined(f"a proof needs well over {seconds:.0f} s for its {pairs:,} pairs of nodes")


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
    effort, model = Effort(goal.attempt), FlowModel.of(goal.reduced, goal.costs, goal.budget)
    whole = Subproblem.of(model, kept, np.ones_like(kept), goal.budget, effort)
    if whole is None:
        raise ArithmeticError("the whole network seems to break a bound that it meets")
    return Relaxation(whole, x, goal.budget, effort, goal.attempt.spare_memory() / _COPIES_OF_POOL)


def raise_bound(root: Relaxation, goal: Goal) -> Iterator[Relaxation]:
    """Cut, ascend and fix by reduced cost, until the bound stalls or meets the incumbent.

    Each round reports its bound, and yields what is left of `root`.
    """
    aim, bounds = goal.cap, [-math.inf] * 2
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
        # The multipliers are best when they aim at the very cost that they can prove.
        aim = goal.aim(max(best, goal.lower_bound, (aim + best) / 2, 0.93 * aim))
