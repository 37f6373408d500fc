"""The default method."""

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.exact.lagrangian import raise_bound, relax
from mecs_tasks.exact.referee import Referee
from mecs_tasks.exact.tree import Tree
from mecs_tasks.problem import Problem
from mecs_tasks.search.best_removal import best_removal


def auto(problem: Problem, attempt: Attempt, search: bool = True) -> None:
    if search:
        best_removal(problem, attempt)
    if attempt.closed:
        return
    blocks = Blocks.of(problem.network)
    referee = Referee(attempt, blocks.edge)
    root = relax(attempt, blocks, referee)
    if root := root and raise_bound(root, referee):
        Tree(root, referee).grow(float("inf"))
