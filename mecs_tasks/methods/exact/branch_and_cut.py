"""Search, reduce, bound, and hand what is left to SCIP."""

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.methods.exact.benders import solve_master
from mecs_tasks.methods.exact.root import construct, search_near, solve_root
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduce import reduce

_SEARCH_WORK = 10
"""Before SCIP, search for this many times the work of the bound: a poor cutoff costs SCIP far more."""


def branch_and_cut(problem: Problem, attempt: Attempt, search: bool = True, lagrangian: bool = True) -> None:
    """Prove an optimum by Benders cuts, for any problem."""
    reduced = reduce(problem)
    if search:
        construct(attempt, reduced)
    if attempt.closed or attempt.expired():
        return
    goal = Goal.of(attempt, reduced)
    root = solve_root(goal, search, lagrangian)
    if root is None:
        return
    if search:
        with attempt.stage("search", attempt.remaining / 4):
            search_near(goal, root.x, _SEARCH_WORK * root.effort.work)
    if not attempt.closed:
        with attempt.stage("branch"):
            while not attempt.closed and not attempt.expired():
                if (root := root.fixed(root.surrogate(), goal.limits())) is None:
                    goal.close()
                if root is None or solve_master(root, goal):
                    break
