"""What is to be solved: the problem, the user's limit, its options and its id."""

from mecs_tasks.problem.limit import Bound
from mecs_tasks.problem.problem import CONNECTIONS, OBJECTIVES, TOLERANCE, Problem, default_objective

__all__ = ["CONNECTIONS", "OBJECTIVES", "TOLERANCE", "Bound", "Problem", "default_objective"]
