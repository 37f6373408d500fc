"""The kept edges as adjacency lists, in which an edge is added or removed in constant time.

Both engines store their subgraph this way. Each node has room for the arcs of all its edges, and its kept
arcs stand at the front of that room. An edge is listed at both of its ends, even in a directed network. The
module also holds two constants that the engines share with the compiled searches.
"""

from typing import Any

import numpy as np

from mecs_tasks.kernels.arrays import Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.network import Mask

State = Any
"""An engine's named tuple of arrays, of which this module uses `nodes`, `arcs` and `edges`.

The kept arcs of node x are the first `nodes[x].degree` of the `arcs` from `nodes[x].arcs` on.
"""

ARC = record(length="i8", head="u4", edge="u4")
"""An arc that runs along `edge` to the node `head`."""
_EDGE = record(length="i8", u="u4", v="u4", arc_of_u="u4", arc_of_v="u4", kept="?")
"""An edge from `u` to `v`. While it is `kept`, `arc_of_u` and `arc_of_v` are its places in `arcs`."""

TOO_NARROW = -1.0
"""A kernel returns this in place of a sum if a distance would not fit in a cell. It has changed nothing."""

WORK_PER_CALL = 5_000_000
"""A search kernel returns to Python after handling about this many lines, so that the time can be checked.

That takes some hundredths of a second, beside which the cost of a call is small.
"""


def edge_records(ends: Indices, lengths: Indices) -> Records:
    """Return the `edges` array of a state in which no edge is kept."""
    edges = np.zeros(len(ends), _EDGE)
    edges["length"], (edges["u"], edges["v"]) = lengths, ends.T
    return edges


@lean_kernel
def set_edges(m: State, kept: Mask) -> None:
    """Rebuild the adjacency lists so that they hold exactly the `kept` edges. No distance is updated."""
    for x in range(len(m.nodes)):
        m.nodes[x].degree = 0
    for e in range(len(kept)):
        m.edges[e].kept = False
        if kept[e]:
            link(m, e)


@step
def link(m: State, e: int) -> None:
    """Mark edge `e` as kept, and list it at both of its ends. No distance is updated."""
    edge = m.edges[e]
    edge.kept = True
    edge.arc_of_u = _append_arc(m, edge.u, edge.v, e)
    edge.arc_of_v = _append_arc(m, edge.v, edge.u, e)


@step
def unlink(m: State, e: int) -> None:
    """Mark edge `e` as dropped, and take it off the lists of its ends. No distance is updated."""
    edge = m.edges[e]
    edge.kept = False
    _delete_arc(m, edge.u, edge.arc_of_u)
    _delete_arc(m, edge.v, edge.arc_of_v)


@step
def _append_arc(m: State, tail: int, head: int, e: int) -> int:
    """Add an arc along edge `e` to the list of `tail`, and return its place in `arcs`."""
    a = m.nodes[tail].arcs + m.nodes[tail].degree
    m.nodes[tail].degree += 1
    m.arcs[a].head, m.arcs[a].edge, m.arcs[a].length = head, e, m.edges[e].length
    return a


@step
def _delete_arc(m: State, tail: int, a: int) -> None:
    """Delete arc `a` from the list of `tail`, by moving the last arc of that list into its place."""
    m.nodes[tail].degree -= 1
    last = m.arcs[m.nodes[tail].arcs + m.nodes[tail].degree]
    m.arcs[a].head, m.arcs[a].edge, m.arcs[a].length = last.head, last.edge, last.length
    if m.edges[last.edge].u == tail:
        m.edges[last.edge].arc_of_u = a
    else:
        m.edges[last.edge].arc_of_v = a
