"""Thin a network by always dropping the edge that is missed least."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.distances.compiler import lean_kernel
from mecs_tasks.distances.matrix import DistanceMatrix
from mecs_tasks.distances.state import State
from mecs_tasks.distances.updates import TOO_NARROW, WORK_PER_CALL, removal
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.search.heap import Heap, new_heap, pop, rekey_top, runner_up

_PATIENCE = 4.0
"""Pricing stops at this many times the going rate: a dearer edge can wait, whatever its exact price."""

_SHRINKAGE = 0.6
"""The matrix is built anew once the blocks of what is left need only this share of its cells."""


def best_removal(problem: Problem, attempt: Attempt) -> None:
    """Drop the edge that adds least distance per unit of cost, until the bound allows no more.

    Prices come from a lazy heap: the top is priced again, and taken if it is still the least.
    No single edge of the result can go.
    """
    with attempt.stage("best-removal"):
        prune(attempt, np.ones(problem.network.edges, dtype=np.bool_))


def prune(attempt: Attempt, start: Mask) -> Mask:
    """Run best removal from `start`, which meets the bound; offer the result and return it."""
    kept = start.copy()
    with attempt.offering(lambda: kept):
        while not _thin(attempt, kept):
            pass
    return kept


def _thin(attempt: Attempt, kept: Mask) -> bool:
    """Drop edges from `kept` until none can go (True), or until its blocks have shrunk (False)."""
    network = attempt.problem.network
    blocks = Blocks.of(network, kept)
    if not blocks.nodes:
        return True
    matrix = DistanceMatrix(attempt, blocks)
    matrix.reset(np.ones(len(blocks.edge), dtype=np.bool_))
    for calls, _ in enumerate(_rounds(matrix), start=1):
        kept[blocks.edge] = matrix.kept
        attempt.check_time()
        sparse = calls % 4 == 0 and matrix.cycles < blocks.nodes
        if sparse and Blocks.of(network, kept).cells < _SHRINKAGE * blocks.cells:
            return False
    return True


def _rounds(matrix: DistanceMatrix) -> Iterator[None]:
    """Drop edges, with a pause now and then. Prices can fall too, so go round until nothing is dropped."""
    ends = matrix.blocks.ends
    for costs in matrix.costs, (matrix.costs == 0) * 1.0:  # edges that cost nothing go last
        cycles = -1
        while cycles != matrix.cycles:
            kept, cycles = matrix.kept, matrix.cycles
            candidates = np.flatnonzero(kept & (costs > 0))
            if not cycles or not len(candidates):
                break
            # Among equals, edges between small nodes go first: hubs keep the short paths.
            degrees = np.bincount(ends[kept].ravel())[ends[candidates]]
            heap = new_heap(candidates[np.argsort(degrees[:, 0] * degrees[:, 1], kind="stable")], 0.0)
            rate = max(matrix.slack, 0.0) / (cycles * float(costs[candidates].mean()))
            size = len(heap)
            while size:
                size, cramped = _drop_cheapest(matrix.state, heap, size, costs, matrix.budget, rate)
                yield
                if cramped:
                    matrix.widen()


@lean_kernel
def _drop_cheapest(
    m: State, heap: Heap, size: int, costs: NDArray[np.float64], budget: float, rate: float
) -> tuple[int, bool]:
    """Work on the heap for a while; return its size, and whether the cells must widen first.

    A key is a price per unit of cost, or a lower bound on it. `rate` is a guess at the last one taken.
    """
    tally = m.tally[0]
    stop = tally.work + WORK_PER_CALL
    while size and tally.work < stop:
        e, slack, rival = heap[0].edge, max(budget - tally.total, 0.0), runner_up(heap, size)
        limit = min(slack, _PATIENCE * max(rival, rate) * costs[e])
        rise = removal(m, e, limit, False)
        if rise == TOO_NARROW:
            return size, True
        if rise > slack:
            size = pop(heap, size)
        elif rise <= limit and rise / costs[e] <= rival:
            removal(m, e, np.inf, True)
            size = pop(heap, size)
        else:
            rekey_top(heap, size, rise / costs[e])
    return size, False
