"""The default method: construct, search, bound, then branch and search in turns."""

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.errors import Declined
from mecs_tasks.exact.root import construct, search_near, solve_root
from mecs_tasks.exact.tree import Tree
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.search.large.choice import construct_at_any_size
from mecs_tasks.search.local_search import improve

_FIRST_TURN = 1e7
_LONGEST_TURN = 5e9
_GROWTH = 1.5


def auto(problem: Problem, attempt: Attempt, search: bool = True) -> None:
    """Work on the answer and on its lower bound until they meet, or time runs out.

    Starts with `best-removal`, so it is never worse. What does not fit in the memory or the time is left
    out. Turns are measured in work, so the clock has no say in a run that ends well within its limit.
    """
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
    root = solve_root(goal, search)
    if root is None:
        return
    tree = Tree(root, goal)
    turn = min(max(_FIRST_TURN, root.effort.work), _LONGEST_TURN)
    while not attempt.closed and not attempt.expired():
        with attempt.stage("branch"):
            tree.grow(turn)
        attempt.trace[-1]["nodes"] = tree.nodes
        if search:
            search_near(goal, tree.point, turn / 2)
        turn = min(turn * _GROWTH, _LONGEST_TURN)
