"""The linear relaxation of a subproblem, bounded by Lagrange multipliers instead of an LP solver.

The linear program asks for the least total excess at a cost within a cap, where each edge is kept to a degree
x between 0 and 1. Its *columns* are the edges, and then any wedges. A `Relaxation` is improved by two steps
that take turns: `separate` finds cuts that the point violates, and `ascend` improves the multipliers and
moves the point. The `Surrogate` that `ascend` returns says what has been proven.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.flows.wedges import Wedges
from mecs_tasks.bounds.goal import Limits
from mecs_tasks.bounds.lagrangian.ascent import ascend, edge_masses
from mecs_tasks.bounds.lagrangian.pool import Pool, combine, excesses
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.bounds.lagrangian.surrogate import Surrogate
from mecs_tasks.bounds.staircase import Corners
from mecs_tasks.errors import Declined, OutOfTime
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.cuts import Cuts
from mecs_tasks.network import Mask
from mecs_tasks.reduction.rounding import float_error

_STEP = 1.5
"""How far x moves in one pass under a net force that equals the edge's cost times the price. Longer steps get
there sooner, but the multipliers then need more passes to settle."""
_WEDGE_MASS = 0.3
"""A wedge has no cost, so it is given this share of the mean mass of its two edges. It is lighter than they
are, so that it follows them."""
_PATIENCE = 4
"""A cut is dropped after more rounds than this without a multiplier. Keeping it longer slows every pass, and
dropping it sooner means finding it again."""
_TRAIL = 0.5
"""After each round the centre moves this share of the way to where the cuts were sought. A faster centre soon
lies at x, and a slower one gives the same cuts again."""
_LEAST_SCALE = 1e-100
"""The steps are divided by the scale, so it must stay above 0 even where the price falls to 0."""
_WORK_PER_ENTRY = 3
"""The work that is counted for copying one entry of a cut into a renewed pool."""
_BYTES_PER_WEDGE = 300
"""The memory that is allowed for each ordered pair of edges that make a wedge at a node."""
_ENTRIES_PER_CALL = 50_000_000
"""One call of the ascent reads at most about this many entries of cuts, so that the time limit is noticed."""


class Lead(NamedTuple):
    """Where a cheaper run, on a sample or a stream of the pairs, has got to. A relaxation can start there.

    A lead only steers, and proves nothing. Its fields mean what they mean in a `Relaxation`.
    """

    x: Floats
    centre: Floats
    price: float
    aim: float


@dataclass(eq=False)
class Relaxation:
    """A subproblem with a pool of cuts, their multipliers, and a fractional point. It is plain data.

    The `surrogate` is true however far the multipliers have got, so a relaxation may be stopped at any time.
    It rests only on `subproblem` and `pool`. The other fields *steer*: they decide how strong it becomes.

    `point` has a value for each column. Cuts are sought at the share `reach` of the way from a trailing
    `centre` to the point, which is known as in-out separation. Cuts that are found at the point itself are
    dense and shallow, and x slips past them by giving many edges a small value.

    `aim` is the cost at which the next round at the root ascends. `price` is the multiplier of the cap: the
    excess that one more unit of cost would save. `scale` is a running mean of the price, and sets the length
    of the steps. `doubt` is the highest x * (1 - x) of each edge in any round with wedges. `rounds` counts
    the calls of `separate`. If time ran out in the last call, `paused_at` is the pair that it had reached.
    """

    subproblem: Subproblem
    pool: Pool
    point: Floats
    centre: Floats
    reach: float
    aim: float
    price: float
    scale: float
    doubt: Floats
    rounds: int = 0
    paused_at: int = 0

    @classmethod
    def start(
        cls, subproblem: Subproblem, x: Floats, limits: Limits, effort: Effort, reach: float = 1.0
    ) -> Relaxation:
        """Return a relaxation at the point `x` whose only cuts are the rows of the rings.

        The first price is a guess: the slack, spread over the cost that `x` leaves out.
        """
        point, costs = _within(subproblem, x), subproblem.model.costs
        price = (subproblem.slack(limits.sum_limit) + 1) / (costs @ (1 - point[: len(costs)]) + costs.mean())
        doubt = np.zeros(len(costs))
        new = cls(subproblem, Pool.empty(), point, point.copy(), reach, limits.cap, price, price, doubt)
        new._renew(subproblem, subproblem.rings.rows(), effort)
        return new

    @property
    def x(self) -> Floats:
        """The part of the point that belongs to the edges."""
        return self.point[: len(self.subproblem.kept)]

    @property
    def wedged(self) -> bool:
        """Whether any column is a wedge."""
        return len(self.point) > len(self.subproblem.kept)

    @property
    def cuts(self) -> int:
        """The number of cuts in the pool."""
        return len(self.pool.idle)

    @property
    def nbytes(self) -> int:
        """About how much memory the relaxation holds, apart from the model that it shares with others."""
        subproblem = self.subproblem
        tables = subproblem.table.nbytes + subproblem.floor.nbytes + subproblem.rings.bead.nbytes
        return 2 * self.pool.cuts.nbytes + tables

    @property
    def lead(self) -> Lead:
        """What another relaxation of the same edges needs in order to `follow` this one."""
        return Lead(self.x, self.centre[: len(self.x)], self.scale, self.aim)

    def follow(self, lead: Lead) -> None:
        """Move to the point, the price and the aim that a cheaper run has found."""
        self.point, self.centre = _within(self.subproblem, lead.x), _within(self.subproblem, lead.centre)
        self.price, self.scale, self.aim = lead.price, lead.price, lead.aim

    def thinned(self) -> Relaxation:
        """Return a copy without the cuts that have no multiplier, or else without the weaker half of all."""
        cuts, y, idle = self.pool
        weight = y * np.abs(cuts.rhs)
        stays = y > 0 if not y.all() else np.argsort(np.argsort(weight)) >= (len(y) + 1) // 2
        pool = Pool(cuts, y * stays, np.where(stays, idle, _PATIENCE))
        risen = np.zeros(len(self.subproblem.floor))  # Only a pool of rows alone may be renewed without this.
        return replace(self, pool=pool.renewed(Cuts.room(0, 0), *self.subproblem.columns, _PATIENCE, risen))

    def inherit_cuts(self, parent: Relaxation, effort: Effort) -> None:
        """Replace the pool by that of `parent`, whose subproblem must contain this one."""
        own, self.subproblem, self.pool = self.subproblem, parent.subproblem, parent.pool
        self._renew(own, Cuts.room(0, 0), effort, ageing=False)

    def with_wedges(self, ports: int, effort: Effort) -> Relaxation:
        """Return a copy in which each node makes wedges of up to `ports` of its most doubtful edges.

        The cuts carry over. Where a wedge is given up, its cuts are weakened so that they stay true.
        """
        subproblem, model = self.subproblem, self.subproblem.model
        ports = int(min(ports, np.sqrt(max(effort.pool_bytes, 0) / _BYTES_PER_WEDGE / model.reduced.nodes)))
        doubt = np.where(subproblem.free, np.maximum(self.x * (1 - self.x), self.doubt), 0.0)
        wedges = Wedges.in_doubt(subproblem.graph, doubt, ports)
        subproblem = replace(subproblem, model=model.with_wedges(wedges))
        point, centre = wedges.guess(self.x), wedges.guess(self.centre[: len(self.x)])
        columns, lost = model.wedges.columns_in(wedges, self.x)
        point[columns[~lost]], centre[columns[~lost]] = self.point[~lost], self.centre[~lost]
        pool = self.pool.in_columns(columns, lost)
        child = replace(self, subproblem=subproblem, pool=pool, point=point, centre=centre, doubt=doubt)
        child._renew(subproblem, Cuts.room(0, 0), effort, ageing=False)
        return child

    def narrowed(self, kept: Mask, alive: Mask, sum_limit: float, effort: Effort) -> Relaxation | None:
        """Return a copy for the smaller subproblem of the `kept` and `alive` edges.

        Return None if the dropped edges are seen to leave no answer within `sum_limit`.
        """
        subproblem = self.subproblem.narrow(kept, alive, sum_limit, effort)
        if subproblem is None:
            return None
        child = replace(self, point=_within(subproblem, self.point), centre=_within(subproblem, self.centre))
        child._renew(subproblem, Cuts.room(0, 0), effort, ageing=False)
        return child

    def transplanted(self, kept: Mask, effort: Effort) -> Relaxation | None:
        """Return a copy in which only the `kept` edges are decided, or None if this one has dropped an edge.

        The copy holds under any limit and any incumbent, because only the decided edges depend on those. Say
        that this relaxation keeps the edges K. Its cuts then hold for any subgraph H together with K, and
        they name no edge of K. So they hold for H alone, whose distances can only be longer. A wedge with a
        side in K is not the same in both subgraphs, and is given up first.
        """
        if not self.subproblem.alive.all():
            return None
        wedges, source = self.subproblem.model.wedges, self
        if self.subproblem.kept[wedges.sides].any():
            source = self.with_wedges(np.diff(wedges.ports.start).max(), effort)
        subproblem = replace(source.subproblem, kept=kept)
        child = replace(source, point=_within(subproblem, source.point))
        child.centre = _within(subproblem, source.centre)
        child._renew(subproblem, Cuts.room(0, 0), effort, ageing=False)
        return child

    def branch(self, edge: int, keep: bool, sum_limit: float, effort: Effort) -> Relaxation | None:
        """Return the `narrowed` relaxation in which `edge` is kept, or else dropped."""
        kept, alive = self.subproblem.kept.copy(), self.subproblem.alive.copy()
        kept[edge] = alive[edge] = keep
        return self.narrowed(kept, alive, sum_limit, effort)

    def fixed(self, surrogate: Surrogate, limits: Limits | Corners, effort: Effort) -> Relaxation | None:
        """Keep and drop the edges that `surrogate` decides for every answer within `limits`.

        Return the narrowed relaxation, which is this one if no edge is decided, or None if no answer is left.
        """
        if surrogate.margin(limits).max() < 0:
            return None
        keep, drop = surrogate.fixings(limits)
        if not len(keep) and not len(drop):
            return self
        kept, alive = self.subproblem.kept.copy(), self.subproblem.alive.copy()
        kept[keep], alive[drop] = True, False
        return self.narrowed(kept, alive, float(np.max(limits.sum_limit)), effort)

    def separate(self, effort: Effort, reach: float | None = None) -> int:
        """Add violated cuts to the pool, drop the cuts that have long been idle, and return 0 if none is new.

        A given `reach` takes the place of the relaxation's own, for this call only. If time runs out and
        later slices are expected, the cuts so far are kept, and the next call goes on with the other pairs.
        """
        reach, subproblem = reach or self.reach, self.subproblem
        point = self.centre + reach * (self.point - self.centre)
        known = excesses(self.pool.cuts, point, len(subproblem.floor))
        parts, room = [subproblem.rule_cuts(point)], effort.pool_bytes - self.pool.cuts.nbytes
        try:
            for part in subproblem.flow_cuts(point, known, self.rounds + 1, effort, room, self.paused_at):
                parts.append(part)
        except OutOfTime:
            if effort.attempt.later and parts[1:] and len((new := Cuts.join(parts[1:])).pair):
                self.paused_at = int(new.pair[-1]) + 1
                self._renew(subproblem, new, effort, ageing=False)
            raise
        self.centre = self.centre + _TRAIL * reach * (self.point - self.centre)
        new, found_before = Cuts.join(parts), self.paused_at > 0
        self.rounds, self.paused_at = self.rounds + 1, 0
        parts.clear()  # They are as large as `new`, and the pool is about to be copied.
        self._renew(subproblem, new, effort)
        return len(new.pair) + found_before

    def ascend(self, cap: float, passes: int, effort: Effort) -> Surrogate:
        """Improve the multipliers and the point, toward the least distance sum at a cost of at most `cap`."""
        if self.wedged:  # Wedges drift until the rows that tie them to their edges have been found.
            self._ascend(cap, passes, effort)
            self._renew(self.subproblem, self.subproblem.rule_cuts(self.point), effort, ageing=False)
        self._ascend(cap, passes, effort)
        self.scale = max((self.scale + self.price) / 2, _LEAST_SCALE)
        return self.surrogate()

    def surrogate(self) -> Surrogate:
        """Return the one inequality that results from summing the cuts under their multipliers.

        It is on the edges alone. A wedge with a positive force is taken as 1, and every negative force is
        raised to 0. Both steps only weaken the inequality.
        """
        constant, force, magnitude = combine(self.pool.cuts, self.pool.multipliers, len(self.point))
        if not np.isfinite(magnitude):
            raise Declined("the lengths span too many orders of magnitude for a proof")
        edges, wedges = np.split(np.maximum(force, 0), [len(self.x)])
        return Surrogate(self.subproblem, constant - wedges.sum() - float_error(magnitude), edges)

    def probe(self, edge: int, keep: bool, cap: float, passes: int, effort: Effort) -> float:
        """Estimate the total excess with `edge` kept or dropped, from the cuts at hand. Nothing changes."""
        cuts, y, x, steps = self.pool.cuts, self.pool.multipliers.copy(), self.point.copy(), self._steps()
        x[edge], steps[edge] = keep, 0.0
        price, work = ascend(cuts, y, x, steps, self._costs, float(cap), self.price, passes)
        effort.spend(work)
        constant, force, _ = combine(cuts, y, len(x))
        return float(constant - force @ x + price * (self._costs @ x - cap))

    def _ascend(self, cap: float, passes: int, effort: Effort) -> None:
        (cuts, y, _), steps = self.pool, self._steps()
        batch = max(1, _ENTRIES_PER_CALL // (len(cuts.edge) + 1))
        for done in range(0, passes, batch):
            self.price, work = ascend(
                cuts, y, self.point, steps, self._costs, float(cap), self.price, min(batch, passes - done)
            )
            effort.spend(work)

    @cached_property
    def _costs(self) -> Floats:
        """The cost of each column. A wedge costs nothing."""
        model = self.subproblem.model
        return np.append(model.costs, np.zeros(len(model.wedges.sides)))

    @cached_property
    def _masses(self) -> Floats:
        """How strongly each column resists a force."""
        masses, sides = edge_masses(self.subproblem.model.costs), self.subproblem.model.wedges.sides
        return np.append(masses, _WEDGE_MASS * masses[sides].mean(axis=1)) if len(sides) else masses

    def _steps(self) -> Floats:
        """Return how far each column moves under a unit of force. A decided column does not move."""
        kept, alive = self.subproblem.columns
        return (alive & ~kept) * (_STEP / self.scale) / self._masses

    def _renew(self, subproblem: Subproblem, new: Cuts, effort: Effort, ageing: bool = True) -> None:
        """Move the pool to `subproblem`, and add the `new` cuts. Idle cuts grow older only if `ageing`."""
        pool = self.pool._replace(idle=self.pool.idle - (not ageing))
        risen = subproblem.floor - self.subproblem.floor
        self.subproblem, self.pool = subproblem, pool.renewed(new, *subproblem.columns, _PATIENCE, risen)
        effort.spend(_WORK_PER_ENTRY * (len(pool.cuts.edge) + len(new.edge)))


def _within(subproblem: Subproblem, point: Floats) -> Floats:
    """Return `point` with each kept column at 1, and each dropped one at 0."""
    kept, alive = subproblem.columns
    return np.where(alive & ~kept, point, kept)
