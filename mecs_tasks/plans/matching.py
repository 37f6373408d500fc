"""Finds the edges of a network that a plan names by the labels of their ends.

A plan has often passed through other software, so labels are compared as `NodeIndex` compares them: 1, "1"
and 1.0 are the same node. In an undirected network, the order of an edge's ends does not matter.
"""

import json
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.labels.node_index import NodeIndex
from mecs_tasks.graphs.maps.places import node_places
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem.identity import digest
from mecs_tasks.verify import edges_between

_NEARNESS = 0.1
"""A place stands for its nearest node only if that is within this share of the way to the next nearest.

That allows for rounded coordinates and for line ends that a tolerance has joined, but not for a new site."""


def match_edges(network: Network, pairs: Iterable[Sequence[Any]]) -> tuple[Mask, list[Sequence[Any]]]:
    """Return the mask of the edges that the `pairs` of labels name, and the pairs that name no edge."""
    named, find = list(pairs), cache(NodeIndex(network.labels).find)
    nodes = [-1 if (node := find(str(label))) is None else node for pair in named for label in pair[:2]]
    edges = edges_between(network, np.array(nodes, dtype=np.int64).reshape(-1, 2))
    kept = np.zeros(network.edges, dtype=np.bool_)
    kept[edges[edges >= 0]] = True
    return kept, [named[row] for row in np.flatnonzero(edges < 0)]


def match_nodes(plan: Draft, network: Network) -> NDArray[np.int64]:
    """Return the network's number for each node of the `plan`, or -1 where it has no such node.

    If both are maps, a node whose label is unknown is sought by its place, and the plan gets a notice.
    """
    # A table of links spells a label such as (0, 1) as the JSON list [0, 1]. Some formats escape accents.
    tuples = ((node, label) for node, label in enumerate(network.labels) if isinstance(label, tuple))
    as_list = {
        json.dumps(label, ensure_ascii=escaped, default=str): node
        for node, label in tuples
        for escaped in (False, True)
    }
    find = NodeIndex(network.labels).find
    found = (as_list.get(str(label), -1) if (node := find(label)) is None else node for label in plan.labels)
    nodes = np.fromiter(found, dtype=np.int64)
    if (nodes < 0).any() and (own := node_places(plan, "")) and (known := node_places(network, network.name)):
        from scipy.spatial import KDTree

        sought = np.flatnonzero((nodes < 0) & ~np.isnan(own.points[:, 0]))
        placed = np.flatnonzero(~np.isnan(known.points[:, 0]))
        gaps, nearest = KDTree(known.points[placed]).query(own.points[sought], k=2)
        if (near := gaps[:, 0] < _NEARNESS * gaps[:, 1]).any():
            nodes[sought[near]] = placed[nearest[near, 0]]
            plan.notices.append(f"found {counted(int(near.sum()), 'node')} by place, and not by label")
    return nodes


def plan_digest(network: Network, kept: Mask) -> str:
    """Return a digest of the labels of the `kept` edges, which does not depend on their order."""
    pairs = [[str(network.labels[node]) for node in ends] for ends in network.ends[kept].tolist()]
    return digest(json.dumps(sorted(pairs if network.directed else map(sorted, pairs))))
