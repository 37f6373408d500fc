"""The block-cut tree of a network: its biconnected blocks, joined at cut nodes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.adjacency import Adjacency, adjacency
from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.network import Mask, Network


@dataclass(frozen=True, eq=False)
class BlockTree:
    """Each component hangs from a root. Any other node v lies in `block[v]`, and is the top of those below.

    `found` numbers the nodes so that each comes after the top of its block. A block is named by its first
    node b below the top, which is `top[b]`. Nodes that are near each other have a near `rank`.
    """

    block: Indices
    top: Indices
    found: Indices
    rank: Indices

    @classmethod
    def of(cls, network: Network, kept: Mask) -> BlockTree:
        """The blocks of the `kept` edges, in about linear time."""
        n = network.nodes
        arcs = adjacency(n, network.ends[kept])
        roots = np.argsort(-np.diff(arcs.start), kind="stable")
        block, top, found, rank = np.full((4, n), -1)
        _find_blocks(arcs, roots, block, top, found, np.zeros((3, n), dtype=np.int64))
        _rank_by_nearness(arcs, roots, rank, np.zeros((3, n), dtype=np.int64))
        return cls(block, top, found, rank)

    @classmethod
    def coarse(cls, network: Network, component: NDArray[np.integer], split_leaves: bool) -> BlockTree:
        """Each component as one block, but for the edges to its nodes of degree 1 if `split_leaves`."""
        nodes, ends = np.arange(network.nodes), network.ends
        leaf = (np.bincount(ends.ravel(), minlength=network.nodes) == 1) & split_leaves
        order = np.lexsort((leaf, component))
        begin = np.searchsorted(component[order], component)
        neighbour = nodes.copy()
        neighbour[ends] = ends[:, ::-1]
        root, second = order[begin], np.append(order, -1)[begin + 1]
        block = np.where(root == nodes, -1, np.where(leaf, nodes, second))
        return cls(block, np.where(leaf, neighbour, root), np.argsort(order), nodes)

    def block_of_edges(self, ends: Indices) -> Indices:
        u, v = ends.T
        return self.block[np.where(self.found[u] > self.found[v], u, v)]

    @cached_property
    def parent(self) -> Indices:
        """The tree itself, whose items are each node v, and each block b as n + b; -1 above a root."""
        n = len(self.block)
        blocks = np.where(self.block == np.arange(n), self.top, -1)
        return np.concatenate([np.where(self.block < 0, -1, n + self.block), blocks])

    @cached_property
    def order(self) -> Indices:
        """The items that have a parent, each after it."""
        nodes = np.argsort(self.found)
        items = np.column_stack([len(nodes) + nodes, nodes]).ravel()
        return items[self.parent[items] >= 0]


@lean_kernel
def _find_blocks(
    arcs: Adjacency, roots: Indices, block: Indices, parent: Indices, found: Indices, scratch: Indices
) -> None:
    """Hopcroft and Tarjan's depth-first search."""
    low, next_arc, order = scratch[0], scratch[1], scratch[2]
    count = 0
    for root in roots:
        if found[root] >= 0:
            continue
        begin, v = count, root
        while v >= 0:
            if found[v] < 0:
                found[v] = low[v] = count
                order[count], next_arc[v] = v, arcs.start[v]
                count += 1
            if next_arc[v] < arcs.start[v + 1]:
                x = arcs.head[next_arc[v]]
                next_arc[v] += 1
                if found[x] < 0:
                    parent[x] = v
                    v = x
                else:
                    low[v] = min(low[v], found[x])
            else:
                child, v = v, parent[v]
                if v >= 0:
                    low[v] = min(low[v], low[child])
        for v in order[begin + 1 : count]:
            block[v] = v if low[v] >= found[parent[v]] else block[parent[v]]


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
