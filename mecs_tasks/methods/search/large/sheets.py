"""Distances from a line of sources at once, by sweeps of Bellman and Ford.

A *sheet* is a flat array with one line of cells for each node; lane i has the distances from source i.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.lines import aligned, below, cells_per_line, lesser, load, plus, store, width
from mecs_tasks.network import Mask


class Star(NamedTuple):
    """The arcs of node v are `start[v]` .. `start[v + 1] - 1`, each with its `head` and `length`."""

    start: Indices
    head: Indices
    length: Indices


class DistanceSheet:
    """Its `table` has a row for each node. The largest value of a cell stands for no path."""

    def __init__(self, nodes: int, cell: np.dtype, check_time: Callable[[], None]) -> None:
        self.lanes, self.no_path = cells_per_line(cell.itemsize), int(np.iinfo(cell).max)
        self.cells = aligned(nodes * self.lanes, cell)
        self.table = self.cells.reshape(nodes, self.lanes)
        self._changed = np.zeros(nodes, dtype=np.bool_)
        self._check_time = check_time

    def start(self, sources: Indices) -> None:
        """Forget all. The last axis of `sources` runs along the lanes."""
        self.cells[:] = self.no_path
        self.table[sources, np.arange(sources.shape[-1])] = 0
        self._changed[:] = False
        self._changed[sources] = True

    def spread(self, star: Star, order: Indices) -> None:
        """Pass distances along the arcs of the nodes in `order`, to and fro, until none falls."""
        backwards = False
        while _sweep(star, self.cells, self._changed, order, backwards):
            self._check_time()
            backwards = not backwards

    def gather(self, star: Star, order: Indices) -> None:
        """Give each node in `order` its least distance by way of the heads of its arcs."""
        _gather(star, self.cells, order)


@lean_kernel
def _sweep(star: Star, cells: NDArray[Any], changed: Mask, order: Indices, backwards: bool) -> bool:
    """Whether any node had news."""
    news = False
    for i in range(len(order)):
        x = order[len(order) - 1 - i if backwards else i]
        if changed[x]:
            changed[x], news, line = False, True, load(cells, x * width(cells))
            for a in range(star.start[x], star.start[x + 1]):
                y = star.head[a]
                new, old = plus(line, star.length[a]), load(cells, y * width(cells))
                if below(new, old):
                    store(cells, y * width(cells), lesser(new, old))
                    changed[y] = True
    return news


@lean_kernel
def _gather(star: Star, cells: NDArray[Any], order: Indices) -> None:
    for x in order:
        line = load(cells, x * width(cells))
        for a in range(star.start[x], star.start[x + 1]):
            line = lesser(line, plus(load(cells, star.head[a] * width(cells)), star.length[a]))
        store(cells, x * width(cells), line)
