"""Computes the distance sum of a subgraph exactly and from scratch, in whichever way is quickest."""

from dataclasses import replace

from mecs_tasks.checking.arcs import ArcGraph, people, two_way
from mecs_tasks.checking.settings import Checking
from mecs_tasks.checking.sums.by_igraph import by_igraph, igraph_seconds
from mecs_tasks.checking.totals import EXACT_BELOW, Summation, Sums
from mecs_tasks.demands import Demands
from mecs_tasks.network import Mask, Network
from mecs_tasks.system import clock

_QUICK_SECONDS = 0.2
"""A way that takes less than this is used at once, since preparing a faster one would gain nothing."""
_LEAST_SECONDS_PER_ARC = 1e-10
"""The least time that `by_lanes` takes for one source and one arc. If `by_bits` beats that, it is used."""


def measure(network: Network, kept: Mask, demands: Demands | None = None) -> Sums:
    """Return the sums of the `kept` edges, computed on one thread and without reports of progress."""
    return summation(network, kept, demands).compute()


def exact_sums(
    network: Network, kept: Mask, demands: Demands | None, checking: Checking, activity: str
) -> Sums:
    """Return the sums of the `kept` edges, with the threads and the reports that `checking` asks for."""
    exact = summation(network, kept, demands, checking.check == "igraph")
    return exact.compute(checking.threads_for(network.nodes), checking.telling(activity))


def summation(
    network: Network, kept: Mask, demands: Demands | None = None, igraph: bool = False
) -> Summation:
    """Return the plan of the sum. It uses igraph if that is quick, or if `igraph` demands it."""
    if igraph or igraph_seconds(network, kept, demands) < _QUICK_SECONDS:
        return by_igraph(network, kept, demands, whole_sums(network, demands))
    return compiled_summation(network, kept, demands)


def compiled_summation(network: Network, kept: Mask, demands: Demands | None = None) -> Summation:
    """Return the plan of `by_bits` or of `by_lanes`, whichever applies and is estimated to be quicker."""
    with clock.warming_up():
        from mecs_tasks.checking.sums.by_bits import by_bits
        from mecs_tasks.checking.sums.by_lanes import of_demands, of_products
        from mecs_tasks.checking.sums.trees import Core, fold_trees

    graph, whole = ArcGraph.of(network, kept), whole_sums(network, demands)
    if demands is not None:
        return of_demands(graph, demands, whole)
    nothing = Sums(0, 0) if whole else Sums(0.0, 0.0)
    rest, weights, known = (
        fold_trees(network, kept, whole) if two_way(network) else Core(graph, people(network), nothing)
    )
    if not rest.nodes:
        return Summation(lambda _: known, [None], 0.0)
    plain = network.hops and network.population is None and graph.nodes == network.nodes
    bits = by_bits(graph, network.directed) if plain else None
    least = rest.nodes * len(rest.arcs.tail) * _LEAST_SECONDS_PER_ARC
    if bits and bits.seconds < _QUICK_SECONDS + least:
        return bits
    lanes = of_products(rest, weights, network.directed, whole)
    if bits and bits.seconds < lanes.seconds:
        return bits
    return replace(lanes, part=lambda run: lanes.part(run) if run else known, batches=[None, *lanes.batches])


def whole_sums(network: Network, demands: Demands | None) -> bool:
    """Return whether lengths and weights are whole, and the pair weights add up exactly as floats."""
    weights = people(network) if demands is None else demands.amounts
    total = weights.sum() ** 2 if demands is None else weights.sum()
    return network.whole and not (weights % 1).any() and bool(total < EXACT_BELOW)
