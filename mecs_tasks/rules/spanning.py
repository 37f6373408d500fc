"""The rule that each block stays connected, and its partition rows: k parts need k - 1 edges between them."""

import numpy as np

from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import kernel
from mecs_tasks.kernels.cuts import NO_PAIR, Cuts
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.network import Mask

_THRESHOLDS = (2.0, 0.99, 0.7, 0.4, 0.01)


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
        room = Cuts.room(len(_THRESHOLDS) * 2 * int(self._first[-1]), len(_THRESHOLDS) * 3 * len(x))
        return room.head(_find(alive, self._first, x, np.array(_THRESHOLDS), room))


@kernel
def _find(graph: Adjacency, first: Indices, x: Floats, thresholds: Floats, out: Cuts) -> int:
    """Edges above a threshold make parts. The largest is the hub, and takes in each part tied to it by
    a total of 1. Each connected group of the other parts needs as many edges as it has parts.
    """
    start, neighbour, edge = graph
    nodes = len(start) - 1
    order, part_start = np.empty(nodes, np.int64), np.empty(nodes + 1, np.int64)
    queue = np.empty(nodes, np.int64)
    cuts = entries = 0
    for threshold in thresholds:
        part, tie, group = np.zeros(nodes, np.int64), np.zeros(nodes + 1), np.zeros(nodes + 1, np.int64)
        parts = filled = part_start[0] = 0
        for block in range(len(first) - 1):
            lowest = hub = parts + 1
            for root in range(first[block], first[block + 1]):
                if part[root]:
                    continue
                parts += 1
                order[filled], part[root], i = root, parts, filled
                filled += 1
                while i < filled:
                    for j in range(start[order[i]], start[order[i] + 1]):
                        if x[edge[j]] >= threshold and part[neighbour[j]] == 0:
                            order[filled], part[neighbour[j]] = neighbour[j], parts
                            filled += 1
                    i += 1
                part_start[parts] = filled
                if filled - part_start[parts - 1] > part_start[hub] - part_start[hub - 1]:
                    hub = parts

            for seed in range(lowest - 1, parts + 1):  # first the hub, then each group
                growing_hub = seed < lowest
                leader = hub if growing_hub else seed
                if group[leader]:
                    continue
                queue[0], group[leader], size, i, total, end = leader, leader, 1, 0, 0.0, entries
                while i < size:
                    p = queue[i]
                    i += 1
                    for k in range(part_start[p - 1], part_start[p]):
                        for j in range(start[order[k]], start[order[k] + 1]):
                            q = part[neighbour[j]]
                            tie[q] += x[edge[j]] if growing_hub else 0.0
                            if group[q] == 0 and (tie[q] > 0.999 or not growing_hub):
                                queue[size], group[q] = q, leader
                                size += 1
                            if not growing_hub and (group[q] == hub or p < q):
                                out.edge[end], out.coefficient[end] = edge[j], 1.0
                                total, end = total + x[edge[j]], end + 1
                if not growing_hub and total < size - 0.02:
                    out.pair[cuts], out.rhs[cuts], out.start[cuts + 1] = NO_PAIR, size, end
                    cuts, entries = cuts + 1, end

            for p in range(lowest, parts + 1):  # and each part on its own
                total, end = 0.0, entries
                for k in range(part_start[p - 1], part_start[p]):
                    for j in range(start[order[k]], start[order[k] + 1]):
                        if part[neighbour[j]] != p:
                            out.edge[end], out.coefficient[end] = edge[j], 1.0
                            total, end = total + x[edge[j]], end + 1
                if parts > lowest and total < 0.98:
                    out.pair[cuts], out.rhs[cuts], out.start[cuts + 1] = NO_PAIR, 1.0, end
                    cuts, entries = cuts + 1, end
    return cuts
