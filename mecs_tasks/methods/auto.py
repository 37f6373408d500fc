"""The default method: construct, search, bound, then branch and search in turns."""

from functools import partial

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.rounds import raise_further
from mecs_tasks.errors import Declined
from mecs_tasks.methods.exact.root import construct, solve_root
from mecs_tasks.methods.exact.tree import Tree
from mecs_tasks.methods.exact.turns import Turns
from mecs_tasks.methods.repairing import relax_and_repair
from mecs_tasks.methods.search.large.choice import construct_at_any_size
from mecs_tasks.methods.search.local_search import improve
from mecs_tasks.methods.table import PROVEN
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.reduction.reduced import Reduced

_QUICK = 1e8
"""Most proofs take less work than this, and wedges would only slow them."""
_WORTHWHILE = 0.2
"""Wedges make each branch dearer, which pays if they close this share of the root's gap."""


def auto(problem: Problem, attempt: Attempt, search: bool = True) -> None:
    """Work on the answer and on its lower bound until they meet, or time runs out.

    Starts with `best-removal`, so it is never worse. What does not fit in the memory or the time is left out.
    """
    if unproven := [key for key in problem.tested_rules if key not in PROVEN]:
        relax_and_repair(attempt, unproven, partial(auto, search=search))
        return
    reduced = reduce(problem)
    limitation = construct_at_any_size(attempt, reduced, construct) if search else ""
    search = search and not limitation
    try:
        _prove(attempt, reduced, search)
    except Declined as reason:
        limitation = limitation or str(reason)
        if search:
            improve(attempt, reduced)
    if limitation and not attempt.closed:
        attempt.message = ("time limit reached; " if attempt.expired() else "") + limitation


def _prove(attempt: Attempt, reduced: Reduced, search: bool) -> None:
    if attempt.closed or attempt.expired():
        return
    goal = Goal.of(attempt, reduced)
    if (root := solve_root(goal, search)) is None:
        return
    turns = Turns(goal, root, search)
    turns.take("branch", Tree(root, goal), _QUICK)
    plain = goal.bound_from(root.surrogate())
    further = turns.take("tighten", raise_further(root, goal))
    if attempt.closed or attempt.expired():
        return
    gain = goal.bound_from(further.surrogate()) - plain
    if not further.wedged or gain > _WORTHWHILE * (goal.limit - plain):
        root = further
    turns.take("branch", Tree(root, goal))
