"""Grows a subgraph by always adding the edge that saves the most distance per unit of cost.

This is the main step of `best-addition`. The absent edges wait in a *lazy heap*, under the gain that each had
when it was last priced. Only the top edge is priced again, and it is added if it is still the best.
"""

import numpy as np

from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.moves import Handle, add, price_addition, tally_of
from mecs_tasks.distances.subgraph import WORK_PER_CALL
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.heap import Heap, heap_of, pop, rekey_top, runner_up

_SPARE_EDGES_PER_ADDITION, _NODES_PER_ADDITION = 5, 20
"""A heap serves for one addition, plus one for every 5 spare edges and one for every 20 nodes.

The spare edges are the kept ones that `Evaluator.spare` counts. A lazy heap overlooks gains that have risen,
as many do once a hub forms. A new heap corrects that, but must price every absent edge again.
"""


def grow(evaluator: Evaluator, sum_limit: float, cap: float) -> None:
    """Add edges until the total is within `sum_limit`, or until any further edge would exceed the `cap`."""
    costs, nodes = evaluator.costs, evaluator.reduced.nodes
    money = cap - costs[evaluator.kept].sum()
    while evaluator.total > sum_limit and len(absent := np.flatnonzero(~evaluator.kept & (costs <= money))):
        heap, size = heap_of(absent, -np.inf), len(absent)
        last = max(0, size - 1 - evaluator.spare // _SPARE_EDGES_PER_ADDITION - nodes // _NODES_PER_ADDITION)
        while size > last and evaluator.total > sum_limit:
            evaluator.attempt.check_time()
            size, money = _add_best(evaluator.handle, heap, size, last, costs, sum_limit, money)
        evaluator.recount()  # rounding errors from when the total was far higher may still be in it


@lean_kernel
def _add_best(
    g: Handle, heap: Heap, size: int, last: int, costs: Floats, sum_limit: float, money: float
) -> tuple[int, float]:
    """Add edges from the lazy heap, and return the heap's new size and the `money` that is left.

    It stops when the heap has shrunk to `last` entries, when the total is within `sum_limit`, or after
    `WORK_PER_CALL` work. An edge's key is its gain per unit of cost, negated so that the best edge is on top.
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
