"""One graph in, one checked spanner out."""

from mecs_tasks.errors import CheckFailed, Declined, InputError
from mecs_tasks.frontier import Frontier, frontier, frontier_of
from mecs_tasks.methods.plugins.declaration import declare
from mecs_tasks.methods.plugins.running import UserAttempt
from mecs_tasks.network import Network
from mecs_tasks.problem import Problem
from mecs_tasks.problem.limit import Bound
from mecs_tasks.solution import Solution
from mecs_tasks.solve import solve, solve_problem

__all__ = [
    "Bound",
    "CheckFailed",
    "Declined",
    "Frontier",
    "InputError",
    "Network",
    "Problem",
    "Solution",
    "UserAttempt",
    "declare",
    "frontier",
    "frontier_of",
    "solve",
    "solve_problem",
]
