"""Looks for new answers of a frontier among the neighbours of a known answer (Pareto local search).

A *neighbour* of a subgraph has at most one edge added and at most one edge dropped. It is of use if it lies
in a corner of the frontier, because no known answer is then as good in both cost and APL.
"""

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
    """For each corner that holds a neighbour of the evaluator's subgraph, yield the one with the least total.

    Corner i holds the subgraphs with a cost within `caps[i]` and a total within `sum_limits[i]`. The caps
    must be ascending, and a neighbour counts only for the first corner whose cap it meets. The sum limits are
    in the evaluator's units. The scan stops after about `WORK_PER_CALL` work, so it may miss neighbours in a
    large graph.
    """
    kept, best = evaluator.kept, np.full((len(caps), 2), _NO_EDGE)
    _scan(evaluator.handle, costs, float(costs[kept].sum()), caps, sum_limits.copy(), best)
    for added, dropped in best[(best != _NO_EDGE).any(axis=1)].tolist():
        neighbour = kept.copy()
        neighbour[[e for e in (added, dropped) if e != _NO_EDGE]] ^= True
        yield neighbour


@lean_kernel
def _scan(g: Handle, costs: Floats, cost: float, caps: Floats, sum_limits: Floats, best: Indices) -> None:
    """Try the neighbours, and write the added and the dropped edge of each corner's best one to `best`."""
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
    """Try dropping each kept edge, other than the edge `added`, from a subgraph that has this `cost`."""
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
    """If `total` is within the `corner`'s sum limit, record the neighbour and lower that limit to `total`."""
    if corner < len(sum_limits) and total <= sum_limits[corner]:
        sum_limits[corner], best[corner, 0], best[corner, 1] = total, added, dropped
