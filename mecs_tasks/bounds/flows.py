"""Benders cuts, from the dual of a minimum-cost flow of one unit under the capacities x.

Give each node v a height h(v), with h(t) = 0, and call max(0, h(u) - h(v) - length) the *fall* of the arc
u -> v. Along any path from s to t the lengths and the falls add up to at least h(s), so

    d(s, t) >= h(s) - sum over the arcs of fall * capacity

for every capacity that is at least 1 on the arcs of a shortest path. That holds whatever the heights are, so
the flow only makes a cut strong, and has no say in whether it is true. Here h(v) is v's distance to t in the
whole subproblem, under which no arc falls, plus a *lift*.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mecs_tasks.bounds.rings import Rings, capacity_in_ring, side_of_ring
from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.cuts import Cuts
from mecs_tasks.kernels.heap import ENTRY, Heap, pop, push

_EMPTY = 0.02
"""An arc with less room than this is full. Finer flows take many more paths, for cuts hardly better."""
_MOST_PATHS = 100

_NODE = record(lift="f8", key="f8", seen="i8", via="i8", start="i8", usable="i8", end="i8", inflow="i8")
_ARC = record(length="f8", flow="f8", room="f8", tail="u4", head="u4", edge="u4", next_inflow="u4")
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
    stack: Indices
    scanned: Indices
    lifted: Indices
    carrying: Indices
    falls: Floats

    @classmethod
    def under(cls, x: Floats, graph: Adjacency, lengths: Floats, rings: Rings) -> Flow:
        start, head, edge = graph
        nodes, arcs = np.zeros(len(start) - 1, _NODE), np.zeros(len(head), _ARC)
        arcs["tail"] = tail = np.repeat(np.arange(len(nodes)), np.diff(start))
        rank = 2 * tail + (x[edge] < _EMPTY)
        order = np.argsort(rank, kind="stable")
        nodes["start"], nodes["end"] = start[:-1], start[1:]
        nodes["usable"] = np.searchsorted(rank[order], 2 * np.arange(len(nodes)) + 1)
        arcs["head"], arcs["edge"], arcs["length"] = head[order], edge[order], lengths[edge[order]]
        dropped = np.append(0.0, np.cumsum(1 - x[rings.members]))
        stack, scanned, lifted = np.empty((3, len(nodes)), dtype=np.int64)
        scratch = stack, scanned, lifted, np.empty(len(arcs), dtype=np.int64), np.zeros(len(x))
        heap = np.empty(2 * len(arcs) + 2, ENTRY)
        return cls(nodes, arcs, x, rings, dropped, np.zeros(1, _COUNTS), heap, *scratch)


@lean_kernel
def flow_cuts(flow: Flow, commodities: Commodities, pair: int, stop: int, out: Cuts) -> tuple[int, int, int]:
    """From `pair` to `stop`, write the best cut of each pair whose excess at x is above the known one.

    Returns the next pair, the number of cuts and the work done; stops early when `out` may be full.
    """
    counts, cuts = flow.counts[0], 0
    counts.work = 0
    while pair < stop and out.start[cuts] + len(flow.x) <= len(out.edge):
        s, t = commodities.pairs[pair, 0], commodities.pairs[pair, 1]
        to_target = commodities.table[commodities.rows[t] :]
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

    Returns how far beyond h(s) it got, and whether that is t. A node is `seen` as `queued`, and one higher
    once its key is final. Nodes as near as the last one go on a stack, which heads straight for t.
    """
    nodes, counts, heap, stack = flow.nodes, flow.counts[0], flow.heap, flow.stack
    counts.searches += 2
    queued, final = counts.searches, counts.searches + 1
    level, waiting, top, scans, work = 0.0, 0, 1, 0, 0
    stack[0], nodes[s].key, nodes[s].seen = s, 0.0, final
    while nodes[t].seen != final and (top or waiting):
        if top:
            top -= 1
            u = stack[top]
        else:
            u, nearest = heap[0].item, heap[0].key
            waiting = pop(heap, waiting)
            if nodes[u].seen == final:
                continue
            level, nodes[u].seen = nearest, final
            if u == t:
                break
        flow.scanned[scans] = u
        scans += 1
        a, usable, back, height = (
            nodes[u].start,
            nodes[u].usable,
            nodes[u].inflow,
            to_target[u] + nodes[u].lift,
        )
        work += 4 + usable - a
        while a < usable or back:
            if a < usable:
                via, v, length = a, flow.arcs[a].head, flow.arcs[a].length
                a += 1
                if nodes[v].seen == final or _find_room(flow, via, s, t) < _EMPTY:
                    continue
            else:
                arc = flow.arcs[back - 1]
                via, v, length, back = -back, arc.tail, -arc.length, np.int64(arc.next_inflow)
                if nodes[v].seen == final or arc.flow < _EMPTY:
                    continue
            node = nodes[v]
            reduced = length + to_target[v] + node.lift - height
            if reduced <= 1e-13 * height:
                node.key, node.via, node.seen, stack[top] = level, via, final, v
                top += 1
                if v == t:
                    break
            elif level + reduced < (node.key if node.seen == queued else np.inf):
                node.key, node.via, node.seen = level + reduced, via, queued
                waiting = push(heap, waiting, node.key, v)
    counts.scanned, counts.work = scans, counts.work + work
    return level, nodes[t].seen == final


@step
def _find_room(flow: Flow, a: int, s: int, t: int) -> float:
    arc = flow.arcs[a]
    in_ring = flow.rings.ring[arc.edge] >= 0
    capacity = capacity_in_ring(flow.rings, flow.dropped, arc.edge, s, t) if in_ring else flow.x[arc.edge]
    arc.room = capacity - arc.flow
    return arc.room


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
        amount = min(amount, flow.arcs[via].room if via >= 0 else flow.arcs[-via - 1].flow)
        t = flow.arcs[via].tail if via >= 0 else flow.arcs[-via - 1].head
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
        height = to_target[u] + nodes[u].lift
        counts.work += nodes[u].end - nodes[u].start
        for a in range(nodes[u].start, nodes[u].end):
            arc = flow.arcs[a]
            fall = height - to_target[arc.head] - nodes[arc.head].lift - arc.length
            if fall > 0:
                rhs -= fall
                if fall >= 1e-9 * nodes[s].lift:
                    rhs, end = _charge_side(flow, arc.edge, s, t, fall, rhs, out, end)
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
    """An arc's capacity is 1 less the sum of 1 - x over the edges that a path needs along with its edge `e`.

    Those are `e` itself, or in a ring all that lie on the same side of s and t.
    """
    rings, ring = flow.rings, flow.rings.ring[e]
    low, high, members = 0, 0, 1
    if ring >= 0:
        low, high = side_of_ring(rings, ring, s, t)
        members = rings.start[ring + 1] - rings.start[ring]
    for place in range(members):
        if (low <= place < high) == (low <= rings.place[e] < high):
            needed = rings.members[rings.start[ring] + place] if ring >= 0 else e
            if flow.falls[needed] == 0:
                out.edge[end] = needed
                end += 1
            flow.falls[needed] += fall
            rhs += fall
    return rhs, end


@step
def _clear(flow: Flow) -> None:
    counts = flow.counts[0]
    for u in flow.lifted[: counts.lifted]:
        flow.nodes[u].lift = 0.0
    for a in flow.carrying[: counts.carrying]:
        flow.arcs[a].flow, flow.nodes[flow.arcs[a].head].inflow = 0.0, 0
    counts.lifted = counts.carrying = 0
