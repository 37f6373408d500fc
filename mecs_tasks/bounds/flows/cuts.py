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

_LEAST_VIOLATION = 1e-3
"""A cut is kept only if it raises the pair's known excess by this share of the source's weighted lift.

Cuts that gain less would fill the pool and hardly move the bound.
"""
_TINY_FALL = 1e-9
"""A fall below this share of the source's lift is taken off the cut's constant, and gets no term of its own.

That weakens the cut by next to nothing, and keeps mere rounding errors from lengthening it.
"""


class Commodities(NamedTuple):
    """The pairs for which cuts are sought.

    `pairs` has the states at which each flow begins and ends. `known` is the excess that each pair's earlier
    cuts already prove at x. The distance from node v to the target t is `table[rows[t] + v]`.
    """

    pairs: Indices
    weights: Floats
    known: Floats
    table: Floats
    rows: Indices


@lean_kernel
def flow_cuts(flow: Flow, commodities: Commodities, pair: int, stop: int, out: Cuts) -> tuple[int, int, int]:
    """Write a cut to `out` for each of the pairs `pair` .. `stop - 1` whose excess at x is above `known`.

    Stop early if the next cut might not fit in `out`. Return the first pair that was not handled, the number
    of cuts written, and the work done.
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
            cuts += (excess - _LEAST_VIOLATION * flow.nodes[s].lift) * weight > commodities.known[pair]
        clear(flow)
        pair += 1
    return pair, cuts, counts.work


@step
def _write_cut(flow: Flow, to_target: Floats, s: int, t: int, weight: float, out: Cuts, cut: int) -> float:
    """Write the cut of the present heights as number `cut` of `out`, and return its value at x, unweighted.

    The cut says: excess >= weight * (lift of s - sum over the arcs of fall * capacity). Only an arc out of a
    lifted node can fall. An arc that has no column, or only a tiny fall, is given the capacity 1, which is
    always valid.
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
                if fall < _TINY_FALL * nodes[s].lift or arc.plus == NONE:
                    continue
                if arc.ring != NONE:
                    rhs, end = _add_ring_side(
                        flow, arc.plus, nodes[s].site, nodes[t].site, fall, rhs, out, end
                    )
                    continue
                rhs, end = rhs + fall, _add_term(flow, arc.plus, fall, out, end)
                if arc.minus != NONE:
                    end = _add_term(flow, arc.minus, -fall, out, end)
    out.rhs[cut], out.start[cut + 1] = rhs * weight, end
    for i in range(out.start[cut], end):
        e = out.edge[i]
        rhs -= flow.falls[e] * flow.x[e]
        out.coefficient[i], flow.falls[e] = flow.falls[e] * weight, 0.0
    return rhs


@step
def _add_ring_side(
    flow: Flow, e: int, s: int, t: int, fall: float, rhs: float, out: Cuts, end: int
) -> tuple[float, int]:
    """Add the terms for a falling arc along the ring edge `e`, and return the new `rhs` and `end`.

    The arc's capacity is 1 - sum(1 - x) over the edges of the ring that lie on e's side of s and t. The
    caller has already taken the fall times that leading 1 off `rhs`.
    """
    rings, ring = flow.rings, flow.rings.ring[e]
    low, high = side_of_ring(rings, ring, s, t)
    for place in range(rings.start[ring + 1] - rings.start[ring]):
        if (low <= place < high) == (low <= rings.place[e] < high):
            rhs, end = rhs + fall, _add_term(flow, rings.members[rings.start[ring] + place], fall, out, end)
    return rhs, end


@step
def _add_term(flow: Flow, column: int, fall: float, out: Cuts, end: int) -> int:
    """Add `fall` to the coefficient of `column` in the cut being written, and return where its terms end."""
    if flow.falls[column] == 0:
        out.edge[end] = column
        end += 1
    flow.falls[column] += fall
    return end
