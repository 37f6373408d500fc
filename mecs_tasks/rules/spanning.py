"""The rule that each block stays connected, and its partition rows: k parts need k - 1 edges between them."""

import numpy as np

from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import kernel, step
from mecs_tasks.kernels.cuts import NO_PAIR, Cuts
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.network import Mask

_THRESHOLDS = (2.0, 0.99, 0.7, 0.4, 0.01)
_WANTS = (0.995, 0.9, 0.6)
_SWEEPS = 8
_VIOLATION = 0.02


class Spanning:
    """Block b has the nodes `first[b]` .. `first[b + 1] - 1`."""

    def __init__(self, ends: Indices, first: Indices) -> None:
        self._ends = ends
        self._first = first

    def holds(self, kept: Mask) -> bool:
        forest = minimum_forest(self._ends[kept], np.zeros(kept.sum()))
        return bool(forest.sum() == self._first[-1] - len(self._first) + 1)

    def cuts(self, alive: Adjacency, x: Floats) -> Cuts:
        """A heuristic, which finds a row for any disconnected integer point."""
        families = len(_THRESHOLDS) * len(_WANTS)
        room = Cuts.room(families * int(self._first[-1]), families * 2 * len(x))
        return room.head(_find(alive, self._first, self._ends, x, room))


@kernel
def _find(graph: Adjacency, first: Indices, ends: Indices, x: Floats, out: Cuts) -> int:
    """Edges above a threshold make parts, and each part but one of a block needs an edge of its own.

    So the edges are shared out between their ends as evenly as can be. Each connected group of parts that get
    too little needs as many edges as it has parts.
    """
    start, neighbour, edge = graph
    nodes, cuts = len(start) - 1, 0
    part, order, queue = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    part_start, group = np.empty(nodes + 1, np.int64), np.empty(nodes, np.int64)
    load, between, given = np.empty(nodes), np.empty(len(x), np.int64), np.empty(len(x))
    for threshold in _THRESHOLDS:
        parts = _split(graph, first, x, threshold, part, order, part_start, load)
        _share_out(ends, x, part, load, between, given)
        for wanted in _WANTS:
            for p in range(parts):
                group[p] = -1
            for seed in range(parts):
                if load[seed] >= wanted or group[seed] >= 0:
                    continue
                queue[0], group[seed], size, done, total, end = seed, seed, 1, 0, 0.0, out.start[cuts]
                while done < size:
                    p, done = queue[done], done + 1
                    for v in order[part_start[p] : part_start[p + 1]]:
                        for j in range(start[v], start[v + 1]):
                            q = part[neighbour[j]]
                            if load[q] < wanted and group[q] < 0:
                                queue[size], group[q], size = q, seed, size + 1
                            if load[q] >= wanted or p < q:
                                out.edge[end], out.coefficient[end] = edge[j], 1.0
                                total, end = total + x[edge[j]], end + 1
                if total < size - _VIOLATION:
                    out.pair[cuts], out.rhs[cuts], out.start[cuts + 1] = NO_PAIR, size, end
                    cuts += 1
    return cuts


@step
def _split(
    graph: Adjacency,
    first: Indices,
    x: Floats,
    threshold: float,
    part: Indices,
    order: Indices,
    part_start: Indices,
    load: Floats,
) -> int:
    """Number the parts, and list their nodes in `order`. The largest of each block needs no `load`."""
    start, neighbour, edge = graph
    parts = filled = part_start[0] = 0
    for v in range(len(part)):
        part[v] = -1
    for block in range(len(first) - 1):
        largest = parts
        for root in range(first[block], first[block + 1]):
            if part[root] >= 0:
                continue
            order[filled], part[root], done, filled = root, parts, filled, filled + 1
            while done < filled:
                for j in range(start[order[done]], start[order[done] + 1]):
                    if x[edge[j]] >= threshold and part[neighbour[j]] < 0:
                        order[filled], part[neighbour[j]], filled = neighbour[j], parts, filled + 1
                done += 1
            part_start[parts + 1], load[parts] = filled, 0.0
            if filled - part_start[parts] > part_start[largest + 1] - part_start[largest]:
                largest = parts
            parts += 1
        load[largest] = np.inf
    return parts


@step
def _share_out(
    ends: Indices, x: Floats, part: Indices, load: Floats, between: Indices, given: Floats
) -> None:
    """Each edge `between` two parts has `given` so much of its x to the first, and the rest to the second."""
    count = 0
    for e in range(len(x)):
        if x[e] > 0 and part[ends[e, 0]] != part[ends[e, 1]]:
            between[count], given[e], count = e, 0.0, count + 1
            load[part[ends[e, 1]]] += x[e]
    for _ in range(_SWEEPS):
        for e in between[:count]:
            p, q = part[ends[e, 0]], part[ends[e, 1]]
            moved = min(max((load[q] - load[p]) / 2, -given[e]), x[e] - given[e])
            given[e], load[p], load[q] = given[e] + moved, load[p] + moved, load[q] - moved
