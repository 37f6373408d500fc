"""Search, reduce, bound, and hand what is left to SCIP."""

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.exact.benders import solve_master
from mecs_tasks.exact.opening import open_proof, open_search, search_near
from mecs_tasks.exact.referee import Referee
from mecs_tasks.problem import Problem

_SEARCH_WORK = 10
"""Before SCIP, search for this many times the work of the bound: a poor cutoff costs SCIP far more."""


def branch_and_cut(problem: Problem, attempt: Attempt, search: bool = True, lagrangian: bool = True) -> None:
    """Prove an optimum by Benders cuts, for any lengths and either objective."""
    if search:
        open_search(problem, attempt)
    if attempt.closed or attempt.expired():
        return
    blocks = Blocks.of(problem.network)
    referee = Referee(attempt, blocks.edge)
    root = open_proof(blocks, referee, search, lagrangian)
    if root is None:
        return
    if search:
        with attempt.stage("search", attempt.remaining / 4):
            search_near(referee, blocks, root.x, _SEARCH_WORK * root.effort.work)
    if not attempt.closed:
        with attempt.stage("branch"):
            root = root.fixed(root.surrogate(), referee.cap)
            if root is None:
                referee.exclude(referee.cap)
            else:
                solve_master(root, referee)
