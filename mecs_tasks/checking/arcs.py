"""Turns a subgraph into plain arcs, so that the checker's searches need not know of direction or zones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.network import Mask, Network

Floats = NDArray[np.float64]
Nodes = NDArray[np.int32]


class PlainArcs(NamedTuple):
    """A list of arcs. Arc a leads from the node `tail[a]` to the node `head[a]`, and has `length[a]`."""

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
        """Return where each node's arcs begin, once they are sorted by tail. A last entry marks the end."""
        return np.concatenate([[0], np.bincount(self.tail, minlength=nodes).cumsum()])


class ArcGraph(NamedTuple):
    """A subgraph as arcs. Paths leave the network's node v at `departure[v]`, and reach it at `arrival[v]`.

    The two differ only for a zone. The arcs into a zone lead to a copy of it that has no way out, so no path
    passes through.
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
        """Return the graph with every arc reversed, in which a search finds the distances to its source."""
        return ArcGraph(self.nodes, self.arcs.flipped(), self.arrival, self.departure)


def two_way(network: Network) -> bool:
    """Return whether the network has neither direction nor zones, so paths can be reversed and joined."""
    return not network.directed and (network.zones is None or not network.zones.values.any())


def people(network: Network) -> Floats:
    """Return each node's population, or 1. Without demands, a pair weighs the product of its two values."""
    return np.ones(network.nodes) if network.population is None else network.population.values
