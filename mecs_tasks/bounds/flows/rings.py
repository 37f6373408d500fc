"""Find the bridges and the rings of a graph, and give the edges of a ring a tighter capacity.

A *ring* is a largest set of edges of which any two together disconnect the graph. The plainest example is a
chain of nodes of degree 2. Without the k edges of a ring, its block falls into k parts, the *beads*, which
those edges join in a circle.

An answer drops at most one edge of a ring. A path between two beads goes one way round the circle, and takes
every ring edge on that *side*. So a side's capacity is 1 - sum(1 - x) over its edges. That can be far below
the least x among them, which makes the Benders cuts much stronger on sparse networks.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import kernel, step
from mecs_tasks.kernels.cuts import NO_PAIR, Cuts
from mecs_tasks.network import Mask


class Rings(NamedTuple):
    """The rings of a graph.

    Ring r has the edges `members[start[r]:start[r + 1]]`, and the i-th of them leads from bead i to the next
    bead. Edge e is at `place[e]` in the ring `ring[e]`, which is -1 if it is in none. A node v of the block
    of ring r lies in the bead `bead[row[r] + v]`.
    """

    ring: Indices
    place: Indices
    start: Indices
    members: Indices
    row: Indices
    bead: np.ndarray

    @classmethod
    def none(cls, edges: int) -> "Rings":
        """Return the value that says that none of the `edges` is in a ring."""
        place, nothing = np.zeros(edges, dtype=np.int64), np.zeros(0, dtype=np.int64)
        return cls(place - 1, place, np.zeros(1, dtype=np.int64), nothing, nothing, nothing.astype(np.int32))

    def rows(self) -> Cuts:
        """Return one cut for each ring of k edges, which says that the sum of their x is at least k - 1."""
        pair, members = np.full(len(self.row), NO_PAIR), self.members.astype(np.int32)
        return Cuts(pair, np.diff(self.start) - 1.0, self.start, members, np.ones(len(members)))


@step
def side_of_ring(rings: Rings, ring: int, s: int, t: int) -> tuple[int, int]:
    """Return `low` and `high`: the places `low` .. `high - 1` are one side of the ring for s and t."""
    a, b = rings.bead[rings.row[ring] + s], rings.bead[rings.row[ring] + t]
    return min(a, b), max(a, b)


@step
def capacity_in_ring(rings: Rings, dropped: Floats, e: int, s: int, t: int) -> float:
    """Return the capacity of the ring edge `e` for a flow from s to t: 1 - sum(1 - x) over its side.

    `dropped[i]` is the sum of 1 - x over the first i entries of `rings.members`.
    """
    ring = rings.ring[e]
    low, high = side_of_ring(rings, ring, s, t)
    base = rings.start[ring]
    between = dropped[base + high] - dropped[base + low]
    around = dropped[rings.start[ring + 1]] - dropped[base] - between
    return 1.0 - (between if low <= rings.place[e] < high else around)


def find_rings(graph: Adjacency, ends: Indices, first: Indices) -> tuple[Mask, Rings]:
    """Return the mask of the bridges of `graph`, and its rings. The blocks begin at the nodes `first`.

    Rings are found by random labels, and then verified, so a chance collision raises an error and cannot give
    a false bound. Each ring takes time and memory in proportion to the size of its block.
    """
    bridges, labels = _cycle_labels(graph, _random_labels(len(ends)))
    order = np.argsort(labels, kind="stable")
    ranked = labels[order]
    same = (ranked[1:] == ranked[:-1]) & (ranked[1:] != 0)
    follows, leads = np.append(False, same), np.append(same, False)
    chosen = follows | leads
    members = order[chosen]
    start = np.append(np.flatnonzero(~follows[chosen]), len(members))
    block = np.searchsorted(first, ends[members[start[:-1]], 0], side="right") - 1
    sizes = np.diff(first)[block]
    row, bead = np.cumsum(sizes) - sizes - first[block], np.full(sizes.sum(), -1, dtype=np.int32)
    rings = Rings(np.full(len(ends), -1), np.zeros(len(ends), dtype=np.int64), start, members, row, bead)
    if not _walk_rings(graph, ends, rings):
        raise ArithmeticError("two edges in no common cut drew the same 62-bit label")
    return bridges, rings


@lru_cache(maxsize=1)
def _random_labels(edges: int) -> Indices:
    """Return a random 62-bit number for each edge, the same at every call."""
    return np.random.default_rng(0).integers(1, 2**62, edges)


@kernel
def _cycle_labels(graph: Adjacency, draws: Indices) -> tuple[Mask, Indices]:
    """Return the mask of the bridges, and a label for each edge that is equal within each ring.

    In a depth-first search, each edge outside the tree closes one cycle. An edge's label is the XOR of the
    `draws` of all such cycles through it. The edges of a ring lie on the same cycles, so they share a label.

    For the tree edge `entry[v]` that leads to v, `mixed[v]` gathers that XOR, and `covers[v]` counts the
    cycles. A bridge is an edge whose count is 0, so finding bridges involves no chance.
    """
    start, neighbour, edge = graph
    nodes = len(start) - 1
    labels, bridges = np.zeros(len(draws), np.int64), np.zeros(len(draws), np.bool_)
    depth, entry, path = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), np.zeros(nodes + 1, np.int64)
    mixed, covers, cursor = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), start.copy()
    for root in range(nodes):
        if depth[root]:
            continue
        top = depth[root] = 1
        path[1], entry[root] = root, -1
        while top:
            v = path[top]
            if cursor[v] == start[v + 1]:
                top -= 1
                if top:
                    labels[entry[v]], bridges[entry[v]] = mixed[v], covers[v] == 0
                    mixed[path[top]] ^= mixed[v]
                    covers[path[top]] += covers[v]
                continue
            u, e = neighbour[cursor[v]], edge[cursor[v]]
            cursor[v] += 1
            if depth[u] == 0:
                top += 1
                path[top], depth[u], entry[u] = u, top, e
            elif e != entry[v]:
                labels[e] = draws[e]
                mixed[v] ^= draws[e]
                covers[v] += 1 if depth[u] < depth[v] else -1
    return bridges, labels


@kernel
def _walk_rings(graph: Adjacency, ends: Indices, rings: Rings) -> bool:
    """Walk round each ring to put its members in order, and fill in `ring`, `place` and `bead`.

    Each bead is searched without crossing an edge of the ring, and must have exactly one other such edge by
    which to leave. Return False if a set of edges fails that test, and so is no ring.
    """
    start, neighbour, edge = graph
    ring, place, ring_start, members, row, bead = rings
    stack = np.empty(len(start), np.int64)
    for r in range(len(ring_start) - 1):
        first, size = ring_start[r], ring_start[r + 1] - ring_start[r]
        for i in range(first, first + size):
            ring[members[i]] = r
        entry = members[first]
        v = ends[entry, 0]
        for i in range(size):
            if bead[row[r] + v] >= 0:
                return False
            stack[0], bead[row[r] + v], top, exits, came = v, i, 1, 0, entry
            while top:
                top -= 1
                u = stack[top]
                for j in range(start[u], start[u + 1]):
                    if ring[edge[j]] == r:
                        if edge[j] != came:
                            entry, v, exits = edge[j], neighbour[j], exits + 1
                    elif bead[row[r] + neighbour[j]] < 0:
                        stack[top], bead[row[r] + neighbour[j]] = neighbour[j], i
                        top += 1
            if exits != 1:
                return False
            members[first + i], place[entry] = entry, i
    return True
