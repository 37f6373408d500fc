"""A subgraph as plain arcs, so that no search needs to know of direction or zones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.network import Mask, Network

Floats = NDArray[np.float64]
Nodes = NDArray[np.int32]


class PlainArcs(NamedTuple):
    tail: Nodes
    head: Nodes
    length: Floats

    @classmethod
    def both_ways(cls, ends: NDArray[np.integer], lengths: Floats) -> PlainArcs:
        u, v = ends.T.astype(np.int32)
        return cls(np.concatenate([u, v]), np.concatenate([v, u]), np.tile(lengths, 2))

    def chosen(self, which: NDArray[np.bool_] | NDArray[np.integer]) -> PlainArcs:
        return PlainArcs(self.tail[which], self.head[which], self.length[which])

    def flipped(self) -> PlainArcs:
        return PlainArcs(self.head, self.tail, self.length)

    def renumbered(self, number: Nodes) -> PlainArcs:
        return PlainArcs(number[self.tail], number[self.head], self.length)

    def by_tail(self) -> PlainArcs:
        return self.chosen(np.argsort(self.tail, kind="stable"))

    def starts(self, nodes: int) -> NDArray[np.int64]:
        """If the arcs are sorted by tail, those of node v are `starts[v]` up to `starts[v + 1]`."""
        return np.concatenate([[0], np.bincount(self.tail, minlength=nodes).cumsum()])


class ArcGraph(NamedTuple):
    """The network's node v is left from `departure[v]`, and reached at `arrival[v]`.

    The two differ only for a zone: its arcs in lead to a copy of it that has no way out.
    """

    nodes: int
    arcs: PlainArcs
    departure: Nodes
    arrival: Nodes

    @classmethod
    def of(cls, network: Network, kept: Mask) -> ArcGraph:
        ends, lengths = network.ends[kept], network.lengths[kept]
        arcs = PlainArcs.both_ways(ends, lengths)
        arcs = arcs.chosen(np.arange(len(ends))) if network.directed else arcs
        departure = np.arange(network.nodes, dtype=np.int32)
        arrival = departure.copy()
        if network.zones is not None:
            arrival[network.zones.values] = network.nodes + np.arange(network.zones.values.sum())
        return cls(int(arrival.max()) + 1, arcs._replace(head=arrival[arcs.head]), departure, arrival)

    def flipped(self) -> ArcGraph:
        """With every arc turned round: distances from a node are then those to it."""
        return ArcGraph(self.nodes, self.arcs.flipped(), self.arrival, self.departure)


def two_way(network: Network) -> bool:
    """Whether every path can be walked back, and any two paths that meet can be joined."""
    return not network.directed and (network.zones is None or not network.zones.values.any())


def people(network: Network) -> Floats:
    """A pair without a demand of its own weighs the product of these."""
    return np.ones(network.nodes) if network.population is None else network.population.values
