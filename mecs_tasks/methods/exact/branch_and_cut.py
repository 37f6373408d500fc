"""The method `branch-and-cut`. It opens as `auto` does, and then hands what is left to SCIP.

`root.py` has the opening, and `benders.py` has SCIP's model. Under a budget, each better answer lowers the
sum limit, to which that model is scaled. So edges are then fixed again, and a new model is started.
"""

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.methods.exact.benders import solve_master
from mecs_tasks.methods.exact.root import construct, search_near, solve_root
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduce import reduce

_SEARCH_WORK = 10
"""Before SCIP starts, local search gets this many times the work of the bound. A poor incumbent would cost
SCIP far more than that."""
_SEARCH_SHARE = 1 / 4
"""That search may take at most this share of the time left, so that most of it remains for SCIP."""


def branch_and_cut(problem: Problem, attempt: Attempt, search: bool = True, lagrangian: bool = True) -> None:
    """Prove an optimum by Benders cuts, for a problem with any of the features in `table.PROVEN`."""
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
        with attempt.stage("search", _SEARCH_SHARE * attempt.remaining):
            search_near(goal, root.x, _SEARCH_WORK * goal.effort.work)
    if not attempt.closed:
        with attempt.stage("branch"):
            while not attempt.closed and not attempt.expired():
                if (root := root.fixed(root.surrogate(), goal.limits(), goal.effort)) is None:
                    goal.close()
                if root is None or solve_master(root, goal):
                    break
