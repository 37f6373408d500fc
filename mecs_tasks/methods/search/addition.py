"""Grow a subgraph by always adding the edge that saves most distance per unit of cost."""

import numpy as np

from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.moves import Handle, add, price_addition, tally_of
from mecs_tasks.distances.subgraph import WORK_PER_CALL
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.heap import Heap, heap_of, pop, rekey_top, runner_up


def grow(evaluator: Evaluator, sum_limit: float, cap: float) -> None:
    """Add edges until the sum is within `sum_limit`, or no more can be added at a cost within `cap`."""
    costs, nodes = evaluator.costs, evaluator.reduced.nodes
    money = cap - costs[evaluator.kept].sum()
    # A lazy heap misses gains that rise, as many do once a hub forms: start a new one now and then.
    while evaluator.total > sum_limit and len(absent := np.flatnonzero(~evaluator.kept & (costs <= money))):
        heap, size = heap_of(absent, -np.inf), len(absent)
        last = max(0, size - 1 - evaluator.spare // 5 - nodes // 20)
        while size > last and evaluator.total > sum_limit:
            evaluator.attempt.check_time()
            size, money = _add_best(evaluator.handle, heap, size, last, costs, sum_limit, money)
        evaluator.recount()  # a total that has fallen far has lost its last digits


@lean_kernel
def _add_best(
    g: Handle, heap: Heap, size: int, last: int, costs: Floats, sum_limit: float, money: float
) -> tuple[int, float]:
    """Work on the lazy heap for a while, down to size `last`; return its size, and the `money` left.

    A key is a gain per unit of cost, negated.
    """
    tally = tally_of(g)
    stop = tally.work + WORK_PER_CALL
    while size > last and tally.total > sum_limit and tally.work < stop:
        e = heap[0].item
        if costs[e] > money:
            size = pop(heap, size)
            continue
        key = -price_addition(g, e) / costs[e]
        if key <= runner_up(heap, size):
            add(g, e)
            size, money = pop(heap, size), money - costs[e]
        else:
            rekey_top(heap, size, key)
    return size, money
