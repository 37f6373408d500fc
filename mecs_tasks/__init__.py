"""Finds the cheapest edges of a network that keep its average path length (APL) within a limit.

Start with `solve`, which takes a graph and a limit and returns a checked `Solution`. `frontier` gives the
whole trade-off between cost and APL, and `score` judges a plan of your own. The names in `__all__` are
public, and so are those of `mecs_tasks.graphs`.

A call of `solve` passes through the folders in this order:

- `graphs` reads the input into a `Network`, and `problem` adds the pairs, the rules and the limit.
- `methods` look for answers, and report them to an `attempt`. They build on `reduction`, `distances`,
  `bounds`, `rules` and `kernels`.
- `verify` and `checking` recompute the answer with code of their own.
- `explain` turns the solution into text, tables and pictures.
"""

from mecs_tasks.errors import CheckFailed, Declined, InputError
from mecs_tasks.frontier import Frontier, frontier, frontier_of
from mecs_tasks.methods.plugins.declaration import declare
from mecs_tasks.methods.plugins.running import UserAttempt
from mecs_tasks.network import Network
from mecs_tasks.problem import Problem
from mecs_tasks.problem.limit import Bound
from mecs_tasks.score import score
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
    "score",
    "solve",
    "solve_problem",
]
