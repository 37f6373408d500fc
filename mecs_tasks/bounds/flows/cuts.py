"""Benders cuts, from the dual of a minimum-cost flow of one unit under the capacities x.

Give each node v a height h(v), with h(t) = 0, and call max(0, h(u) - h(v) - length) the *fall* of the arc
u -> v. Along any path from s to t the lengths and the falls add up to at least h(s), so

    d(s, t) >= h(s) - sum over the arcs of fall * capacity

for every capacity that is at least 1 on the arcs of a shortest path. That holds whatever the heights are, so
the flow only makes a cut strong, and has no say in whether it is true. Here h(v) is v's distance to t in the
whole subproblem, under which no arc falls, plus a *lift*.
"""

from typing import NamedTuple

import numpy as np

from mecs_tasks.bounds.flows.graph import NONE
from mecs_tasks.bounds.flows.min_cost import send_unit
from mecs_tasks.bounds.flows.rings import side_of_ring
from mecs_tasks.bounds.flows.state import Flow, clear
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.cuts import Cuts


class Commodities(NamedTuple):
    """The pairs, their weights, and the excess `known` for each. d(v, t) is `table[rows[t] + v]`."""

    pairs: Indices
    weights: Floats
    known: Floats
    table: Floats
    rows: Indices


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
        send_unit(flow, to_target, s, t)
        if counts.lifted:
            weight = commodities.weights[pair]
            excess = _write_cut(flow, to_target, s, t, weight, out, cuts)
            out.pair[cuts] = pair
            cuts += (excess - 1e-3 * flow.nodes[s].lift) * weight > commodities.known[pair]
        clear(flow)
        pair += 1
    return pair, cuts, counts.work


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
