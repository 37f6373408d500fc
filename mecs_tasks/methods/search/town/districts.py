"""Divides a town into districts, within each of which a move can be judged on its own.

A *district* is the set of nodes that are nearest to one of some random centres. The path of every trip is cut
wherever it passes from one district to another, and the pieces are its *legs*. A leg is a trip in its own
right, and legs with the same two ends are merged. So a district has only a few origins, however many trips
cross it. While the ends of the legs stay fixed, shortening a leg shortens the distance sum by as much.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mecs_tasks.kernels.arrays import Floats, Indices, Records
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.methods.search.town.streets import TRIP, Streets, runs, send
from mecs_tasks.reduction.shrunk import Shrunk

_NODES_PER_CALL = 300_000
"""One call of a kernel takes as many origins as can settle this many nodes, so that it soon returns."""

_MOST_CUT = 1 / 2
"""Districts are made larger while they cut more than this share of the edges, as few moves fit in them."""


class Districts(NamedTuple):
    """The `legs` and the inner `edges` of all districts, in the order of the districts.

    District d has the origins from `first_origin[d]` on, and the edges from `first_edge[d]` on. The legs of
    origin i begin at `first_leg[i]`.
    """

    legs: Records
    first_leg: Indices
    first_origin: Indices
    edges: Indices
    first_edge: Indices

    @classmethod
    def of(cls, graph: Shrunk, streets: Streets, district: Indices, check: Callable[[], None]) -> Districts:
        """Send every trip over the kept edges, as `send` does, and cut its path. `check` the time meanwhile.

        `district` has the number of each node's district.
        """
        nodes, parts, origins = graph.nodes, [], max(1, _NODES_PER_CALL // graph.nodes)
        room, entry, leaving = np.empty(origins * nodes, TRIP), np.empty(nodes, np.int64), np.zeros(nodes)
        for i in range(0, len(streets.first) - 1, origins):
            check()
            count = _cut(streets, streets.first[i : i + origins + 1], district, entry, leaving, room)
            parts.append(_merged(room[:count], nodes))
        legs = _merged(np.concatenate(parts), nodes) if len(parts) > 1 else parts[0]
        legs = legs[np.argsort(district[legs["origin"]], kind="stable")]
        first_leg, numbers = runs(legs["origin"].astype(np.int64)), np.arange(district.max() + 2)
        first_origin = np.searchsorted(district[legs["origin"][first_leg[:-1]]], numbers)
        home, other = district[graph.ends].T
        edges = np.flatnonzero(home == other)
        edges = edges[np.argsort(home[edges], kind="stable")]
        return cls(legs, first_leg, first_origin, edges, np.searchsorted(home[edges], numbers))


def divide(graph: Shrunk, streets: Streets, size: float, rng: np.random.Generator) -> Indices:
    """Return a district for each node, such that a district has `size` nodes on average, or more."""
    plain = len(graph.zones)
    while (count := round(plain / size)) > 1:
        district, queue = np.full(graph.nodes, -1), rng.permutation(graph.nodes)
        district[queue[:count]] = np.arange(count)
        _spread(streets, district, queue, count)
        district[plain:] = district[:plain][graph.zones]  # a zone and its extra node stay together
        if np.diff(district[graph.ends]).astype(np.bool_).mean() <= _MOST_CUT:
            return district + 1  # the nodes that no centre reaches form a district too
        size *= 2
    return np.zeros(graph.nodes, dtype=np.int64)


def _merged(legs: Records, nodes: int) -> Records:
    """Return the `legs` sorted by their ends, with those that have the same ends merged into one."""
    keys, index = np.unique(legs["origin"].astype(np.int64) * nodes + legs["target"], return_inverse=True)
    merged = np.zeros(len(keys), TRIP)
    (merged["origin"], merged["target"]), merged["weight"] = (
        divmod(keys, nodes),
        np.bincount(index, legs["weight"]),
    )
    return merged


@lean_kernel
def _cut(
    streets: Streets, first: Indices, district: Indices, entry: Indices, leaving: Floats, legs: Records
) -> int:
    """Send the trips of the origins in `first`, write their `legs`, and return the number of legs.

    For one origin at a time, the path to node v enters v's district at `entry[v]`. `leaving[v]` is the
    traffic that ends at v or leaves the district there. At an entry, it also counts all that passes.
    """
    nodes, order, count = streets.nodes, streets.order, 0
    for i in range(len(first) - 1):
        trips = streets.trips[first[i] : first[i + 1]]
        settled = send(streets, trips)
        entry[order[0]] = order[0]
        for v in order[1:settled]:
            entry[v] = entry[nodes[v].previous] if district[nodes[v].previous] == district[v] else v
        for trip in trips:
            leaving[trip.target] = trip.weight
        for v in order[settled - 1 : 0 : -1]:
            if entry[v] == v:
                leaving[nodes[v].previous] += leaving[v]
            elif leaving[v] > 0:
                legs[count].origin, legs[count].target, legs[count].weight = entry[v], v, leaving[v]
                leaving[entry[v]] += leaving[v]
                count += 1
            leaving[v] = 0.0
        leaving[order[0]] = 0.0
    return count


@lean_kernel
def _spread(streets: Streets, district: Indices, queue: Indices, size: int) -> None:
    """Give each node the district of the nearest of the first `size` nodes of `queue`, ignoring direction."""
    done = 0
    while done < size:
        u, done = queue[done], done + 1
        for arcs in streets.out, streets.into:
            for v in arcs.head[arcs.start[u] : arcs.start[u + 1]]:
                if district[v] < 0:
                    district[v], queue[size] = district[u], v
                    size += 1
