"""Folds away the trees that hang off an undirected graph, so that the searches have fewer nodes.

Suppose that a subtree has the weight w, and its component the weight W. The pairs whose paths use the edge
above the subtree then weigh w * (W - w). Once that edge's part of the distance sum is counted, the subtree's
weight can move to the node from which it hangs.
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
    """A subgraph with its trees folded away. Its sums are `known` from the trees, plus the sums of `graph`.

    A pair of `graph` weighs the product of its two nodes' `weights`.
    """

    graph: ArcGraph
    weights: Floats
    known: Sums


def fold_trees(network: Network, kept: Mask, whole: bool) -> Core:
    """Fold the pendant trees of the `kept` edges into the nodes from which they hang."""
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
    """Remove leaves one after another, and move each one's weight to its neighbour.

    `edges[v]` is the exclusive or of the numbers of v's edges, so for a leaf it is the only edge. `around[v]`
    is the weight of v's component. For each edge that goes, `below` gets the weight of its subtree, and
    `joined` the weight of the pairs that it merges into one node. A leaf that has most of its component's
    weight stays, because W - w would lose digits.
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
