"""Bridges, and rings: the classes of edges of which any two disconnect the graph."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mecs_tasks.distances.adjacency import Adjacency
from mecs_tasks.distances.compiler import kernel
from mecs_tasks.exact.core import Ints
from mecs_tasks.network import Mask


class Rings(NamedTuple):
    """Without its edges, a ring's block falls into as many beads, which those edges join in a circle.

    Ring r has the edges `members[start[r]:start[r+1]]`, in order; the i-th leads from bead i to the next.
    Edge e is in `ring[e]`, or -1, at `place[e]`. Node v of its block is in bead `bead[row[r] + v]`.
    A chain of nodes of degree 2 is the plainest case. An answer drops at most one edge of a ring.
    """

    ring: Ints
    place: Ints
    start: Ints
    members: Ints
    row: Ints
    bead: np.ndarray


def find_rings(graph: Adjacency, ends: Ints, first: Ints) -> tuple[Mask, Rings]:
    """The bridges and the rings of `graph`, whose blocks start at the nodes `first`.

    Each ring costs time and memory in proportion to its block.
    """
    bridges, labels = _cycle_labels(*graph, _random_labels(len(ends)))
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
    if not _thread(*graph, ends, *rings):
        raise ArithmeticError("two edges in no common cut drew the same 62-bit label")
    return bridges, rings


@lru_cache(maxsize=1)
def _random_labels(edges: int) -> Ints:
    return np.random.default_rng(0).integers(1, 2**62, edges)


@kernel
def _cycle_labels(start: Ints, neighbour: Ints, edge: Ints, draws: Ints) -> tuple[Mask, Ints]:
    """Label each edge with the XOR of a draw for each fundamental cycle through it.

    Edges of one ring lie on the same cycles, so they share a label. Bridges are found by counting.
    """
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
def _thread(
    start: Ints,
    neighbour: Ints,
    edge: Ints,
    ends: Ints,
    ring: Ints,
    place: Ints,
    ring_start: Ints,
    members: Ints,
    row: Ints,
    bead: np.ndarray,
) -> bool:
    """Walk round each ring, flooding bead after bead. Return whether each one really is a ring."""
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
