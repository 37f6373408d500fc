"""Sums distances exactly with igraph. That is slow on a large graph, but needs no compiling."""

import math

import numpy as np

from mecs_tasks.checking.arcs import ArcGraph, people, two_way
from mecs_tasks.checking.totals import Summation, Sums, runs
from mecs_tasks.demands import Demands
from mecs_tasks.network import Mask, Network
from mecs_tasks.system import clock

_CELLS_AT_ONCE = 2**20
"""The most distances that one call returns. They come as Python lists, which take much memory."""
_SECONDS_PER_HOP, _SECONDS_PER_LENGTH, _SECONDS_PER_CELL = 6e-9, 30e-9, 60e-9
"""igraph's time for each node or edge of a search in hops or with lengths, and for each distance returned."""
_LONGEST_CALL = 2.0
"""igraph's own APL is used only below this many seconds, as neither progress nor Ctrl-C gets through it."""


def igraph_seconds(network: Network, kept: Mask, demands: Demands | None) -> float:
    """Return an estimate of the seconds that `by_igraph` takes for this subgraph."""
    sources = network.nodes if demands is None else len(np.unique(demands.ends[:, 0]))
    search = (network.nodes + int(kept.sum())) * (_SECONDS_PER_HOP if network.hops else _SECONDS_PER_LENGTH)
    return sources * (search + (0 if _plain(network, demands) else network.nodes * _SECONDS_PER_CELL))


def by_igraph(network: Network, kept: Mask, demands: Demands | None, whole: bool) -> Summation:
    """Return the plan of the sum: from igraph's own APL where that serves, or else from its distances."""
    seconds = igraph_seconds(network, kept, demands)
    # A whole sum can be recovered exactly from its mean only if it is well below 2^53.
    small = not whole or network.nodes**2 * float(network.lengths.sum()) < 2**49
    if _plain(network, demands) and small and seconds < _LONGEST_CALL:
        return Summation(lambda _: _from_mean(network, kept), [None], seconds)
    return _from_rows(network, kept, demands, whole, seconds)


def _plain(network: Network, demands: Demands | None) -> bool:
    """Return whether igraph's own APL is the one wanted: every pair weighs 1, without direction or zones."""
    return demands is None and network.population is None and two_way(network)


def _from_mean(network: Network, kept: Mask) -> Sums:
    """Return the sums as igraph's APL times the number of connected pairs."""
    graph = network.to_igraph(kept)
    count = sum(math.comb(size, 2) for size in graph.connected_components().sizes())
    lengths = None if network.hops else np.ldexp(network.lengths[kept], network.magnification).tolist()
    total = graph.average_path_length(directed=False, weights=lengths) * count if count else 0.0
    return Sums(count, round(total) if network.whole else math.ldexp(total, -network.magnification))


def _from_rows(
    network: Network, kept: Mask, demands: Demands | None, whole: bool, seconds: float
) -> Summation:
    """Return a plan that asks igraph for the distances from a batch of sources at a time, and weighs them."""
    with clock.warming_up():
        import igraph

    nodes, arcs, _, arrival = ArcGraph.of(network, kept)
    graph = igraph.Graph(n=nodes, edges=np.column_stack(arcs[:2]).tolist(), directed=True)
    lengths = None if network.hops else np.ldexp(arcs.length, network.magnification).tolist()
    weights = people(network)
    sources = np.flatnonzero(weights) if demands is None else np.unique(demands.ends[:, 0])

    def part(run: range) -> Sums:
        batch = sources[run]
        rows = np.array(graph.distances(batch.tolist(), weights=lengths or None), dtype=np.float64)
        distances = np.ldexp(rows[:, arrival], -network.magnification)
        if demands is None:
            counted = (np.not_equal if network.directed else np.less).outer(batch, np.arange(network.nodes))
            return Sums.of(np.outer(weights[batch], weights)[counted], distances[counted], whole)
        origins, targets, amounts = demands.leaving(batch)
        return Sums.of(amounts, distances[origins, targets], whole)

    return Summation(part, runs(len(sources), max(1, _CELLS_AT_ONCE // nodes)), seconds)
