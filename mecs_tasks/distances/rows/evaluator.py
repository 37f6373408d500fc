"""The evaluator for a `Digraph`, which holds the distances from each origin to every node.

It serves networks with direction, zones or optional nodes, and large networks with few origins. This is the
Python side of the engine: it allocates the state, and calls the kernels of `updates`.
"""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.rows.state import RowState, allocate, cell_type, state_bytes
from mecs_tasks.distances.rows.updates import addition, fill, recount, removal
from mecs_tasks.distances.subgraph import set_edges
from mecs_tasks.kernels.threads import in_waves
from mecs_tasks.network import Mask
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.weights import by_origin

_FEW_NODES = 1000
"""With at most this many nodes, filling a sheet is quicker than waking a thread, so one thread fills all."""


class DistanceRows(Evaluator):
    """An evaluator whose memory grows with the number of origins times the number of nodes."""

    state: RowState
    _removal, _addition = removal, addition

    def __init__(self, attempt: Attempt, graph: Digraph, sum_limit: float | None = None) -> None:
        super().__init__(attempt, graph, sum_limit)
        demands, origins = graph.problem.pairs.demands, len(graph.origins)
        targets = graph.origins if demands is None else np.unique(demands.ends[:, 1]).astype(np.int64)
        cell = cell_type(self.units, graph.nodes)
        attempt.require_memory(
            state_bytes(graph, origins, len(targets), cell), "a row of distances for each origin"
        )
        self._use(allocate(graph, self.units, cell, origins, targets, by_origin(graph.problem)))

    @property
    def spare(self) -> int:
        return int(self.state.edges["kept"].sum())

    def reset(self, kept: Mask) -> None:
        set_edges(self.state, kept)
        sheets = range(len(self.state.cells))
        threads = self.attempt.threads if len(self.state.nodes) > _FEW_NODES else 1
        states = [self.state, *(self.state.twin() for _ in sheets[1:threads])]
        for _ in in_waves(lambda lane, sheet: fill(states[lane], sheet), sheets, threads):
            self.attempt.check_time()
        self.recount()

    def widen(self) -> None:
        """Do nothing, since the cells were chosen wide enough for the longest possible path."""

    def recount(self) -> None:
        recount(self.state)
