"""The linear relaxation of a subproblem, bounded by Lagrange multipliers instead of an LP solver."""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np

from mecs_tasks.bounds.ascent import ascend
from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.goal import Limits
from mecs_tasks.bounds.pool import Pool, combine, excesses
from mecs_tasks.bounds.staircase import Corners
from mecs_tasks.bounds.subproblem import Subproblem
from mecs_tasks.bounds.surrogate import Surrogate
from mecs_tasks.errors import Declined
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.cuts import Cuts
from mecs_tasks.network import Mask

_STEP = 1.5
_PATIENCE = 4
_REACH = 0.3
_TRAIL = 0.5
_ENTRIES_PER_CALL = 50_000_000


class Lead(NamedTuple):
    """What a cheaper run has found for a relaxation to go on from. The `aim` is a cost."""

    x: Floats
    centre: Floats
    price: float
    aim: float


class Relaxation:
    """A pool of cuts, a multiplier on each, and a fractional point `x`.

    Any multipliers give a valid `surrogate`, so it does not matter for safety how far they have converged.
    Cuts are sought between x and a `centre` that trails it. Those found at x itself are dense and shallow: x
    slips past them through many small values. This is known as in-out separation.
    """

    def __init__(
        self, subproblem: Subproblem, x: Floats, limits: Limits, effort: Effort, most_bytes: float = np.inf
    ) -> None:
        self.subproblem = subproblem
        self.effort = effort
        self.aim = limits.cap
        self.reach = _REACH
        self.x = np.where(subproblem.free, x, subproblem.kept)
        self.centre = self.x.copy()
        self.cuts, self.multipliers, self._idle = Pool.empty()
        self._most_bytes = most_bytes
        self._rounds = 0
        costs = subproblem.model.costs
        self._costs = np.maximum(costs, 0.1 * costs.mean())
        self._price = self._scale = (subproblem.slack(limits.budget) + 1) / (
            costs @ (1 - self.x) + costs.mean()
        )
        self._renew(subproblem, subproblem.rings.rows())

    @property
    def lead(self) -> Lead:
        return Lead(self.x, self.centre, self._scale, self.aim)

    def follow(self, lead: Lead) -> None:
        self.x, self.centre, self._price, self.aim = lead
        self._scale = self._price

    def narrowed(self, kept: Mask, alive: Mask, budget: float) -> Relaxation | None:
        """The same state in a smaller subproblem, or None if that holds no answer."""
        subproblem = self.subproblem.narrow(kept, alive, budget, self.effort)
        if subproblem is None:
            return None
        child = copy(self)
        child.x = np.where(subproblem.free, self.x, subproblem.kept)
        child.centre = np.where(subproblem.free, self.centre, subproblem.kept)
        child._renew(subproblem, Cuts.room(0, 0), ageing=False)
        return child

    def branch(self, edge: int, keep: bool, budget: float) -> Relaxation | None:
        kept, alive = self.subproblem.kept.copy(), self.subproblem.alive.copy()
        kept[edge] = alive[edge] = keep
        return self.narrowed(kept, alive, budget)

    def fixed(self, surrogate: Surrogate, limits: Limits | Corners) -> Relaxation | None:
        """Narrow by reduced cost to what may be within `limits`; None if nothing is."""
        if surrogate.margin(limits).max() < 0:
            return None
        keep, drop = surrogate.fixings(limits)
        if not len(keep) and not len(drop):
            return self
        kept, alive = self.subproblem.kept.copy(), self.subproblem.alive.copy()
        kept[keep], alive[drop] = True, False
        return self.narrowed(kept, alive, float(np.max(limits.budget)))

    @property
    def nbytes(self) -> int:
        subproblem = self.subproblem
        return (
            2 * self.cuts.nbytes
            + subproblem.table.nbytes
            + subproblem.floor.nbytes
            + subproblem.rings.bead.nbytes
        )

    def separate(self, reach: float | None = None) -> int:
        """Add the cuts violated at this share of the way from the centre to x; return how many are new.

        Cuts that have long been idle are dropped.
        """
        reach = reach or self.reach
        point = self.centre + reach * (self.x - self.centre)
        self.centre = self.centre + _TRAIL * reach * (self.x - self.centre)
        known = excesses(self.cuts, point, len(self.subproblem.floor))
        self._rounds += 1
        room = self._most_bytes - self.cuts.nbytes
        new = self.subproblem.separate(point, known, self._rounds % 2 == 1, self.effort, room)
        self._renew(self.subproblem, new)
        return len(new.pair)

    def ascend(self, cap: float, passes: int) -> Surrogate:
        """Improve the multipliers and x, for the least distance sum at a cost of at most `cap`."""
        costs, steps = self.subproblem.model.costs, self._steps()
        batch = max(1, _ENTRIES_PER_CALL // (len(self.cuts.edge) + 1))
        for done in range(0, passes, batch):
            self._price, work = ascend(
                self.cuts,
                self.multipliers,
                self.x,
                steps,
                costs,
                float(cap),
                self._price,
                min(batch, passes - done),
            )
            self.effort.spend(work)
        self._scale = max((self._scale + self._price) / 2, 1e-100)
        return self.surrogate()

    def surrogate(self) -> Surrogate:
        """The one inequality that the multipliers make of all the cuts."""
        constant, force = combine(self.cuts, self.multipliers, len(self.x))
        if not np.isfinite(constant + force.sum()):
            raise Declined("the lengths span too many orders of magnitude for a proof")
        return Surrogate(self.subproblem, constant, force)

    def probe(self, edge: int, keep: bool, cap: float, passes: int) -> float:
        """Estimate the total excess with `edge` fixed, from the cuts at hand. Changes nothing."""
        y, x, steps = self.multipliers.copy(), self.x.copy(), self._steps()
        x[edge], steps[edge] = keep, 0.0
        costs = self.subproblem.model.costs
        price, work = ascend(self.cuts, y, x, steps, costs, float(cap), self._price, passes)
        self.effort.spend(work)
        constant, force = combine(self.cuts, y, len(x))
        return float(constant - force @ x + price * (costs @ x - cap))

    def _steps(self) -> Floats:
        return self.subproblem.free * (_STEP / self._scale) / self._costs

    def _renew(self, subproblem: Subproblem, new: Cuts, ageing: bool = True) -> None:
        pool = Pool(self.cuts, self.multipliers, self._idle - (not ageing))
        risen, self.subproblem = subproblem.floor - self.subproblem.floor, subproblem
        self.cuts, self.multipliers, self._idle = pool.renewed(
            new, subproblem.kept, subproblem.alive, _PATIENCE, risen
        )
        self.effort.spend(3 * (len(pool.cuts.edge) + len(new.edge)))
