"""The lower bound that every answer gets."""

from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.problem import Problem


def cheap_bound(problem: Problem) -> float:
    """The cost of a minimum spanning forest, or in hops the count of pairs that must be adjacent.

    With k edges, k pairs are 1 apart and the others at least 2, so 2P - k is within the budget.
    """
    forest = problem.cost(minimum_forest(problem.network.ends, problem.costs))
    return max(forest, 2 * problem.pairs.count - problem.budget) if problem.network.hops else forest
