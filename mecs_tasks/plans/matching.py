"""Finds the edges of a network that a plan names by the labels of their ends.

A plan has often passed through other software, so labels are compared as `NodeIndex` compares them: 1, "1"
and 1.0 are the same node. In an undirected network, the order of an edge's ends does not matter.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np

from mecs_tasks.graphs.labels.node_index import NodeIndex
from mecs_tasks.network import Mask, Network
from mecs_tasks.verify import edges_between


def match_edges(network: Network, pairs: Iterable[Sequence[Any]]) -> tuple[Mask, list[Sequence[Any]]]:
    """Return the mask of the edges that the `pairs` of labels name, and the pairs that name no edge."""
    named, find = list(pairs), cache(NodeIndex(network.labels).find)
    nodes = [-1 if (node := find(str(label))) is None else node for pair in named for label in pair[:2]]
    edges = edges_between(network, np.array(nodes, dtype=np.int64).reshape(-1, 2))
    kept = np.zeros(network.edges, dtype=np.bool_)
    kept[edges[edges >= 0]] = True
    return kept, [named[row] for row in np.flatnonzero(edges < 0)]
