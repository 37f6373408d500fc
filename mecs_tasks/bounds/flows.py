"""Benders cuts, from the dual of a minimum-cost flow of one unit under the capacities x.

Give each node v a height h(v), with h(t) = 0, and call max(0, h(u) - h(v) - length) the *fall* of the arc
u -> v. Along any path from s to t the lengths and the falls add up to at least h(s), so

    d(s, t) >= h(s) - sum over the arcs of fall * capacity

for every capacity that is at least 1 on the arcs of a shortest path. That holds whatever the heights are, so
the flow only makes a cut strong, and has no say in whether it is true. Here h(v) is v's distance to t in the
whole subproblem, under which no arc falls, plus a *lift*.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.bounds.flow_graph import NONE, FlowGraph
from mecs_tasks.bounds.rings import Rings, capacity_in_ring, side_of_ring
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.cuts import Cuts
from mecs_tasks.kernels.heap import ENTRY, Heap, pop, push
from mecs_tasks.network import Mask

_EMPTY = 0.02
"""An arc with less room than this is full. Finer flows take many more paths, for cuts hardly better."""
_WIDE = 0.4
_MOST_PATHS = 100
_TIE = 1e-13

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


class Commodities(NamedTuple):
    """The pairs, their weights, and the excess `known` for each. d(v, t) is `table[rows[t] + v]`."""

    pairs: Indices
    weights: Floats
    known: Floats
    table: Floats
    rows: Indices


class Flow(NamedTuple):
    """The arcs under the capacities `x`, and the flow of one pair on them.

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
        heap = np.empty(2 * len(arcs) + 2, ENTRY)
        _lay_out(graph, x, alive, rings.ring, nodes, arcs)
        return cls(
            nodes, arcs, x, rings, dropped, np.zeros(1, _COUNTS), heap, np.empty(len(heap), _OFFER), *scratch
        )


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
                if band == (2 if capacity < _EMPTY else int(capacity > _WIDE)) and (
                    plus == NONE or alive[plus]
                ):
                    arc = arcs[count]
                    arc.length, arc.capacity, arc.tail, arc.head = link.length, capacity, u, link.head
                    arc.plus, arc.minus, arc.ring = plus, minus, ring[plus] if link.along else NONE
                    arc.site, count = graph.site[link.head], count + 1
            if band == 1:
                nodes[u].usable = count
        nodes[u].end = count


@lean_kernel
def flow_cuts(flow: Flow, commodities: Commodities, pair: int, stop: int, out: Cuts) -> tuple[int, int, int]:
    """From `pair` to `stop`, write the best cut of each pair whose excess at x is above the known one.

    Returns the next pair, the number of cuts and the work done; stops early when `out` may be full.
    """
    counts, cuts = flow.counts[0], 0
    counts.work = 0
    while pair < stop and out.start[cuts] + 2 * len(flow.x) <= len(out.edge):
        s, t = commodities.pairs[pair, 0], commodities.pairs[pair, 1]
        to_target = commodities.table[commodities.rows[flow.nodes[t].site] :]
        _send_unit(flow, to_target, s, t)
        if counts.lifted:
            weight = commodities.weights[pair]
            excess = _write_cut(flow, to_target, s, t, weight, out, cuts)
            out.pair[cuts] = pair
            cuts += (excess - 1e-3 * flow.nodes[s].lift) * weight > commodities.known[pair]
        _clear(flow)
        pair += 1
    return pair, cuts, counts.work


@step
def _send_unit(flow: Flow, to_target: Floats, s: int, t: int) -> None:
    """Successive shortest paths. If t is out of reach any lift is valid, and a modest one is taken."""
    wanted = 1.0
    for _ in range(_MOST_PATHS):
        level, arrived = _search(flow, to_target, s, t)
        _lift_scanned(flow, level if arrived else level + 1.0)
        if not arrived:
            return
        amount = _bottleneck(flow, s, t, wanted)
        wanted -= amount
        if wanted < 2 * _EMPTY:
            return
        _augment(flow, s, t, amount)


