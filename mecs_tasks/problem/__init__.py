"""What is to be solved.

Read `problem` first. `limit` holds the user's limit, and `options` turns a user's keywords into a problem.
`identity` gives a problem its id, `features` says which lower bounds are true of it, and `optimality` says
when a lower bound proves an answer optimal. The rules that a problem can ask for are in `mecs_tasks.rules`.
"""

from mecs_tasks.problem.limit import Bound
from mecs_tasks.problem.problem import OBJECTIVES, TOLERANCE, Problem, default_objective

__all__ = ["OBJECTIVES", "TOLERANCE", "Bound", "Problem", "default_objective"]
