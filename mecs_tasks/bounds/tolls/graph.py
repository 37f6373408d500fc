"""The arcs and the pairs on which tolls are laid, and the plain shortest-path search over them.

All numbers of nodes and edges here are those of a `Shrunk` graph, whose bounds are true of the whole problem.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.errors import Declined
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import kernel
from mecs_tasks.kernels.heap import ENTRY, pop, push
from mecs_tasks.problem.features import ONE_WAY, TOLLS, Feature
from mecs_tasks.reduction.shrunk import Shrunk

ARC = record(length="f8", near="u4", far="u4", edge="u4", side="i4")
"""An arc as a search sees it, which goes from its `near` end to its `far` end. The two arcs of an undirected
edge have the `side` 1 and -1, and an arc of a directed network has the side 0."""
WORK_PER_ARC = 20
"""The effort that is counted for each arc at which a search looks, with its share of the heap."""
_BYTES_PER_PAIR, _BYTES_PER_EDGE = 200, 500
"""About what a pair takes before it has any toll, and what an edge takes while the graph is shrunk."""
_MAGNITUDE = 1e50
"""The rate is a cost divided by a distance sum, and is multiplied by weights and lengths. That could overflow
if any of these were above 1e50, or if a cost or the sum were below 1e-50."""
_MOST_PAIRS = 2_000_000
"""With more pairs, even one round would take many minutes, and listing them would take much memory."""
_FEW_ENDS = 1 / 4
"""Demand is sparse if at most this share of the nodes have any. With more, tolls prove too little."""


def shrunk_for_tolls(goal: Goal) -> Shrunk | None:
    """Return the shrunk graph of a problem that tolls may serve, or None for any other problem.

    Tolls know only of the pairs, so they are weak where an answer must connect all other nodes too. A
    problem also gets no tolls if its pairs do not fit in the memory, or if its numbers are too extreme.
    """
    problem = goal.attempt.problem
    if Feature.OPTIONAL_NODES not in problem.features or not TOLLS.holds_for(problem.features):
        return None
    if (pairs := goal.reduced.pair_count) > _MOST_PAIRS:
        return None
    try:
        size = _BYTES_PER_PAIR * pairs + _BYTES_PER_EDGE * problem.network.edges
        goal.attempt.require_memory(size, "the shrunk graph")
    except Declined:
        return None
    shrunk = Shrunk.of(problem)
    return shrunk if shrunk.costs.any() and _has_moderate_numbers(shrunk) else None


def _has_moderate_numbers(shrunk: Shrunk) -> bool:
    largest = max(shrunk.costs.max(), shrunk.lengths.max(), shrunk.weights.max())
    smallest = min(shrunk.costs[shrunk.costs > 0].min(), float(shrunk.problem.pairs.distance_sum) or 1.0)
    return bool(1 / _MAGNITUDE <= smallest and largest <= _MAGNITUDE)


def is_sparse(shrunk: Shrunk) -> bool:
    """Return whether few of the network's nodes have demand."""
    return len(np.unique(shrunk.terminals)) <= _FEW_ENDS * shrunk.problem.network.nodes


def is_rooted(shrunk: Shrunk) -> bool:
    """Return whether one origin can stand for each group of pairs, which makes `of_connection` quick."""
    return not shrunk.problem.features & ONE_WAY or len(np.unique(shrunk.pairs[:, 0])) == 1


class Star(NamedTuple):
    """The `arcs` whose near end is node v are `start[v]` .. `start[v + 1] - 1`."""

    start: NDArray[np.uint32]
    arcs: Records

    @classmethod
    def of(cls, shrunk: Shrunk, backward: bool) -> Star:
        """Group the arcs by their tails, or by their heads for a search that runs `backward`."""
        ends, edge = shrunk.arcs.reversed() if backward else shrunk.arcs
        arcs = np.zeros(len(edge), ARC)
        arcs["length"], arcs["near"], arcs["far"], arcs["edge"] = shrunk.lengths[edge], *ends.T, edge
        if not shrunk.directed:
            arcs["side"] = np.repeat([1, -1], shrunk.edges)
        arcs = arcs[np.argsort(arcs["near"], kind="stable")]
        return cls(np.searchsorted(arcs["near"], np.arange(shrunk.nodes + 1)).astype(np.uint32), arcs)


