"""A part of the search space: edges kept, edges dropped, and the cuts that hold there."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mecs_tasks.bounds.effort import WORK_PER_CALL, Effort
from mecs_tasks.bounds.flow_model import FlowModel
from mecs_tasks.bounds.flows import Commodities, Flow, flow_cuts
from mecs_tasks.bounds.rings import Rings, find_rings
from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.cuts import Cuts
from mecs_tasks.network import Mask
from mecs_tasks.reduction.blocks import Blocks


@dataclass(frozen=True, eq=False)
class Subproblem:
    """The subgraphs that have every `kept` edge, and only `alive` ones.

    `table` holds the distances under all alive edges, and `floor` each pair's weighted distance there. A
    pair's *excess* in a subgraph is how far its weighted distance lies above that floor. `graph` has the
    alive arcs, turned round: a flow runs from a pair's target to its origin, whose distances the table has.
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
        """The subproblem with its bridges kept too, or None if even all alive edges are surely no answer."""
        reduced = model.reduced
        if not reduced.obeys(alive):
            return None
        graph = reduced.arcs.leaving(reduced.nodes, alive)
        table = model.table(graph, effort)
        floor = model.weighted(table)
        if not (floor_sum := float(floor.sum()) + model.omitted) <= model.room(budget):
            return None
        if not isinstance(reduced, Blocks):
            backward = reduced.arcs.reversed().leaving(reduced.nodes, alive)
            return cls(model, kept, alive, backward, Rings.none(len(alive)), table, floor, floor_sum)
        needed, rings = find_rings(graph, reduced.ends, reduced.first)
        if reduced.problem.survive:  # any edge of a ring would leave the others as bridges
            needed[rings.members] = True
        return cls(model, kept | needed, alive, graph, rings, table, floor, floor_sum)

    def sampled(self, count: int) -> Subproblem:
        """A likeness with about `count` of the pairs, which stand for all. It steers, and proves nothing."""
        model = self.model.sampled(count)
        return replace(self, model=model, floor=model.weighted(self.table))

    def heaviest(self, count: int) -> Subproblem:
        """With cuts for only so many pairs. The others are held at their floor, which is always safe."""
        model = self.model
        chosen = np.zeros(len(self.floor), dtype=np.bool_)
        chosen[np.argpartition(-model.weights, count)[:count]] = True
        omitted = model.omitted + float(self.floor[~chosen].sum())
        model = replace(model, pairs=model.pairs[chosen], weights=model.weights[chosen], omitted=omitted)
        return replace(self, model=model, floor=self.floor[chosen])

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

    def slack(self, budget: Any) -> Any:
        """The most that all excesses can come to within `budget`."""
        return self.model.room(budget) - self.floor_sum

    def separate(self, x: Floats, known: Floats, flip: bool, effort: Effort, most_bytes: float) -> Cuts:
        """The cuts that `x` violates, given the excess `known` for each pair.

        `flip` sends the flows the other way, where that can be done.
        """
        model = self.model
        flow = Flow.under(x, self.graph, model.lengths, self.rings)
        both_ways = isinstance(model.reduced, Blocks)
        pairs = model.pairs if both_ways and not flip else np.ascontiguousarray(model.pairs[:, ::-1])
        commodities = Commodities(pairs, model.weights, known, self.table, model.rows)
        parts = [rule.cuts(self.graph, x) for rule in model.reduced.rules]
        cuts, pair = min(len(pairs), 2**15), 0
        while pair < len(pairs) and most_bytes > 0:
            room = Cuts.room(cuts, 12 * cuts + 2 * len(x))
            pair, found, work = flow_cuts(flow, commodities, pair, WORK_PER_CALL, room)
            parts.append(room.head(found))
            most_bytes -= parts[-1].nbytes
            effort.spend(4 * work)
        return Cuts.join(parts)
