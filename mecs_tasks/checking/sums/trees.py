"""Folds away the trees that hang off an undirected graph.

The edge above a subtree of weight w, in a component of weight W, is on the paths of w * (W - w) of the pairs'
weight. With that counted, the subtree's weight can move to the node that it hangs from.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import ArcGraph, Floats, Nodes, PlainArcs, people
from mecs_tasks.checking.totals import Sums, dot
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.network import Mask, Network
from mecs_tasks.reach import components


class Core(NamedTuple):
    """The sums of a subgraph are `known`, plus those of `graph` with these `weights` on its nodes."""

    graph: ArcGraph
    weights: Floats
    known: Sums


def fold_trees(network: Network, kept: Mask, whole: bool) -> Core:
    ends, lengths, weights = network.ends[kept], network.lengths[kept], people(network).copy()
    component = components(ends, network.nodes)
    around = np.bincount(component, weights).astype(np.float64)[component]
    degree = np.bincount(ends.ravel(), minlength=network.nodes)
    edges = np.zeros(network.nodes, dtype=np.int64)
    np.bitwise_xor.at(edges, ends.ravel(), np.arange(len(ends)).repeat(2))
    below, joined = np.full(len(ends), -1.0), np.zeros(len(ends))
    _peel(ends, degree, edges, weights, around, below, joined)
    gone, stays = below >= 0, degree > 0
    distance = dot((below * (around[ends[:, 0]] - below))[gone], lengths[gone], whole)
    number = np.cumsum(stays) - 1
    nodes = np.arange(stays.sum(), dtype=np.int32)
    graph = ArcGraph(len(nodes), PlainArcs.both_ways(number[ends[~gone]], lengths[~gone]), nodes, nodes)
    return Core(graph, weights[stays], Sums(int(joined.sum()) if whole else float(joined.sum()), distance))


@lean_kernel
def _peel(
    ends: Nodes,
    degree: NDArray[np.int64],
    edges: NDArray[np.int64],
    weights: Floats,
    around: Floats,
    below: Floats,
    joined: Floats,
) -> None:
    """Take off leaves. `edges[v]` is the exclusive or of v's edges, and so a leaf's only one.

    Each edge that goes gets the weight `below` it, and that of the pairs which it has `joined` into one node.
    A leaf with most of the weight stays, as W - w would lose digits.
    """
    for leaf in range(len(degree)):
        while degree[leaf] == 1 and 2 * weights[leaf] <= around[leaf]:
            edge = edges[leaf]
            parent = ends[edge, 0] + ends[edge, 1] - leaf
            below[edge], joined[edge] = weights[leaf], weights[leaf] * weights[parent]
            weights[parent] += weights[leaf]
            edges[parent] ^= edge
            degree[parent] -= 1
            degree[leaf] = 0
            leaf = parent
