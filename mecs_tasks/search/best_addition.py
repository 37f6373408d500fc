"""Grow a spanner from a tree by always adding the edge that helps most."""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.matrix.evaluator import DistanceMatrix
from mecs_tasks.distances.moves import Handle, add, price_addition, tally_of
from mecs_tasks.distances.subgraph import WORK_PER_CALL
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.kernels.heap import Heap, heap_of, pop, rekey_top, runner_up
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.search.best_removal import prune
from mecs_tasks.search.trees import compact_forest


def best_addition(problem: Problem, attempt: Attempt) -> None:
    """From a tree, add the edge that saves most distance per unit of cost until the bound is met; then prune.

    The tree is one of short paths. Where costs differ, the minimum spanning tree gets a turn as well.
    """
    build_up(attempt, Reduced.of(problem))


def build_up(attempt: Attempt, reduced: Reduced) -> None:
    problem = attempt.problem
    with attempt.stage("best-addition"):
        complete(attempt, reduced, compact_forest(attempt, reduced))
        if np.ptp(problem.costs) and not attempt.closed:
            complete(attempt, reduced, minimum_forest(problem.network.ends, problem.costs))


def complete(attempt: Attempt, reduced: Reduced, start: Mask) -> Mask:
    """Add to `start`, which connects the input's pairs, until it meets the bound; prune and offer it."""
    return prune(attempt, reduced, _grow(attempt, reduced, start))


def _grow(attempt: Attempt, reduced: Reduced, start: Mask) -> Mask:
    evaluator = DistanceMatrix(attempt, reduced)
    evaluator.reset(start[reduced.edge] | (reduced.costs == 0))
    # A lazy heap misses gains that rise, as many do once a hub forms: start a new one now and then.
    while evaluator.slack < 0 and len(heap := heap_of(np.flatnonzero(~evaluator.kept), -np.inf)):
        size = len(heap)
        last = max(0, size - 1 - evaluator.spare // 5 - reduced.nodes // 20)
        while size > last and evaluator.slack < 0:
            attempt.check_time()
            size = _add_best(evaluator.handle, heap, size, last, reduced.costs, evaluator.budget)
    return reduced.expand(evaluator.kept)


@lean_kernel
def _add_best(g: Handle, heap: Heap, size: int, last: int, costs: Floats, budget: float) -> int:
    """Work on the lazy heap for a while, down to size `last`; return its size.

    A key is a gain per unit of cost, negated.
    """
    tally = tally_of(g)
    stop = tally.work + WORK_PER_CALL
    while size > last and tally.total > budget and tally.work < stop:
        e = heap[0].item
        key = -price_addition(g, e) / costs[e]
        if key <= runner_up(heap, size):
            add(g, e)
            size = pop(heap, size)
        else:
            rekey_top(heap, size, key)
    return size
