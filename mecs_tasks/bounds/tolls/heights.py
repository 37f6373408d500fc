"""How the dual ascent stores its tolls, and keeps account of what each edge collects.

A pair's *detour* on an arc is how much the arc lengthens a shortest path from the origin, times the rate and
the pair's weight. The pair has a *height* at each node, which is 0 at its origin and at most of the others.
Its toll on an arc is the rise in height less the detour, if that is positive. Every path to the target then
pays at least the target's height in detours and tolls, so that height is what the pair adds to the bound.

All amounts are whole numbers of a small unit. They are held in floats, which add and compare them exactly.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.tolls.graph import Star, TollGraph
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.heap import ENTRY, Heap

PAIR = record(factor="f8", row="u4", origin="u4", target="u4", waiting="?")
"""A pair's `factor` turns a length into units of toll. The pair is `waiting` while its tolls can rise."""
NODE = record(height="f8", key="f8", width="f8", via="i4", pair="i4", listed="?", inside="?")
"""What a search knows of a node for the pair at hand. `growing.py` explains `width`, `via`, `pair` and
`inside`."""
_BYTES_PER_HEIGHT, _MEMORY_SHARE = 12, 0.3
"""A stored height takes a float and the number of its node. A new copy of the heights may fill 30% of the
spare memory, since two more copies are made before the round ends."""
_FEW_HEIGHTS = 1_000_000
"""This many heights are stored without asking the system what memory is free, which would slow tiny tasks."""
_ENDLESS = 2.0**100
"""A longer detour counts as this long, which is beyond any height and cannot overflow."""


class Heights(NamedTuple):
    """Pair k has the height `values[i]` at `nodes[i]`, for the `size[k]` places i from `begin[k]` on.

    The first of them is at its target. The places from `used[0]` on are free, and a pair that outgrows its
    places moves there.
    """

    begin: Indices
    size: Indices
    nodes: NDArray[np.uint32]
    values: Floats
    used: Indices

    @classmethod
    def flat(cls, pairs: int) -> Heights:
        """Return heights that are 0 everywhere."""
        begin, size = np.zeros((2, pairs), dtype=np.int64)
        return cls(begin, size, np.zeros(0, dtype=np.uint32), np.zeros(0), np.zeros(1, dtype=np.int64))

    def packed(self, free: int) -> Heights:
        """Return a copy without gaps, which has `free` places to spare."""
        used, begin = int(self.size.sum()), np.cumsum(self.size) - self.size
        nodes, values = np.empty(used + free, dtype=np.uint32), np.empty(used + free)
        _copy(self, copy := Heights(begin, self.size.copy(), nodes, values, np.array([used])))
        return copy

    def of_targets(self) -> Floats:
        """Return each pair's height at its target."""
        tops = np.zeros(len(self.size))
        tops[self.size > 0] = self.values[self.begin[self.size > 0]]
        return tops


class Tollbook(NamedTuple):
    """All that the kernels of one round work on.

    `unpaid[e]` is the part of edge e's cost that it does not yet collect. `balance[i, e]` is by how much the
    tolls of origin i on the side 1 of an undirected edge exceed those on the side -1. The rest is scratch:
    the first entries of `listed` are the nodes whose entries in `node` are in use.
    """

    entering: Star
    leaving: Star
    table: Floats
    pairs: Records
    heights: Heights
    unpaid: Floats
    balance: Floats
    node: Records
    listed: NDArray[np.uint32]
    heap: Heap

    @classmethod
    def of(cls, graph: TollGraph, heights: Heights, factor: float, costs: Floats) -> Tollbook:
        """Return a book with a copy of the `heights`, in which no toll has been collected yet.

        `factor` is the rate, and `costs` has each edge's cost. Both are in the unit of the tolls.
        """
        pairs, node = np.zeros(len(graph.row), PAIR), np.zeros(graph.shrunk.nodes, NODE)
        pairs["factor"], pairs["waiting"] = factor * graph.weights, True
        pairs["row"], pairs["origin"], pairs["target"] = graph.row, graph.origins[graph.row], graph.targets
        node["key"], node["pair"] = np.inf, -1
        if not factor:
            node["pair"][graph.targets] = np.arange(len(pairs))
        balance = np.zeros((len(graph.table), 0 if graph.shrunk.directed else len(costs)))
        scratch = np.zeros(len(node), np.uint32), np.zeros(2 * len(graph.entering.arcs) + len(node), ENTRY)
        stars = graph.entering, graph.leaving
        return cls(*stars, graph.table, pairs, heights.packed(0), costs.copy(), balance, node, *scratch)

    def with_room(self, attempt: Attempt) -> Tollbook | None:
        """Return a book that `has_room`, or None if the memory is too small for that."""
        heights, nodes = self.heights, len(self.node)
        if heights.used[0] + nodes <= len(heights.nodes):
            return self
        size = int(heights.size.sum())
        free = 2 * (size + nodes)
        if size + free > _FEW_HEIGHTS:
            free = min(free, int(_MEMORY_SHARE * attempt.spare_memory() / _BYTES_PER_HEIGHT) - size)
        # With less room than this, most of the time would go to packing the heights again and again.
        return self._replace(heights=heights.packed(free)) if free >= nodes + size // 4 else None


