"""Reduce, search, bound, and hand what is left to SCIP."""

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.exact.benders import solve_master
from mecs_tasks.exact.lagrangian import raise_bound, relax
from mecs_tasks.exact.referee import Referee
from mecs_tasks.problem import Problem
from mecs_tasks.search.best_removal import best_removal


def branch_and_cut(problem: Problem, attempt: Attempt, search: bool = True, lagrangian: bool = True) -> None:
    if search:
        best_removal(problem, attempt)
    blocks = Blocks.of(problem.network)
    referee = Referee(attempt, blocks.edge)
    root = relax(attempt, blocks, referee)
    if root and lagrangian:
        root = raise_bound(root, referee)
    if root:
        solve_master(root, referee)
