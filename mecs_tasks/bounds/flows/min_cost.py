"""A minimum-cost flow of one unit, by successive shortest paths. Its dual is left in the nodes' lifts."""

from typing import Any

import numpy as np

from mecs_tasks.bounds.flows.graph import NONE
from mecs_tasks.bounds.flows.rings import capacity_in_ring
from mecs_tasks.bounds.flows.state import EMPTY, Flow
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.compiler import step
from mecs_tasks.kernels.heap import pop, push

_MOST_PATHS = 100
_TIE = 1e-13


@step
def send_unit(flow: Flow, to_target: Floats, s: int, t: int) -> None:
    """If t is out of reach any lift is valid, and a modest one is taken."""
    wanted = 1.0
    for _ in range(_MOST_PATHS):
        level, arrived = _search(flow, to_target, s, t)
        _lift_scanned(flow, level if arrived else level + 1.0)
        if not arrived:
            return
        amount = _bottleneck(flow, s, t, wanted)
        wanted -= amount
        if wanted < 2 * EMPTY:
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
            if nodes[offer.node].seen != mark and _room(flow, offer.via, s, t) >= EMPTY:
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
            rise = arc.length + to_target[arc.site] + nodes[arc.head].lift - height
            new = nodes[arc.head].seen != mark
            if new & (rise <= _TIE * height):
                if _room(flow, a, s, t) >= EMPTY:
                    top = _reach(flow, arc.head, a, level, top)
            else:  # noted without a branch, and overwritten unless it is new and leads to t
                _note(offers[np.uint32(noted)], arc.head, a, level + rise)
                noted += new & (rise < np.inf)
        back = node.inflow
        while back:
            arc = flow.arcs[np.uint32(back - 1)]
            if (nodes[arc.tail].seen != mark) & (arc.flow >= EMPTY):
                rise = to_target[nodes[arc.tail].site] + nodes[arc.tail].lift - arc.length - height
                if rise <= _TIE * height:
                    top = _reach(flow, arc.tail, -np.int64(back), level, top)
                else:
                    _note(offers[np.uint32(noted)], arc.tail, -np.int64(back), level + rise)
                    noted += 1
            back = arc.next_inflow
    counts.scanned, counts.work = scans, counts.work + work
    return level, nodes[t].seen == mark


@step
def _reach(flow: Flow, v: int, via: Any, level: float, top: int) -> int:
    node = flow.nodes[np.uint32(v)]
    node.key, node.via, node.seen, flow.stack[np.uint32(top)] = level, via, flow.counts[0].searches, v
    return top + 1


@step
def _note(offer: Any, v: int, via: Any, key: float) -> None:
    offer.key, offer.via, offer.node = key, via, v


@step
def _room(flow: Flow, via: int, s: int, t: int) -> float:
    if via < 0:
        return flow.arcs[-via - 1].flow
    arc = flow.arcs[via]
    if arc.ring != NONE:
        source, target = flow.nodes[s].site, flow.nodes[t].site
        arc.capacity = capacity_in_ring(flow.rings, flow.dropped, arc.plus, source, target)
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
