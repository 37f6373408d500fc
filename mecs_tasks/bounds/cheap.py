"""The lower bounds that every answer gets."""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.demands import Demands
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.problem import Problem
from mecs_tasks.problem.features import ADJACENT_PAIRS, FOREST, TERMINALS
from mecs_tasks.problem.optimality import rounded_down
from mecs_tasks.reduction.rounding import lowered
from mecs_tasks.system import clock


def prove_cheaply(attempt: Attempt) -> None:
    """Bound the cost; under a bound on the cost, find out whether it is plainly too low."""
    problem, least = attempt.problem, least_charge(attempt.problem)
    if not problem.bound.on_cost:
        attempt.prove(least, for_any_budget=True)
    elif least > problem.cap:
        attempt.prove(math.inf, for_any_budget=True)
        limit = float(problem.bound.value)
        needed = rounded_down(math.ceil(least) if problem.whole_charges else least, above=limit)
        attempt.message = (
            f"{problem.bound.kind} is {limit:,.15g}, and staying connected with the edges that must stay"
            f" takes at least {needed}"
        )


def least_charge(problem: Problem) -> float:
    """What any answer is charged: for the edges that must stay, for a spanning forest, or for its pairs.

    In hops, k edges put k of the P pairs 1 apart and the others at least 2: 2P - k is within the budget.
    """
    network, kept = problem.network, problem.must_keep
    if FOREST.holds_for(problem.features):
        kept = kept | minimum_forest(network.ends, np.where(kept, -1, problem.charges))
    elif problem.pairs.demands is not None and TERMINALS.holds_for(problem.features):
        built = problem.charge(kept)
        return max(built, lowered(built + _half_tree(problem, problem.pairs.demands), network.nodes))
    if network.hops and not problem.sampled and ADJACENT_PAIRS.holds_for(problem.features):
        return max(problem.charge(kept), 2 * problem.pairs.count - problem.sum_limit)
    return problem.charge(kept)


def _half_tree(problem: Problem, demands: Demands) -> float:
    """A walk round any tree that joins the terminals visits them all, and passes each edge twice.

    So it costs at least half of a minimum spanning tree of the cheapest paths between them, which each node's
    nearest terminal reveals (Mehlhorn, 1988). The terminals are the largest group that demands tie together.
    """
    with clock.warming_up():
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components, dijkstra

    ends, shape = problem.network.ends, (problem.network.nodes,) * 2
    group = connected_components(coo_array((demands.amounts, tuple(demands.ends.T)), shape), directed=False)[
        1
    ]
    terminals = np.flatnonzero(group == np.bincount(group).argmax())
    costs = np.where(problem.must_keep, 0.0, problem.charges)
    graph = coo_array((costs, tuple(ends.T)), shape).tocsr()
    away, _, nearest = dijkstra(graph, False, terminals, return_predecessors=True, min_only=True)
    reached = nearest[ends[:, 0]] >= 0
    paths = (costs + away[ends].sum(axis=1))[reached]
    return float(paths[minimum_forest(nearest[ends[reached]], paths)].sum()) / 2
