"""Wedges, which strengthen the relaxation. A wedge is two edges that meet at a node.

A *column* is a variable of the relaxation. Each edge has one, and each wedge gets one that is 1 if both of
its edges, its *sides*, are kept. A flow that passes the node over those two edges is limited by that column.

With columns for edges alone, a path of half-kept edges carries half a unit, and two such paths carry a whole
unit. A mix of real subgraphs could do that only if the edges of each path were kept together, and the rival
paths were kept in turn. But two edges that lie on one path for one pair are rivals for the pairs that start
at their common node. The wedge's column makes the relaxation choose between the two. This is the
reformulation-linearization technique of Sherali and Adams, applied to each node by itself.

This module chooses the wedges and finds the rows that tie their columns together. `graph` routes the flows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.cuts import NO_PAIR, Cuts
from mecs_tasks.network import Mask

_LEAST_DOUBT = 0.01
"""An edge gets wedges only if its x * (1 - x) is at least this. At a whole x, a wedge adds nothing."""
_VIOLATION = 0.01
"""A row is added only if the point violates it by more than this. Others would cost more than they gain."""
_ROWS_PER_WEDGE = 4
"""The room for rows for each wedge. `_find_rows` writes at most three."""


class Wedges(NamedTuple):
    """The wedges of a relaxation, and the numbers of their columns.

    A node's `ports` are the arcs that were chosen there, and every two of them make a wedge. The columns of
    the edges come first. Then comes one column for each row of `sides`, which has the wedge's two edges. The
    ports p and q of one node have the column `column[row[p] + q]`. If p is q, that is the column of their
    edge.
    """

    ports: Adjacency
    row: Indices
    column: Indices
    sides: Indices

    @classmethod
    def among(cls, graph: Adjacency, chosen: Mask, edges: int) -> Wedges:
        """Return the wedges whose ports are the `chosen` arcs of `graph`. `edges` counts the edges."""
        start = np.append(0, np.cumsum(chosen))[graph.start]
        ports = Adjacency(start, graph.head[chosen], graph.edge[chosen])
        p, q = port_pairs(start)
        row = np.searchsorted(p, np.arange(start[-1])) - np.repeat(start[:-1], np.diff(start))
        column, once = ports.edge[p], p < q
        column[once] = column[row[q[once]] + p[once]] = edges + np.arange(once.sum())
        return cls(ports, row, column, np.column_stack([ports.edge[p[once]], ports.edge[q[once]]]))

    @classmethod
    def in_doubt(cls, graph: Adjacency, doubt: Floats, most: int) -> Wedges:
        """Return the wedges among the `most` edges at each node that have the highest `doubt`.

        An edge's doubt is x * (1 - x), which is highest if the edge is half kept.
        """
        tail = np.repeat(np.arange(len(graph.start) - 1), np.diff(graph.start))
        rank = np.argsort(np.lexsort((-doubt[graph.edge], tail))) - graph.start[tail]
        chosen = (doubt[graph.edge] >= _LEAST_DOUBT) & (rank < most)
        return cls.among(graph, chosen & (np.bincount(tail, chosen)[tail] > 1), len(doubt))

    @classmethod
    def none(cls, nodes: int) -> Wedges:
        """Return the value that says that none of the `nodes` has a wedge."""
        nothing = np.zeros(0, dtype=np.int64)
        ports = Adjacency(np.zeros(nodes + 1, dtype=np.int64), nothing, nothing)
        return cls(ports, nothing, nothing, nothing.reshape(0, 2))

    def extend(self, edges: Mask) -> Mask:
        """Extend a mask of edges to all columns. A wedge is set if both of its sides are."""
        return np.append(edges, edges[self.sides].all(axis=1)) if len(self.sides) else edges

    def guess(self, x: Floats) -> Floats:
        """Extend the edges' point `x` by a first value for each wedge.

        The value is halfway between a * b, as for independent sides, and min(a, b), as for sides kept
        together.
        """
        a, b = x[self.sides.T]
        return np.append(x, (a * b + np.minimum(a, b)) / 2)

    def columns_in(self, other: Wedges, x: Floats) -> tuple[NDArray[np.int32], Mask]:
        """Return the number in `other` of each of our columns, and the mask of those that `other` lacks.

        A wedge that `other` lacks is mapped to its side with the lower value in the edges' point `x`.
        """
        own, others = (np.sort(wedges.sides) @ [len(x), 1] for wedges in (self, other))
        _, here, there = np.intersect1d(own, others, return_indices=True)
        (a, b), lost = self.sides.T, np.arange(len(x) + len(own)) >= len(x)
        columns = np.append(np.arange(len(x)), np.where(x[a] < x[b], a, b)).astype(np.int32)
        columns[len(x) + here], lost[len(x) + here] = len(x) + there, False
        return columns, lost

    def rows(self, point: Floats) -> Cuts:
        """Return the most violated rows at `point` that tie a wedge to the other columns of its node."""
        room = Cuts.room(count := _ROWS_PER_WEDGE * len(self.sides), 6 * count)
        room.pair[:] = NO_PAIR
        return room.head(_find_rows(self, point, room) if count else 0)


def port_pairs(start: Indices) -> tuple[Indices, Indices]:
    """Return all ordered pairs (p, q) of ports at the same node, sorted, including the pairs with p = q."""
    counts = np.repeat(np.diff(start), np.diff(start))
    p = np.repeat(np.arange(len(counts)), counts)
    return p, np.arange(len(p)) + (np.repeat(start[:-1], np.diff(start)) - np.cumsum(counts) + counts)[p]


@lean_kernel
def _find_rows(wedges: Wedges, z: Floats, out: Cuts) -> int:
    """Write rows that the point `z` violates to `out`, and return their number.

    Let a, b and c be edges at one node, and ab the column of the wedge of a and b. Every subgraph obeys

        a - ab >= 0                a - ab - ac + bc >= 0
        ab - a - b >= -1           ab + ac + bc - a - b - c >= -1

    The rows with c are Padberg's triangle inequalities. For each a and b, the most violated row of each line
    is chosen. A row that several orders of its edges would give is written for only one of the orders.
    """
    (start, _, edge), row, column, _ = wedges
    count = 0
    for v in range(len(start) - 1):
        for p in range(start[v], start[v + 1]):
            for q in range(start[v], start[v + 1]):
                if p == q:
                    continue
                a, b, ab = edge[p], edge[q], column[row[p] + q]
                worst, third = z[ab] - z[a], -1
                most, other = z[a] + z[b] - z[ab] - 1, -1
                for r in range(start[v], start[v + 1]):
                    if r != p and r != q:
                        c, ac, bc = z[edge[r]], z[column[row[p] + r]], z[column[row[q] + r]]
                        if z[ab] + ac - bc - z[a] > worst:
                            worst, third = z[ab] + ac - bc - z[a], r
                        if z[a] + z[b] + c - z[ab] - ac - bc - 1 > most:
                            most, other = z[a] + z[b] + c - z[ab] - ac - bc - 1, r
                if worst > _VIOLATION and (third < 0 or q < third):
                    count = _begin(out, count, 0.0)
                    _term(out, count, a, 1.0)
                    _term(out, count, ab, -1.0)
                    if third >= 0:
                        _term(out, count, column[row[p] + third], -1.0)
                        _term(out, count, column[row[q] + third], 1.0)
                if most > _VIOLATION and p < q and (other < 0 or q < other):
                    count = _begin(out, count, -1.0)
                    _term(out, count, ab, 1.0)
                    _term(out, count, a, -1.0)
                    _term(out, count, b, -1.0)
                    if other >= 0:
                        _term(out, count, edge[other], -1.0)
                        _term(out, count, column[row[p] + other], 1.0)
                        _term(out, count, column[row[q] + other], 1.0)
    return count


@step
def _begin(out: Cuts, count: int, rhs: float) -> int:
    """Begin a new row whose terms must sum to at least `rhs`, and return the new number of rows."""
    out.rhs[count], out.start[count + 1] = rhs, out.start[count]
    return count + 1


@step
def _term(out: Cuts, count: int, column: int, coefficient: float) -> None:
    """Append a term to the last of the `count` rows."""
    out.edge[out.start[count]], out.coefficient[out.start[count]] = column, coefficient
    out.start[count] += 1
