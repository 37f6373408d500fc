"""The evaluator for undirected networks, which holds a matrix of distances for each block.

This is the Python side of the engine. It chooses the type of cell, allocates the state, and calls the kernels
of `filling` and `updates`.
"""

import math
from fractions import Fraction

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.matrix.filling import fill, recount, sum_rows
from mecs_tasks.distances.matrix.state import CELL_TYPES, State, allocate, state_bytes
from mecs_tasks.distances.matrix.updates import addition, removal
from mecs_tasks.distances.subgraph import set_edges
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.lines import cells_per_line
from mecs_tasks.kernels.threads import even_runs, in_waves
from mecs_tasks.network import Mask
from mecs_tasks.reduction.blocks import Blocks

_ROWS_PER_CALL = 50_000
"""One call of `fill` computes about this many lines of cells.

Smaller calls let the time be checked more often and share better among threads, but each has an overhead.
"""
_HEADROOM = 3
"""The first type of cell must hold this many times the input's average distance.

Narrow cells are faster, but if the longest distance does not fit, the matrix has to be filled again.
"""


class DistanceMatrix(Evaluator):
    """An evaluator that stores distances in the narrowest integers that hold them, and widens them at need.

    After `clear`, the blocks are in pieces. `_missing_joins` counts the edges that are still needed to
    connect them, and the total is infinite until it reaches 0.
    """

    state: State
    reduced: Blocks
    _removal, _addition = removal, addition

    def __init__(self, attempt: Attempt, blocks: Blocks, sum_limit: float | None = None) -> None:
        super().__init__(attempt, blocks, sum_limit)
        pairs = attempt.problem.pairs
        typical = Fraction((pairs.distance_sum - blocks.constant) / pairs.count) / self.units.unit
        # Each type of cell costs a compile. Beside float weights, cells of 1 or 2 bytes save too little time.
        narrow = CELL_TYPES[:-1] if blocks.weights.counts else CELL_TYPES[2:-1]
        roomy = [cell for cell in narrow if _HEADROOM * typical * 2**self.units.shift < np.iinfo(cell).max]
        self._cell_types = [*roomy, CELL_TYPES[-1]]
        self._missing_joins = 0
        self._allocate()

    @property
    def spare(self) -> int:
        return int(self.state.edges["kept"].sum()) - self.reduced.nodes + len(self.reduced.sizes)

    @property
    def total(self) -> float:
        return math.inf if self._missing_joins else float(self.state.tally["total"][0])

    def reset(self, kept: Mask) -> None:
        while not self._fill(kept):
            self._next_cell_type()
        self._missing_joins = 0
        self.recount()

    def clear(self) -> None:
        """Drop all edges. Until every block is connected again, edges can only be added."""
        state = self.state
        set_edges(state, np.zeros(len(state.edges), dtype=np.bool_))
        state.cells[:] = 0
        for x, (row, first, size) in enumerate(state.nodes[["row", "first", "size"]].tolist()):
            state.cells[row : row + size] = state.tally["no_path"][0]
            state.cells[row + x - first] = 0
        self._missing_joins = self.reduced.nodes - len(self.reduced.sizes)

    def widen(self) -> None:
        kept, apart = self.kept, self._missing_joins
        self._next_cell_type()
        if not apart:
            self.reset(kept)
            return
        self.clear()
        for e in np.flatnonzero(kept).tolist():
            self.attempt.check_time()
            self.add(e)

    def recount(self) -> None:
        recount(self.state)

    def remoteness(self) -> Floats:
        """Return each node's sum of distances in its block, weighted by the other nodes' `weights.mass`."""
        row_sums = np.zeros(self.reduced.nodes)
        # The kernel reads whole lines, of up to 64 cells, so it may read beyond the last mass.
        sum_rows(self.state, np.pad(self.reduced.weights.mass, (0, 64)), row_sums)
        return row_sums

    def steps_between(self, u: Indices, v: Indices) -> Indices:
        """Return the distance from each `u` to its `v` in the same block, as a sum of `units.steps`."""
        nodes = self.state.nodes
        return self.state.cells[nodes["row"][u] + v - nodes["first"][u]].astype(np.int64)

    def distance(self, e: int) -> float:
        """Return the distance between the ends of edge `e`, in the network's own unit of length."""
        steps = int(self.steps_between(*self.reduced.ends[e]))
        if steps == self.state.tally["no_path"][0]:
            return math.inf
        return (steps >> self.units.shift) * self.units.unit.numerator / self.units.unit.denominator

    def add(self, e: int) -> None:
        joins = self._missing_joins and self.distance(e) == math.inf
        super().add(e)
        if joins:
            self._missing_joins -= 1
            if not self._missing_joins:
                self.recount()

    def _fill(self, kept: Mask) -> bool:
        """Compute all distances of the subgraph `kept`. Return False if one does not fit in a cell."""
        state, threads = self.state, self.attempt.threads
        set_edges(state, kept)
        columns = np.arange(len(state.nodes)) - state.nodes["first"]
        sources = np.flatnonzero(columns % cells_per_line(state.cells.itemsize) == 0)
        runs = even_runs(len(sources), 1 + _ROWS_PER_CALL // len(state.region))
        states = [state, *(state.twin() for _ in runs[1:threads])]
        for fitted in in_waves(
            lambda lane, run: fill(states[lane], sources[run.start : run.stop]), runs, threads
        ):
            self.attempt.check_time()
            if not fitted:
                return False
        return True

    def _next_cell_type(self) -> None:
        """Free the state, and then allocate an unfilled one with wider cells."""
        del self._cell_types[0], self.state
        self._allocate()

    def _allocate(self) -> None:
        cell = self._cell_types[0]
        self.attempt.require_memory(state_bytes(self.reduced, cell), "the distance matrix")
        self._use(allocate(self.reduced, self.units, cell))
