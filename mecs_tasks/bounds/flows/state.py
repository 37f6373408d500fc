"""The arrays that hold one flow while kernels compute it, and the scratch space of its searches.

A `Flow` is built once for a point x, and then serves pair after pair: `min_cost` sends the flow, `cuts` reads
the cut from it, and `clear` resets it. Its nodes are the states of the `FlowGraph`. `min_cost` explains
*lift*, *level*, *room* and *offer*.
"""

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
"""An arc with less room than this counts as full. Finer flows take many more paths for hardly better cuts."""
BYTES_PER_ARC = 130
"""An estimate of the memory that a `Flow` takes for each arc of its graph."""
_WIDE = 0.4
"""Arcs with more capacity than this are tried first, since a flow over wide arcs needs fewer paths."""

_NODE = record(
    lift="f8", key="f8", seen="i8", via="i4", site="u4", start="u4", usable="u4", end="u4", inflow="u4"
)
"""A state of the flow graph, which lies at the network's node `site`.

- `lift` is how far its height lies above its distance to the target.
- `seen` is the number of the last search that reached it, and `key` is the level at which it did.
- `via` is the arc a by which that search came, or -a - 1 if the search went backward over arc a.
- Its arcs are `start` .. `end - 1`. The arcs from `usable` on have a capacity below `EMPTY`.
- `inflow` is 1 more than the first arc in the list of arcs that bring it flow, or 0 if there is none.
"""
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
"""An arc of the flow graph, with its `capacity` at x and its present `flow`.

`site` is the site of its head. `plus` and `minus` are the columns of its capacity, as in the flow graph.
`ring` is the ring of its edge, or `NONE`. `next_inflow` continues the list that its head's `inflow` begins.
"""
_OFFER = record(key="f8", via="i4", node="u4")
"""A way to reach `node` by `via` at the level `key`, which a search has noted for later."""
_COUNTS = record(searches="i8", scanned="i8", lifted="i8", carrying="i8", work="i8")
"""The number of searches so far, the lengths of the `Flow`'s three lists of these names, and the work."""


class Flow(NamedTuple):
    """A flow under the capacities `x`.

    `dropped` has the running sums of 1 - x over the members of the `rings`. The arrays after `counts` are
    scratch:

    - `heap`, `offers` and `stack` hold what a search has yet to visit, and `scanned` lists what it visited.
    - `lifted` lists the nodes that have a lift, and `carrying` lists the arcs that have had flow.
    - `falls` has each column's coefficient in the cut that is being written, and is otherwise 0.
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
        """Return an empty flow on `graph` under the capacities `x`, using only the `alive` columns."""
        nodes, arcs = np.zeros(len(graph.site), _NODE), np.zeros(len(graph.arcs), _ARC)
        dropped = np.append(0.0, np.cumsum(1 - x[rings.members]))
        stack, scanned, lifted = np.empty((3, len(nodes)), dtype=np.uint32)
        scratch = stack, scanned, lifted, np.empty(len(arcs), dtype=np.int64), np.zeros(len(x))
        heap, offers = np.empty(2 * len(arcs) + 2, ENTRY), np.empty(2 * len(arcs) + 2, _OFFER)
        _lay_out(graph, x, alive, rings.ring, nodes, arcs)
        return cls(nodes, arcs, x, rings, dropped, np.zeros(1, _COUNTS), heap, offers, *scratch)


@lean_kernel
def _lay_out(graph: FlowGraph, x: Floats, alive: Mask, ring: Indices, nodes: Records, arcs: Records) -> None:
    """Copy the alive arcs into `arcs`, each node's in three bands: narrow, over `_WIDE`, under `EMPTY`."""
    count = 0
    for u in range(len(nodes)):
        nodes[u].site, nodes[u].start = graph.site[u], count
        for band in range(3):  # a search follows the last usable arcs first
            for i in range(graph.start[u], graph.start[u + 1]):
                given = graph.arcs[i]
                plus, minus = given.plus, given.minus
                capacity = np.inf if plus == NONE else x[plus] - (0.0 if minus == NONE else x[minus])
                own_band = 2 if capacity < EMPTY else int(capacity > _WIDE)
                if band == own_band and (plus == NONE or alive[plus]):
                    arc = arcs[count]
                    arc.length, arc.capacity, arc.tail, arc.head = given.length, capacity, u, given.head
                    arc.plus, arc.minus, arc.ring = plus, minus, ring[plus] if given.along else NONE
                    arc.site, count = graph.site[given.head], count + 1
            if band == 1:
                nodes[u].usable = count
        nodes[u].end = count


@step
def clear(flow: Flow) -> None:
    """Remove all flow and all lifts, ready for the next pair."""
    counts = flow.counts[0]
    for u in flow.lifted[: counts.lifted]:
        flow.nodes[u].lift = 0.0
    for a in flow.carrying[: counts.carrying]:
        flow.arcs[a].flow, flow.nodes[flow.arcs[a].head].inflow = 0.0, 0
    counts.lifted = counts.carrying = 0
