"""Distances from 16 sources at once, a lane each, for any lengths."""

import threading

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import ArcGraph, Floats, Nodes
from mecs_tasks.checking.sums.elimination import eliminate
from mecs_tasks.checking.sums.vectors import LANES, add_reached, new_table, relax
from mecs_tasks.kernels.compiler import lean_kernel

_SECONDS_PER_STEP = 4e-9
_STEPS_PER_NODE = 4


class Lanes:
    """Searches a graph. In a table that it returns, row `arrival[v]` has the distances to the node v."""

    def __init__(self, graph: ArcGraph) -> None:
        place, self._core, inward, self._outward = eliminate(graph.nodes, graph.arcs)
        self.nodes, self.departure, self.arrival = graph.nodes, place[graph.departure], place[graph.arrival]
        self._inward = inward.starts(graph.nodes), inward.head, inward.length
        self._outward_ends = self._outward.flipped().starts(graph.nodes)
        self._own = threading.local()

    def search(self, sources: NDArray[np.integer], rows: int | None = None) -> Floats:
        """The first `rows` of the table from up to 16 `sources`. The thread's next search overwrites it."""
        return self._search(sources, np.arange(len(sources)), rows or self.nodes)[0]

    def from_nearest(self, sources: NDArray[np.integer]) -> Floats:
        """Each node's distance from the nearest of any number of `sources`."""
        return self._search(sources, np.zeros(len(sources), np.int64), self.nodes)[0][self.arrival, 0]

    def seconds_per_source(self, rows: float = 1.0) -> float:
        """For this share of the `rows`. It is estimated from one search's steps, the same on any machine."""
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
    """For each lane, over the rows that it reaches: their weight, and their weighted distances."""
    sums = np.zeros((2, LANES))
    _weigh(table, weights, sums)
    return sums[0], sums[1]


@lean_kernel
def _weigh(table: Floats, weights: Floats, sums: Floats) -> None:
    for v in range(len(table)):
        add_reached(sums, table, v, weights[v])
