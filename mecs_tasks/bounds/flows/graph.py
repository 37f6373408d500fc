"""The graph that flows run on: the network's arcs, with a way through each node for each of its wedges."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.bounds.flows.wedges import Wedges, port_pairs
from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel

NONE = -1
_SPREADS = (0.7548776662466927, 0.5698402909980532)
"""Their multiples fall evenly, modulo 1."""
_LINK = record(length="f8", tail="u4", head="u4", plus="i4", minus="i4", along="?")


class FlowGraph(NamedTuple):
    """The `links` out of state u are those from `start[u]` on, and u lies at the node `site[u]`.

    A link's capacity is its column `plus` less its column `minus`; it is unlimited if it has neither. It may
    run `along` the edge `plus`. In any subgraph no capacity is negative, and each path of the subgraph has a
    way as long over capacities of 1 or more: from its first node, or from the `lead` of any port of that
    node, to the `exit` of its last.
    """

    start: Indices
    links: Records
    site: Indices
    exit: Indices
    lead: Indices
    ports: Adjacency
    lengths: Floats

    @classmethod
    def of(cls, graph: Adjacency, lengths: Floats, wedges: Wedges) -> FlowGraph:
        """A node with ports is entered as itself and left from its exit, except through those ports.

        Each port has a state by which it is entered, and one from which it is left, which lies at its far
        end already. From its lead, paths that find its edge kept go on as if they had come in by it, and the
        others may take any other port as far as that is kept alone.
        """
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
        links = np.concatenate(
            [
                _links(tails, heads, lengths[graph.edge] * (leaves == NONE), graph.edge, along=True),
                _links(split, exit[split]),
                _links(into, exit[home]),
                _links(lead, exit[home]),
                _links(home, out, lengths[edge], edge),
                _links(into[p], out[q], lengths[edge[q]], both),
                _links(lead, into, 0.0, edge),
                _links(lead[p[other]], out[q[other]], lengths[edge[q[other]]], edge[q[other]], both[other]),
            ]
        )
        links = links[np.argsort(links["tail"], kind="stable")].astype(_LINK)
        site = np.concatenate([np.arange(nodes), split, home, far, home])
        first = np.searchsorted(links["tail"], np.arange(len(site) + 1))
        return cls(first, links, site, exit, lead, wedges.ports, lengths)

    def states_of(self, pairs: Indices, x: Floats, table: Floats, rows: Indices, turn: int) -> Indices:
        """Where each flow begins and ends. It begins at the lead of a port that is apt to be full.

        That is one in doubt and on a short way, by the `table` of distances. Each `turn` tries others.
        """
        states, scale = pairs.copy(), 0.3 * float(np.median(self.lengths[self.ports.edge])) or 1.0
        _choose_leads(self, states, x, table, rows, scale, turn)
        return states


@lean_kernel
def _choose_leads(
    graph: FlowGraph, states: Indices, x: Floats, table: Floats, rows: Indices, scale: float, turn: int
) -> None:
    start, far, edge = graph.ports
    for i in range(len(states)):
        s, t, best = states[i, 0], states[i, 1], 0.0
        states[i, 1] = graph.exit[t]
        for p in range(start[s], start[s + 1]):
            detour = max(graph.lengths[edge[p]] + table[rows[t] + far[p]] - table[rows[t] + s], 0.0)
            luck = (_SPREADS[0] * t + _SPREADS[1] * (p + 1) * (turn + 1)) % 1
            score = x[edge[p]] * (1.05 - x[edge[p]]) * luck / (scale + detour)
            if score > best:
                states[i, 0], best = graph.lead[p], score


def _links(
    tail: Indices, head: Indices, length: Any = 0.0, plus: Any = NONE, minus: Any = NONE, along: bool = False
) -> Records:
    links = np.empty(len(tail), _LINK)
    for name, values in zip(_LINK.names or (), (length, tail, head, plus, minus, along), strict=True):
        links[name] = values
    return links
