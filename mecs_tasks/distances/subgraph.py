"""What the engines share: the kept edges as adjacency lists that change in constant time."""

from typing import Any

import numpy as np

from mecs_tasks.kernels.arrays import Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.network import Mask

State = Any
"""An engine's arrays. The kept `arcs` of node x are the first `nodes[x].degree` from `nodes[x].arcs` on."""

ARC = record(length="i8", head="u4", edge="u4")
_EDGE = record(length="i8", u="u4", v="u4", arc_of_u="u4", arc_of_v="u4", kept="?")

TOO_NARROW = -1.0
"""In place of a sum: a distance would not fit in a cell, and nothing was changed."""

WORK_PER_CALL = 5_000_000
"""A looping kernel returns to Python after about this many lines, some hundredths of a second."""


def edge_records(ends: Indices, lengths: Indices) -> Records:
    """The `edges` of a state in which none is kept."""
    edges = np.zeros(len(ends), _EDGE)
    edges["length"], (edges["u"], edges["v"]) = lengths, ends.T
    return edges


@lean_kernel
def set_edges(m: State, kept: Mask) -> None:
    """Make the adjacency lists those of `kept`."""
    for x in range(len(m.nodes)):
        m.nodes[x].degree = 0
    for e in range(len(kept)):
        m.edges[e].kept = False
        if kept[e]:
            link(m, e)


@step
def link(m: State, e: int) -> None:
    edge = m.edges[e]
    edge.kept = True
    edge.arc_of_u = _append_arc(m, edge.u, edge.v, e)
    edge.arc_of_v = _append_arc(m, edge.v, edge.u, e)


@step
def unlink(m: State, e: int) -> None:
    edge = m.edges[e]
    edge.kept = False
    _delete_arc(m, edge.u, edge.arc_of_u)
    _delete_arc(m, edge.v, edge.arc_of_v)


@step
def _append_arc(m: State, tail: int, head: int, e: int) -> int:
    a = m.nodes[tail].arcs + m.nodes[tail].degree
    m.nodes[tail].degree += 1
    m.arcs[a].head, m.arcs[a].edge, m.arcs[a].length = head, e, m.edges[e].length
    return a


@step
def _delete_arc(m: State, tail: int, a: int) -> None:
    m.nodes[tail].degree -= 1
    last = m.arcs[m.nodes[tail].arcs + m.nodes[tail].degree]
    m.arcs[a].head, m.arcs[a].edge, m.arcs[a].length = last.head, last.edge, last.length
    if m.edges[last.edge].u == tail:
        m.edges[last.edge].arc_of_u = a
    else:
        m.edges[last.edge].arc_of_v = a
