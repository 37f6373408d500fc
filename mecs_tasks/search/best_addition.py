"""Grow a spanner from a tree by always adding the edge that helps most."""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.distances.compiler import lean_kernel
from mecs_tasks.distances.forest import minimum_forest
from mecs_tasks.distances.matrix import DistanceMatrix
from mecs_tasks.distances.state import State
from mecs_tasks.distances.updates import WORK_PER_CALL, addition
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.search.best_removal import prune
from mecs_tasks.search.heap import Heap, new_heap, pop, rekey_top, runner_up
from mecs_tasks.search.trees import compact_forest


def best_addition(problem: Problem, attempt: Attempt) -> None:
    """From a tree, add the edge that saves most distance per unit of cost until the bound is met; then prune.

    The tree is one of short paths. Where costs differ, the minimum spanning tree gets a turn as well.
    """
    with attempt.stage("best-addition"):
        network, blocks = problem.network, Blocks.of(problem.network)
        complete(attempt, blocks.expand(compact_forest(network, DistanceMatrix(attempt, blocks))))
        if np.ptp(problem.costs) and not attempt.closed:
            complete(attempt, minimum_forest(network, problem.costs))


def complete(attempt: Attempt, start: Mask) -> Mask:
    """Add to `start`, which connects the input's pairs, until it meets the bound; prune and offer it."""
    return prune(attempt, _grow(attempt, start))


def _grow(attempt: Attempt, start: Mask) -> Mask:
    blocks = Blocks.of(attempt.problem.network)
    matrix = DistanceMatrix(attempt, blocks)
    matrix.reset(start[blocks.edge] | (matrix.costs == 0))
    # A lazy heap misses gains that rise, as many do once a hub forms: start a new one now and then.
    while matrix.slack < 0 and len(heap := new_heap(np.flatnonzero(~matrix.kept), -np.inf)):
        size = len(heap)
        last = max(0, size - 1 - matrix.cycles // 5 - blocks.nodes // 20)
        while size > last and matrix.slack < 0:
            attempt.check_time()
            size = _add_best(matrix.state, heap, size, last, matrix.costs, matrix.budget)
    return blocks.expand(matrix.kept)


@lean_kernel
def _add_best(m: State, heap: Heap, size: int, last: int, costs: NDArray[np.float64], budget: float) -> int:
    """Work on the lazy heap for a while, down to size `last`; return its size.

    A key is a gain per unit of cost, negated.
    """
    tally = m.tally[0]
    stop = tally.work + WORK_PER_CALL
    while size > last and tally.total > budget and tally.work < stop:
        e = heap[0].edge
        key = -addition(m, e, False) / costs[e]
        if key <= runner_up(heap, size):
            addition(m, e, True)
            size = pop(heap, size)
        else:
            rekey_top(heap, size, key)
    return size
