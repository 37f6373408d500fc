"""Measures an input: exactly, or from a sample where that would take too long."""

from typing import NamedTuple

import numpy as np

from mecs_tasks.checking.arcs import people, two_way
from mecs_tasks.checking.settings import Checking
from mecs_tasks.checking.sums import summation, whole_sums
from mecs_tasks.checking.totals import Estimate, Sums
from mecs_tasks.demands import Demands
from mecs_tasks.network import Network
from mecs_tasks.reach import components, connected

_ACTIVITY = "measuring the graph"
_SAMPLE_SIZES = (256, 512, 1024, 2048, 4096)
_SHARE_OF_ALLOWANCE = 1 / 12
"""For the rows of one graph; measuring and one check take three such sets."""


class Measure(NamedTuple):
    """If it is sampled, from so many `sources`, its distance sum has this standard `error`."""

    sums: Sums
    error: float = 0.0
    sources: int = 0


def measure_input(network: Network, demands: Demands | None, checking: Checking) -> Measure:
    """Demands are never sampled: no row tells of a pair that starts elsewhere."""
    if checking.check != "sampled" or demands is not None:
        exact = summation(
            network, np.ones(network.edges, dtype=np.bool_), demands, checking.check == "igraph"
        )
        if checking.check != "auto" or demands is not None or 2 * exact.seconds <= checking.allowance:
            return Measure(exact.compute(checking.threads_for(network.nodes), checking.telling(_ACTIVITY)))
        del exact
    return _sample(network, checking)


def _sample(network: Network, checking: Checking) -> Measure:
    from mecs_tasks.checking.sampling import Rows, Term, draw, estimates

    rows = Rows(network, np.ones(network.edges, dtype=np.bool_))
    most = min(checking.allowance * _SHARE_OF_ALLOWANCE / rows.seconds_per_source(), max(network.nodes, 1024))
    k = max(size for size in _SAMPLE_SIZES if size <= max(most, _SAMPLE_SIZES[0]))
    sources, threads = (
        draw(network, k, list(network.graph_hash.encode())),
        checking.threads_for(network.nodes),
    )

    def estimate(term: Term) -> Estimate:
        (found,) = estimates(network, [term], sources, [k], threads, checking.telling(_ACTIVITY))
        return found

    count = _count(network)
    if count is None:
        count = estimate(Term(rows, 0, 1)).value
    total = estimate(Term(rows))
    sums = Sums(round(count), round(total.value)) if whole_sums(network, None) else Sums(count, total.value)
    return Measure(sums, total.error, k)


def _count(network: Network) -> float | None:
    """The weight of the pairs, if those are all the pairs within a component."""
    if not two_way(network) and (
        network.zones is not None or not connected(network, network.ends[:, ::-1]).all()
    ):
        return None
    weights, component = people(network), components(network.ends, network.nodes)
    ordered = float((weights * (np.bincount(component, weights)[component] - weights)).sum())
    return ordered if network.directed else ordered / 2
