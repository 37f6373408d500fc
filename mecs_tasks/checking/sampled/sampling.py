"""Estimates a sum over all pairs from the rows of k random sources, with its error.

Let f(s, t) be what the pair adds, taken as the mean of both directions, and r(s) the mean of the row of s.
Sources are drawn by population, with replacement. The estimate of the mean of f is

    2 * (the mean of r over the sources) - (the mean of f over the pairs of sources).

It is unbiased, and it is exact for any f(s, t) = a(s) + a(t). So a node that is far from all others counts in
full whether it is drawn or not, and the error falls as 1 / k, where a plain mean's falls as 1 / sqrt(k).

A few pairs can be far apart although neither of their nodes is far from the rest. `fringe` sums most such
pairs exactly, and `unseen` bounds the others.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import ArcGraph, Floats, people, two_way
from mecs_tasks.checking.passes import OnShare, in_order
from mecs_tasks.checking.sampled.fringe import Flags, Split, find_hubs, split_off_fringe
from mecs_tasks.checking.sampled.unseen import depths_from_hubs, depths_of_any_pair, most_unseen
from mecs_tasks.checking.sums.lanes import Lanes, weigh
from mecs_tasks.checking.sums.vectors import LANES
from mecs_tasks.checking.totals import Estimate, runs
from mecs_tasks.network import Mask, Network
from mecs_tasks.reach import components, strong_components

Sources = NDArray[np.int64]


class Rows:
    """Searches one subgraph from any sources, and knows its hubs and its fringe.

    A *row* holds the distances from one source to all nodes. `ways` has a searcher for the subgraph, and if
    that is directed, a second one for the distances to a source.
    """

    def __init__(self, network: Network, kept: Mask) -> None:
        self._graph = graph = ArcGraph.of(network, kept)
        self._weights = people(network)
        self.ways = [Lanes(way) for way in ([graph, graph.flipped()] if network.directed else [graph])]
        self._component = self._strong = components(network.ends[kept], network.nodes)
        if not two_way(network):
            self._strong = strong_components(np.column_stack(graph.arcs[:2]), graph.nodes)

    def seconds_per_source(self) -> float:
        return sum(lanes.seconds_per_source() for lanes in self.ways)

    @cached_property
    def _hubs(self) -> Sources:
        return find_hubs(self._graph, self._component, self._strong, self._weights)

    @cached_property
    def hub_distances(self) -> tuple[Floats, Floats]:
        """Each node's distance to one chosen node of its hub, and from that node; infinite without a path."""
        distances = [lanes.from_nearest(self._hubs) for lanes in self.ways]
        return distances[-1], distances[0]

    @cached_property
    def split(self) -> Split | None:
        """The division into sampled pairs and the fringe, or None if the fringe is too large to sum."""
        origins, destinations = (distances < np.inf for distances in self.hub_distances)
        return split_off_fringe(self._graph, origins, destinations, self._weights)

    def count(self) -> float | None:
        """Return the weight of the ordered pairs that a path joins, or None if only a sample can tell."""
        split, weights, arcs = self.split, self._weights, self._graph.arcs
        if split is None and (self._strong[arcs.tail] != self._strong[arcs.head]).any():
            return None
        origins, destinations, fringe = split or Split.without_fringe(len(weights))
        leaving, arriving = weights * origins, weights * destinations
        others = np.bincount(self._component, arriving)[self._component] - arriving
        return float((leaving * others).sum()) + fringe.weight

    def depths(self, sources: Sources, split: Split | None) -> Floats:
        """Return each node's depth, as `unseen` defines it, for the pairs that `split` leaves to the sample.

        Depths are measured from one root in each strong component. The root is one of the `sources` if the
        component has any, because a node that is drawn by population tends to be central.
        """
        nodes = np.concatenate([sources, np.arange(len(self._strong))])
        roots = nodes[np.unique(self._strong[nodes], return_index=True)[1]]
        if split is None:
            return depths_of_any_pair(self._graph, self._strong, roots)
        return depths_from_hubs(self.ways, roots[np.isin(self._strong[roots], self._strong[self._hubs])])


class Term(NamedTuple):
    """One term of the sum that is estimated.

    Each pair that the subgraph of `rows` connects adds `factor` times its distance, plus `offset`.
    """

    rows: Rows
    factor: float = 1.0
    offset: float = 0.0


def draw(network: Network, count: int, seed: Sequence[int]) -> Sources:
    """Draw `count` sources by population, with replacement."""
    weights = people(network)
    return np.random.default_rng(seed).choice(network.nodes, count, p=weights / weights.sum())


