"""A part of the search space, given by the edges that are kept and the edges that are dropped.

The root is one subproblem, and each branch is a smaller one. A subproblem computes its own shortest
distances, which no answer in it can beat. It also finds the cuts that a point violates: the Benders cuts of
`bounds/flows/`, and the rows of the rules. `relaxation.py` collects those cuts.
"""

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
"""A thread takes the pairs in *runs*, of up to 1,024 pairs on a small graph and up to 32 on a large one. Long
runs save calls from Python. Short ones let the clock and the memory be checked often."""
_ENTRIES_PER_CUT, _SPARE_CUTS = 12, 4
"""A run first gets room for 12 entries a pair, and for 4 cuts that have every column. The kernel stops when
the next cut might not fit, and is then called again with new room."""
_WORK_PER_ARC = 4
"""The effort that is counted for each step that the flow kernel reports, such as looking at an arc."""


@dataclass(frozen=True, eq=False)
class Subproblem:
    """The subgraphs that have every `kept` edge, and only `alive` edges. All else follows from the two masks.

    `graph` has the alive arcs, `rings` their rings, and `table` their distances. A pair's `floor` is its
    weighted distance in that table. Within a subproblem, a pair's excess is measured from its floor.
    `floor_sum` adds up the floors, including the floors of any pairs that `model` leaves out.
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
        """Return the subproblem, or None if even all alive edges break a rule or surely exceed `sum_limit`.

        Where blocks must stay connected, the bridges among the alive edges are kept too.
        """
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
        if reduced.problem.disjoint_paths > 1:  # Without one edge of a ring, the others would be bridges.
            needed[rings.members] = True
        return cls(model, kept | needed, alive, graph, rings, table, floor, floor_sum)

    def sampled(self, count: int) -> Subproblem:
        """Return a copy in which about `count` random pairs stand for all. It steers, and proves nothing."""
        model = self.model.sampled(count)
        return replace(self, model=model, floor=model.weighted(self.table))

    def heaviest(self, count: int) -> Subproblem:
        """Return a copy with only the `count` heaviest pairs. The others safely count at their floor."""
        model = self.model
        chosen = np.zeros(len(self.floor), dtype=np.bool_)
        chosen[np.argpartition(-model.weights, count)[:count]] = True
        omitted = model.omitted + float(self.floor[~chosen].sum())
        model = replace(model, pairs=model.pairs[chosen], weights=model.weights[chosen], omitted=omitted)
        return replace(self, model=model, floor=self.floor[chosen])

    def part(self, chosen: Indices, weights: Floats) -> Subproblem:
        """Return a copy with the `chosen` pairs under other `weights`. It serves only to find their cuts."""
        model = replace(self.model, pairs=self.model.pairs[chosen], weights=weights)
        return replace(self, model=model, floor=self.floor[chosen])

    def may_fit(self, kept: Mask, sum_limit: float, effort: Effort) -> bool:
        """Return False if the subgraph `kept` breaks a rule, or surely exceeds `sum_limit`."""
        return Subproblem.of(self.model, kept, kept, sum_limit, effort) is not None

    def narrow(self, kept: Mask, alive: Mask, sum_limit: float, effort: Effort) -> Subproblem | None:
        """Return a smaller subproblem, as `of` does. If no edge is dropped, the distances are reused."""
        if np.array_equal(alive, self.alive):
            return replace(self, kept=kept)
        return Subproblem.of(self.model, kept, alive, sum_limit, effort)

    @property
    def free(self) -> Mask:
        """The edges that are not yet decided."""
        return self.alive & ~self.kept

    @cached_property
    def columns(self) -> tuple[Mask, Mask]:
        """The masks `kept` and `alive`, extended to the wedges."""
        return self.model.wedges.extend(self.kept), self.model.wedges.extend(self.alive)

    def slack(self, sum_limit: Any) -> Any:
        """Return the most that all excesses together can come to within `sum_limit`."""
        return self.model.room(sum_limit) - self.floor_sum

    def separate(self, x: Floats, known: Floats, turn: int, effort: Effort, most_bytes: float) -> Cuts:
        """Return the `rule_cuts`, and then the `pair_cuts` until they have filled `most_bytes`."""
        return Cuts.join([self.rule_cuts(x), *self.flow_cuts(x, known, turn, effort, most_bytes)])

    def rule_cuts(self, x: Floats) -> Cuts:
        """Return the rows of the rules and of the wedges that `x` violates."""
        rows = [one.cuts(self.graph, x[: len(self.kept)]) for one in self.model.reduced.constraints]
        return Cuts.join([*rows, self.model.wedges.rows(x)])

    def pair_cuts(self, x: Floats, known: Floats, turn: int, effort: Effort) -> Cuts:
        """Return a Benders cut for each pair whose excess at `x` is above its `known` excess.

        `turn` numbers the round. In blocks, the flows change direction with it, which gives different cuts.
        """
        return Cuts.join(list(self.flow_cuts(x, known, turn, effort, np.inf)))

    def flow_cuts(
        self, x: Floats, known: Floats, turn: int, effort: Effort, most_bytes: float, first: int = 0
    ) -> Iterator[Cuts]:
        """Yield the `pair_cuts` in parts, in the order of the pairs for any number of threads.

        The runs that begin before the pair numbered `first` are skipped.
        """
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
                room = Cuts.room(len(run), _ENTRIES_PER_CUT * len(run) + _SPARE_CUTS * len(x))
                pair, found, done = flow_cuts(flow_of(lane), commodities, pair, run.stop, room)
                parts.append(room.head(found))
                work += done
            return parts, work

        runs = even_runs(len(pairs), min(max(WORK_PER_CALL // len(x), _LEAST_RUN), _MOST_RUN))
        runs = [run for run in runs if run.start >= first]
        threads = int(
            np.clip(most_bytes / (BYTES_PER_ARC * len(model.graph.arcs)), 1, effort.attempt.threads)
        )
        for parts, work in in_waves(cut, runs if most_bytes > 0 else [], threads):
            yield from parts
            effort.spend(_WORK_PER_ARC * work)
            if (most_bytes := most_bytes - sum(part.nbytes for part in parts)) <= 0:
                return
