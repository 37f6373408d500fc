"""The linear relaxation of a subproblem, bounded by Lagrange multipliers instead of an LP solver."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.flows.wedges import Wedges
from mecs_tasks.bounds.goal import Limits
from mecs_tasks.bounds.lagrangian.ascent import ascend
from mecs_tasks.bounds.lagrangian.pool import Pool, combine, excesses
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.bounds.lagrangian.surrogate import Surrogate
from mecs_tasks.bounds.staircase import Corners
from mecs_tasks.errors import Declined
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.cuts import Cuts
from mecs_tasks.network import Mask
from mecs_tasks.reduction.rounding import float_error

_STEP = 1.5
_WEDGE_MASS = 0.3
"""A wedge moves as an edge would that costs this share of what its sides do."""
_PATIENCE = 4
_TRAIL = 0.5
_BYTES_PER_WEDGE = 300
_ENTRIES_PER_CALL = 50_000_000


class Lead(NamedTuple):
    """What a cheaper run has found for a relaxation to go on from. The `aim` is a cost."""

    x: Floats
    centre: Floats
    price: float
    aim: float


class Relaxation:
    """A pool of cuts, a multiplier on each, and a fractional `point`: `x` for the edges, then any wedges.

    Any multipliers give a valid `surrogate`, so it does not matter for safety how far they have converged.
    Cuts are sought between x and a `centre` that trails it. Those found at x itself are dense and shallow: x
    slips past them through many small values. This is known as in-out separation.
    """

    def __init__(
        self,
        subproblem: Subproblem,
        x: Floats,
        limits: Limits,
        effort: Effort,
        most_bytes: float = np.inf,
        reach: float = 1.0,
    ) -> None:
        self.subproblem = subproblem
        self.effort = effort
        self.aim = limits.cap
        self.reach = reach
        self.point = _within(subproblem, x)
        self.centre = self.point.copy()
        self.pool = Pool.empty()
        self._most_bytes = most_bytes
        self._rounds = 0
        self._doubt: Floats = np.zeros(len(subproblem.kept))
        costs = subproblem.model.costs
        self._price = self._scale = (subproblem.slack(limits.sum_limit) + 1) / (
            costs @ (1 - self.x) + costs.mean()
        )
        self._weigh_columns()
        self._renew(subproblem, subproblem.rings.rows())

    @property
    def x(self) -> Floats:
        return self.point[: len(self.subproblem.kept)]

    @property
    def wedged(self) -> bool:
        return len(self.point) > len(self.subproblem.kept)

    def with_wedges(self, ports: int) -> Relaxation:
        """The same state, with the wedges of the edges that are in doubt at x, or have been."""
        subproblem, child = self.subproblem, copy(self)
        ports = int(
            min(ports, np.sqrt(max(self._most_bytes, 0) / _BYTES_PER_WEDGE / subproblem.model.reduced.nodes))
        )
        child._doubt = np.where(subproblem.free, np.maximum(self.x * (1 - self.x), self._doubt), 0.0)
        old, new = subproblem.model.wedges, Wedges.in_doubt(subproblem.graph, child._doubt, ports)
        child.subproblem = replace(subproblem, model=subproblem.model.with_wedges(new))
        child.point, child.centre = new.guess(self.x), new.guess(self.centre[: len(self.x)])
        columns, lost = old.columns_in(new, self.x)
        child.point[columns[~lost]], child.centre[columns[~lost]] = self.point[~lost], self.centre[~lost]
        child.pool = self.pool.in_columns(columns, lost)
        child._weigh_columns()
        child._renew(child.subproblem, Cuts.room(0, 0), ageing=False)
        return child

    @property
    def lead(self) -> Lead:
        return Lead(self.point, self.centre, self._scale, self.aim)

    def follow(self, lead: Lead) -> None:
        self.point, self.centre, self._price, self.aim = lead
        self._scale = self._price

    def narrowed(self, kept: Mask, alive: Mask, sum_limit: float) -> Relaxation | None:
        """The same state in a smaller subproblem, or None if that holds no answer."""
        subproblem = self.subproblem.narrow(kept, alive, sum_limit, self.effort)
        if subproblem is None:
            return None
        child = copy(self)
        child.point, child.centre = _within(subproblem, self.point), _within(subproblem, self.centre)
        child._renew(subproblem, Cuts.room(0, 0), ageing=False)
        return child

    def branch(self, edge: int, keep: bool, sum_limit: float) -> Relaxation | None:
        kept, alive = self.subproblem.kept.copy(), self.subproblem.alive.copy()
        kept[edge] = alive[edge] = keep
        return self.narrowed(kept, alive, sum_limit)

    def fixed(self, surrogate: Surrogate, limits: Limits | Corners) -> Relaxation | None:
        """Narrow by reduced cost to what may be within `limits`; None if nothing is."""
        if surrogate.margin(limits).max() < 0:
            return None
        keep, drop = surrogate.fixings(limits)
        if not len(keep) and not len(drop):
            return self
        kept, alive = self.subproblem.kept.copy(), self.subproblem.alive.copy()
        kept[keep], alive[drop] = True, False
        return self.narrowed(kept, alive, float(np.max(limits.sum_limit)))

    @property
    def nbytes(self) -> int:
        subproblem = self.subproblem
        return (
            2 * self.pool.cuts.nbytes
            + subproblem.table.nbytes
            + subproblem.floor.nbytes
            + subproblem.rings.bead.nbytes
        )

    def separate(self, reach: float | None = None) -> int:
        """Add the cuts violated at this share of the way from the centre to x; return how many are new.

        Cuts that have long been idle are dropped.
        """
        reach = reach or self.reach
        point = self.centre + reach * (self.point - self.centre)
        self.centre = self.centre + _TRAIL * reach * (self.point - self.centre)
        known = excesses(self.pool.cuts, point, len(self.subproblem.floor))
        self._rounds += 1
        room = self._most_bytes - self.pool.cuts.nbytes
        new = self.subproblem.separate(point, known, self._rounds, self.effort, room)
        self._renew(self.subproblem, new)
        return len(new.pair)

    def ascend(self, cap: float, passes: int) -> Surrogate:
        """Improve the multipliers and x, for the least distance sum at a cost of at most `cap`."""
        if self.wedged:  # wedges drift until the rows that stop them are found
            self._ascend(cap, passes)
            self._renew(self.subproblem, self.subproblem.rule_cuts(self.point), ageing=False)
        self._ascend(cap, passes)
        self._scale = max((self._scale + self._price) / 2, 1e-100)
        return self.surrogate()

    def surrogate(self) -> Surrogate:
        """The one inequality that the multipliers make of all the cuts."""
        constant, force, magnitude = combine(self.pool.cuts, self.pool.multipliers, len(self.point))
        if not np.isfinite(magnitude):
            raise Declined("the lengths span too many orders of magnitude for a proof")
        edges, wedges = np.split(np.maximum(force, 0), [len(self.x)])  # at best, each wedge that helps is 1
        return Surrogate(self.subproblem, constant - wedges.sum() - float_error(magnitude), edges)

    def probe(self, edge: int, keep: bool, cap: float, passes: int) -> float:
        """Estimate the total excess with `edge` fixed, from the cuts at hand. Changes nothing."""
        cuts, y, x, steps = self.pool.cuts, self.pool.multipliers.copy(), self.point.copy(), self._steps()
        x[edge], steps[edge] = keep, 0.0
        price, work = ascend(cuts, y, x, steps, self._costs, float(cap), self._price, passes)
        self.effort.spend(work)
        constant, force, _ = combine(cuts, y, len(x))
        return float(constant - force @ x + price * (self._costs @ x - cap))

    def _ascend(self, cap: float, passes: int) -> None:
        (cuts, y, _), steps = self.pool, self._steps()
        batch = max(1, _ENTRIES_PER_CALL // (len(cuts.edge) + 1))
        for done in range(0, passes, batch):
            self._price, work = ascend(
                cuts, y, self.point, steps, self._costs, float(cap), self._price, min(batch, passes - done)
            )
            self.effort.spend(work)

    def _weigh_columns(self) -> None:
        model = self.subproblem.model
        masses = np.maximum(model.costs, 0.1 * model.costs.mean())
        self._masses = np.append(masses, _WEDGE_MASS * masses[model.wedges.sides].mean(axis=1))
        self._costs = np.append(model.costs, np.zeros(len(model.wedges.sides)))

    def _steps(self) -> Floats:
        kept, alive = self.subproblem.columns
        return (alive & ~kept) * (_STEP / self._scale) / self._masses

    def _renew(self, subproblem: Subproblem, new: Cuts, ageing: bool = True) -> None:
        pool = self.pool._replace(idle=self.pool.idle - (not ageing))
        risen, self.subproblem = subproblem.floor - self.subproblem.floor, subproblem
        self.pool = pool.renewed(new, *subproblem.columns, _PATIENCE, risen)
        self.effort.spend(3 * (len(pool.cuts.edge) + len(new.edge)))


def _within(subproblem: Subproblem, point: Floats) -> Floats:
    kept, alive = subproblem.columns
    return np.where(alive & ~kept, point, kept)
