"""All distances of a subgraph, kept exact while edges come and go."""

import math
from fractions import Fraction

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances import updates
from mecs_tasks.distances.arcs import set_edges
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.distances.filling import fill, recount
from mecs_tasks.distances.state import CELL_TYPES, allocate, state_bytes
from mecs_tasks.distances.units import Units
from mecs_tasks.network import Mask


class DistanceMatrix:
    """One matrix for each of the `blocks`, in the narrowest cells that hold the distances.

    Edges are those of the blocks, and sums are in `units`, without the bridges' share. Cells widen by
    themselves. Raises `Declined` if they do not fit in memory, and `OutOfTime` while filling them.
    """

    def __init__(self, attempt: Attempt, blocks: Blocks) -> None:
        problem = attempt.problem
        self._attempt = attempt
        self.blocks = blocks
        self.costs = problem.costs[blocks.edge]
        longest_path = int(blocks.sizes.max(initial=1))
        self.units = Units.of(problem.network.lengths[blocks.edge], longest_path, problem.budget)
        room = (Fraction(problem.working_budget) - Fraction(blocks.bridge_sum)) / self.units.unit
        self.budget = float(math.floor(min(room, Fraction(10**300))))
        if problem.network.whole and room >= 2**52:  # sums are rounded up there, and the checker's are not
            self.budget *= 1 - 1e-12
        # Start with cells that hold a few typical distances.
        typical = (problem.pairs.distance_sum - blocks.bridge_sum) / problem.pairs.count
        likely = 3 * Fraction(typical) / self.units.unit * 2**self.units.shift
        self._cell_types = [cell for cell in CELL_TYPES[:-1] if likely < np.iinfo(cell).max] + [
            CELL_TYPES[-1]
        ]
        self.row_sums = np.zeros(blocks.nodes)
        self._missing_joins = 0
        self._allocate()

    @property
    def kept(self) -> Mask:
        return self.state.edges["kept"].copy()

    @property
    def cycles(self) -> int:
        """How many edges are kept beyond a spanning forest."""
        return int(self.state.edges["kept"].sum()) - self.blocks.nodes + len(self.blocks.sizes)

    @property
    def total(self) -> float:
        return math.inf if self._missing_joins else float(self.state.tally["total"][0])

    @property
    def slack(self) -> float:
        return self.budget - self.total

    def reset(self, kept: Mask) -> None:
        """Start over from `kept`, which must connect each block."""
        source = 0
        set_edges(self.state, kept)
        while source < self.blocks.nodes:
            self._attempt.check_time()
            if (source := fill(self.state, source)) < 0:
                self._next_cell_type()
                set_edges(self.state, kept)
                source = 0
        self._missing_joins = 0
        recount(self.state, self.row_sums)

    def clear(self) -> None:
        """Start over from no edge. Until each block is connected, edges can only be added."""
        state = self.state
        set_edges(state, np.zeros(len(state.edges), dtype=np.bool_))
        state.cells[:] = 0
        for x, (row, first, size) in enumerate(state.nodes[["row", "first", "size"]].tolist()):
            state.cells[row : row + size] = state.tally["no_path"][0]
            state.cells[row + x - first] = 0
        self._missing_joins = self.blocks.nodes - len(self.blocks.sizes)

    def widen(self) -> None:
        """Move to the next wider cells."""
        kept, apart = self.kept, self._missing_joins
        self._next_cell_type()
        if not apart:
            self.reset(kept)
            return
        self.clear()
        for e in np.flatnonzero(kept).tolist():
            self._attempt.check_time()
            self.add(e)

    def distance(self, e: int) -> float:
        """The distance between the ends of edge `e`, in the network's own lengths."""
        state = self.state
        u, v = self.blocks.ends[e]
        cell = int(state.cells[state.nodes["row"][u] + v - state.nodes["first"][u]])
        if cell == state.tally["no_path"][0]:
            return math.inf
        unit = self.units.unit
        return (cell >> self.units.shift) * unit.numerator / unit.denominator

    def add(self, e: int) -> None:
        joins = self._missing_joins and self.distance(e) == math.inf
        while updates.addition(self.state, e, True) == updates.TOO_NARROW:
            self.widen()
        if joins:
            self._missing_joins -= 1
            if not self._missing_joins:
                recount(self.state, self.row_sums)

    def price(self, e: int, limit: float) -> float:
        """What removing edge `e` would add to the sum: infinite for a bridge, and partial above `limit`."""
        while (rise := updates.removal(self.state, e, limit, False)) == updates.TOO_NARROW:
            self.widen()
        return rise

    def remove(self, e: int, limit: float) -> bool:
        """Remove edge `e` if it is no bridge and the sum rises by at most `limit`."""
        rise = self.price(e, limit)
        if rise > limit or rise == math.inf:
            return False
        updates.removal(self.state, e, math.inf, True)
        return True

    def _next_cell_type(self) -> None:
        del self._cell_types[0], self.state
        self._allocate()

    def _allocate(self) -> None:
        cell = self._cell_types[0]
        self._attempt.require_memory(state_bytes(self.blocks, cell), "the distance matrix")
        self.state = allocate(self.blocks, self.units, cell)
