"""The default method."""

from mecs_tasks.attempt import Attempt
from mecs_tasks.problem import Problem
from mecs_tasks.search.best_removal import best_removal


def auto(problem: Problem, attempt: Attempt, search: bool = True) -> None:
    if search:
        best_removal(problem, attempt)
