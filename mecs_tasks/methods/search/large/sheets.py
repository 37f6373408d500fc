"""Computes the distances from a whole line of sources at once, by the algorithm of Bellman and Ford.

A *sheet* is a flat array with one line of cells for each node. A *lane* is one position within the lines, and
lane i holds the distances from source i. One vector instruction thus relaxes an arc for all sources. `meter`
and `sampled_rows` compute their distances in this way.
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
    """Adjacency lists with lengths. The arcs of node v are `start[v]` .. `start[v + 1] - 1`."""

    start: Indices
    head: Indices
    length: Indices


class DistanceSheet:
    """A sheet, and the steps that fill it.

    `table` shows the flat `cells` with a row for each node. The largest value of a cell stands for no path.
    """

    def __init__(self, nodes: int, cell: np.dtype, check_time: Callable[[], None]) -> None:
        self.lanes, self.no_path = cells_per_line(cell.itemsize), int(np.iinfo(cell).max)
        self.cells = aligned(nodes * self.lanes, cell)
        self.table = self.cells.reshape(nodes, self.lanes)
        self._changed = np.zeros(nodes, dtype=np.bool_)
        self._check_time = check_time

    def start(self, sources: Indices) -> None:
        """Clear the sheet, and give the `sources` a distance of 0. Their last axis runs along the lanes."""
        self.cells[:] = self.no_path
        self.table[sources, np.arange(sources.shape[-1])] = 0
        self._changed[:] = False
        self._changed[sources] = True

    def spread(self, star: Star, order: Indices) -> None:
        """Relax the arcs of the nodes in `order`, forwards and backwards in turn, until no distance falls."""
        backwards = False
        while _sweep(star, self.cells, self._changed, order, backwards):
            self._check_time()
            backwards = not backwards

    def gather(self, star: Star, order: Indices) -> None:
        """Let each node in `order` take any shorter distances that its neighbours in `star` offer."""
        _gather(star, self.cells, order)


@lean_kernel
def _sweep(star: Star, cells: NDArray[Any], changed: Mask, order: Indices, backwards: bool) -> bool:
    """Relax the arcs of each node whose distances have `changed`; return whether there was such a node."""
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
