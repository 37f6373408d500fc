"""A reduced problem in the form from which Benders cuts are made: its pairs, lengths and flow graph.

A `FlowModel` is the same at every branch of a proof. It also computes the *table* of a subgraph: the
distances from the first node of each pair, in one flat array. `bounds/lagrangian/subproblem.py` combines the
model with the edges that are kept and dropped at a branch.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mecs_tasks.bounds.effort import WORK_PER_CALL, Effort
from mecs_tasks.bounds.flows.graph import FlowGraph
from mecs_tasks.bounds.flows.wedges import Wedges
from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import kernel
from mecs_tasks.kernels.heap import ENTRY, pop, push
from mecs_tasks.kernels.threads import even_runs, in_waves
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.rounding import LARGEST, lowered, raised
from mecs_tasks.reduction.weights import least_weight

_LENGTH_RANGE = 1e-30
"""The unit of length is never much below this share of the longest edge, so that sums cannot overflow."""
_WORK_PER_CELL, _WORK_PER_ARC = 20, 4
"""The effort that a search of Dijkstra's is counted as, for each node that it settles and each arc."""


@dataclass(frozen=True, eq=False)
class FlowModel:
    """The pairs, lengths and costs of a reduced problem, and the graph that its flows run on.

    - `lengths` are in `unit`, a power of two near the median length. `costs` are in the goal's unit.
    - `pairs` and their `weights` are shuffled, since the ascent converges faster if successive pairs are
      unrelated.
    - A table has a row for each of the `sources`, which in blocks are all nodes. The distance from s to v is
      at `rows[s] + v`.
    - `graph` has the arcs reversed. A flow runs from a pair's destination back to its origin, because its
      search needs the distances to where it ends, and the table has the origin's. In blocks either way works.
    - `omitted` is the least that any pairs which were left out of `pairs` add to the weighted sum.
    """

    reduced: Reduced
    unit: float
    lengths: Floats
    costs: Floats
    pairs: Indices
    weights: Floats
    sources: Indices
    rows: Indices
    wedges: Wedges
    graph: FlowGraph
    omitted: float = 0.0

    @classmethod
    def of(cls, reduced: Reduced, costs: Floats, sum_limit: float) -> FlowModel:
        """Build the model of `reduced`, without wedges.

        A length is cut down to twice the longest distance that `sum_limit` affords any pair. No answer relies
        on such an edge, and shortening an edge can never make a lower bound false.
        """
        affordable = raised(sum_limit) / min(least_weight(reduced.problem), 1.0)
        lengths = np.minimum(reduced.lengths, min(2 * affordable, LARGEST) or 1.0)
        typical = (
            max(np.median(lengths[lengths > 0]), lengths.max() * _LENGTH_RANGE) if lengths.any() else 1.0
        )
        unit = 2.0 ** (math.frexp(typical)[1] - 1)
        pairs, weights = reduced.pairs()
        order = np.random.default_rng(0).permutation(np.flatnonzero(weights))
        sources, rows = reduced.table_layout(pairs[order])
        lengths, wedges = lengths / unit, Wedges.none(reduced.nodes)
        graph = FlowGraph.of(_backward(reduced), lengths, wedges)
        return cls(reduced, unit, lengths, costs, pairs[order], weights[order], sources, rows, wedges, graph)

    def with_wedges(self, wedges: Wedges) -> FlowModel:
        """Return the same model with these `wedges`, and with a flow graph that routes through them."""
        return replace(self, wedges=wedges, graph=FlowGraph.of(_backward(self.reduced), self.lengths, wedges))

    def sampled(self, count: int) -> FlowModel:
        """Return a model with a sample of up to about `count` pairs. It can steer, but it proves nothing.

        A pair's chance to be drawn grows with its weight. Its weight is then divided by that chance, so that
        the sample stands for all pairs.
        """
        chance = np.minimum(self.weights * (count / self.weights.sum()), 1.0)
        drawn = np.random.default_rng(0).random(len(chance)) < chance
        return replace(self, pairs=self.pairs[drawn], weights=(self.weights / chance)[drawn])

    def room(self, sum_limit: Any) -> Any:
        """Convert `sum_limit` to the most that the weighted sum of a table may be, allowing for rounding."""
        return (
            np.minimum(
                raised(sum_limit, self.reduced.nodes) - self.reduced.constant, LARGEST * min(self.unit, 1)
            )
            / self.unit
        )

    def least_sum(self, weighted_sum: float) -> float:
        """Convert the weighted sum of a table to a lower bound on the distance sum of the whole network."""
        return lowered(weighted_sum * self.unit + self.reduced.constant, self.reduced.nodes)

    def table(self, graph: Adjacency, effort: Effort) -> Floats:
        """Return the table of the distances in `graph`, and count the work in `effort`."""
        nodes, sources = self.reduced.nodes, len(self.sources)
        table = np.full(self.rows[self.sources[-1]] + nodes, np.inf)
        work = _WORK_PER_CELL * len(table) // sources
        work += _WORK_PER_ARC * len(graph.edge) * len(table) // (nodes * sources)

        def fill(_: int, run: range) -> int:
            _dijkstra(graph, self.lengths, self.rows, table, self.sources[run.start : run.stop])
            return work * len(run)

        for done in in_waves(fill, even_runs(sources, max(1, WORK_PER_CALL // work)), effort.attempt.threads):
            effort.spend(done)
        return table

    def weighted(self, table: Floats) -> Floats:
        """Return each pair's distance in `table` times its weight. They add up to the *weighted sum*."""
        return table[self.rows[self.pairs[:, 0]] + self.pairs[:, 1]] * self.weights


def _backward(reduced: Reduced) -> Adjacency:
    """Return the adjacency lists of all arcs of `reduced`, reversed."""
    return reduced.arcs.reversed().leaving(reduced.nodes, np.ones(reduced.edges, dtype=np.bool_))


@kernel
def _dijkstra(graph: Adjacency, lengths: Floats, rows: Indices, table: Floats, sources: Indices) -> None:
    """Fill the rows of `sources` by Dijkstra's algorithm. The rows must hold infinity at the start."""
    start, head, edge = graph
    heap = np.empty(len(edge) + 2, ENTRY)
    for source in sources:
        row = rows[source]
        table[row + source] = 0.0
        size = push(heap, 0, 0.0, source)
        while size:
            distance, u = heap[0].key, heap[0].item
            size = pop(heap, size)
            if distance == table[row + u]:
                for a in range(start[u], start[u + 1]):
                    further = distance + lengths[edge[a]]
                    if further < table[row + head[a]]:
                        table[row + head[a]] = further
                        size = push(heap, size, further, head[a])
