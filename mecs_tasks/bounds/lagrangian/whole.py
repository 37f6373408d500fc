"""The whole problem as a subproblem, with the edges that every better answer keeps."""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.critical import critical_edges
from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.flows.model import FlowModel
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.errors import Declined
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.network import Mask
from mecs_tasks.problem.features import FOREST
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.rounding import lowered

BYTES_TO_LIST_A_PAIR = 64
_SECONDS_PER_CELL = 2e-7


def require_room(attempt: Attempt, reduced: Reduced) -> None:
    """Decline if even the table of distances is too large for the memory, or for the time that is left."""
    cells = reduced.table_cells
    attempt.require_memory(BYTES_TO_LIST_A_PAIR * reduced.pair_count + 16 * cells, "a proof")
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
    return critical_edges(goal.attempt, goal.reduced, goal.sum_limit) | (goal.costs == 0)


def whole_subproblem(goal: Goal, kept: Mask) -> Subproblem:
    model = FlowModel.of(goal.reduced, goal.costs, goal.sum_limit)
    whole = Subproblem.of(model, kept, np.ones_like(kept), goal.sum_limit, Effort(goal.attempt))
    if whole is None:
        raise ArithmeticError("the whole network seems to break a bound that it meets")
    return whole
