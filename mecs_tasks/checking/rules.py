"""Checks what every answer must do besides meeting its limit: keep the marked edges, and stay connected.

A rule that the user asks for has its check in a file of its own beside this one.
"""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import ArcGraph, people, two_way
from mecs_tasks.demands import Demands
from mecs_tasks.errors import CheckFailed
from mecs_tasks.network import Mask, Network
from mecs_tasks.reach import components, connected, strong_components

Ends = NDArray[np.integer]


def check_marks(network: Network, kept: Mask) -> None:
    """Raise `CheckFailed` if the answer drops an edge that has a keep mark."""
    if network.keep is not None and (lost := network.keep.values & ~kept).any():
        edge = pair_in_words(network, network.ends[lost.argmax()])
        raise CheckFailed(f"the answer drops {edge}, which {network.keep.name} marks to stay")


def pairs_with_demand(network: Network, demands: Demands | None) -> Ends:
    """Return pairs of nodes that a subgraph connects exactly if it connects every pair with a weight.

    Without a table of demands, a few pairs stand for all the others, as listing them all would be slow.
    """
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
    """Return the pairs that stand for all pairs of `nodes`, where there is direction or there are zones.

    The first of the nodes in each strong component is its *leader*. Every other node is paired with its
    leader in both directions, and every leader with every other leader. A zone is a component by itself.
    """
    graph = ArcGraph.of(network, np.ones(network.edges, dtype=np.bool_))
    component = strong_components(np.column_stack(graph.arcs[:2]), graph.nodes)[nodes]
    _, first, group = np.unique(component, return_index=True, return_inverse=True)
    leaders, led = nodes[first], np.column_stack([nodes, nodes[first][group]])
    between = np.column_stack([np.repeat(leaders, len(leaders)), np.tile(leaders, len(leaders))])
    pairs = np.concatenate([led, led[:, ::-1], between])
    return pairs[pairs[:, 0] != pairs[:, 1]]


def check_connection(network: Network, kept: Mask, pairs: Ends) -> None:
    """Raise `CheckFailed` unless the `kept` edges give a path for each of the `pairs`."""
    if not (joined := connected(network, pairs, kept)).all():
        raise CheckFailed(f"the answer has no path for {pair_in_words(network, pairs[joined.argmin()])}")


def pair_in_words(network: Network, pair: Ends) -> str:
    """Return the labels of two nodes as a message shows them."""
    return (" -> " if network.directed else " - ").join(str(network.labels[node]) for node in pair)
