"""The linear relaxation of a region, bounded from below by Lagrange multipliers instead of an LP solver."""

from __future__ import annotations

from copy import copy

import numpy as np

from mecs_tasks.errors import Declined
from mecs_tasks.exact.ascent import ascend, excesses, pull, renew
from mecs_tasks.exact.core import ROUNDING, Floats
from mecs_tasks.exact.cuts import Cuts
from mecs_tasks.exact.effort import Effort
from mecs_tasks.exact.region import Region
from mecs_tasks.exact.surrogate import Surrogate
from mecs_tasks.network import Mask

_STEP = 1.5
_PATIENCE = 4
_ENTRIES_PER_CALL = 50_000_000


class Relaxation:
    """A pool of cuts, a multiplier on each, and a fractional point `x`.

    Any multipliers give a valid `surrogate`, so it does not matter for safety how far they have converged.
    """

    def __init__(self, region: Region, x: Floats, effort: Effort, most_bytes: float = np.inf) -> None:
        self.region = region
        self.effort = effort
        self.x = np.where(region.free, x, region.kept)
        self.cuts = Cuts.room(0, 0)
        self.shares = np.zeros(0)
        self._idle = np.zeros(0, dtype=np.int64)
        self._most_bytes = most_bytes
        self._rounds = 0
        costs = region.core.costs
        self._costs = np.maximum(costs, 0.1 * costs.mean())
        self._price = self._scale = (region.slack + 1) / (costs @ (1 - self.x) + costs.mean())
        self._renew(region, region.ring_rows())

    def narrowed(self, kept: Mask, alive: Mask) -> Relaxation | None:
        """The same state in a smaller region, or None if that holds no answer."""
        region = self.region.narrow(kept, alive, self.effort)
        if region is None:
            return None
        child = copy(self)
        child.x = np.where(region.free, self.x, region.kept)
        child._renew(region, Cuts.room(0, 0), ageing=False)
        return child

    def fixed(self, surrogate: Surrogate, cap: float) -> Relaxation | None:
        """Narrow by reduced cost to what may cost at most `cap`; None if nothing does."""
        if surrogate.margin(cap) < 0:
            return None
        keep, drop = surrogate.fixings(cap)
        if not len(keep) and not len(drop):
            return self
        kept, alive = self.region.kept.copy(), self.region.alive.copy()
        kept[keep], alive[drop] = True, False
        return self.narrowed(kept, alive)

    @property
    def nbytes(self) -> int:
        region = self.region
        return 2 * self.cuts.nbytes + region.table.nbytes + region.floor.nbytes + region.rings.bead.nbytes

    def separate(self) -> int:
        """Add the cuts that x violates, drop those long idle, and return how many are new."""
        known = excesses(self.cuts, self.x, len(self.region.floor))
        self._rounds += 1
        room = self._most_bytes - self.cuts.nbytes
        new = self.region.separate(self.x, known, self._rounds % 2, self.effort, room)
        self._renew(self.region, new)
        return len(new.pair)

    def ascend(self, cap: float, passes: int) -> Surrogate:
        """Improve the multipliers and x, for the least distance sum at a cost of at most `cap`."""
        costs, steps = self.region.core.costs, self._steps()
        batch = max(1, _ENTRIES_PER_CALL // (len(self.cuts.edge) + 1))
        for done in range(0, passes, batch):
            self._price, work = ascend(
                self.cuts, self.shares, self.x, steps, costs, cap, self._price, min(batch, passes - done)
            )
            self.effort.spend(work)
        self._scale = max((self._scale + self._price) / 2, 1e-100)
        return self.surrogate()

    def surrogate(self) -> Surrogate:
        """The one inequality that the multipliers make of all the cuts."""
        region = self.region
        constant, force = pull(self.cuts, self.shares, region.core.edges)
        error = ROUNDING * (constant + force.sum())
        if not np.isfinite(error):
            raise Declined("the lengths span too many orders of magnitude for a proof")
        return Surrogate(force, constant - error - region.slack, region.core.costs, region.kept, region.free)

    def probe(self, edge: int, keep: bool, cap: float, passes: int) -> float:
        """Estimate the total excess with `edge` fixed, from the cuts at hand. Changes nothing."""
        shares, x, steps = self.shares.copy(), self.x.copy(), self._steps()
        x[edge], steps[edge] = keep, 0.0
        costs = self.region.core.costs
        price, work = ascend(self.cuts, shares, x, steps, costs, cap, self._price, passes)
        self.effort.spend(work)
        constant, force = pull(self.cuts, shares, len(x))
        return float(constant - force @ x + price * (costs @ x - cap))

    def _steps(self) -> Floats:
        return self.region.free * (_STEP / self._scale) / self._costs

    def _renew(self, region: Region, new: Cuts, ageing: bool = True) -> None:
        size = len(self.shares) + len(new.pair)
        room = Cuts.room(size, len(self.cuts.edge) + len(new.edge))
        shares, idle = np.empty(size), np.empty(size, dtype=np.int64)
        risen = region.floor - self.region.floor
        old = self.cuts, self.shares, self._idle - (not ageing)
        count = renew(*old, new, region.kept, region.alive, risen, _PATIENCE, room, shares, idle)
        self.region, self.cuts, self.shares, self._idle = (
            region,
            room.head(count),
            shares[:count],
            idle[:count],
        )
        self.effort.spend(3 * len(room.edge))