@step
def _search(flow: Flow, to_target: Floats, s: int, t: int) -> tuple[float, bool]:
    """A* under the heights, over the arcs with room and against those with flow.

    Returns how far beyond h(s) it got, and whether that is t. Nodes as near as the last one go on a stack,
    which heads straight for t. Arcs to further ones are only noted as offers, since most are never needed.
    """
    nodes, counts, heap, offers = flow.nodes, flow.counts[0], flow.heap, flow.offers
    counts.searches += 1
    mark, level = counts.searches, 0.0
    top, noted, sorted_in, waiting, scans, work = _reach(flow, s, 0, level, 0), 0, 0, 0, 0, 0
    while nodes[np.uint32(t)].seen != mark:
        if not top:
            for i in range(sorted_in, noted):
                if nodes[offers[np.uint32(i)].node].seen != mark:
                    waiting = push(heap, waiting, offers[np.uint32(i)].key, i)
            if not waiting:
                break
            offer, sorted_in = offers[np.uint32(heap[0].item)], noted
            waiting = pop(heap, waiting)
            if nodes[offer.node].seen != mark and _room(flow, offer.via, s, t) >= _EMPTY:
                level = offer.key
                top = _reach(flow, offer.node, offer.via, level, top)
            continue
        top -= 1
        u = flow.scanned[np.uint32(scans)] = flow.stack[np.uint32(top)]
        node, scans = nodes[u], scans + 1
        height = to_target[node.site] + node.lift
        work += 4 + node.usable - node.start
        for a in range(node.start, node.usable):
            arc = flow.arcs[np.uint32(a)]
            rise, new = (
                arc.length + to_target[arc.site] + nodes[arc.head].lift - height,
                nodes[arc.head].seen != mark,
            )
            if new & (rise <= _TIE * height):
                if _room(flow, a, s, t) >= _EMPTY:
                    top = _reach(flow, arc.head, a, level, top)
            else:
                offer = offers[np.uint32(noted)]
                offer.key, offer.via, offer.node, noted = level + rise, a, arc.head, noted + new
        back = node.inflow
        while back:
            arc = flow.arcs[np.uint32(back - 1)]
            if (nodes[arc.tail].seen != mark) & (arc.flow >= _EMPTY):
                rise = to_target[nodes[arc.tail].site] + nodes[arc.tail].lift - arc.length - height
                if rise <= _TIE * height:
                    top = _reach(flow, arc.tail, -np.int64(back), level, top)
                else:
                    offer = offers[np.uint32(noted)]
                    offer.key, offer.via, offer.node, noted = (
                        level + rise,
                        -np.int64(back),
                        arc.tail,
                        noted + 1,
                    )
            back = arc.next_inflow
    counts.scanned, counts.work = scans, counts.work + work
    return level, nodes[t].seen == mark


@step
def _reach(flow: Flow, v: int, via: Any, level: float, top: int) -> int:
    node = flow.nodes[np.uint32(v)]
    node.key, node.via, node.seen, flow.stack[np.uint32(top)] = level, via, flow.counts[0].searches, v
    return top + 1


@step
def _room(flow: Flow, via: int, s: int, t: int) -> float:
    if via < 0:
        return flow.arcs[-via - 1].flow
    arc = flow.arcs[via]
    if arc.ring != NONE:
        arc.capacity = capacity_in_ring(
            flow.rings, flow.dropped, arc.plus, flow.nodes[s].site, flow.nodes[t].site
        )
    return arc.capacity - arc.flow


@step
def _lift_scanned(flow: Flow, level: float) -> None:
    """Lift the nodes that lie on a path shorter than the last one, so that no arc with room falls."""
    counts = flow.counts[0]
    for u in flow.scanned[: counts.scanned]:
        node = flow.nodes[u]
        if level > node.key:
            if node.lift == 0:
                flow.lifted[counts.lifted] = u
                counts.lifted += 1
            node.lift += level - node.key


