"""Wedges: two edges at one node, and a column of the relaxation that is 1 if both are kept.

With edges alone, a path of half-kept edges counts as half there, and two such paths as a whole one. That
would need the edges of a path to come together, and those of rival paths to take turns. But the two edges by
which one pair passes a node are rivals for the pairs that start there. A column for both makes the relaxation
choose (the reformulation-linearization technique of Sherali and Adams, at each node by itself).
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
_VIOLATION = 0.01
_ROWS_PER_WEDGE = 4


class Wedges(NamedTuple):
    """The `ports` of a node are those of its arcs that make wedges with each other.

    The columns are the edges, and then a wedge for each row of `sides`. The ports p and q of one node make
    the column `column[row[p] + q]`, which is their edge if p is q.
    """

    ports: Adjacency
    row: Indices
    column: Indices
    sides: Indices

    @classmethod
    def among(cls, graph: Adjacency, chosen: Mask, edges: int) -> Wedges:
        """Those of the `chosen` arcs of `graph`."""
        start = np.append(0, np.cumsum(chosen))[graph.start]
        ports = Adjacency(start, graph.head[chosen], graph.edge[chosen])
        p, q = port_pairs(start)
        row = np.searchsorted(p, np.arange(start[-1])) - np.repeat(start[:-1], np.diff(start))
        column, once = ports.edge[p], p < q
        column[once] = column[row[q[once]] + p[once]] = edges + np.arange(once.sum())
        return cls(ports, row, column, np.column_stack([ports.edge[p[once]], ports.edge[q[once]]]))

    @classmethod
    def in_doubt(cls, graph: Adjacency, doubt: Floats, most: int) -> Wedges:
        """Among the `most` edges of each node that are deepest in `doubt`, which is x * (1 - x)."""
        tail = np.repeat(np.arange(len(graph.start) - 1), np.diff(graph.start))
        rank = np.argsort(np.lexsort((-doubt[graph.edge], tail))) - graph.start[tail]
        chosen = (doubt[graph.edge] >= _LEAST_DOUBT) & (rank < most)
        return cls.among(graph, chosen & (np.bincount(tail, chosen)[tail] > 1), len(doubt))

    @classmethod
    def none(cls, nodes: int) -> Wedges:
        nothing = np.zeros(0, dtype=np.int64)
        ports = Adjacency(np.zeros(nodes + 1, dtype=np.int64), nothing, nothing)
        return cls(ports, nothing, nothing, nothing.reshape(0, 2))

    def extend(self, edges: Mask) -> Mask:
        """The columns that are 1 if these `edges` are."""
        return np.append(edges, edges[self.sides].all(axis=1)) if len(self.sides) else edges

    def guess(self, x: Floats) -> Floats:
        """`x` with the wedges' columns: halfway between sides that are independent and sides that agree."""
        a, b = x[self.sides.T]
        return np.append(x, (a * b + np.minimum(a, b)) / 2)

    def columns_in(self, other: Wedges, x: Floats) -> tuple[NDArray[np.int32], Mask]:
        """Where `other` has each column, and which it lacks. For those, the side that is less at `x`."""
        own, others = (np.sort(wedges.sides) @ [len(x), 1] for wedges in (self, other))
        _, here, there = np.intersect1d(own, others, return_indices=True)
        (a, b), lost = self.sides.T, np.arange(len(x) + len(own)) >= len(x)
        columns = np.append(np.arange(len(x)), np.where(x[a] < x[b], a, b)).astype(np.int32)
        columns[len(x) + here], lost[len(x) + here] = len(x) + there, False
        return columns, lost

    def rows(self, point: Floats) -> Cuts:
        """For each wedge, the most violated of the rows that tie it to its sides and to a third edge."""
        room = Cuts.room(count := _ROWS_PER_WEDGE * len(self.sides), 6 * count)
        room.pair[:] = NO_PAIR
        return room.head(_find_rows(self, point, room) if count else 0)


def port_pairs(start: Indices) -> tuple[Indices, Indices]:
    """All ordered pairs of ports of one node, sorted."""
    counts = np.repeat(np.diff(start), np.diff(start))
    p = np.repeat(np.arange(len(counts)), counts)
    return p, np.arange(len(p)) + (np.repeat(start[:-1], np.diff(start)) - np.cumsum(counts) + counts)[p]


@lean_kernel
def _find_rows(wedges: Wedges, z: Floats, out: Cuts) -> int:
    """Write rows that hold for any edges a, b and c, where ab is a wedge. Returns their count.

    a - ab >= 0        ab - a - b >= -1        a - ab - ac + bc >= 0        ab + ac + bc - a - b - c >= -1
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
    out.rhs[count], out.start[count + 1] = rhs, out.start[count]
    return count + 1


@step
def _term(out: Cuts, count: int, column: int, coefficient: float) -> None:
    out.edge[out.start[count]], out.coefficient[out.start[count]] = column, coefficient
    out.start[count] += 1
