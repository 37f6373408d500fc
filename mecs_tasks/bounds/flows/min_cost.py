"""Send one unit of flow from s to t at least cost, by successive shortest paths.

`cuts` does not want the flow itself but its dual: a *height* for each node. A node's height is its distance
to t in the whole subproblem, `to_target`, plus a *lift* that starts at 0. An arc's *rise* is its length plus
the height of its head, less the height of its tail. An arc has *room* while its flow is below its capacity.

Each search finds a path of least rise over the arcs with room, and backward over arcs with flow. Nodes are
then lifted so that this path has a rise of 0, and no arc with room has a negative rise. Finally, flow is sent
along the path. Any lifts give a true cut, so the work may stop at any point.
"""

from typing import Any

import numpy as np

from mecs_tasks.bounds.flows.graph import NONE
from mecs_tasks.bounds.flows.rings import capacity_in_ring
from mecs_tasks.bounds.flows.state import EMPTY, Flow
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.compiler import step
from mecs_tasks.kernels.heap import pop, push

_MOST_PATHS = 100
"""A flow stops after this many paths, which caps the work on one pair at the price of a weaker cut."""
_TIE = 1e-13
"""A rise of at most this share of the height counts as 0, which allows for rounding."""
_LIFT_IF_CUT_OFF = 1.0
"""If t is out of reach, the nodes that were reached are lifted this much further: about one typical length.

Any lift is valid there. A much larger one would give the cut huge coefficients.
"""
_LEAST_WANTED = 2 * EMPTY
"""The flow counts as complete once less than this is missing, since so little is not worth another search."""
_WORK_PER_NODE = 4
"""Scanning a node counts as much work as looking at this many arcs, besides the node's own arcs."""
_TRACE = 1e-30
"""An arc whose flow is taken back keeps this much. A flow of exactly 0 means that the arc is in no list yet.
"""


@step
def send_unit(flow: Flow, to_target: Floats, s: int, t: int) -> None:
    """Send up to one unit from s to t, and leave the dual of that flow in the lifts of the nodes."""
    wanted = 1.0
    for _ in range(_MOST_PATHS):
        level, arrived = _search(flow, to_target, s, t)
        _lift_scanned(flow, level if arrived else level + _LIFT_IF_CUT_OFF)
        if not arrived:
            return
        amount = _bottleneck(flow, s, t, wanted)
        wanted -= amount
        if wanted < _LEAST_WANTED:
            return
        _augment(flow, s, t, amount)


@step
def _search(flow: Flow, to_target: Floats, s: int, t: int) -> tuple[float, bool]:
    """Search from s for the path of least rise to t. Return the level reached, and whether t was reached.

    This is A* with the heights as its estimate. A node's *level* is the least total rise from s. A node that
    is reached with no further rise goes on a stack, so the search heads straight for t. An arc that rises is
    only noted as an *offer*. Offers go into the heap when the stack runs empty, since most are never needed.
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
        work += _WORK_PER_NODE + node.usable - node.start
        for a in range(node.start, node.usable):
            arc = flow.arcs[np.uint32(a)]
            rise = arc.length + to_target[arc.site] + nodes[arc.head].lift - height
            new = nodes[arc.head].seen != mark
            if new & (rise <= _TIE * height):
                if _room(flow, a, s, t) >= EMPTY:
                    top = _reach(flow, arc.head, a, level, top)
            else:  # to save a branch the offer is always written, but it counts only if new and finite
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
    """Mark v as reached by `via` at `level`, push it on the stack, and return the new size of the stack."""
    node = flow.nodes[np.uint32(v)]
    node.key, node.via, node.seen, flow.stack[np.uint32(top)] = level, via, flow.counts[0].searches, v
    return top + 1


@step
def _note(offer: Any, v: int, via: Any, key: float) -> None:
    """Fill in an offer to reach v by `via` at the level `key`."""
    offer.key, offer.via, offer.node = key, via, v


@step
def _room(flow: Flow, via: int, s: int, t: int) -> float:
    """Return how much more can be sent by `via`: the unused capacity, or going backward, the arc's flow.

    The capacity of an arc in a ring depends on the pair, so it is computed and stored here.
    """
    if via < 0:
        return flow.arcs[-via - 1].flow
    arc = flow.arcs[via]
    if arc.ring != NONE:
        source, target = flow.nodes[s].site, flow.nodes[t].site
        arc.capacity = capacity_in_ring(flow.rings, flow.dropped, arc.plus, source, target)
    return arc.capacity - arc.flow


@step
def _lift_scanned(flow: Flow, level: float) -> None:
    """Lift each scanned node by as much as its own level lies below `level`, and list it in `lifted`."""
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
    """Return how much of `amount` fits along the path that the last search found."""
    while t != s:
        via = flow.nodes[t].via
        arc = flow.arcs[via if via >= 0 else -via - 1]
        amount = min(amount, arc.capacity - arc.flow if via >= 0 else arc.flow)
        t = arc.tail if via >= 0 else arc.head
    return amount


@step
def _augment(flow: Flow, s: int, t: int, amount: float) -> None:
    """Send `amount` along the path that the last search found, and list each arc that gets its first flow."""
    counts = flow.counts[0]
    while t != s:
        node = flow.nodes[t]
        arc = flow.arcs[node.via if node.via >= 0 else -node.via - 1]
        if node.via < 0:
            arc.flow, t = max(arc.flow - amount, _TRACE), arc.head
            continue
        if arc.flow == 0:
            arc.next_inflow, node.inflow, flow.carrying[counts.carrying] = node.inflow, node.via + 1, node.via
            counts.carrying += 1
        arc.flow, t = arc.flow + amount, arc.tail
