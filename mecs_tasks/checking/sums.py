"""The sum of weighted distances in a subgraph, computed from scratch by igraph or SciPy."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.demands import Demands
from mecs_tasks.network import Mask, Network

_CELLS_AT_ONCE = 2**22
Floats = NDArray[np.float64]


class Sums(NamedTuple):
    """Over the pairs that a subgraph connects: their weight, and their weighted distances.

    Both are exact ints if the lengths and the weights are whole.
    """

    weight: int | float
    distance: int | float


def measure(network: Network, kept: Mask, demands: Demands | None = None) -> Sums:
    """A pair weighs its demand, or else the product of its populations, or else 1."""
    if demands is None and network.population is None and network.zones is None and not network.directed:
        return _measure_plain(network, kept)
    return _add_up(
        _weighted_distances(network, kept, demands), network.whole and _whole_weights(network, demands)
    )


def _measure_plain(network: Network, kept: Mask) -> Sums:
    graph = network.to_igraph(kept)
    count = sum(math.comb(size, 2) for size in graph.connected_components().sizes())
    lengths = None if network.hops else np.ldexp(network.lengths[kept], network.magnification).tolist()
    total = graph.average_path_length(directed=False, weights=lengths) * count if count else 0.0
    if not network.whole:
        return Sums(count, math.ldexp(total, -network.magnification))
    if total < 2**49:
        return Sums(count, round(total))
    return _add_up(_weighted_distances(network, kept, None), True)  # the mean has lost digits by now


def _whole_weights(network: Network, demands: Demands | None) -> bool:
    if demands is not None:
        return not (demands.amounts % 1).any() and demands.amounts.sum() < 2**53
    people = network.population
    return people is None or (not (people.values % 1).any() and people.values.sum() ** 2 < 2**53)


def _weighted_distances(
    network: Network, kept: Mask, demands: Demands | None
) -> Iterator[tuple[Floats, Floats]]:
    """The weights and the distances of the pairs, a few sources at a time."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    n, arcs, lengths = network.nodes, network.ends[kept], network.lengths[kept]
    if not network.directed:
        arcs, lengths = np.concatenate([arcs, arcs[:, ::-1]]), np.tile(lengths, 2)
    arrival = np.arange(n)  # an arc into a zone leads to a copy of it that has no way out
    if network.zones is not None:
        arrival[network.zones.values] = n + np.arange(network.zones.values.sum())
    size = max(n, arrival.max() + 1)
    graph = csr_array((lengths, (arcs[:, 0], arrival[arcs[:, 1]].astype(np.int32))), shape=(size, size))
    people = np.ones(n) if network.population is None else network.population.values
    sources = np.flatnonzero(people) if demands is None else np.unique(demands.ends[:, 0])
    at_once = max(1, _CELLS_AT_ONCE // size)
    for first in range(0, len(sources), at_once):
        batch = sources[first : first + at_once].astype(np.int64)
        distances = dijkstra(graph, indices=batch)[:, arrival]
        if demands is None:
            counted = batch[:, None] != np.arange(n) if network.directed else batch[:, None] < np.arange(n)
            yield np.outer(people[batch], people)[counted], distances[counted]
        else:
            rows = slice(*np.searchsorted(demands.ends[:, 0], [batch[0], batch[-1] + 1]))
            origins, targets = demands.ends[rows].T
            yield demands.amounts[rows], distances[np.searchsorted(batch, origins), targets]


def _add_up(batches: Iterator[tuple[Floats, Floats]], whole: bool) -> Sums:
    weights, totals = [], []
    for weight, distance in batches:
        weight, distance = weight[distance < np.inf], distance[distance < np.inf]
        total = (weight * distance).sum()
        if whole and total >= 2**53:
            total = sum(int(w) * int(d) for w, d in zip(weight.tolist(), distance.tolist(), strict=True))
        weights.append(weight.sum())
        totals.append(total)
    if whole:
        return Sums(sum(map(int, weights)), sum(map(int, totals)))
    return Sums(math.fsum(weights), math.fsum(totals))
