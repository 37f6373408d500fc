"""The constraint that each block stays connected.

Its cuts come from partitions: if a block's nodes are split into k *parts*, an answer keeps at least k - 1
edges between the parts. The search for a violated partition is a heuristic, which `_find` describes.
"""

import numpy as np

from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import kernel, step
from mecs_tasks.kernels.cuts import NO_PAIR, Cuts
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.network import Mask

_THRESHOLDS = (2.0, 0.99, 0.7, 0.4, 0.01)
"""The edges whose x reaches a threshold join their ends into one part. Each threshold gives a partition, from
single nodes to the components of the point. More thresholds find more cuts, and take longer."""
_WANTS = (0.995, 0.9, 0.6)
"""`_find` groups the parts that receive less x than one of these. Lower ones give smaller groups."""
_SWEEPS = 8
"""The passes over the edges that even out the shares. The shares need not be exact for a cut to be true."""
_VIOLATION = 0.02
"""A cut must be violated by this much to be returned. One that is barely violated barely raises a bound."""


class Spanning:
    """The constraint that each block is connected. Block b has the nodes `first[b]` to `first[b + 1] - 1`."""

    def __init__(self, ends: Indices, first: Indices) -> None:
        self._ends = ends
        self._first = first

    def holds(self, kept: Mask) -> bool:
        forest = minimum_forest(self._ends[kept], np.zeros(kept.sum()))
        # Each block has its own copies of its cut nodes, so a full forest has nodes minus blocks edges.
        return bool(forest.sum() == self._first[-1] - len(self._first) + 1)

    def cuts(self, alive: Adjacency, x: Floats) -> Cuts:
        """Return cuts that `x` violates. Some may be missed, but a disconnected subgraph always gets one."""
        families = len(_THRESHOLDS) * len(_WANTS)
        room = Cuts.room(families * int(self._first[-1]), families * 2 * len(x))
        return room.head(_find(alive, self._first, self._ends, x, room))


@kernel
def _find(graph: Adjacency, first: Indices, ends: Indices, x: Floats, out: Cuts) -> int:
    """Write the cuts of violated partitions to `out`, and return their number.

    Take a block's largest part as the root of a spanning tree. Every other part then has an edge of its own,
    which leads towards the root. So the edges that leave any of g such parts have an x of at least g in all.
    To find parts that violate this, the x of each edge between two parts is shared out between them as evenly
    as possible. `load` is what a part receives, and neighbouring parts that receive too little form a group.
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
    """Split the nodes into parts along the edges whose x reaches `threshold`, and return their count.

    `part` gets each node's part. `order` lists the nodes by part, and part p begins at `part_start[p]`. The
    largest part of each block needs no edge of its own, so its `load` is made infinite.
    """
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
    """Share the x of each edge between two parts so that the `load` of the parts is as even as possible.

    `between` gets those edges. Edge e gives `given[e]` to the part of its first end, and the other the rest.
    """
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