@step
def has_room(book: Tollbook) -> bool:
    """Return whether the free places would hold a height for every node."""
    return book.heights.used[0] + len(book.node) <= len(book.heights.nodes)


@step
def enlist(book: Tollbook, v: int, count: int) -> int:
    """Add node v to the `count` listed nodes unless it is among them, and return their new number."""
    if book.node[v].listed:
        return count
    book.node[v].listed, book.listed[count] = True, v
    return count + 1


@step
def detour(book: Tollbook, pair: Any, tail: int, head: int, length: float) -> float:
    """Return the pair's detour on an arc. It is endless if the origin cannot reach the arc."""
    longer = book.table[pair.row, tail] + length - book.table[pair.row, head]
    return np.floor(min(pair.factor * max(longer, 0.0), _ENDLESS)) if longer < np.inf else _ENDLESS


@step
def toll_on(book: Tollbook, pair: Any, tail: int, head: int, length: float) -> float:
    """Return the toll of the listed pair on an arc, or a figure of at most 0 if it has none."""
    rise = book.node[head].height - book.node[tail].height
    return rise - detour(book, pair, tail, head, length) if rise > 0 else 0.0


@step
def credit(book: Tollbook, pair: Any, arc: Any) -> float:
    """Return the toll that the pair can pay on `arc` for free, since its origin pays more the other way."""
    return max(-arc.side * book.balance[pair.row, arc.edge], 0.0) if arc.side else 0.0


@step
def collect(book: Tollbook, pair: Any, arc: Any, toll: float) -> None:
    """Enter a further `toll` of the pair on `arc` in the book."""
    book.unpaid[arc.edge] -= max(toll - credit(book, pair, arc), 0.0)
    if arc.side:
        book.balance[pair.row, arc.edge] += arc.side * toll


@step
def fetch(book: Tollbook, k: int, share: float) -> int:
    """List the nodes of pair k with that `share` of their heights, and return how many there are."""
    heights = book.heights
    for i in range(heights.size[k]):
        v = book.listed[i] = heights.nodes[heights.begin[k] + i]
        book.node[v].height, book.node[v].listed = (
            np.floor(share * heights.values[heights.begin[k] + i]),
            True,
        )
    return heights.size[k]


@step
def store(book: Tollbook, k: int, count: int) -> None:
    """Store the heights of the `count` listed nodes for pair k, and clear the scratch."""
    heights, size, moves = book.heights, 0, count > book.heights.size[k]
    if moves:
        heights.begin[k] = heights.used[0]
    for v in book.listed[:count]:
        node = book.node[v]
        if node.height > 0:
            heights.nodes[heights.begin[k] + size], heights.values[heights.begin[k] + size] = v, node.height
            size += 1
        node.height, node.key, node.width, node.listed, node.inside = 0.0, np.inf, 0.0, False, False
    heights.size[k] = size
    heights.used[0] += size * moves


@lean_kernel
def list_tolls(book: Tollbook, first: int, start: Indices, arcs: Indices, amounts: Floats) -> None:
    """Write the tolls of the pairs from `first` on, as `Tolls` holds them, as far as there is room."""
    size = 0
    for j in range(len(start) - 1):
        count = fetch(book, first + j, 1.0)
        for v in book.listed[:count]:
            for a in range(book.entering.start[v], book.entering.start[v + 1]):
                arc = book.entering.arcs[a]
                toll = toll_on(book, book.pairs[first + j], arc.far, v, arc.length)
                if toll > 0 and size < len(arcs):
                    arcs[size], amounts[size], size = a, toll, size + 1
        start[j + 1] = size
        store(book, first + j, count)


@lean_kernel
def _copy(old: Heights, new: Heights) -> None:
    for k in range(len(old.size)):
        for i in range(old.size[k]):
            new.nodes[new.begin[k] + i] = old.nodes[old.begin[k] + i]
            new.values[new.begin[k] + i] = old.values[old.begin[k] + i]
