"""The changing subgraph on which the paper's greedy methods work.

`Subgraph` lists what those methods need. `_Incremental` provides it with a distance matrix that is updated
after each change. `Recomputed` provides it by computing the distances afresh each time, which is slower but
needs no matrix. The methods' parameter `evaluator` chooses between the two.
"""

import math
from typing import Protocol

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_matrix
from mecs_tasks.distances.recomputing import Recomputed
from mecs_tasks.errors import Declined
from mecs_tasks.network import Mask
from mecs_tasks.reduction.reduce import reduce


class Subgraph(Protocol):
    """A subgraph of the attempt's network. Both implementations lead a method to the same answer."""

    kept: Mask

    def fits(self) -> bool:
        """Return whether the subgraph connects the input's pairs and is within the sum limit."""

    def distance(self, e: int) -> float:
        """Return the distance between the ends of edge `e`, which must not be kept."""

    def add(self, e: int) -> None: ...

    def remove_if_spare(self, e: int) -> None:
        """Remove edge `e` if the subgraph still fits without it. The subgraph must fit beforehand."""


def open_subgraph(attempt: Attempt, evaluator: str, start: Mask | None) -> Subgraph:
    """Return a subgraph with the edges of `start`, or with no edge if `start` is None.

    `start` must contain a spanning forest. The `evaluator` "incremental" uses the matrix, and raises
    `Declined` if that is impossible. "igraph" has igraph recompute every sum. "auto" uses the matrix where it
    can, and otherwise recomputes every sum in the fastest way.
    """
    kept = np.zeros(attempt.problem.network.edges, dtype=np.bool_) if start is None else start.copy()
    if evaluator != "igraph":
        try:
            return _Incremental(attempt, kept)
        except Declined:
            if evaluator == "incremental":
                raise
    return Recomputed(attempt, kept, only_igraph=evaluator == "igraph")


def marked_subgraph(attempt: Attempt, evaluator: str) -> Subgraph:
    """Return the subgraph that has only the edges with a keep mark."""
    subgraph = open_subgraph(attempt, evaluator, None)
    for e in np.flatnonzero(attempt.problem.must_keep).tolist():
        attempt.check_time()
        subgraph.add(e)
    return subgraph


def lacks_detour(attempt: Attempt, subgraph: Subgraph, e: int) -> bool:
    """Return whether the ends of edge `e` are further apart than its length times `problem.stretch`."""
    problem = attempt.problem
    distance, length = subgraph.distance(e), float(problem.network.lengths[e])
    original = problem.pairs.distance_sum
    if distance == math.inf or original == 0:
        return distance > 0
    if problem.pairs.whole:
        return int(distance) > problem.stretch * int(length)
    return distance > problem.working_sum_limit / original * length


class _Incremental:
    """A `Subgraph` whose distances are held in the matrix of the network's blocks.

    The matrix numbers only the edges within blocks. `_inside[e]` is its number for the network's edge e, or
    -1 if e is a bridge. Every answer needs all bridges, so it is enough to count the missing ones.
    """

    def __init__(self, attempt: Attempt, kept: Mask) -> None:
        if not (reduced := reduce(attempt.problem)).holds_all_pairs:
            raise Declined("the matrix serves undirected networks that stay connected; set evaluator=igraph")
        self.kept = kept
        self._matrix = open_matrix(attempt, reduced)
        self._missing_bridges = int((reduced.bridges & ~kept).sum())
        inside = np.full(len(kept), -1)
        inside[reduced.edge] = np.arange(reduced.edges)
        self._inside: list[int] = inside.tolist()
        if kept.any():
            self._matrix.reset(kept[reduced.edge])
        else:
            self._matrix.clear()

    def fits(self) -> bool:
        if self._missing_bridges or not self._matrix.fits():
            return False
        self._matrix.recount()  # rounding errors from when the total was far higher may still be in it
        return self._matrix.fits()

    def distance(self, e: int) -> float:
        return math.inf if self._inside[e] < 0 else self._matrix.distance(self._inside[e])

    def add(self, e: int) -> None:
        if self._inside[e] < 0:
            self._missing_bridges -= 1
        else:
            self._matrix.add(self._inside[e])
        self.kept[e] = True

    def remove_if_spare(self, e: int) -> None:
        matrix, inside = self._matrix, self._inside[e]
        if inside >= 0 and matrix.remove(inside, max(matrix.breaking - matrix.total, 0.0)):
            if matrix.fits():
                self.kept[e] = False
            else:
                matrix.add(inside)
