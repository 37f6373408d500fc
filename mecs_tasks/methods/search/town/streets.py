"""The arrays of a search in a town, and the shortest paths through them.

A *trip* is an amount of traffic from one node to another. Each trip takes a shortest path over the kept
edges, and an edge stays kept only while it has a load. An edge's `price` is what a new path would have to pay
for it: 0 if the edge is kept, its cost if it is absent, and infinity if it is closed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.heap import ENTRY, Heap, pop, push
from mecs_tasks.methods.search.walk import uniform
from mecs_tasks.network import Mask
from mecs_tasks.reduction.shrunk import Shrunk

TRIP = record(origin="u4", target="u4", weight="f8", distance="f8", trial="f8")
"""A trip's path has the length `distance`, and would have the length `trial` after the move being tried."""

_EDGE = record(length="f8", price="f8", cost="f8", load="f8", trial="f8", counted="i8")
"""The move being tried would give an edge the load `trial`, or none unless `counted` is the present count."""

_NODE = record(key="f8", seen="i8", carried="f8", via="u4", previous="u4")
"""Search number `seen` reached this node at `key`, over the edge `via` from the node `previous`.

`carried` is the traffic that ends at the node or beyond it. It is 0 between searches.
"""

_STATUS = record(
    random="u8",  # the state of the random number generator
    work="i8",  # the arcs, nodes and edges that have been looked at
    moves="i8",
    searches="i8",
    count="i8",  # raising this number sets the trial load of every edge to 0
    cost="f8",  # the cost of the edges that have a load
    total="f8",  # the distance sum, or more if a trip could now do better by leaving its district
    best_cost="f8",  # a subgraph within this cost and the next total is a new best
    best_total="f8",
    improved="?",  # whether `Streets.best` is new
    on_cost="?",  # whether the limit is a budget
    limit="f8",  # the cost or the total to stay near
    tolerance="f8",  # straying this far from the limit changes the worth by a factor of e
    worth="f8",  # the cost that one unit of distance sum is worth at the limit
    temperature="f8",  # in units of cost
    typical_cost="f8",
)

_WORK_PER_PUSH = 12
"""An entry of the heap counts as this much work, where looking at an arc counts as 1."""


class Streets(NamedTuple):
    """The shrunk graph as kernels read it, with the state of the search.

    `out` and `into` list the arcs that leave and enter each node, and `ends` has the two ends of each arc.
    The `trips` are the problem's pairs, and origin i's trips begin at `first[i]`. `order` lists the nodes
    that the last search settled. `best` is the mask of the best answer that a move has reached.
    """

    out: Adjacency
    into: Adjacency
    ends: Indices
    trips: Records
    first: Indices
    edges: Records
    nodes: Records
    heap: Heap
    order: Indices
    best: Mask
    status: Records

    @classmethod
    def of(cls, graph: Shrunk, seed: int) -> Streets:
        arcs, everything = graph.arcs, np.ones(graph.edges, dtype=np.bool_)
        out, into = (
            Adjacency._make(column.astype(np.uint32) for column in way.leaving(graph.nodes, everything))
            for way in (arcs, arcs.reversed())
        )
        trips, edges = np.zeros(len(graph.pairs), TRIP), np.zeros(graph.edges, _EDGE)
        (trips["origin"], trips["target"]), trips["weight"] = graph.pairs.T, graph.weights
        edges["length"], edges["cost"] = graph.lengths, graph.costs
        nodes, status = np.zeros(graph.nodes, _NODE), np.zeros(1, _STATUS)
        heap, order = np.empty(len(arcs.edge) + 1, ENTRY), np.empty(graph.nodes, np.int64)
        status["random"], ends, first = seed, np.ascontiguousarray(arcs.ends), runs(graph.pairs[:, 0])
        return cls(out, into, ends, trips, first, edges, nodes, heap, order, everything, status)


def runs(values: Indices) -> Indices:
    """Return the index at which each run of equal `values` begins, and then the number of values."""
    return np.append(np.flatnonzero(np.diff(values, prepend=-1)), len(values))


@lean_kernel
def _search(
    streets: Streets, arcs: Adjacency, source: int, wanted: int, per_price: float, noise: float
) -> int:
    """Run Dijkstra's algorithm until `wanted` nodes that carry traffic are settled. Return all that are.

    An edge counts as its length plus `per_price` times its price. Infinity thus allows only kept edges.
    Each price is changed at random by up to the share `noise`.
    """
    status, nodes, heap = streets.status[0], streets.nodes, streets.heap
    status.searches += 1
    stamp, settled, work = status.searches, 0, 0
    nodes[source].key, nodes[source].seen = 0.0, stamp
    size = push(heap, 0, 0.0, source)
    while size and wanted:
        key, u = heap[0].key, np.uint32(heap[0].item)
        size = pop(heap, size)
        if key > nodes[u].key:
            continue
        streets.order[settled] = u
        settled, wanted = settled + 1, wanted - (nodes[u].carried > 0)
        for a in range(arcs.start[u], arcs.start[u + 1]):
            edge = streets.edges[arcs.edge[a]]
            further = key + edge.length
            if edge.price > 0:
                if per_price == np.inf or edge.price == np.inf:
                    continue
                further += per_price * edge.price * (1 + noise * (2 * uniform(status) - 1))
            node = nodes[arcs.head[a]]
            if node.seen != stamp or further < node.key:
                node.key, node.seen, node.via, node.previous = further, stamp, arcs.edge[a], u
                size, work = push(heap, size, further, arcs.head[a]), work + _WORK_PER_PUSH
        work += arcs.start[u + 1] - arcs.start[u]
    status.work += work
    return settled


@lean_kernel
def send(streets: Streets, trips: Records) -> int:
    """Send `trips`, which share an origin, over the kept edges, and return the number of settled nodes.

    This adds to the trial loads, and sets each trip's `trial` distance, which is infinite if it has no path.
    """
    status, nodes = streets.status[0], streets.nodes
    for trip in trips:
        nodes[trip.target].carried = trip.weight
    settled = _search(streets, streets.out, trips[0].origin, len(trips), np.inf, 0.0)
    for i in range(settled - 1, 0, -1):
        node = nodes[streets.order[i]]
        if node.carried > 0:
            edge = streets.edges[node.via]
            edge.trial = node.carried + (edge.trial if edge.counted == status.count else 0.0)
            edge.counted = status.count
            nodes[node.previous].carried += node.carried
            node.carried = 0.0
    nodes[trips[0].origin].carried = 0.0
    for trip in trips:
        node = nodes[trip.target]
        node.carried, trip.trial = 0.0, node.key if node.seen == status.searches else np.inf
    status.work += 2 * (settled + len(trips))
    return settled


@lean_kernel
def build(
    streets: Streets, arcs: Adjacency, source: int, ends: Indices, wanted: int, per_price: float, noise: float
) -> int:
    """Keep the best paths from `source` to the `wanted` nearest of `ends`, and return how many edges are new.

    The paths run along `arcs`, and `_search` explains `per_price` and `noise`.
    """
    nodes, new = streets.nodes, 0
    for v in ends:
        nodes[v].carried = 1.0
    for i in range(_search(streets, arcs, source, wanted, per_price, noise) - 1, 0, -1):
        node = nodes[streets.order[i]]
        if node.carried > 0:
            edge = streets.edges[node.via]
            new += edge.price > 0
            edge.price, node.carried, nodes[node.previous].carried = 0.0, 0.0, 1.0
    for v in ends:
        nodes[v].carried = 0.0
    nodes[source].carried = 0.0
    return new