@dataclass(frozen=True, eq=False)
class TollGraph:
    """A shrunk graph with the pairs that pay tolls, which are sorted by origin and then by target.

    Pair k travels from `origins[row[k]]` to `targets[k]`. Row i of `table` has the distances from origin i.
    If `weights` are all 0, the pairs only say what must be connected, and the table holds zeros.
    """

    shrunk: Shrunk
    entering: Star
    leaving: Star
    origins: Indices
    row: Indices
    targets: Indices
    weights: Floats
    table: Floats

    @classmethod
    def of_traffic(cls, shrunk: Shrunk, effort: Effort) -> TollGraph:
        """Return the graph with the problem's own pairs. Raise `Declined` if it does not fit in memory.

        Where either end of a pair may be its origin, the end that is in more pairs is taken, and of two such
        ends the more central one. Many pairs then share an origin, which makes the bound stronger.
        """
        pairs, leaving = shrunk.pairs, Star.of(shrunk, backward=False)
        either_way = not shrunk.problem.features & ONE_WAY
        ends = np.unique(pairs if either_way else pairs[:, 0])
        table = _table(leaving, _require_room(shrunk, ends, effort), effort)
        if either_way:
            remoteness = np.where(np.isfinite(among := table[:, ends]), among, 0).sum(axis=1)
            rank = np.argsort(np.lexsort((remoteness, -np.bincount(pairs.ravel())[ends])))
            first, second = rank[np.searchsorted(ends, pairs)].T
            pairs = np.where((first < second)[:, None], pairs, pairs[:, ::-1])
        order = np.lexsort(pairs.T[::-1])
        row, targets = np.searchsorted(ends, pairs[order, 0]), pairs[order, 1]
        entering = Star.of(shrunk, backward=True)
        return cls(shrunk, entering, leaving, ends, row, targets, shrunk.weights[order], table)

    @classmethod
    def of_connection(cls, shrunk: Shrunk, effort: Effort, rng: np.random.Generator) -> TollGraph:
        """Return the graph with `rooted` pairs of no weight, which gives Wong's bound for Steiner trees."""
        pairs = shrunk.rooted(rng).pairs
        origins, row = np.unique(pairs[:, 0], return_inverse=True)
        table = np.zeros((len(_require_room(shrunk, origins, effort)), shrunk.nodes))
        stars = Star.of(shrunk, backward=True), Star.of(shrunk, backward=False)
        return cls(shrunk, *stars, origins, row, pairs[:, 1].copy(), np.zeros(len(row)), table)

    @property
    def distances(self) -> Floats:
        """The distance of each pair in the `table`."""
        return self.table[self.row, self.targets]

    @property
    def first(self) -> Indices:
        """The pairs of origin i are `first[i]` .. `first[i + 1] - 1`."""
        return np.searchsorted(self.row, np.arange(len(self.origins) + 1))

    def with_mirror(self, effort: Effort) -> list[TollGraph]:
        """Return this graph and, if it is directed, its *mirror image*, with each arc and pair reversed.

        The two have the same answers. Rounds that alternate between them prove a few percent more.
        """
        if not self.shrunk.directed:
            return [self]
        order, (origins, row) = (
            np.argsort(self.targets, kind="stable"),
            np.unique(self.targets, return_inverse=True),
        )
        table = _table(self.entering, _require_room(self.shrunk, origins, effort), effort)
        pairs = row[order], self.origins[self.row[order]], self.weights[order]
        return [self, TollGraph(self.shrunk, self.leaving, self.entering, origins, *pairs, table)]


def _require_room(shrunk: Shrunk, origins: Indices, effort: Effort) -> Indices:
    """Return the `origins`, or raise `Declined` if their distances, balances and pairs would not fit."""
    size = 8 * len(origins) * (shrunk.nodes + shrunk.edges * (not shrunk.directed))
    effort.attempt.require_memory(size + _BYTES_PER_PAIR * len(shrunk.pairs), "the toll bound")
    return origins


def _table(leaving: Star, origins: Indices, effort: Effort) -> Floats:
    """Return the distances from each of the `origins` to all nodes."""
    table = np.full((len(origins), len(leaving.start) - 1), np.inf)
    for distances, origin in zip(table, origins, strict=True):
        _fill_distances(leaving, origin, distances)
        effort.spend(WORK_PER_ARC * len(leaving.arcs))
    return table


@kernel
def _fill_distances(leaving: Star, origin: int, distances: Floats) -> None:
    """Run Dijkstra's algorithm from `origin`. The `distances` must be infinite at the start."""
    heap, distances[origin] = np.empty(len(leaving.arcs) + 1, ENTRY), 0.0
    size = push(heap, 0, 0.0, origin)
    while size:
        distance, v = heap[0].key, heap[0].item
        size = pop(heap, size)
        if distance == distances[v]:
            for arc in leaving.arcs[leaving.start[v] : leaving.start[v + 1]]:
                if distance + arc.length < distances[arc.far]:
                    distances[arc.far] = distance + arc.length
                    size = push(heap, size, distance + arc.length, arc.far)
