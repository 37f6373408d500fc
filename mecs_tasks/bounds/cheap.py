"""The lower bounds that every answer gets."""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.features import ADJACENT_PAIRS, FOREST
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.problem import Problem


def prove_cheaply(attempt: Attempt) -> None:
    """Bound the cost; under a bound on the cost, find out whether it is plainly too low."""
    problem, least = attempt.problem, least_charge(attempt.problem)
    if not problem.bound.on_cost:
        attempt.prove(least, for_any_budget=True)
    elif least > problem.cap:
        attempt.prove(math.inf, for_any_budget=True)
        limit = f"{problem.bound.kind} is {float(problem.bound.value):.12g}"
        attempt.message = f"{limit}, and staying connected with the edges that must stay takes {least:.12g}"


def least_charge(problem: Problem) -> float:
    """What any answer is charged: for the edges that must stay, for a spanning forest, or for its pairs.

    In hops, k edges put k of the P pairs 1 apart and the others at least 2: 2P - k is within the budget.
    """
    network, kept = problem.network, problem.must_keep
    if FOREST.holds_for(problem.features):
        kept = kept | minimum_forest(network.ends, np.where(kept, -1, problem.charges))
    if network.hops and not problem.sampled and ADJACENT_PAIRS.holds_for(problem.features):
        return max(problem.charge(kept), 2 * problem.pairs.count - problem.budget)
    return problem.charge(kept)
