"""Lower bounds on the cost that take almost no time, so that every answer gets them, whatever its method.

They rest on the edges that must stay, on the cheapest way to connect the nodes, and on counting adjacent
pairs. Each is applied only to the problems for which `problem/features.py` declares it true.
"""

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
    """Report `least_charge` to the attempt as a lower bound on the cost.

    Under a budget, use it only to prove that there is no answer, if the budget is below it.
    """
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
    """Return a lower bound on the total charge of any answer.

    An answer has the edges with a keep mark. If it must connect all nodes, it costs at least the cheapest way
    to extend those edges to a spanning forest. If nodes are optional, `_half_tree` takes the forest's place.

    In hops, k edges put at most k of the P pairs 1 apart, and the other pairs at least 2 apart. The distance
    sum is thus at least 2P - k, and so k >= 2P - sum limit.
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
    """Return a lower bound on the cost of connecting the terminals, where edges with a keep mark are free.

    The *terminals* are the largest group of nodes that demands tie together. A walk round any tree that joins
    them visits them all, and passes each edge twice. So the tree costs at least half as much as a minimum
    spanning tree of the cheapest paths between terminals. One search, which finds each node's nearest
    terminal, is enough to compute that spanning tree (Mehlhorn, 1988).
    """
    with clock.warming_up():
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components, dijkstra

    ends, shape = problem.network.ends, (problem.network.nodes,) * 2
    traffic = coo_array((demands.amounts, tuple(demands.ends.T)), shape)
    _, group = connected_components(traffic, directed=False)
    terminals = np.flatnonzero(group == np.bincount(group).argmax())
    costs = np.where(problem.must_keep, 0.0, problem.charges)
    graph = coo_array((costs, tuple(ends.T)), shape).tocsr()
    away, _, nearest = dijkstra(graph, False, terminals, return_predecessors=True, min_only=True)
    reached = nearest[ends[:, 0]] >= 0
    paths = (costs + away[ends].sum(axis=1))[reached]
    return float(paths[minimum_forest(nearest[ends[reached]], paths)].sum()) / 2
