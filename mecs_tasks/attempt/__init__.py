"""One run of a method: its time, its progress, and the answers that it offers.

Read `attempt` first, which is all that a method sees. `solve_problem` watches the attempt through the other
two modules: `progress` passes on news at intervals, and `incumbents` has the answers checked.
"""

from mecs_tasks.attempt.attempt import Attempt

__all__ = ["Attempt"]
