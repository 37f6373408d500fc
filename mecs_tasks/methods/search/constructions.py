"""The two constructions: from the whole network down, and from a tree up."""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.methods.search.addition import grow
from mecs_tasks.methods.search.removal import drop_unused, prune, shed
from mecs_tasks.methods.search.trees import compact_forest
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.reduction.reduced import Reduced


def best_removal(problem: Problem, attempt: Attempt) -> None:
    """Drop the edge that adds least distance per unit of cost, for as long as the bound allows or demands.

    Under a bound on the APL, no single edge of the result can go.
    """
    thin_out(attempt, reduce(problem))


def best_addition(problem: Problem, attempt: Attempt) -> None:
    """From a tree, add the edge that saves most distance per unit of cost until the bound is met; then prune.

    The tree is one of short paths. Where costs differ, the minimum spanning tree gets a turn as well.
    """
    build_up(attempt, reduce(problem))


def thin_out(attempt: Attempt, reduced: Reduced) -> None:
    whole = np.ones(attempt.problem.network.edges, dtype=np.bool_)
    with attempt.stage("best-removal"):
        if not attempt.problem.bound.on_cost:
            prune(attempt, reduced, whole)
            return
        complete(attempt, reduced, whole)
        if attempt.value == math.inf:  # what was left when the rules let no more go is too dear
            complete(attempt, reduced, ~whole)


def build_up(attempt: Attempt, reduced: Reduced) -> None:
    with attempt.stage("best-addition"):
        if reduced.holds_all_pairs:
            complete(attempt, reduced, compact_forest(attempt, reduced))
            if attempt.closed or not np.ptp(attempt.problem.charges):
                return
        complete(attempt, reduced, np.zeros(attempt.problem.network.edges, dtype=np.bool_))


def complete(attempt: Attempt, reduced: Reduced, start: Mask) -> Mask:
    """Make any `start` into an answer, as far as that can be done greedily; offer it and return it."""
    problem, kept = attempt.problem, _repaired(attempt, reduced, start[reduced.edge])
    if problem.bound.on_cost:
        kept = shed(attempt, reduced, reduced.expand(kept))[reduced.edge]
    evaluator = open_evaluator(attempt, reduced)
    evaluator.reset(kept | (reduced.costs == 0))
    if problem.bound.on_cost:
        grow(evaluator, -math.inf, problem.cap - reduced.fixed_cost)
        return tidy(evaluator)
    grow(evaluator, evaluator.sum_limit, math.inf)
    kept = reduced.expand(evaluator.kept)
    del evaluator  # there may be room for only one
    return prune(attempt, reduced, kept)


def tidy(evaluator: Evaluator) -> Mask:
    """Under a bound on the cost: offer the evaluator's subgraph, less the edges that shorten nothing."""
    evaluator.recount()
    _offer(evaluator)  # a step that is cut short leaves the evaluator with no sum
    drop_unused(evaluator)
    return _offer(evaluator)


def _offer(evaluator: Evaluator) -> Mask:
    kept = evaluator.reduced.expand(evaluator.kept)
    evaluator.attempt.offer(kept, evaluator.distance_sum(evaluator.kept, evaluator.total))
    return kept


def _repaired(attempt: Attempt, reduced: Reduced, start: Mask) -> Mask:
    """`start`, and cheap edges that make it obey the rules: a forest, or what is left when the dear go."""
    start = start | reduced.fixed
    if reduced.parts_stay_connected:
        start |= minimum_forest(reduced.ends, np.where(start, -1, reduced.costs))
    if reduced.obeys(start):
        return start
    evaluator = open_evaluator(attempt, reduced)
    evaluator.reset(np.ones_like(start))
    others = np.flatnonzero(~start)
    for e in others[np.argsort(-reduced.costs[others], kind="stable")].tolist():
        attempt.check_time()
        evaluator.remove(e)
    return evaluator.kept