@step
def _bottleneck(flow: Flow, s: int, t: int, amount: float) -> float:
    while t != s:
        via = flow.nodes[t].via
        arc = flow.arcs[via if via >= 0 else -via - 1]
        amount = min(amount, arc.capacity - arc.flow if via >= 0 else arc.flow)
        t = arc.tail if via >= 0 else arc.head
    return amount


@step
def _augment(flow: Flow, s: int, t: int, amount: float) -> None:
    """An arc that has carried flow keeps a trace of it, and so its place in the lists."""
    counts = flow.counts[0]
    while t != s:
        node = flow.nodes[t]
        arc = flow.arcs[node.via if node.via >= 0 else -node.via - 1]
        if node.via < 0:
            arc.flow, t = max(arc.flow - amount, 1e-30), arc.head
            continue
        if arc.flow == 0:
            arc.next_inflow, node.inflow, flow.carrying[counts.carrying] = node.inflow, node.via + 1, node.via
            counts.carrying += 1
        arc.flow, t = arc.flow + amount, arc.tail


@step
def _write_cut(flow: Flow, to_target: Floats, s: int, t: int, weight: float, out: Cuts, cut: int) -> float:
    """Write the cut of the present heights, times `weight`; return the excess of one unit at x.

    Only an arc from a lifted node can fall. A tiny fall is given a capacity of 1.
    """
    counts, nodes = flow.counts[0], flow.nodes
    rhs, end = nodes[s].lift, out.start[cut]
    for u in flow.lifted[: counts.lifted]:
        height = to_target[nodes[u].site] + nodes[u].lift
        counts.work += nodes[u].end - nodes[u].start
        for a in range(nodes[u].start, nodes[u].end):
            arc = flow.arcs[np.uint32(a)]
            fall = height - to_target[arc.site] - nodes[arc.head].lift - arc.length
            if fall > 0:
                rhs -= fall
                if fall < 1e-9 * nodes[s].lift or arc.plus == NONE:
                    continue
                if arc.ring != NONE:
                    rhs, end = _charge_side(flow, arc.plus, nodes[s].site, nodes[t].site, fall, rhs, out, end)
                    continue
                rhs, end = rhs + fall, _charge(flow, arc.plus, fall, out, end)
                if arc.minus != NONE:
                    end = _charge(flow, arc.minus, -fall, out, end)
    out.rhs[cut], out.start[cut + 1] = rhs * weight, end
    for i in range(out.start[cut], end):
        e = out.edge[i]
        rhs -= flow.falls[e] * flow.x[e]
        out.coefficient[i], flow.falls[e] = flow.falls[e] * weight, 0.0
    return rhs


@step
def _charge_side(
    flow: Flow, e: int, s: int, t: int, fall: float, rhs: float, out: Cuts, end: int
) -> tuple[float, int]:
    """In a ring, an arc's capacity is 1 less the sum of 1 - x over the edges on its side of s and t."""
    rings, ring = flow.rings, flow.rings.ring[e]
    low, high = side_of_ring(rings, ring, s, t)
    for place in range(rings.start[ring + 1] - rings.start[ring]):
        if (low <= place < high) == (low <= rings.place[e] < high):
            rhs, end = rhs + fall, _charge(flow, rings.members[rings.start[ring] + place], fall, out, end)
    return rhs, end


@step
def _charge(flow: Flow, column: int, fall: float, out: Cuts, end: int) -> int:
    if flow.falls[column] == 0:
        out.edge[end] = column
        end += 1
    flow.falls[column] += fall
    return end


@step
def _clear(flow: Flow) -> None:
    counts = flow.counts[0]
    for u in flow.lifted[: counts.lifted]:
        flow.nodes[u].lift = 0.0
    for a in flow.carrying[: counts.carrying]:
        flow.arcs[a].flow, flow.nodes[flow.arcs[a].head].inflow = 0.0, 0
    counts.lifted = counts.carrying = 0
