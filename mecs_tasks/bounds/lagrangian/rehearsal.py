"""Compiles the kernels of the Lagrangian bound, by running one round on a tiny problem.

It uses no kernel of the local search. So a second process can run this module as a program, and compile the
proof's kernels while the first process compiles the search's.
"""

import itertools

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.rounds import Rounds
from mecs_tasks.bounds.lagrangian.start import relaxation_of
from mecs_tasks.bounds.lagrangian.whole import whole_subproblem
from mecs_tasks.network import Network
from mecs_tasks.problem import Problem
from mecs_tasks.problem.limit import Bound
from mecs_tasks.reduction.reduce import reduce


def rehearse_bounds() -> None:
    """Run one round with wedges on the complete graph of five nodes."""
    network = Network(range(5), np.array(list(itertools.combinations(range(5), 2))), np.ones(10))
    problem = Problem.of(network, Bound.parse("stretch", 1.2))
    goal = Goal.of(Attempt(problem), reduce(problem))
    root = relaxation_of(goal, whole_subproblem(goal, goal.costs == 0), np.full(network.edges, 0.5))
    Rounds.start(root, goal, patient=True).step(goal)


if __name__ == "__main__":
    rehearse_bounds()
