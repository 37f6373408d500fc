"""A subgraph of a reduced problem, whose distance sum is kept exact while edges come and go."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.moves import TALLY, Handle
from mecs_tasks.distances.recomputing import Recomputed
from mecs_tasks.distances.subgraph import TOO_NARROW
from mecs_tasks.kernels.closures import bind
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.rounding import LARGEST, LengthUnits, as_float
from mecs_tasks.reduction.weights import least_weight
from mecs_tasks.rules.paths import may_drop

Kernel = Callable[[Any, int, float, bool], float]
"""Takes a state, an edge, a limit and whether to apply the change; returns by how much the sum changes."""


class Evaluator(ABC):
    """What search, the greedy methods and the reductions ask of an engine. Its subgraph obeys the rules.

    Edges are those of `reduced`, and sums are in `units`, without the bridges' share. A sum within
    `sum_limit`
    meets the problem's budget, or the one given, whatever the rounding, and one above `breaking` breaks it.
    The units are `coarse` if that takes more than the checker's tolerance. Raises `Declined` if the distances
    do not fit in memory, and `OutOfTime` while filling them.
    """

    state: Any
    _handle: Handle | None
    _removal: ClassVar[Kernel]
    _addition: ClassVar[Kernel]

    def __init__(self, attempt: Attempt, reduced: Reduced, sum_limit: float | None = None) -> None:
        problem = attempt.problem
        self.attempt = attempt
        self.reduced = reduced
        self.costs = reduced.costs
        working, most = (
            (problem.working_sum_limit, problem.tolerated_sum_limit)
            if sum_limit is None
            else (sum_limit, sum_limit)
        )
        affordable = most / min(least_weight(problem), 1.0)
        self.units = LengthUnits.of(reduced.lengths, int(reduced.sizes.max(initial=1)), affordable)
        self._constant = Fraction(reduced.constant) / self.units.unit
        safe, limit = Fraction(working) / self.units.unit, Fraction(most) / self.units.unit
        error = Fraction(self._error(as_float(limit)))
        self.coarse = limit - error < safe
        safe = min(safe, limit - error) - self._constant
        self.sum_limit = as_float(math.floor(safe) if problem.pairs.whole else safe)
        self.breaking = as_float(limit + error - self._constant)

    @property
    def handle(self) -> Handle:
        if self._handle is None:
            state, engine = self.state, type(self)
            kernels = bind(engine._removal, state), bind(engine._addition, state), self._guard
            tally = state.tally.view(np.uint8)[: TALLY.itemsize].view(TALLY)
            self._handle = Handle(
                *kernels, tally, state.edges, state.arcs, state.nodes["arcs"], state.nodes["degree"]
            )
        return self._handle

    @property
    def kept(self) -> Mask:
        return self.state.edges["kept"].copy()

    @property
    def total(self) -> float:
        return float(self.state.tally["total"][0])

    @property
    def slack(self) -> float:
        return self.sum_limit - self.total

    def to_sum(self, total: float) -> int | float:
        """A `total` in units as a distance sum of the whole network."""
        exact = (Fraction(total) + self._constant) * self.units.unit
        return round(exact) if self.attempt.problem.pairs.whole else float(exact)

    def to_total(self, distance_sum: int | float) -> float:
        return as_float(Fraction(distance_sum) / self.units.unit - self._constant)

    def distance_sum(self, kept: Mask, total: float, drift: float = 0.0) -> int | float:
        """The sum of a subgraph that came to `total`, give or take `drift`, well within the tolerance.

        Where rounding leaves that in doubt, the subgraph is measured.
        """
        whole = total + float(self._constant)
        allowed = 0.0 if self.attempt.problem.pairs.whole else whole * TOLERANCE / 10
        if self._error(whole) + drift <= allowed:
            return self.to_sum(total)
        return Recomputed(self.attempt, self.reduced.expand(kept)).total()

    def drift(self) -> float:
        """Recount, and return how far the running total had strayed."""
        running = self.total
        self.recount()
        return abs(running - self.total)

    def fits(self) -> bool:
        """Whether the subgraph meets the bound. Where rounding leaves that in doubt, it is measured."""
        if not self.sum_limit < (total := self.total) <= self.breaking:
            return total <= self.sum_limit
        return Recomputed(self.attempt, self.reduced.expand(self.kept)).fits()

    def price(self, e: int, limit: float = math.inf) -> float:
        """What removing `e` would add to the sum: infinite if a rule needs it, and partial above `limit`.

        The marks of `reduced.fixed` are left to the caller.
        """
        while (rise := type(self)._removal(self.state, e, limit, False)) == TOO_NARROW:
            self.widen()
        guard = self._guard
        return math.inf if guard.paths and rise <= limit and not may_drop(guard, e) else rise

    def remove(self, e: int, limit: float = math.inf) -> bool:
        """Remove edge `e` if no rule needs it, and the sum rises by at most `limit`."""
        rise = self.price(e, limit)
        if rise > limit or rise == math.inf:
            return False
        type(self)._removal(self.state, e, math.inf, True)
        return True

    def gain(self, e: int) -> float:
        """What adding edge `e` would take off the sum."""
        return type(self)._addition(self.state, e, math.inf, False)

    def add(self, e: int) -> None:
        while type(self)._addition(self.state, e, math.inf, True) == TOO_NARROW:
            self.widen()

    def is_critical(self, e: int) -> bool:
        """Whether without edge `e` no part of the subgraph is an answer."""
        self.attempt.check_time()
        limit = min(max(self.breaking - self.total, 0.0), LARGEST)
        return self.price(e, limit) > limit

    @property
    @abstractmethod
    def spare(self) -> int:
        """The most edges that could still go."""

    @abstractmethod
    def reset(self, kept: Mask) -> None:
        """Start over from `kept`, which must obey the rules."""

    @abstractmethod
    def widen(self) -> None:
        """Move to the next wider cells."""

    @abstractmethod
    def recount(self) -> None:
        """Take the sum afresh from the distances."""

    def _use(self, state: Any) -> None:
        self.state, self._guard = state, self.reduced.guard(state.edges["kept"])
        self._handle = None

    def _error(self, total: float) -> float:
        pairs = self.attempt.problem.pairs
        return self.units.sum_error(total, pairs.count, pairs.whole)
