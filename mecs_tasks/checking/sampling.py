"""Estimates a sum over all pairs from the rows of k random sources, with its error.

Let f(s, t) be what the pair adds, taken as the mean of both directions, and r(s) the mean of the row of s.
Sources are drawn by population, with replacement. The estimate of the mean of f is

    2 * (the mean of r over the sources) - (the mean of f over the pairs of sources).

It is unbiased, and it is exact for any f(s, t) = a(s) + a(t). So a node that is far from all others counts in
full whether it is drawn or not, and the error falls as 1 / k, where a plain mean's falls as 1 / sqrt(k).
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import Digraph, Floats, people
from mecs_tasks.checking.lanes import Lanes, weigh
from mecs_tasks.checking.passes import OnShare, in_order
from mecs_tasks.checking.totals import Estimate, runs
from mecs_tasks.checking.vectors import LANES
from mecs_tasks.network import Mask, Network
from mecs_tasks.reach import components

Sources = NDArray[np.int64]
_MISSED = 7
"""A set of nodes with 7 / k of the weight has none of k sources less than once in 1,000 times."""


class Rows:
    """The distances of one subgraph from any sources, and to them if it is directed."""

    def __init__(self, network: Network, kept: Mask) -> None:
        graph = Digraph.of(network, kept)
        self.ways = [Lanes(way) for way in ([graph, graph.flipped()] if network.directed else [graph])]
        self.component = components(network.ends[kept], network.nodes)

    def seconds_per_source(self) -> float:
        return sum(lanes.seconds_per_source() for lanes in self.ways)

    def depths(self, sources: Sources) -> Floats:
        """How far each node is from a root of its component, which is a source if it has any."""
        nodes = np.concatenate([sources, np.arange(len(self.component))])
        roots = nodes[np.unique(self.component[nodes], return_index=True)[1]]
        return np.nan_to_num([lanes.from_nearest(roots) for lanes in self.ways], posinf=0).max(axis=0)


class Term(NamedTuple):
    """A pair that the subgraph of `rows` connects adds `factor` times its distance, plus `offset`."""

    rows: Rows
    factor: float = 1.0
    offset: float = 0.0


def draw(network: Network, count: int, seed: Sequence[int]) -> Sources:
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
    """The sum of the `terms` over the pairs, from the first k `sources`, for each k of the rising `looks`.

    Only the first term may have a factor above 0.
    """
    total = people(network).sum()
    shares, pairs = people(network) / total, total**2 / (1 if network.directed else 2)
    depths = terms[0].rows.depths(sources) * terms[0].factor
    means, between = np.zeros(len(sources)), np.zeros((len(sources), len(sources)))
    readers = [
        partial(_read, term, lanes, sources, _by_row(lanes, shares))
        for term in terms
        for lanes in term.rows.ways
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
            yield Estimate(pairs * mean, pairs * (error + _unseen(depths, shares, k) / Estimate.ERRORS))


def _by_row(lanes: Lanes, shares: Floats) -> Floats:
    weights = np.zeros(lanes.nodes)
    weights[lanes.arrival] = shares
    return weights


def _read(
    term: Term, lanes: Lanes, targets: Sources, weights: Floats, sources: Sources
) -> tuple[Floats, Floats]:
    """One direction's part of r at the `sources`, and of f from them to the `targets`."""
    table, lane = lanes.search(sources), np.arange(len(sources))
    table[lanes.arrival[sources], lane] = np.inf  # a node and itself are no pair
    reached, distances = weigh(table, weights)
    cells = table[lanes.arrival[targets]].T[lane]
    joined = cells < np.inf
    cells = np.where(joined, cells, 0) * term.factor + joined * term.offset
    ways = len(term.rows.ways)
    return (distances * term.factor + reached * term.offset)[lane] / ways, cells / ways


def _mean_and_error(means: Floats, between: Floats) -> tuple[float, float]:
    """The estimate is off by the mean of g(s, t) = f(s, t) - r(s) - r(t) + mean over the pairs of sources.

    Its variance is 2 * E[g^2] / (k * (k - 1)). Where a few sources dominate g, that is too low, and the
    jackknife's is not; the larger one counts.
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


def _unseen(depths: Floats, shares: Floats, k: int) -> float:
    """The most that the pairs within a set of nodes which k sources miss can add to the mean.

    No row shows them. But d(s, t) <= depth(s) + depth(t), and at worst the set is that of the deepest nodes.
    """
    order, missed = np.argsort(-depths, kind="stable"), _MISSED / k
    inside = np.diff(np.minimum(shares[order].cumsum(), missed), prepend=0)
    return 2 * missed * float((inside * depths[order]).sum())
