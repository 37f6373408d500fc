"""The methods `best-removal` and `best-addition`, which construct a first answer greedily.

`best-removal` works down from the whole network, and `best-addition` works up from a tree. `thin_out` and
`build_up` are the same two for a caller that already has the reduced problem. `complete` turns any set of
edges into an answer, which the local search and the frontier need too.
"""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.methods.search.addition import grow
from mecs_tasks.methods.search.cheapest import meet_budget, obeying
from mecs_tasks.methods.search.removal import drop_unused, prune, shed
from mecs_tasks.methods.search.town.driver import is_town
from mecs_tasks.methods.search.trees import compact_forest
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.reduction.reduced import Reduced

_RIVAL_SHARE = 1 / 20
"""After a start, `best-removal` gets this share of the time left to show that the start is a poor one.

A poor start then does little harm where constructions are quick, and a good one loses little where they are
slow."""


def best_removal(problem: Problem, attempt: Attempt) -> None:
    """Repeatedly drop the edge whose loss adds the least distance per unit of cost.

    Under a limit on the APL it goes on until no single edge can be dropped. Under a budget it goes on until
    the budget is met, and then spends what is left on the best additions.
    """
    thin_out(attempt, reduce(problem))


def best_addition(problem: Problem, attempt: Attempt) -> None:
    """Start from a tree, and repeatedly add the edge that saves the most distance per unit of cost.

    It adds until the APL is within its limit or the budget is spent, and then drops the edges that have
    become unnecessary. For blocks, it starts from a tree of short paths. If the edges differ in charge, it
    starts again from a minimum spanning tree. For a digraph, the only start is a cheap subgraph that obeys
    the rules.
    """
    build_up(attempt, reduce(problem))


def go_on_from_start(attempt: Attempt, reduced: Reduced) -> bool:
    """Polish the attempt's start, and return whether it is good enough to replace the constructions.

    Polishing drops the edges that the limit can spare, or spends what is left of a budget. The result is
    False if there is no start, or if another answer has beaten it.
    """
    if attempt.kept is not attempt.start:
        return False
    if not attempt.closed:
        with attempt.stage("polish"):
            complete(attempt, reduced, attempt.kept)
    polished = attempt.kept
    if not attempt.closed:
        with attempt.stage("construct", _RIVAL_SHARE * attempt.remaining):
            thin_out(attempt, reduced)
    return attempt.kept is polished


def thin_out(attempt: Attempt, reduced: Reduced) -> None:
    """Run `best-removal` on the `reduced` problem, and offer its answer."""
    whole = np.ones(attempt.problem.network.edges, dtype=np.bool_)
    meet_budget(attempt, reduced)
    with attempt.stage("best-removal"):
        if not attempt.problem.bound.on_cost:
            prune(attempt, reduced, whole)
            return
        if attempt.problem.charge(complete(attempt, reduced, whole)) > attempt.problem.cap:
            complete(attempt, reduced, _cheap_start(attempt))  # the rules stopped the removal too early


def build_up(attempt: Attempt, reduced: Reduced) -> None:
    """Run `best-addition` on the `reduced` problem, and offer the answer from each start."""
    meet_budget(attempt, reduced)
    start = _cheap_start(attempt)
    with attempt.stage("best-addition"):
        if reduced.holds_all_pairs:
            complete(attempt, reduced, compact_forest(attempt, reduced))
            if attempt.closed or not np.ptp(attempt.problem.charges):
                return
        complete(attempt, reduced, start)


def _cheap_start(attempt: Attempt) -> Mask:
    """Return the edges to build up from: none, or the first answer of a town that has a budget."""
    problem = attempt.problem
    from_answer = problem.bound.on_cost and attempt.value < math.inf and is_town(problem)
    return attempt.kept & from_answer


def complete(attempt: Attempt, reduced: Reduced, start: Mask) -> Mask:
    """Turn the edges of `start` into an answer greedily, offer the result and return it.

    Both masks are over the edges of the network. Under a tight budget the result may still cost too much.
    """
    problem, kept = attempt.problem, obeying(attempt, reduced, start[reduced.edge])
    if problem.bound.on_cost:
        kept = shed(attempt, reduced, reduced.expand(kept))[reduced.edge]
    evaluator = open_evaluator(attempt, reduced)
    evaluator.reset(kept | (reduced.costs == 0))
    if problem.bound.on_cost:
        grow(evaluator, -math.inf, problem.cap - reduced.fixed_cost)
        return tidy(evaluator)
    grow(evaluator, evaluator.sum_limit, math.inf)
    kept = reduced.expand(evaluator.kept)
    del evaluator  # `prune` opens its own evaluator, and memory may not hold two
    return prune(attempt, reduced, kept)


def tidy(evaluator: Evaluator) -> Mask:
    """Finish an answer under a budget: drop the edges that shorten no distance, then offer and return it."""
    evaluator.recount()
    _offer(evaluator)  # offer now, because the time limit may interrupt the next step
    drop_unused(evaluator)
    return _offer(evaluator)


def _offer(evaluator: Evaluator) -> Mask:
    """Offer the evaluator's subgraph with its distance sum, and return it as a mask over the network."""
    kept = evaluator.reduced.expand(evaluator.kept)
    evaluator.attempt.offer(kept, evaluator.distance_sum(evaluator.kept, evaluator.total))
    return kept
