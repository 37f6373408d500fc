"""Thin a network by always dropping the edge that is missed least."""

from collections.abc import Iterator

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.matrix.evaluator import DistanceMatrix
from mecs_tasks.distances.moves import Handle, price_removal, remove, tally_of
from mecs_tasks.distances.subgraph import TOO_NARROW, WORK_PER_CALL
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.heap import Heap, heap_of, pop, rekey_top, runner_up
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduced import Reduced

_PATIENCE = 4.0
"""Pricing stops at this many times the going rate: a dearer edge can wait, whatever its exact price."""

_SHRINKAGE = 0.6
"""The matrix is built anew once the blocks of what is left need only this share of its cells."""


def best_removal(problem: Problem, attempt: Attempt) -> None:
    """Drop the edge that adds least distance per unit of cost, until the bound allows no more.

    Prices come from a lazy heap: the top is priced again, and taken if it is still the least.
    No single edge of the result can go.
    """
    thin_out(attempt, Reduced.of(problem))


def thin_out(attempt: Attempt, reduced: Reduced) -> None:
    with attempt.stage("best-removal"):
        prune(attempt, reduced, np.ones(attempt.problem.network.edges, dtype=np.bool_))


def prune(attempt: Attempt, reduced: Reduced, start: Mask) -> Mask:
    """Run best removal from `start`, which meets the bound; offer the result and return it."""
    kept = start.copy()
    with attempt.offering(lambda: kept):
        part: Reduced | None = reduced.within(kept)
        while part and part.edges:
            part = _thin(attempt, part, kept)
    return kept


def _thin(attempt: Attempt, part: Reduced, kept: Mask) -> Reduced | None:
    """Drop edges from `kept` until none can go, or until its blocks have shrunk; then return those."""
    evaluator = DistanceMatrix(attempt, part)
    evaluator.reset(kept[part.edge])
    for calls, _ in enumerate(_rounds(evaluator), start=1):
        if not evaluator.fits():  # lengths that differ were rounded alike, and there is no slack for that
            break
        kept[part.edge] = evaluator.kept
        attempt.check_time()
        sparse = calls % 4 == 0 and evaluator.spare < part.nodes
        if sparse and (smaller := part.within(kept)).cells < _SHRINKAGE * part.cells:
            return smaller
    # Without the longest edges, the others are rounded more finely.
    return part.within(kept) if evaluator.coarse and not kept[part.edge].all() else None


def _rounds(evaluator: Evaluator) -> Iterator[None]:
    """Drop edges, with a pause now and then. Prices can fall too, so go round until nothing is dropped."""
    ends = evaluator.reduced.ends
    for costs in evaluator.costs, (evaluator.costs == 0) * 1.0:  # edges that cost nothing go last
        spare = -1
        while spare != evaluator.spare:
            kept, spare = evaluator.kept, evaluator.spare
            candidates = np.flatnonzero(kept & (costs > 0))
            if not spare or not len(candidates):
                break
            # Among equals, edges between small nodes go first: hubs keep the short paths.
            degrees = np.bincount(ends[kept].ravel())[ends[candidates]]
            heap = heap_of(candidates[np.argsort(degrees[:, 0] * degrees[:, 1], kind="stable")], 0.0)
            rate = max(evaluator.slack, 0.0) / (spare * float(costs[candidates].mean()))
            size = len(heap)
            while size:
                size, cramped = _drop_cheapest(evaluator.handle, heap, size, costs, evaluator.budget, rate)
                yield
                if cramped:
                    evaluator.widen()


@lean_kernel
def _drop_cheapest(
    g: Handle, heap: Heap, size: int, costs: Floats, budget: float, rate: float
) -> tuple[int, bool]:
    """Work on the heap for a while; return its size, and whether the cells must widen first.

    A key is a price per unit of cost, or a lower bound on it. `rate` is a guess at the last one taken.
    """
    tally = tally_of(g)
    stop = tally.work + WORK_PER_CALL
    while size and tally.work < stop:
        e, slack, rival = heap[0].item, max(budget - tally.total, 0.0), runner_up(heap, size)
        limit = min(slack, _PATIENCE * max(rival, rate) * costs[e])
        rise = price_removal(g, e, limit)
        if rise == TOO_NARROW:
            return size, True
        if rise > slack:
            size = pop(heap, size)
        elif rise <= limit and rise / costs[e] <= rival:
            remove(g, e)
            size = pop(heap, size)
        else:
            rekey_top(heap, size, rise / costs[e])
    return size, False
