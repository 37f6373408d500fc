"""Measures the distance sum of an input: exactly, or from a sample where that would take too long."""

from functools import partial
from typing import NamedTuple

import numpy as np

from mecs_tasks.checking.settings import Checking
from mecs_tasks.checking.sums.exact import summation, whole_sums
from mecs_tasks.checking.totals import Estimate, Sums
from mecs_tasks.demands import Demands
from mecs_tasks.network import Network
from mecs_tasks.system import clock

_ACTIVITY = "measuring the graph"
_SAMPLE_SIZES = (256, 512, 1024, 2048, 4096)
"""The numbers of sources that a sample may have. More take longer, but give a smaller error, for which an
answer must stay below its limit."""
_SHARE_OF_ALLOWANCE = 1 / 12
"""The share of `Checking.allowance` for searching one graph from every source of a sample.

Measuring searches the input, and a check searches both the input and the answer. Together they then take a
quarter of the allowance.
"""
_SOURCES_FOR_ANY_GRAPH = 1024
"""A sample has at most as many sources as the graph has nodes, or this many, which a small graph affords."""


class Measure(NamedTuple):
    """The `sums` of an input. If they come from a sample of `sources`, the distance sum has an `error`."""

    sums: Sums
    error: float = 0.0
    sources: int = 0


def measure_input(network: Network, demands: Demands | None, checking: Checking) -> Measure:
    """Measure the input in the way that `checking` asks for.

    Demands are never sampled, since a search from one origin says nothing of the demands from another. The
    sum is also exact if a sample finds nothing to measure.
    """
    everything = np.ones(network.edges, dtype=np.bool_)
    plan = partial(summation, network, everything, demands, checking.check == "igraph")
    exact = None if checking.check == "sampled" else plan()
    # The allowance must cover two exact sums: the input's and one answer's.
    too_slow = exact is None or (checking.check == "auto" and 2 * exact.seconds > checking.allowance)
    if too_slow and demands is None:
        exact = None  # frees its memory
        if sample := _sample(network, checking):
            return sample
    return Measure(
        (exact or plan()).compute(checking.threads_for(network.nodes), checking.telling(_ACTIVITY))
    )


def _sample(network: Network, checking: Checking) -> Measure | None:
    """Estimate the sums. Returns None if the sample shows no pair, or no distance where there may be one."""
    with clock.warming_up():
        from mecs_tasks.checking.sampled.sampling import Rows, Term, draw, estimates

    rows = Rows(network, np.ones(network.edges, dtype=np.bool_))
    useful = max(network.nodes, _SOURCES_FOR_ANY_GRAPH)
    most = min(checking.allowance * _SHARE_OF_ALLOWANCE / rows.seconds_per_source(), useful)
    k = max(size for size in _SAMPLE_SIZES if size <= max(most, _SAMPLE_SIZES[0]))
    sources, threads = (
        draw(network, k, list(network.graph_hash.encode())),
        checking.threads_for(network.nodes),
    )

    def estimate(term: Term) -> Estimate:
        (found,) = estimates(network, [term], sources, [k], threads, checking.telling(_ACTIVITY))
        return found

    ordered, total = rows.count(), estimate(Term(rows))
    if ordered is None:
        count = estimate(Term(rows, 0, 1))
    else:
        count = Estimate(ordered if network.directed else ordered / 2, 0.0)
    sums = Sums(count.value, total.value)
    if whole_sums(network, None):
        sums = Sums(round(count.value), round(total.value))
    if not sums.weight or (total.error and not sums.distance):
        return None
    # A limit on the APL is multiplied by the count, so the count's error blurs the comparison too. It counts
    # twice, because the sum limit is the input's sum plus the slack, and so up to twice the larger of them.
    return Measure(sums, total.error + 2 * total.value * count.error / count.value, k)
