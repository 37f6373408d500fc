"""Makes the subproblem at the root: the whole problem, with the edges that every better answer keeps.

It also declines a problem for which even that subproblem's table of distances is too large.
"""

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
"""About what a pair takes before it has any cut: its ends, its weight and its floor, with their copies."""
_BYTES_PER_CELL = 16
"""A cell of the table of distances is a float, and a branch needs a second table beside the root's."""
_SECONDS_PER_CELL = 2e-7
"""About what it takes to compute one cell of the table."""
_TABLES_PER_PROOF = 6
"""A proof is only tried if the time left would fill the table this many times. The cuts take far longer than
the table does."""
_ALWAYS_TRIED = 1
"""A table that takes at most this many seconds is made however little time is left."""


def require_room(attempt: Attempt, reduced: Reduced) -> None:
    """Decline if even the table of distances is too large for the memory, or for the time that is left."""
    cells = reduced.table_cells
    attempt.require_memory(BYTES_TO_LIST_A_PAIR * reduced.pair_count + _BYTES_PER_CELL * cells, "a proof")
    if (seconds := _SECONDS_PER_CELL * cells) > max(attempt.remaining / _TABLES_PER_PROOF, _ALWAYS_TRIED):
        needed = _TABLES_PER_PROOF * seconds
        raise Declined(
            f"a proof needs well over {needed:.0f} s for its {reduced.pair_count:,} pairs of nodes"
        )


def reduce_edges(goal: Goal) -> Subproblem | None:
    """Return the subproblem that keeps the `needed_edges`, or None if their cost alone closes the gap.

    Where every answer has a spanning forest, the cheapest way to complete one counts toward that cost.
    """
    attempt, reduced = goal.attempt, goal.reduced
    kept = needed_edges(goal)
    spanning = FOREST.holds_for(attempt.problem.features)
    goal.prove_cost(
        lowered(goal.cost(kept | spanning & minimum_forest(reduced.ends, np.where(kept, -1, goal.costs))))
    )
    return None if attempt.closed else whole_subproblem(goal, kept)


def needed_edges(goal: Goal) -> Mask:
    """Return the edges that cost nothing, or that no better answer can spare."""
    return critical_edges(goal.attempt, goal.reduced, goal.sum_limit) | (goal.costs == 0)


def whole_subproblem(goal: Goal, kept: Mask) -> Subproblem:
    """Return the subproblem in which every edge is alive, and the `kept` edges are decided."""
    model = FlowModel.of(goal.reduced, goal.costs, goal.sum_limit)
    whole = Subproblem.of(model, kept, np.ones_like(kept), goal.sum_limit, Effort(goal.attempt))
    if whole is None:
        raise ArithmeticError("the whole network seems to break a limit that it meets")
    return whole
