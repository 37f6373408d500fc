"""What the greedy methods ask of a changing subgraph, answered by igraph or by the matrix."""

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
    """A subgraph of the attempt's network. Both kinds give the same answers."""

    kept: Mask

    def fits(self) -> bool:
        """Whether the subgraph connects the input's pairs within the budget."""

    def distance(self, e: int) -> float:
        """The distance between the ends of edge `e`, which is not kept."""

    def add(self, e: int) -> None: ...

    def remove_if_spare(self, e: int) -> None:
        """Remove edge `e` from a subgraph that fits, if it still fits then."""


def open_subgraph(attempt: Attempt, evaluator: str, start: Mask | None) -> Subgraph:
    """The subgraph `start`, which holds a spanning forest, or one of no edge at all.

    The evaluator `auto` is the matrix if that fits in memory, and else computes whole sums the fastest way.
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
    """The subgraph of just the edges that must stay."""
    subgraph = open_subgraph(attempt, evaluator, None)
    for e in np.flatnonzero(attempt.problem.must_keep).tolist():
        attempt.check_time()
        subgraph.add(e)
    return subgraph


def lacks_detour(attempt: Attempt, subgraph: Subgraph, e: int) -> bool:
    """Whether the ends of edge `e` are further apart than its length times the bound's stretch."""
    problem = attempt.problem
    distance, length = subgraph.distance(e), float(problem.network.lengths[e])
    original = problem.pairs.distance_sum
    if distance == math.inf or original == 0:
        return distance > 0
    if problem.pairs.whole:
        return int(distance) > problem.stretch * int(length)
    return distance > problem.working_sum_limit / original * length


class _Incremental:
    """Translates between edges of the network and those of its blocks; a bridge is in no block."""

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
        self._matrix.recount()  # a total that has fallen far has lost its last digits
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
