"""Sums distances exactly for any lengths and weights, from the searches of `lanes`, 16 sources at a time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import ArcGraph, Floats
from mecs_tasks.checking.sums.lanes import Lanes, weigh
from mecs_tasks.checking.sums.vectors import LANES
from mecs_tasks.checking.totals import EXACT_BELOW, Summation, Sums, dot, runs
from mecs_tasks.demands import Demands

Sources = NDArray[np.integer]
_SECONDS_PER_BATCH = 0.01
"""The work in one batch: long enough to be worth handing to a thread, and short enough for Ctrl-C."""


def of_demands(graph: ArcGraph, demands: Demands, whole: bool) -> Summation:
    """Return the plan of the sum in which each pair weighs its demand."""
    lanes = Lanes(graph)

    def from_sources(sources: Sources) -> Sums:
        origins, targets, amounts = demands.leaving(sources)
        return Sums.of(amounts, lanes.search(sources)[lanes.arrival[targets], origins], whole)

    return _summation(from_sources, np.unique(demands.ends[:, 0]), lanes.seconds_per_source())


def of_products(graph: ArcGraph, weights: Floats, directed: bool, whole: bool) -> Summation:
    """Return the plan of the sum in which a pair weighs the product of its two nodes' `weights`.

    Unless the graph is `directed`, a pair is counted only from the node that has the later row in the table.
    A search then needs only the rows before its own sources, which is half of them on average.
    """
    lanes = Lanes(graph)
    row_weights = np.zeros(graph.nodes)
    row_weights[lanes.arrival] = weights

    def from_sources(sources: Sources) -> Sums:
        own, factors = lanes.arrival[sources], weights[sources]
        table = lanes.search(sources, None if directed else int(own[-1]) + 1)
        lane = np.arange(len(sources))
        row, column = (lane, lane) if directed else np.nonzero(lane[:, None] >= lane)
        table[own[row], column] = np.inf
        reached, distances = (sums[lane] for sums in weigh(table, row_weights))
        if whole and distances.max() >= EXACT_BELOW:
            return Sums.total(
                Sums.of(factors[k] * row_weights[: len(table)], table[:, k], True) for k in lane
            )
        return Sums(dot(factors, reached, whole), dot(factors, distances, whole))

    order = np.argsort(lanes.arrival)
    return _summation(
        from_sources, order[weights[order] > 0], lanes.seconds_per_source(1 if directed else 0.5)
    )


def _summation(from_sources: Callable[[Sources], Sums], sources: Sources, seconds_each: float) -> Summation:
    """Return the plan that adds up `from_sources` over all `sources`, each of which takes `seconds_each`."""

    def part(run: range) -> Sums:
        batch = sources[run.start : run.stop]
        return Sums.total(from_sources(batch[at : at + LANES]) for at in range(0, len(batch), LANES))

    size = LANES * max(1, int(_SECONDS_PER_BATCH / seconds_each / LANES))
    return Summation(part, runs(len(sources), size), len(sources) * seconds_each)
