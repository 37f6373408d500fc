"""Finds the distances from 16 sources at once, for any lengths.

The table of distances has a row for each node and a column, called a *lane*, for each source. One vector
instruction relaxes an arc in all lanes. After `elimination`, a search is one pass towards the core,
Bellman-Ford within the core, and one pass back out.
"""

import threading

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import ArcGraph, Floats, Nodes
from mecs_tasks.checking.sums.elimination import eliminate
from mecs_tasks.checking.sums.vectors import LANES, add_reached, new_table, relax
from mecs_tasks.kernels.compiler import lean_kernel

_SECONDS_PER_STEP = 4e-9
"""The time to relax one arc in all lanes. It serves to choose a way of summing, and a sample's size."""
_STEPS_PER_NODE = 4
"""Clearing and weighing a node's row counts as this many steps in that estimate."""


class Lanes:
    """Searches a graph. In a table that it returns, row `arrival[v]` has the distances to the node v."""

    def __init__(self, graph: ArcGraph) -> None:
        place, self._core, inward, self._outward = eliminate(graph.nodes, graph.arcs)
        self.nodes, self.departure, self.arrival = graph.nodes, place[graph.departure], place[graph.arrival]
        self._inward = inward.starts(graph.nodes), inward.head, inward.length
        self._outward_ends = self._outward.flipped().starts(graph.nodes)
        self._own = threading.local()

    def search(self, sources: NDArray[np.integer], rows: int | None = None) -> Floats:
        """Return the first `rows` of the table for up to 16 `sources`.

        The next search in the same thread overwrites the table.
        """
        return self._search(sources, np.arange(len(sources)), rows or self.nodes)[0]

    def from_nearest(self, sources: NDArray[np.integer]) -> Floats:
        """Return each node's distance from the nearest of any number of `sources`."""
        return self._search(sources, np.zeros(len(sources), np.int64), self.nodes)[0][self.arrival, 0]

    def seconds_per_source(self, rows: float = 1.0) -> float:
        """Estimate the time of a search that fills this share of the `rows`, divided by its 16 sources.

        The estimate counts the steps of a trial search, so it is the same on any machine.
        """
        sources = np.linspace(0, len(self.departure) - 1, LANES).astype(np.int64)
        steps = self._search(sources, np.arange(LANES), self.nodes)[1]
        return (
            (steps + rows * (len(self._outward.tail) + _STEPS_PER_NODE * self.nodes))
            * _SECONDS_PER_STEP
            / LANES
        )

    def _search(
        self, sources: NDArray[np.integer], lanes: NDArray[np.int64], rows: int
    ) -> tuple[Floats, int]:
        """Search from each source in its lane. Return the table, and the steps before the last pass."""
        if not hasattr(self._own, "table"):
            self._own.table = new_table(self.nodes, LANES, np.float64)
        starts = self.departure[sources]
        needed = max(rows, self._core, int(starts.max(initial=0)) + 1)
        table, changed = self._own.table[:needed], np.zeros(needed, dtype=np.bool_)
        table.fill(np.inf)
        table[starts, lanes], changed[starts] = 0, True
        steps = more = _push(table, changed, *self._inward, needed - 1, -1, -1)
        while more:  # Bellman-Ford on the core, to and fro
            more = _push(table, changed, *self._inward, 0, self._core, 1)
            more += _push(table, changed, *self._inward, self._core - 1, -1, -1)
            steps += more
        _relax_all(table, *self._outward, int(self._outward_ends[rows]))
        return table[:rows], steps


@lean_kernel
def _push(
    table: Floats,
    changed: NDArray[np.bool_],
    start: NDArray[np.int64],
    head: Nodes,
    length: Floats,
    first: int,
    stop: int,
    step: int,
) -> int:
    """Relax the arcs out of each node in the range whose row has changed, and count them."""
    steps = 0
    for u in range(first, stop, step):
        if changed[u]:
            changed[u] = False
            for a in range(start[u], start[u + 1]):
                changed[head[a]] |= relax(table, head[a], u, length[a])
            steps += start[u + 1] - start[u]
    return steps


@lean_kernel
def _relax_all(table: Floats, tail: Nodes, head: Nodes, length: Floats, arcs: int) -> None:
    for a in range(arcs):
        relax(table, head[a], tail[a], length[a])


def weigh(table: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return for each lane the total weight of the rows that it reaches, and their weighted distances."""
    sums = np.zeros((2, LANES))
    _weigh(table, weights, sums)
    return sums[0], sums[1]


@lean_kernel
def _weigh(table: Floats, weights: Floats, sums: Floats) -> None:
    for v in range(len(table)):
        add_reached(sums, table, v, weights[v])
