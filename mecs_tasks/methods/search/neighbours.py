"""The subgraphs one step from an answer, as far as they are new to a frontier: Pareto local search."""

from collections.abc import Iterator

import numpy as np

from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.moves import Handle, add, edge_of, price_removal, remove, tally_of
from mecs_tasks.distances.subgraph import WORK_PER_CALL
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.network import Mask

_NO_EDGE = -1


def better_neighbours(
    evaluator: Evaluator, costs: Floats, caps: Floats, sum_limits: Floats
) -> Iterator[Mask]:
    """For each corner, the best subgraph in it that adds at most one edge and drops at most one.

    Corner i is within `caps[i]`, which rise, and `sum_limits[i]`, in the evaluator's units. The
    scan stops after
    a bounded amount of work.
    """
    kept, best = evaluator.kept, np.full((len(caps), 2), _NO_EDGE)
    _scan(evaluator.handle, costs, float(costs[kept].sum()), caps, sum_limits.copy(), best)
    for added, dropped in best[(best != _NO_EDGE).any(axis=1)].tolist():
        neighbour = kept.copy()
        neighbour[[e for e in (added, dropped) if e != _NO_EDGE]] ^= True
        yield neighbour


@lean_kernel
def _scan(g: Handle, costs: Floats, cost: float, caps: Floats, sum_limits: Floats, best: Indices) -> None:
    tally = tally_of(g)
    stop, total = tally.work + WORK_PER_CALL, tally.total
    _scan_drops(g, costs, cost, caps, sum_limits, best, _NO_EDGE)
    for e in range(len(costs)):
        if not edge_of(g, e).kept and tally.work < stop:
            add(g, e)
            _enter(np.searchsorted(caps, cost + costs[e]), tally.total, sum_limits, best, e, _NO_EDGE)
            _scan_drops(g, costs, cost + costs[e], caps, sum_limits, best, e)
            remove(g, e)
            tally.total = total


@step
def _scan_drops(
    g: Handle, costs: Floats, cost: float, caps: Floats, sum_limits: Floats, best: Indices, added: int
) -> None:
    total = tally_of(g).total
    for e in range(len(costs)):
        if edge_of(g, e).kept and e != added and costs[e] > 0:
            corner = np.searchsorted(caps, cost - costs[e])
            if corner < len(caps) and total <= sum_limits[corner]:
                rise = price_removal(g, e, sum_limits[corner] - total)
                if rise >= 0:
                    _enter(corner, total + rise, sum_limits, best, added, e)


@step
def _enter(corner: int, total: float, sum_limits: Floats, best: Indices, added: int, dropped: int) -> None:
    if corner < len(sum_limits) and total <= sum_limits[corner]:
        sum_limits[corner], best[corner, 0], best[corner, 1] = total, added, dropped
