"""Thins a subgraph by always dropping the edge whose loss adds the least distance per unit of cost.

This is the main step of `best-removal`. The kept edges wait in a *lazy heap*, under the price that each had
when it was last computed. Only the top edge is priced again, and it is dropped if it is still the cheapest to
lose. As edges go, the subgraph falls apart into smaller blocks, on which the work continues faster.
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
"""Pricing stops once an edge's price per cost is this many times that of the edges being dropped.

Such an edge has to wait in any case. A lower factor saves work now, but the edge is priced again sooner.
"""

_SHRINKAGE = 0.6
"""The evaluator is rebuilt once the blocks of the remaining edges need less than this share of its cells.

Smaller blocks make pricing faster, but rebuilding computes all of their distances again.
"""

_CALLS_PER_SPLIT = 4
"""Finding the blocks anew takes a pass over the graph, so it is done at most once in this many calls."""

_TOTAL_PER_SLACK = 20
"""A budget sets no sum limit, so the first guess at the prices takes the slack as 1/20 of the total."""


def prune(attempt: Attempt, reduced: Reduced, start: Mask) -> Mask:
    """Drop edges from `start` until no more can go, and offer and return what is left.

    The problem must limit the APL, and `start` must be an answer.
    """
    kept = start.copy()
    with attempt.offering(lambda: kept):
        _thin(attempt, reduced, kept, -math.inf)
    return kept


def shed(attempt: Attempt, reduced: Reduced, start: Mask) -> Mask:
    """Drop edges from `start` until it meets the budget or the rules let no more go; return what is left."""
    kept = start.copy()
    _thin(attempt, reduced, kept, attempt.problem.cap)
    return kept


def drop_unused(evaluator: Evaluator) -> None:
    """Drop the edges whose loss does not raise the evaluator's total."""
    for _ in _rounds(evaluator, evaluator.total, -math.inf):
        evaluator.attempt.check_time()


def _thin(attempt: Attempt, reduced: Reduced, kept: Mask, cap: float) -> None:
    """Drop edges from `kept`, in place, until its charge is within `cap` or no more can go.

    Under a limit on the APL, `cap` is minus infinity, so that every edge that can go is dropped.
    """
    part: Reduced | None = reduced.within(kept)
    while part and part.edges and attempt.problem.charge(kept) > cap:
        part = _thin_part(attempt, part, kept, cap)


def _thin_part(attempt: Attempt, part: Reduced, kept: Mask, cap: float) -> Reduced | None:
    """Drop edges from `kept` with one evaluator. Return the reduced problem on which to go on, or None."""
    evaluator, before = open_evaluator(attempt, part), kept.sum()
    evaluator.reset(kept[part.edge])
    sum_limit = math.inf if attempt.problem.bound.on_cost else evaluator.sum_limit
    for calls, _ in enumerate(_rounds(evaluator, sum_limit, cap - part.fixed_cost), start=1):
        if not evaluator.fits():  # rounded lengths hid a rise that the slack cannot absorb
            break
        kept[part.edge] = evaluator.kept
        attempt.check_time()
        sparse = calls % _CALLS_PER_SPLIT == 0 and evaluator.spare < part.nodes
        if sparse and (smaller := part.within(kept)).cells < _SHRINKAGE * part.cells:
            return smaller
    # If the rounding was coarse, try again: without the longest edges, the others are rounded more finely.
    return part.within(kept) if evaluator.coarse and kept.sum() < before else None


def _rounds(evaluator: Evaluator, sum_limit: float, cap: float) -> Iterator[None]:
    """Drop edges until the cost is within `cap`, and keep the total within `sum_limit`.

    It yields after each call of the kernel, so that the caller can check the time. Dropping one edge can
    lower the price of another, so the rounds repeat until one drops nothing. Edges that cost nothing and have
    no keep mark are tried last, and only if `cap` is minus infinity.
    """
    reduced = evaluator.reduced
    for costs in reduced.costs, 1.0 * ((reduced.costs == 0) & ~reduced.fixed & (cap == -math.inf)):
        spare = -1
        while spare != evaluator.spare:
            kept, spare = evaluator.kept, evaluator.spare
            candidates, overspend = np.flatnonzero(kept & (costs > 0)), costs[kept].sum() - cap
            if not spare or not len(candidates) or overspend <= 0:
                break
            # Ties drop edges between nodes of low degree first, since hubs keep the paths short.
            degrees = np.bincount(reduced.ends[kept].ravel())[reduced.ends[candidates]]
            heap = heap_of(candidates[np.argsort(degrees[:, 0] * degrees[:, 1], kind="stable")], 0.0)
            total = evaluator.total
            slack = max(sum_limit - total, 0.0) if sum_limit < math.inf else total / _TOTAL_PER_SLACK
            size, rate = len(heap), slack / (spare * float(costs[candidates].mean()))
            while size and overspend > 0:
                size, overspend, cramped = _drop_cheapest(
                    evaluator.handle, heap, size, costs, sum_limit, overspend, rate
                )
                yield
                if cramped:
                    evaluator.widen()


@lean_kernel
def _drop_cheapest(
    g: Handle, heap: Heap, size: int, costs: Floats, sum_limit: float, overspend: float, rate: float
) -> tuple[int, float, bool]:
    """Drop edges from the lazy heap, for about `WORK_PER_CALL` work at most.

    Returns the heap's new size, the `overspend` by which the cost is still above the cap, and whether the
    cells must widen. An edge's key is its price per unit of cost, or a lower bound on that. `rate` is a guess
    at the key of the last edge that will be dropped.
    """
    tally = tally_of(g)
    stop = tally.work + WORK_PER_CALL
    while size and overspend > 0 and tally.work < stop:
        e, slack, rival = heap[0].item, max(sum_limit - tally.total, 0.0), runner_up(heap, size)
        limit = min(slack, _PATIENCE * max(rival, rate) * costs[e])
        rise = price_removal(g, e, limit)
        if rise == TOO_NARROW:
            return size, overspend, True
        if rise > slack or rise == np.inf:
            size = pop(heap, size)
        elif rise <= limit and rise / costs[e] <= rival:
            remove(g, e)
            size, overspend = pop(heap, size), overspend - costs[e]
        else:
            rekey_top(heap, size, rise / costs[e])
    return size, overspend, False
