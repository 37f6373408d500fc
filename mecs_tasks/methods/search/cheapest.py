"""Finds a cheap subgraph that obeys the rules, whatever its distances.

Under a budget, every method begins with such a subgraph, so that a feasible budget has an answer within
seconds. The constructions also use `obeying` to repair a start.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.errors import Declined
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.methods.search.town.driver import Town, is_searchable
from mecs_tasks.network import Mask
from mecs_tasks.problem.features import ONE_WAY, Feature
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.rules.paths import may_drop
from mecs_tasks.system import clock


def meet_budget(attempt: Attempt, reduced: Reduced, offer: Callable[[Mask], object] | None = None) -> None:
    """If the attempt has a budget but no answer yet, offer a cheap subgraph. The seed plays no part.

    That is a minimum spanning forest where one is enough, and a Steiner forest or its directed kin where
    nodes are optional. A method that can afford no evaluator passes its own way to `offer` a mask.
    """
    problem = attempt.problem
    if attempt.value < math.inf or attempt.closed:
        return
    with attempt.stage("first answer"), suppress(Declined):
        if is_searchable(problem):
            Town.of(attempt, 0).meet_budget()
            return
        start = np.zeros(reduced.edges, dtype=np.bool_)
        if not problem.features & (ONE_WAY | {Feature.OPTIONAL_NODES}):
            start = minimum_forest(reduced.ends, np.where(reduced.fixed, -1, reduced.costs))
        elif Feature.OPTIONAL_NODES in problem.features and problem.disjoint_paths > 1:
            start = _double_paths(attempt, reduced)
        if problem.charge(kept := reduced.expand(obeying(attempt, reduced, start))) > problem.cap:
            return
        if offer:
            offer(kept)
        elif (part := reduced.within(kept)).edges:
            evaluator = open_evaluator(attempt, part)
            evaluator.reset(kept[part.edge])
            attempt.offer(kept, evaluator.distance_sum(evaluator.kept, evaluator.total))
        else:
            attempt.offer(kept, part.constant)


def _double_paths(attempt: Attempt, reduced: Reduced) -> Mask:
    """Return two cheap paths for each pair that must survive. The second avoids the first if it can.

    That nearly always obeys the rule, and is far quicker than dropping edges from the whole network.
    """
    with clock.warming_up():
        import igraph

    graph, kept = igraph.Graph(reduced.nodes, reduced.ends.tolist()), reduced.fixed.copy()
    for source, target in reduced.guard(kept).pairs.tolist():
        attempt.check_time()
        prices = np.where(kept, 0.0, reduced.costs)
        for _ in range(2):
            path = graph.get_shortest_path(source, target, prices.tolist(), output="epath")
            kept[path], prices[path] = True, reduced.costs.sum() + 1
    return kept


def obeying(attempt: Attempt, reduced: Reduced, start: Mask) -> Mask:
    """Return `start` with cheap edges added, so that it obeys the rules. Both masks are over `reduced`.

    Blocks first get the cheapest edges that connect them. If a rule is still broken, all edges are added, and
    the added ones are dropped again, dearest first, as far as the rules allow.
    """
    start = start | reduced.fixed
    if reduced.parts_stay_connected:
        start |= minimum_forest(reduced.ends, np.where(start, -1, reduced.costs))
    if reduced.obeys(start):
        return start
    others, kept = np.flatnonzero(~start), np.ones_like(start)
    others = others[np.argsort(-reduced.costs[others], kind="stable")].tolist()
    if (guard := reduced.guard(kept)).paths:
        for e in others:
            attempt.check_time()
            kept[e] = not may_drop(guard, e)
        return kept
    evaluator = open_evaluator(attempt, reduced)  # only the distances show that a pair has lost its path
    evaluator.reset(kept)
    for e in others:
        attempt.check_time()
        evaluator.remove(e)
    return evaluator.kept
