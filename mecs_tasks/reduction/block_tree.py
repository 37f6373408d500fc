"""Finds the blocks of an undirected network, and the tree in which they hang together at cut nodes.

Each component has one node as its *root*. The *top* of a block is its node nearest to the root. Every other
node of the block lies *in* it, so each node but a root lies in exactly one block. A cut node is the top of
the other blocks that it touches. The module `blocks` splits a problem along this tree, and the module
`weights` follows the pairs through it.
"""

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
    """The block-cut tree of a network, as arrays with an entry for each node.

    - `block[v]` is the block in which node v lies, or -1 for a root. A block has the number of the first node
      that the search found in it.
    - `top[b]` is the top of block b.
    - `found` numbers the nodes so that each comes after the top of its block.
    - `rank` numbers the nodes so that nodes which are near each other get near numbers.
    """

    block: Indices
    top: Indices
    found: Indices
    rank: Indices

    @classmethod
    def of(cls, network: Network, kept: Mask) -> BlockTree:
        """Return the tree of the `kept` edges, in about linear time."""
        n = network.nodes
        arcs = adjacency(n, network.ends[kept])
        roots = np.argsort(-np.diff(arcs.start), kind="stable")
        block, top, found, rank = np.full((4, n), -1)
        _find_blocks(arcs, roots, block, top, found, np.zeros((3, n), dtype=np.int64))
        _rank_by_nearness(arcs, roots, rank, np.zeros((3, n), dtype=np.int64))
        return cls(block, top, found, rank)

    @classmethod
    def coarse(cls, network: Network, component: NDArray[np.integer], split_leaves: bool) -> BlockTree:
        """Return a tree that treats each component as a single block.

        With `split_leaves`, each edge to a node of degree 1 is a block of its own. The paper's models use
        this tree. They need no nearness, so `rank` is simply the network's own order.
        """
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
        """Return the block of each edge, which is the block of the end that was found later."""
        u, v = ends.T
        return self.block[np.where(self.found[u] > self.found[v], u, v)]

    @cached_property
    def parent(self) -> Indices:
        """The parent of each *item* of the tree, or -1 if it has none.

        With n nodes, node v is item v, and block b is item n + b. A node's parent is its block, and a block's
        parent is its top.
        """
        n = len(self.block)
        blocks = np.where(self.block == np.arange(n), self.top, -1)
        return np.concatenate([np.where(self.block < 0, -1, n + self.block), blocks])

    @cached_property
    def order(self) -> Indices:
        """The items that have a parent, in an order in which each comes after its parent."""
        nodes = np.argsort(self.found)
        items = np.column_stack([len(nodes) + nodes, nodes]).ravel()
        return items[self.parent[items] >= 0]


@lean_kernel
def _find_blocks(
    arcs: Adjacency, roots: Indices, block: Indices, parent: Indices, found: Indices, scratch: Indices
) -> None:
    """Fill `block`, `parent` and `found` by Hopcroft and Tarjan's depth-first search.

    The `parent` of a block's first node is the block's top, so the caller uses this array as `top`.
    """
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
    """Fill `rank` with the preorder of a breadth-first forest.

    The nodes behind one edge then have nearby numbers, so a change of that edge touches few lines of a row of
    distances.
    """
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
        rank[root], size[root] = begin, 1  # from here on, `size` counts the ranks used in a node's subtree
        for i in range(begin + 1, count):
            v = queue[i]
            rank[v] = rank[parent[v]] + size[parent[v]]
            size[parent[v]] += size[v]
            size[v] = 1
