"""Shrinks a subgraph before its distances are computed, by taking out pendant trees and chains.

A node with one neighbour is cut off. A node with two neighbours is *bypassed* by a direct link between them.
The nodes that remain are the *core*, which is small in a sparse answer. Only the core needs a real search,
because the distances of the other nodes follow from those of their neighbours. `meter` measures every
subgraph through its skeleton.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mecs_tasks.kernels.adjacency import Arcs, adjacency
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.methods.search.large.sheets import DistanceSheet, Star
from mecs_tasks.network import Mask

FAR = 2**62 - 1
"""A distance of at least this stands for no path. Two of them can be added without overflow."""


class Links(NamedTuple):
    """Adjacency lists in which one *link* joins two neighbours, whichever way the arcs between them run.

    A link has a *slot* at each of its two nodes, and the slots of node v begin at `start[v]`. Slot a leads to
    `head[a]`, or is empty if that is -1. The way there has the length `out[a]`, and the way back has the
    length `back[a]`. The link's other slot is `twin[a]`.
    """

    start: Indices
    head: Indices
    twin: Indices
    out: Indices
    back: Indices


class Slots:
    """The slots of the whole network, laid out once so that the links of any subgraph are quick to build."""

    def __init__(self, nodes: int, arcs: Arcs, lengths: Indices) -> None:
        tail, head = arcs.ends.T
        keys, link = np.unique(np.minimum(tail, head) * nodes + np.maximum(tail, head), return_inverse=True)
        self._slots = slots = adjacency(nodes, np.column_stack(np.divmod(keys, nodes)))
        rising = slots.head > np.repeat(np.arange(nodes), np.diff(slots.start))
        slot_of = np.empty(len(rising), dtype=np.int64)
        slot_of[2 * slots.edge + rising] = np.arange(len(rising))
        self._twin = slot_of[2 * slots.edge + ~rising]
        self._edge, self._length = np.zeros(len(rising), dtype=np.int64), np.full(len(rising), FAR)
        used = slot_of[2 * link + (head > tail)]
        self._edge[used], self._length[used] = arcs.edge, lengths[arcs.edge]

    def links(self, kept: Mask) -> Links:
        """Return the links of the `kept` edges. A direction without a kept arc has the length `FAR`."""
        out = np.where(kept[self._edge], self._length, FAR)
        back = out[self._twin]
        head = np.where(np.minimum(out, back) < FAR, self._slots.head, -1)
        return Links(self._slots.start, head, self._twin.copy(), out, back)


class Skeleton:
    """A shrunken subgraph, in which distances can be searched. Building it changes the given `links`.

    `mass` has each node's population, and `component` has that of each node's component. Unless `component`
    is None, every pendant tree is folded into the node from which it hangs. It must be None if there is
    direction, a zone or a table of demands. The edges of those trees add `constant` to the sum over unordered
    pairs. Node v of the subgraph adds its mass to node `place[v]` of the skeleton. Lengths are cut off at
    `far`, which must fit in the cells of a sheet.
    """

    def __init__(self, links: Links, mass: Floats, component: Floats | None, far: int) -> None:
        nodes, self.constant = len(mass), 0.0
        degree = np.diff(np.append(0, np.cumsum(links.head >= 0))[links.start])
        order, anchor, mass = np.empty(nodes, dtype=np.int64), np.arange(nodes), mass.copy()
        stays = np.ones(nodes, dtype=np.bool_)
        if component is not None:
            leaves = order[: _eliminate(links, degree, 1, order)]
            self.constant = _fold(links, leaves, component, mass, anchor)
            stays[leaves] = False
        number = np.cumsum(stays) - 1
        self.place, self.mass = number[anchor], mass[stays]
        self._bypassed = number[order[: _eliminate(links, degree, 2, order)]]
        self._core = np.flatnonzero(degree[stays] >= 0)
        slots = np.repeat(stays, np.diff(links.start)) & (links.head >= 0)
        start = np.append(0, np.cumsum(slots))[links.start[np.append(stays, True)]]
        self._ways = [
            Star(start, number[links.head[slots]], np.minimum(way[slots], far))
            for way in (links.out, links.back)
        ]

    def search(self, sheet: DistanceSheet, sources: Indices, backwards: bool = False) -> None:
        """Fill the `sheet` with the distances from the `sources`, or to them."""
        out, back = self._ways[::-1] if backwards else self._ways
        sheet.start(sources)
        sheet.spread(out, self._bypassed)
        sheet.spread(out, self._core)
        sheet.gather(back, self._bypassed[::-1].copy())


@lean_kernel
def _eliminate(links: Links, degree: Indices, most: int, order: Indices) -> int:
    """Take out the nodes with a degree from 1 to `most`, list them in `order`, and return their number.

    A node that is taken out gets a degree of -1, and keeps the slots that it had at that moment.
    """
    count = 0
    for first in range(len(degree)):
        v = first
        while 0 < degree[v] <= most:
            order[count], degree[v] = v, -1
            count += 1
            v = _take_out(links, degree, v)
    return count


@step
def _take_out(links: Links, degree: Indices, v: int) -> int:
    """Cut off or bypass node `v`, and return one of its neighbours, whose degree may have fallen."""
    a = b = -1
    for slot in range(links.start[v], links.start[v + 1]):
        if links.head[slot] >= 0:
            a, b = slot, b if b >= 0 else slot
    if links.head[a] == links.head[b]:
        links.head[links.twin[a]] = links.head[links.twin[b]] = -1
        degree[links.head[a]] -= 1 if a == b else 2
    else:
        _extend(links, a, b)
        _extend(links, b, a)
    return links.head[a]


@step
def _extend(links: Links, a: int, b: int) -> None:
    """Bypass the node that has the slots `a` and `b`: lead the neighbour at `a` straight to that at `b`."""
    slot = links.twin[a]
    links.head[slot], links.twin[slot] = links.head[b], links.twin[b]
    links.out[slot] = min(links.back[a] + links.out[b], FAR)
    links.back[slot] = min(links.out[a] + links.back[b], FAR)


@lean_kernel
def _fold(links: Links, leaves: Indices, component: Floats, mass: Floats, anchor: Indices) -> float:
    """Fold the mass of the `leaves` into the nodes that remain, and return what their edges add to the sum.

    A pendant edge carries every pair that has one end on each side of it. Afterwards `anchor[v]` is the node
    into which v was folded.
    """
    total = 0.0
    for v in leaves:
        for a in range(links.start[v], links.start[v + 1]):
            if links.head[a] >= 0:
                anchor[v] = links.head[a]
                mass[anchor[v]] += mass[v]
                total += links.out[a] * mass[v] * (component[v] - mass[v])
    for v in leaves[::-1]:
        anchor[v] = anchor[anchor[v]]
    return total
