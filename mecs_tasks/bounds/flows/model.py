"""A reduced problem as the cuts see it: a list of pairs, and lengths as floats near 1."""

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


@dataclass(frozen=True, eq=False)
class FlowModel:
    """`lengths` are in `unit`, a power of two, and `costs` in the goal's unit.

    `pairs` are shuffled, as the ascent converges faster when neighbours are unrelated. A flat table of
    distances holds that from s to v at `rows[s] + v`, for each of the `sources`: in blocks, every node. Any
    pairs that are left out add at least `omitted` to the weighted sum. In `graph` the arcs are turned round:
    a flow runs from a pair's target to its origin, whose distances the table has.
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
        """No answer uses a length beyond what `sum_limit` affords, so it is shortened, which is
        always safe.
        """
        affordable = raised(sum_limit) / min(least_weight(reduced.problem), 1.0)
        lengths = np.minimum(reduced.lengths, min(2 * affordable, LARGEST) or 1.0)
        typical = max(np.median(lengths[lengths > 0]), lengths.max() * 1e-30) if lengths.any() else 1.0
        unit = 2.0 ** (math.frexp(typical)[1] - 1)
        pairs, weights = reduced.pairs()
        order = np.random.default_rng(0).permutation(np.flatnonzero(weights))
        sources, rows = reduced.table_layout(pairs[order])
        lengths, wedges = lengths / unit, Wedges.none(reduced.nodes)
        graph = FlowGraph.of(_backward(reduced), lengths, wedges)
        return cls(reduced, unit, lengths, costs, pairs[order], weights[order], sources, rows, wedges, graph)

    def with_wedges(self, wedges: Wedges) -> FlowModel:
        return replace(self, wedges=wedges, graph=FlowGraph.of(_backward(self.reduced), self.lengths, wedges))

    def sampled(self, count: int) -> FlowModel:
        """Draw each pair with a chance that grows with its weight, and divide the weight by that chance."""
        chance = np.minimum(self.weights * (count / self.weights.sum()), 1.0)
        drawn = np.random.default_rng(0).random(len(chance)) < chance
        return replace(self, pairs=self.pairs[drawn], weights=(self.weights / chance)[drawn])

    def room(self, sum_limit: Any) -> Any:
        """The most that a table's weighted sum can come to, for a subgraph within `sum_limit`."""
        return (
            np.minimum(
                raised(sum_limit, self.reduced.nodes) - self.reduced.constant, LARGEST * min(self.unit, 1)
            )
            / self.unit
        )

    def least_sum(self, weighted_sum: float) -> float:
        """The least that the distance sum can be, for a subgraph whose table comes to `weighted_sum`."""
        return lowered(weighted_sum * self.unit + self.reduced.constant, self.reduced.nodes)

    def table(self, graph: Adjacency, effort: Effort) -> Floats:
        """The distances in `graph`."""
        nodes, sources = self.reduced.nodes, len(self.sources)
        table = np.full(self.rows[self.sources[-1]] + nodes, np.inf)
        work = 20 * len(table) // sources + 4 * len(graph.edge) * len(table) // (nodes * sources)

        def fill(_: int, run: range) -> int:
            _dijkstra(graph, self.lengths, self.rows, table, self.sources[run.start : run.stop])
            return work * len(run)

        for done in in_waves(fill, even_runs(sources, max(1, WORK_PER_CALL // work)), effort.attempt.threads):
            effort.spend(done)
        return table

    def weighted(self, table: Floats) -> Floats:
        """Each pair's distance in `table`, times its weight."""
        return table[self.rows[self.pairs[:, 0]] + self.pairs[:, 1]] * self.weights


def _backward(reduced: Reduced) -> Adjacency:
    return reduced.arcs.reversed().leaving(reduced.nodes, np.ones(reduced.edges, dtype=np.bool_))


@kernel
def _dijkstra(graph: Adjacency, lengths: Floats, rows: Indices, table: Floats, sources: Indices) -> None:
    """Fill the rows of `sources` in a table that holds infinity."""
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
