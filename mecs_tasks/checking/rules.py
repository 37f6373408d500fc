"""What an answer must do besides meeting its bound."""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import ArcGraph, people, two_way
from mecs_tasks.demands import Demands
from mecs_tasks.errors import CheckFailed
from mecs_tasks.network import Mask, Network
from mecs_tasks.reach import components, connected, strong_components

Ends = NDArray[np.integer]


def check_marks(network: Network, kept: Mask) -> None:
    if network.keep is not None and (lost := network.keep.values & ~kept).any():
        edge = _named(network, network.ends[lost.argmax()])
        raise CheckFailed(f"the answer drops {edge}, which {network.keep.name} marks to stay")


def pairs_with_demand(network: Network, demands: Demands | None) -> Ends:
    """Pairs that are all connected exactly when each pair with demand is."""
    if demands is not None:
        return demands.ends
    nodes = np.flatnonzero(people(network))
    if two_way(network):
        nodes = nodes[np.argsort(components(network.ends, network.nodes)[nodes], kind="stable")]
        pairs: Ends = np.column_stack([nodes[:-1], nodes[1:]])
    elif len(nodes) == network.nodes:
        return network.ends
    else:
        pairs = _through_leaders(network, nodes)
    return pairs[connected(network, pairs)]


def _through_leaders(network: Network, nodes: Ends) -> Ends:
    """The first of the `nodes` in each strong component stands for the others, which it must reach both ways.

    A zone is a component by itself. Pairs of two leaders are all listed.
    """
    graph = ArcGraph.of(network, np.ones(network.edges, dtype=np.bool_))
    component = strong_components(np.column_stack(graph.arcs[:2]), graph.nodes)[nodes]
    _, first, group = np.unique(component, return_index=True, return_inverse=True)
    leaders, led = nodes[first], np.column_stack([nodes, nodes[first][group]])
    between = np.column_stack([np.repeat(leaders, len(leaders)), np.tile(leaders, len(leaders))])
    pairs = np.concatenate([led, led[:, ::-1], between])
    return pairs[pairs[:, 0] != pairs[:, 1]]


def check_connection(network: Network, kept: Mask, pairs: Ends) -> None:
    if not (joined := connected(network, pairs, kept)).all():
        raise CheckFailed(f"the answer has no path for {_named(network, pairs[joined.argmin()])}")


def check_survival(network: Network, kept: Mask, pairs: Ends) -> None:
    """No edge may be all that joins one of the `pairs`, unless it is so in the input."""
    weak = np.zeros(network.edges, dtype=np.bool_)
    weak[np.flatnonzero(kept)[network.to_igraph(kept).bridges()]] = True
    weak[network.to_igraph().bridges()] = False
    if not (joined := connected(network, pairs, kept & ~weak)).all():
        pair = _named(network, pairs[joined.argmin()])
        raise CheckFailed(f"the failure of one edge cuts {pair} apart in the answer, but not in the input")


def _named(network: Network, pair: Ends) -> str:
    return (" -> " if network.directed else " - ").join(str(network.labels[node]) for node in pair)
