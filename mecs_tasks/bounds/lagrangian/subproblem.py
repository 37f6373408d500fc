"""A part of the search space: edges kept, edges dropped, and the cuts that hold there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from mecs_tasks.bounds.effort import WORK_PER_CALL, Effort
from mecs_tasks.bounds.flows.cuts import Commodities, flow_cuts
from mecs_tasks.bounds.flows.model import FlowModel
from mecs_tasks.bounds.flows.rings import Rings, find_rings
from mecs_tasks.bounds.flows.state import BYTES_PER_ARC, Flow
from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.cuts import Cuts
from mecs_tasks.kernels.threads import even_runs, in_waves
from mecs_tasks.network import Mask

_LEAST_RUN, _MOST_RUN = 32, 1024


@dataclass(frozen=True, eq=False)
class Subproblem:
    """The subgraphs that have every `kept` edge, and only `alive` ones.

    `table` holds the distances under all alive edges, and `floor` each pair's weighted distance there. A
    pair's *excess* in a subgraph is how far its weighted distance lies above that floor. `graph` has the
    alive arcs.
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
        cls, model: FlowModel, kept: Mask, alive: Mask, sum_limit: float, effort: Effort
    ) -> Subproblem | None:
        """The subproblem with its bridges kept too, or None if even all alive edges are surely no answer."""
        reduced = model.reduced
        if not reduced.obeys(alive):
            return None
        graph = reduced.arcs.leaving(reduced.nodes, alive)
        table = model.table(graph, effort)
        floor = model.weighted(table)
        if not (floor_sum := float(floor.sum()) + model.omitted) <= model.room(sum_limit):
            return None
        if not reduced.parts_stay_connected:
            return cls(model, kept, alive, graph, Rings.none(len(alive)), table, floor, floor_sum)
        needed, rings = find_rings(graph, reduced.ends, reduced.first)
        if reduced.problem.disjoint_paths > 1:  # any edge of a ring would leave the others as bridges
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

    def part(self, chosen: Indices, weights: Floats) -> Subproblem:
        """For cutting only: the `chosen` pairs, under other `weights`."""
        model = replace(self.model, pairs=self.model.pairs[chosen], weights=weights)
        return replace(self, model=model, floor=self.floor[chosen])

    def may_fit(self, kept: Mask, sum_limit: float, effort: Effort) -> bool:
        """False if `kept` surely breaks `sum_limit`."""
        return Subproblem.of(self.model, kept, kept, sum_limit, effort) is not None

    def narrow(self, kept: Mask, alive: Mask, sum_limit: float, effort: Effort) -> Subproblem | None:
        if np.array_equal(alive, self.alive):
            return replace(self, kept=kept)
        return Subproblem.of(self.model, kept, alive, sum_limit, effort)

    @property
    def free(self) -> Mask:
        return self.alive & ~self.kept

    @cached_property
    def columns(self) -> tuple[Mask, Mask]:
        """The kept and the alive ones."""
        return self.model.wedges.extend(self.kept), self.model.wedges.extend(self.alive)

    def slack(self, sum_limit: Any) -> Any:
        """The most that all excesses can come to within `sum_limit`."""
        return self.model.room(sum_limit) - self.floor_sum

    def separate(self, x: Floats, known: Floats, turn: int, effort: Effort, most_bytes: float) -> Cuts:
        """The `rule_cuts`, and then the `pair_cuts`."""
        return Cuts.join([self.rule_cuts(x), *self._flow_cuts(x, known, turn, effort, most_bytes)])

    def rule_cuts(self, x: Floats) -> Cuts:
        """The rules' rows that `x` violates."""
        rows = [one.cuts(self.graph, x[: len(self.kept)]) for one in self.model.reduced.constraints]
        return Cuts.join([*rows, self.model.wedges.rows(x)])

    def pair_cuts(self, x: Floats, known: Floats, turn: int, effort: Effort) -> Cuts:
        """The cuts that `x` violates, given the excess `known` for each pair.

        From one `turn` to the next the flows change direction, where that can be done.
        """
        return Cuts.join(list(self._flow_cuts(x, known, turn, effort, np.inf)))

    def _flow_cuts(
        self, x: Floats, known: Floats, turn: int, effort: Effort, most_bytes: float
    ) -> Iterator[Cuts]:
        model = self.model
        both_ways = model.reduced.holds_all_pairs
        pairs = model.pairs if both_ways and turn % 2 == 0 else np.ascontiguousarray(model.pairs[:, ::-1])
        if len(model.graph.lead):
            pairs = model.graph.states_of(pairs, x, self.table, model.rows, turn)
        commodities = Commodities(pairs, model.weights, known, self.table, model.rows)
        flow_of = cache(lambda lane: Flow.under(x, model.graph, self.columns[1], self.rings))

        def cut(lane: int, run: range) -> tuple[list[Cuts], int]:
            parts, pair, work = [], run.start, 0
            while pair < run.stop:
                room = Cuts.room(len(run), 12 * len(run) + 4 * len(x))
                pair, found, done = flow_cuts(flow_of(lane), commodities, pair, run.stop, room)
                parts.append(room.head(found))
                work += done
            return parts, work

        runs = even_runs(len(pairs), min(max(WORK_PER_CALL // len(x), _LEAST_RUN), _MOST_RUN))
        threads = int(
            np.clip(most_bytes / (BYTES_PER_ARC * len(model.graph.arcs)), 1, effort.attempt.threads)
        )
        for parts, work in in_waves(cut, runs if most_bytes > 0 else [], threads):
            yield from parts
            effort.spend(4 * work)
            if (most_bytes := most_bytes - sum(part.nbytes for part in parts)) <= 0:
                return
