"""The graph that flows run on: the network's arcs, and extra ways through each node that has wedges.

Its nodes are called *states*, to tell them from the network's. Without wedges it is simply the network. With
wedges, some arcs of a node are chosen as its *ports* (see `wedges`). A flow that enters by one port and
leaves by another must be limited by the wedge of the two. So a node with ports has several states:

- The node's own state is where a flow arrives by an edge that is not a port.
- The *exit* is where a flow ends, or leaves by an edge that is not a port. It is open to any flow at the
  node.
- Each port has a state `into`, for a flow that has arrived by the port.
- Each port has a state `out`, for a flow that is leaving by the port. The port's length has been paid by
  then, so this state lies at the port's far end.
- Each port has a *lead*, at which a flow may begin. As far as the port's edge f is kept, the flow goes on as
  if it had arrived by f. As far as f is dropped, it can take another port e only up to x[e] - x[ef].
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.bounds.flows.wedges import Wedges, port_pairs
from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel

NONE = -1
"""Stands for a column, port or ring that is absent."""
_SPREADS = (0.7548776662466927, 0.5698402909980532)
"""Two irrational steps whose multiples spread evenly modulo 1. They vary the leads with no random state."""
_ARC = record(length="f8", tail="u4", head="u4", plus="i4", minus="i4", along="?")
"""An arc from the state `tail` to the state `head`.

Its capacity is `x[plus] - x[minus]`, or `x[plus]` if `minus` is `NONE`, or unlimited if both are. `along`
marks a copy of the network's own arc along the edge `plus`. Only such an arc can get a ring's capacity.
"""
_DETOUR_SCALE = 0.3
"""A port's score as a lead is halved by a detour of this share of the median length of the ports.

A smaller share keeps more strictly to the ports on shortest paths.
"""
_ABOVE_ONE = 1.05
"""A port's score grows with x * (1.05 - x). That favours half-kept ports, and leaves whole ones a chance."""


class FlowGraph(NamedTuple):
    """The states and arcs that flows run on.

    The arcs out of state u are `arcs[start[u]:start[u + 1]]`, and u lies at the node `site[u]`. `exit` has
    a state for each node, and `lead` has one for each of the `ports`. `lengths` are the lengths of the edges.

    The cuts are true because of two facts about any subgraph. No capacity is negative. And each of its paths
    has a counterpart of the same length over arcs of capacity 1 or more. The counterpart may begin at the
    path's first node or at any lead of that node, and it ends at the exit of the last node.
    """

    start: Indices
    arcs: Records
    site: Indices
    exit: Indices
    lead: Indices
    ports: Adjacency
    lengths: Floats

    @classmethod
    def of(cls, graph: Adjacency, lengths: Floats, wedges: Wedges) -> FlowGraph:
        """Build the flow graph for the arcs of `graph` and the given `wedges`."""
        (start, far, edge), nodes = wedges.ports, len(graph.start) - 1
        home, split = np.repeat(np.arange(nodes), np.diff(start)), np.flatnonzero(np.diff(start))
        exit = np.arange(nodes)
        exit[split] = nodes + np.arange(len(split))
        into, out, lead = nodes + len(split) + np.arange(3 * len(edge)).reshape(3, -1)

        tail = np.repeat(np.arange(nodes), np.diff(graph.start))
        port_of = np.full(2 * len(lengths), NONE)
        port_of[2 * edge + (home < far)] = np.arange(len(edge))
        leaves = port_of[2 * graph.edge + (tail < graph.head)]
        enters = port_of[2 * graph.edge + (graph.head < tail)]
        tails = np.where(leaves == NONE, exit[tail], np.append(out, 0)[leaves])
        heads = np.where(enters == NONE, graph.head, np.append(into, 0)[enters])
        (p, q), both = port_pairs(start), wedges.column
        other = p != q
        arcs = np.concatenate(
            [
                _arcs(tails, heads, lengths[graph.edge] * (leaves == NONE), graph.edge, along=True),
                _arcs(split, exit[split]),
                _arcs(into, exit[home]),
                _arcs(lead, exit[home]),
                _arcs(home, out, lengths[edge], edge),
                _arcs(into[p], out[q], lengths[edge[q]], both),
                _arcs(lead, into, 0.0, edge),
                _arcs(lead[p[other]], out[q[other]], lengths[edge[q[other]]], edge[q[other]], both[other]),
            ]
        )
        arcs = arcs[np.argsort(arcs["tail"], kind="stable")].astype(_ARC)
        site = np.concatenate([np.arange(nodes), split, home, far, home])
        first = np.searchsorted(arcs["tail"], np.arange(len(site) + 1))
        return cls(first, arcs, site, exit, lead, wedges.ports, lengths)

    def states_of(self, pairs: Indices, x: Floats, table: Floats, rows: Indices, turn: int) -> Indices:
        """Return the states at which the flow of each pair begins and ends.

        Any lead of the source gives a true cut. The cut is likely to be strongest at a port that the flow
        fills: one that is about half kept at `x`, and that lies on a short path by the `table` of distances.
        The choice varies with `turn`, so that later rounds try other ports.
        """
        states = pairs.copy()
        scale = _DETOUR_SCALE * float(np.median(self.lengths[self.ports.edge])) or 1.0
        _choose_leads(self, states, x, table, rows, scale, turn)
        return states


@lean_kernel
def _choose_leads(
    graph: FlowGraph, states: Indices, x: Floats, table: Floats, rows: Indices, scale: float, turn: int
) -> None:
    """Replace each source in `states` by its best lead, if it has one, and each target by its exit."""
    start, far, edge = graph.ports
    for i in range(len(states)):
        s, t, best = states[i, 0], states[i, 1], 0.0
        states[i, 1] = graph.exit[t]
        for p in range(start[s], start[s + 1]):
            detour = max(graph.lengths[edge[p]] + table[rows[t] + far[p]] - table[rows[t] + s], 0.0)
            luck = (_SPREADS[0] * t + _SPREADS[1] * (p + 1) * (turn + 1)) % 1
            score = x[edge[p]] * (_ABOVE_ONE - x[edge[p]]) * luck / (scale + detour)
            if score > best:
                states[i, 0], best = graph.lead[p], score


def _arcs(
    tail: Indices, head: Indices, length: Any = 0.0, plus: Any = NONE, minus: Any = NONE, along: bool = False
) -> Records:
    """Return an array of arcs. Each field is given as an array, or as one value for all arcs."""
    arcs = np.empty(len(tail), _ARC)
    for name, values in zip(_ARC.names or (), (length, tail, head, plus, minus, along), strict=True):
        arcs[name] = values
    return arcs
