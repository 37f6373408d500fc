"""Thin a subgraph by always dropping the edge that is missed least.

Prices come from a lazy heap: the top is priced again, and taken if it is still the least.
"""

import math
from collections.abc import Iterator

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.moves import Handle, price_removal, remove, tally_of
from mecs_tasks.distances.subgraph import TOO_NARROW, WORK_PER_CALL
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.heap import Heap, heap_of, pop, rekey_top, runner_up
from mecs_tasks.network import Mask
from mecs_tasks.reduction.reduced import Reduced

_PATIENCE = 4.0
"""Pricing stops at this many times the going rate: a dearer edge can wait, whatever its exact price."""

_SHRINKAGE = 0.6
"""The evaluator is built anew once the blocks of what is left need only this share of its cells."""


def prune(attempt: Attempt, reduced: Reduced, start: Mask) -> Mask:
    """Drop edges from `start`, which meets a bound on the APL, until none can go; offer what is left."""
    kept = start.copy()
    with attempt.offering(lambda: kept):
        _thin(attempt, reduced, kept, -math.inf)
    return kept


def shed(attempt: Attempt, reduced: Reduced, start: Mask) -> Mask:
    """Drop edges from `start` until it is within a bound on the cost, or the rules let no more go."""
    kept = start.copy()
    _thin(attempt, reduced, kept, attempt.problem.cap)
    return kept


def drop_unused(evaluator: Evaluator) -> None:
    """Drop the edges that shorten no distance."""
    for _ in _rounds(evaluator, evaluator.total, -math.inf):
        evaluator.attempt.check_time()


def _thin(attempt: Attempt, reduced: Reduced, kept: Mask, cap: float) -> None:
    part: Reduced | None = reduced.within(kept)
    while part and part.edges and attempt.problem.charge(kept) > cap:
        part = _thin_part(attempt, part, kept, cap)


def _thin_part(attempt: Attempt, part: Reduced, kept: Mask, cap: float) -> Reduced | None:
    """Drop edges from `kept`. If there is more to do on a smaller reduction, return that."""
    evaluator, before = open_evaluator(attempt, part), kept.sum()
    evaluator.reset(kept[part.edge])
    sum_limit = math.inf if attempt.problem.bound.on_cost else evaluator.sum_limit
    for calls, _ in enumerate(_rounds(evaluator, sum_limit, cap - part.fixed_cost), start=1):
        if not evaluator.fits():  # lengths that differ were rounded alike, and there is no slack for that
            break
        kept[part.edge] = evaluator.kept
        attempt.check_time()
        sparse = calls % 4 == 0 and evaluator.spare < part.nodes
        if sparse and (smaller := part.within(kept)).cells < _SHRINKAGE * part.cells:
            return smaller
    # Without the longest edges, the others are rounded more finely.
    return part.within(kept) if evaluator.coarse and kept.sum() < before else None


def _rounds(evaluator: Evaluator, sum_limit: float, cap: float) -> Iterator[None]:
    """Drop edges within `sum_limit` until the cost is within `cap`, with a pause now and then.

    Prices can fall too, so it goes round until nothing is dropped. Edges that cost nothing go last.
    """
    reduced = evaluator.reduced
    for costs in reduced.costs, 1.0 * ((reduced.costs == 0) & ~reduced.fixed & (cap == -math.inf)):
        spare = -1
        while spare != evaluator.spare:
            kept, spare = evaluator.kept, evaluator.spare
            candidates, excess = np.flatnonzero(kept & (costs > 0)), costs[kept].sum() - cap
            if not spare or not len(candidates) or excess <= 0:
                break
            # Among equals, edges between small nodes go first: hubs keep the short paths.
            degrees = np.bincount(reduced.ends[kept].ravel())[reduced.ends[candidates]]
            heap = heap_of(candidates[np.argsort(degrees[:, 0] * degrees[:, 1], kind="stable")], 0.0)
            slack = max(sum_limit - evaluator.total, 0.0) if sum_limit < math.inf else evaluator.total / 20
            size, rate = len(heap), slack / (spare * float(costs[candidates].mean()))
            while size and excess > 0:
                size, excess, cramped = _drop_cheapest(
                    evaluator.handle, heap, size, costs, sum_limit, excess, rate
                )
                yield
                if cramped:
                    evaluator.widen()


@lean_kernel
def _drop_cheapest(
    g: Handle, heap: Heap, size: int, costs: Floats, sum_limit: float, excess: float, rate: float
) -> tuple[int, float, bool]:
    """Work on the heap for a while; return its size, the `excess` of cost, and whether the cells must widen.

    A key is a price per unit of cost, or a lower bound on it. `rate` is a guess at the last one taken.
    """
    tally = tally_of(g)
    stop = tally.work + WORK_PER_CALL
    while size and excess > 0 and tally.work < stop:
        e, slack, rival = heap[0].item, max(sum_limit - tally.total, 0.0), runner_up(heap, size)
        limit = min(slack, _PATIENCE * max(rival, rate) * costs[e])
        rise = price_removal(g, e, limit)
        if rise == TOO_NARROW:
            return size, excess, True
        if rise > slack or rise == np.inf:
            size = pop(heap, size)
        elif rise <= limit and rise / costs[e] <= rival:
            remove(g, e)
            size, excess = pop(heap, size), excess - costs[e]
        else:
            rekey_top(heap, size, rise / costs[e])
    return size, excess, False
