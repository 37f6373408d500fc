"""A part of the search space: edges kept, edges dropped, and the cuts that hold there."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mecs_tasks.bounds.effort import WORK_PER_CALL, Effort
from mecs_tasks.bounds.flow_model import FlowModel
from mecs_tasks.bounds.flows import Commodities, Flow, flow_cuts
from mecs_tasks.bounds.partitions import partition_rows
from mecs_tasks.bounds.rings import Rings, find_rings
from mecs_tasks.kernels.adjacency import Adjacency, adjacency
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.network import Mask
from mecs_tasks.reduction.cuts import Cuts


@dataclass(frozen=True, eq=False)
class Subproblem:
    """The subgraphs that have every `kept` edge, and only `alive` ones.

    `table` holds the distances under all alive edges, and `floor` each pair's weighted distance there. A
    pair's *excess* in a subgraph is how far its weighted distance lies above that floor.
    """

    model: FlowModel
    kept: Mask
    alive: Mask
    graph: Adjacency
    rings: Rings
    table: Floats
    floor: Floats
    floor_sum: float

    @classmethod
    def of(
        cls, model: FlowModel, kept: Mask, alive: Mask, budget: float, effort: Effort
    ) -> Subproblem | None:
        """The subproblem with its bridges kept too, or None if even all alive edges surely break `budget`."""
        reduced = model.reduced
        graph = adjacency(reduced.nodes, reduced.ends[alive])
        graph = graph._replace(edge=np.flatnonzero(alive)[graph.edge])
        table = model.table(graph, effort)
        floor = model.weighted(table)
        if not (floor_sum := float(floor.sum())) <= model.room(budget):
            return None
        bridges, rings = find_rings(graph, reduced.ends, reduced.first)
        return cls(model, kept | bridges, alive, graph, rings, table, floor, floor_sum)

    def may_fit(self, kept: Mask, budget: float, effort: Effort) -> bool:
        """False if `kept` surely breaks `budget`."""
        return Subproblem.of(self.model, kept, kept, budget, effort) is not None

    def narrow(self, kept: Mask, alive: Mask, budget: float, effort: Effort) -> Subproblem | None:
        if np.array_equal(alive, self.alive):
            return replace(self, kept=kept)
        return Subproblem.of(self.model, kept, alive, budget, effort)

    @property
    def free(self) -> Mask:
        return self.alive & ~self.kept

    def slack(self, budget: float) -> float:
        """The most that all excesses can come to within `budget`."""
        return self.model.room(budget) - self.floor_sum

    def separate(self, x: Floats, known: Floats, flip: bool, effort: Effort, most_bytes: float) -> Cuts:
        """The cuts that `x` violates, given the excess `known` for each pair. `flip` swaps the ends."""
        model = self.model
        flow = Flow.under(x, self.graph, model.lengths, self.rings)
        pairs = np.ascontiguousarray(model.pairs[:, ::-1]) if flip else model.pairs
        commodities = Commodities(pairs, model.weights, known, self.table, model.rows)
        parts = [partition_rows(self.graph, model.reduced.first, x)]
        cuts, pair = min(len(pairs), 2**15), 0
        while pair < len(pairs) and most_bytes > 0:
            room = Cuts.room(cuts, 12 * cuts + 2 * len(x))
            pair, found, work = flow_cuts(flow, commodities, pair, WORK_PER_CALL, room)
            parts.append(room.head(found))
            most_bytes -= parts[-1].nbytes
            effort.spend(4 * work)
        return Cuts.join(parts)