def estimates(
    network: Network,
    terms: Sequence[Term],
    sources: Sources,
    looks: Sequence[int],
    threads: int = 1,
    on_share: OnShare = None,
) -> Iterator[Estimate]:
    """Estimate the sum of the `terms` over the pairs from the first k `sources`, for each k of the `looks`.

    The `looks` must rise. The terms of a pair must add up to at least 0, and at most to the first term. No
    estimate is below what the rows and the fringe show for certain, so none is negative.
    """
    weights = people(network)
    total = weights.sum()
    shares, pairs = weights / total, total**2 / (1 if network.directed else 2)
    split, fringe = _common_split(terms, weights)
    depths = terms[0].rows.depths(sources, split) * terms[0].factor + terms[0].offset / 2
    origins, destinations, _ = split or Split.without_fringe(network.nodes)
    sides = (origins, destinations), (destinations, origins)  # for the rows forwards, and those backwards
    means, between = np.zeros(len(sources)), np.zeros((len(sources), len(sources)))
    readers = [
        partial(_read, term, lanes, starts, sources, ends[sources], _by_row(lanes, shares * ends))
        for term in terms
        for lanes, (starts, ends) in zip(term.rows.ways, sides, strict=False)
    ]

    def fill(run: range) -> None:
        for read in readers:
            row_means, cells = read(sources[run])
            means[run] += row_means
            between[run] += cells

    batches = runs(looks[-1], LANES)
    for run, _ in zip(batches, in_order(fill, batches, threads, on_share), strict=True):
        if (k := run.stop) in looks:
            mean, error = _mean_and_error(means[:k], between[:k, :k])
            distinct, row = np.unique(sources[:k], return_index=True)
            mean = max(mean, float(shares[distinct] @ means[row]), 0.0) + fringe / total**2
            yield Estimate(pairs * mean, pairs * (error + most_unseen(depths, shares, k) / Estimate.ERRORS))


def _common_split(terms: Sequence[Term], weights: Floats) -> tuple[Split | None, float]:
    """Return the split on which all `terms` agree, and their sum over its fringe; or else None and 0."""
    first, fringe = terms[0].rows.split, 0.0
    for term in terms:
        if first is None or (split := term.rows.split) is None or not split.agrees_with(first, weights):
            return None, 0.0
        fringe += term.factor * split.fringe.distance + term.offset * split.fringe.weight
    return first, max(fringe, 0.0)


def _by_row(lanes: Lanes, shares: Floats) -> Floats:
    """Return the nodes' `shares`, in the order that the nodes have in the tables that `lanes` returns."""
    weights = np.zeros(lanes.nodes)
    weights[lanes.arrival] = shares
    return weights


def _read(
    term: Term,
    lanes: Lanes,
    starts: Flags,
    targets: Sources,
    counted: Flags,
    weights: Floats,
    sources: Sources,
) -> tuple[Floats, Floats]:
    """Search from the `sources` in one direction, and return what that adds to r and to f.

    The first result has an entry of r for each source. The second has an entry of f for each source and each
    of the `targets`. Only the pairs from a node that `starts` flags to a target that is `counted` add
    anything.
    """
    table, lane = lanes.search(sources), np.arange(len(sources))
    table[lanes.arrival[sources], lane] = np.inf  # a node and itself are no pair
    reached, distances = weigh(table, weights)
    cells = table[lanes.arrival[targets]].T[lane]
    joined = (cells < np.inf) & counted
    cells = np.where(joined, cells, 0) * term.factor + joined * term.offset
    part = starts[sources] / len(term.rows.ways)
    return (distances * term.factor + reached * term.offset)[lane] * part, cells * part[:, None]


def _mean_and_error(means: Floats, between: Floats) -> tuple[float, float]:
    """Return the estimate of the mean of f and its standard error, from r and f at the sources.

    The estimate is off by the mean of g(s, t) = f(s, t) - r(s) - r(t) + mean over the pairs of sources. Its
    variance is 2 * E[g^2] / (k * (k - 1)). Where a few sources dominate g, that formula is too low, and the
    jackknife's variance is not. The larger of the two is used.
    """
    k = len(means)
    pairs = k * (k - 1)
    mean = 2 * means.mean() - (between.sum() - between.trace()) / pairs
    squares, of_each = 0.0, np.empty(k)
    for s in range(k):
        g = between[s] - means - (means[s] - mean)
        g[s] = 0
        squares, of_each[s] = squares + (g * g).sum(), g.sum() / (k - 1)
    return float(mean), math.sqrt(max(2 * squares / pairs**2, 4 * of_each.var() / (k - 2)))
