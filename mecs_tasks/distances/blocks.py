"""The distance sum, split over the biconnected blocks of a network.

A path between two nodes crosses the same blocks, through the same cut nodes, in every subgraph that
keeps them connected. So the sum is a constant for the bridges, plus for each block the sum of
mass(i) * mass(j) * d(i, j) over its own pairs, where the mass of a node counts itself and all that
hangs off the block there. Pendant trees, which are all bridges, vanish into the masses.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mecs_tasks.distances.adjacency import Adjacency, Indices, adjacency
from mecs_tasks.distances.compiler import lean_kernel
from mecs_tasks.network import Mask, Network


@dataclass(frozen=True, eq=False)
class Blocks:
    """The blocks that have a cycle, side by side; a cut node has a copy in each of its blocks.

    Block b has the nodes `first[b]` .. `first[b + 1] - 1`, numbered so that near nodes have near numbers.
    Edge k joins `ends[k]`, and is edge `edge[k]` of the network.
    """

    first: Indices
    mass: Indices
    ends: Indices
    edge: Indices
    bridges: Mask
    bridge_sum: int | float

    @classmethod
    def of(cls, network: Network, kept: Mask | None = None) -> Blocks:
        """Split `network`, or its `kept` edges, in about linear time."""
        n = network.nodes
        chosen = np.arange(network.edges) if kept is None else np.flatnonzero(kept)
        ends = network.ends[chosen].astype(np.int64)
        arcs = adjacency(n, ends)
        roots = np.argsort(-np.diff(arcs.start), kind="stable")
        found, block, mass, top_mass, rank = np.full((5, n), -1)
        _find_blocks(arcs, roots, found, block, mass, top_mass, np.zeros((4, n), dtype=np.int64))
        _rank_by_nearness(arcs, roots, rank, np.zeros((3, n), dtype=np.int64))

        edge_block = block[np.where(found[ends[:, 0]] > found[ends[:, 1]], ends[:, 0], ends[:, 1])]
        is_bridge = np.bincount(edge_block, minlength=n)[edge_block] == 1
        bridges = np.zeros(network.edges, dtype=np.bool_)
        bridges[chosen[is_bridge]] = True
        beyond = np.bincount(block[block >= 0], mass[block >= 0], n).astype(np.int64)
        loads = (beyond * top_mass)[edge_block[is_bridge]].tolist()
        terms = zip(loads, network.lengths[bridges].tolist(), strict=True)
        whole = network.whole
        bridge_sum = sum(p * int(w) for p, w in terms) if whole else math.fsum(p * w for p, w in terms)

        # A node is itself in the block that the search entered it from, and a copy at the top of others.
        ends, edge_block = ends[~is_bridge], edge_block[~is_bridge, None]
        copies = np.where(block[ends] == edge_block, ends, n + edge_block)
        original = np.full(2 * n, -1)
        original[copies] = ends
        used = np.flatnonzero(original >= 0)
        home = np.concatenate([block, np.arange(n)])
        used = used[np.lexsort((rank[original[used]], home[used]))]
        number = np.empty(2 * n, dtype=np.int64)
        number[used] = np.arange(len(used))
        first = np.append(np.flatnonzero(np.diff(home[used], prepend=-1)), len(used))
        masses = np.concatenate([mass, top_mass])[used]
        return cls(first, masses, number[copies], chosen[~is_bridge], bridges, bridge_sum)

    @property
    def nodes(self) -> int:
        return len(self.mass)

    @property
    def sizes(self) -> Indices:
        return np.diff(self.first)

    @property
    def cells(self) -> int:
        return int((self.sizes**2).sum())

    def expand(self, kept: Mask) -> Mask:
        """The edges of the network that `kept` edges of the blocks stand for, with the bridges."""
        mask = self.bridges.copy()
        mask[self.edge] = kept
        return mask


@lean_kernel
def _find_blocks(
    arcs: Adjacency,
    roots: Indices,
    found: Indices,
    block: Indices,
    mass: Indices,
    top_mass: Indices,
    scratch: Indices,
) -> None:
    """Hopcroft and Tarjan's search. A block is named by the first node that is entered below its top."""
    low, size, parent, order = scratch[0], scratch[1], scratch[2], scratch[3]
    count = 0
    for root in roots:
        if found[root] >= 0:
            continue
        begin, v = count, root
        parent[root] = -1
        while v >= 0:
            if found[v] < 0:
                found[v] = low[v] = count
                order[count] = v
                count += 1
                size[v] = mass[v] = 1
                top_mass[v] = arcs.start[v]  # until the search ends: the next arc to follow
            if top_mass[v] < arcs.start[v + 1]:
                x = arcs.head[top_mass[v]]
                top_mass[v] += 1
                if found[x] < 0:
                    parent[x] = v
                    v = x
                else:
                    low[v] = min(low[v], found[x])
            else:
                child, v = v, parent[v]
                if v >= 0:
                    size[v] += size[child]
                    low[v] = min(low[v], low[child])
                    if low[child] >= found[v]:
                        mass[v] += size[child]
        for i in range(begin + 1, count):
            v = order[i]
            block[v] = v if low[v] >= found[parent[v]] else block[parent[v]]
            top_mass[v] = size[root] - size[v]


@lean_kernel
def _rank_by_nearness(arcs: Adjacency, roots: Indices, rank: Indices, scratch: Indices) -> None:
    """Preorder of a breadth-first forest: the nodes behind one edge then fill few lines of a row."""
    queue, parent, size = scratch[0], scratch[1], scratch[2]
    count = 0
    for root in roots:
        if size[root]:
            continue
        begin = done = count
        queue[count], size[root] = root, 1
        count += 1
        while done < count:
            v = queue[done]
            done += 1
            for a in range(arcs.start[v], arcs.start[v + 1]):
                x = arcs.head[a]
                if not size[x]:
                    queue[count], parent[x], size[x] = x, v, 1
                    count += 1
        for i in range(count - 1, begin, -1):
            size[parent[queue[i]]] += size[queue[i]]
        rank[root], size[root] = begin, 1  # from here on: how many ranks of its range a node has given out
        for i in range(begin + 1, count):
            v = queue[i]
            rank[v] = rank[parent[v]] + size[parent[v]]
            size[parent[v]] += size[v]
            size[v] = 1
