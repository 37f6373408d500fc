"""The arrays of a flow, as its kernels see them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.bounds.flows.graph import NONE, FlowGraph
from mecs_tasks.bounds.flows.rings import Rings
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.heap import ENTRY, Heap
from mecs_tasks.network import Mask

EMPTY = 0.02
"""An arc with less room than this is full. Finer flows take many more paths, for cuts hardly better."""
BYTES_PER_LINK = 130
_WIDE = 0.4

_NODE = record(
    lift="f8", key="f8", seen="i8", via="i4", site="u4", start="u4", usable="u4", end="u4", inflow="u4"
)
_ARC = record(
    length="f8",
    head="u4",
    site="u4",
    flow="f8",
    capacity="f8",
    tail="u4",
    plus="i4",
    minus="i4",
    ring="i4",
    next_inflow="u4",
)
_OFFER = record(key="f8", via="i4", node="u4")
_COUNTS = record(searches="i8", scanned="i8", lifted="i8", carrying="i8", work="i8")


class Flow(NamedTuple):
    """The links of a `FlowGraph` as arcs under the capacities `x`, its states as nodes, and one flow on them.

    A node's arcs run from `start` to `end`; those from `usable` on are empty in x. `inflow`, and then
    `next_inflow`, list the arcs that bring it flow, each as its number plus 1. `via` is the arc by which a
    search came, or minus that listing if it came against the flow. `dropped` has the running sums of 1 - x
    over the members of the rings. The arrays after `counts` are scratch.
    """

    nodes: Records
    arcs: Records
    x: Floats
    rings: Rings
    dropped: Floats
    counts: Records
    heap: Heap
    offers: Records
    stack: NDArray[np.uint32]
    scanned: NDArray[np.uint32]
    lifted: NDArray[np.uint32]
    carrying: Indices
    falls: Floats

    @classmethod
    def under(cls, x: Floats, graph: FlowGraph, alive: Mask, rings: Rings) -> Flow:
        nodes, arcs = np.zeros(len(graph.site), _NODE), np.zeros(len(graph.links), _ARC)
        dropped = np.append(0.0, np.cumsum(1 - x[rings.members]))
        stack, scanned, lifted = np.empty((3, len(nodes)), dtype=np.uint32)
        scratch = stack, scanned, lifted, np.empty(len(arcs), dtype=np.int64), np.zeros(len(x))
        heap, offers = np.empty(2 * len(arcs) + 2, ENTRY), np.empty(2 * len(arcs) + 2, _OFFER)
        _lay_out(graph, x, alive, rings.ring, nodes, arcs)
        return cls(nodes, arcs, x, rings, dropped, np.zeros(1, _COUNTS), heap, offers, *scratch)


@lean_kernel
def _lay_out(graph: FlowGraph, x: Floats, alive: Mask, ring: Indices, nodes: Records, arcs: Records) -> None:
    count = 0
    for u in range(len(nodes)):
        nodes[u].site, nodes[u].start = graph.site[u], count
        for band in range(3):  # a search tries the last usable arcs first, and wide ones take fewer paths
            for i in range(graph.start[u], graph.start[u + 1]):
                link = graph.links[i]
                plus, minus = link.plus, link.minus
                capacity = np.inf if plus == NONE else x[plus] - (0.0 if minus == NONE else x[minus])
                own_band = 2 if capacity < EMPTY else int(capacity > _WIDE)
                if band == own_band and (plus == NONE or alive[plus]):
                    arc = arcs[count]
                    arc.length, arc.capacity, arc.tail, arc.head = link.length, capacity, u, link.head
                    arc.plus, arc.minus, arc.ring = plus, minus, ring[plus] if link.along else NONE
                    arc.site, count = graph.site[link.head], count + 1
            if band == 1:
                nodes[u].usable = count
        nodes[u].end = count


@step
def clear(flow: Flow) -> None:
    counts = flow.counts[0]
    for u in flow.lifted[: counts.lifted]:
        flow.nodes[u].lift = 0.0
    for a in flow.carrying[: counts.carrying]:
        flow.arcs[a].flow, flow.nodes[flow.arcs[a].head].inflow = 0.0, 0
    counts.lifted = counts.carrying = 0
