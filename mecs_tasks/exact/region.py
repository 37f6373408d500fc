"""A part of the search space: edges kept, edges dropped, and the cuts that hold there."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mecs_tasks.distances.adjacency import Adjacency, adjacency
from mecs_tasks.exact.core import Core, Floats
from mecs_tasks.exact.cuts import NO_PAIR, Cuts
from mecs_tasks.exact.effort import Effort
from mecs_tasks.exact.flows import EMPTY, Arcs, fill_distances, flow_cuts
from mecs_tasks.exact.partitions import partition_rows
from mecs_tasks.exact.rings import Rings, find_rings
from mecs_tasks.network import Mask

_WORK_PER_CALL = 10_000_000


@dataclass(frozen=True, eq=False)
class Region:
    """The subgraphs that have every `kept` edge, and only `alive` ones.

    `table` holds the distances under all alive edges, and `floor` each pair's weighted distance there.
    """

    core: Core
    kept: Mask
    alive: Mask
    graph: Adjacency
    rings: Rings
    table: Floats
    floor: Floats
    slack: float

    @classmethod
    def of(cls, core: Core, kept: Mask, alive: Mask, effort: Effort) -> Region | None:
        """The region with its bridges kept too, or None if even all alive edges surely break the bound."""
        graph = adjacency(core.nodes, core.blocks.ends[alive])
        graph = graph._replace(edge=np.flatnonzero(alive)[graph.edge])
        table = distance_table(core, graph, effort)
        floor = table[core.pair_cells] * core.pair_weights
        slack = core.budget - floor.sum()
        if not slack >= 0:
            return None
        bridges, rings = find_rings(graph, core.blocks.ends, core.blocks.first)
        return cls(core, kept | bridges, alive, graph, rings, table, floor, slack)

    def may_fit(self, kept: Mask, effort: Effort) -> bool:
        """False if `kept` surely breaks the bound."""
        return Region.of(self.core, kept, kept, effort) is not None

    def narrow(self, kept: Mask, alive: Mask, effort: Effort) -> Region | None:
        if np.array_equal(alive, self.alive):
            return replace(self, kept=kept)
        return Region.of(self.core, kept, alive, effort)

    @property
    def free(self) -> Mask:
        return self.alive & ~self.kept

    def ring_rows(self) -> Cuts:
        """A ring keeps all its edges but one."""
        start, members = self.rings.start, self.rings.members
        pair = np.full(len(start) - 1, NO_PAIR)
        return Cuts(pair, np.diff(start) - 1.0, start, members.astype(np.int32), np.ones(len(members)))

    def separate(self, x: Floats, known: Floats, flip: int, effort: Effort, most_bytes: float) -> Cuts:
        """The cuts that `x` violates, given the excess `known` for each pair. `flip` swaps the ends."""
        core = self.core
        arcs = self._arcs(x)
        dropped = np.append(0.0, np.cumsum(1 - x[self.rings.members]))
        parts = [partition_rows(core, self.graph, x)]
        cuts = min(len(core.pairs), 2**15)
        pair = 0
        while pair < len(core.pairs) and most_bytes > 0:
            room = Cuts.room(cuts, 12 * cuts + 2 * core.edges)
            pair, found, work = flow_cuts(
                arcs,
                self.rings,
                dropped,
                x,
                self.table,
                core.rows,
                core.pairs,
                core.pair_weights,
                known,
                flip,
                pair,
                _WORK_PER_CALL,
                room,
            )
            parts.append(room.head(found))
            most_bytes -= parts[-1].nbytes
            effort.spend(4 * work)
        return Cuts.join(parts)

    def _arcs(self, x: Floats) -> Arcs:
        nodes, (start, head, edge) = self.core.nodes, self.graph
        tail = np.repeat(np.arange(nodes), np.diff(start))
        rank = 2 * tail + (x[edge] < EMPTY)
        order = np.argsort(rank, kind="stable")
        usable = np.searchsorted(rank[order], 2 * np.arange(nodes) + 1)
        return Arcs(start, usable, tail, head[order], edge[order], self.core.lengths[edge[order]])


def distance_table(core: Core, graph: Adjacency, effort: Effort) -> Floats:
    table = np.full(core.rows[-1] + core.nodes, np.inf)
    work = 20 * len(table) // core.nodes + 4 * len(graph.edge) * len(table) // core.nodes**2
    batch = max(1, _WORK_PER_CALL // work)
    for first in range(0, core.nodes, batch):
        last = min(first + batch, core.nodes)
        fill_distances(graph, core.lengths, core.rows, table, first, last)
        effort.spend(work * (last - first))
    return table
