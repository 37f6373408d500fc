"""The interface of an evaluator, which keeps the distance sum of a subgraph up to date as its edges change.

An *engine* is a subclass that stores the distances: `DistanceMatrix` or `DistanceRows`. It supplies two
kernels, one for removing an edge and one for adding an edge. This module holds what the engines share: the
conversion of units, the margins for rounding, and the *guard*, which tests whether the pairs keep the
disjoint paths that a rule requires. An evaluator does not run the tests of tested rules.
"""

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
"""An engine's kernel, which returns by how much removing or adding an edge changes the distance sum.

Its arguments are the engine's state, the edge, a `limit`, and whether to apply the change. Pricing may stop
once the rise of the total exceeds `limit`.
"""
_PARTS_OF_TOLERANCE = 10
"""`distance_sum` trusts a total whose error is within the checker's tolerance divided by this number.

That leaves most of the tolerance for the other roundings, the checker's among them.
"""


class Evaluator(ABC):
    """A subgraph that obeys the rules, together with its distances. Call `reset` to give it its first edges.

    Edges are numbered as in `reduced`. A *total* is a distance sum as the kernels count it: in `units`, and
    without the constant share of the bridges. `to_sum` and `to_total` convert between the two.

    - A total of at most `self.sum_limit` meets the sum limit, whatever the rounding. The sum limit is the
      problem's, unless the constructor is given another.
    - A total above `breaking` certainly breaks the sum limit. For a total between `self.sum_limit` and
      `breaking`, only `Recomputed` can tell.
    - `coarse` says that the rounding error is more than the checker's tolerance leaves room for, so that
      `self.sum_limit` had to be lowered.

    An evaluator raises `Declined` if the distances do not fit in memory, and `OutOfTime` if the time runs out
    while it computes them.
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
        # No pair with weight can be further apart than this in an answer.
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
        """The evaluator in the form that a compiled search takes. Fetch it again after `widen`."""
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
        """A copy of the mask of the subgraph's edges."""
        return self.state.edges["kept"].copy()

    @property
    def total(self) -> float:
        """The subgraph's distance sum in `units`, without the share of the bridges."""
        return float(self.state.tally["total"][0])

    @property
    def slack(self) -> float:
        """How much the total may still rise within `sum_limit`."""
        return self.sum_limit - self.total

    def to_sum(self, total: float) -> int | float:
        """Convert a total to a distance sum of the whole network."""
        exact = (Fraction(total) + self._constant) * self.units.unit
        return round(exact) if self.attempt.problem.pairs.whole else float(exact)

    def to_total(self, distance_sum: int | float) -> float:
        """Convert a distance sum of the whole network to a total."""
        return as_float(Fraction(distance_sum) / self.units.unit - self._constant)

    def distance_sum(self, kept: Mask, total: float, drift: float = 0.0) -> int | float:
        """Return the distance sum of the subgraph `kept`, whose total was `total`, give or take `drift`.

        The result is accurate to well within the checker's tolerance. If converting the total cannot promise
        that, the subgraph is measured afresh.
        """
        whole = total + float(self._constant)
        allowed = 0.0 if self.attempt.problem.pairs.whole else whole * TOLERANCE / _PARTS_OF_TOLERANCE
        if self._error(whole) + drift <= allowed:
            return self.to_sum(total)
        return Recomputed(self.attempt, self.reduced.expand(kept)).total()

    def drift(self) -> float:
        """Recount the total, and return how far rounding had moved the running total away from it."""
        running = self.total
        self.recount()
        return abs(running - self.total)

    def fits(self) -> bool:
        """Return whether the subgraph meets the sum limit. If rounding leaves that in doubt, measure it."""
        if not self.sum_limit < (total := self.total) <= self.breaking:
            return total <= self.sum_limit
        return Recomputed(self.attempt, self.reduced.expand(self.kept)).fits()

    def price(self, e: int, limit: float = math.inf) -> float:
        """Return how much removing edge `e` would add to the total.

        The result is infinite if the removal would disconnect a pair, or if the guard forbids it. A result
        above `limit` may be less than the true rise, since pricing stops there. Keep marks are left to the
        caller.
        """
        while (rise := type(self)._removal(self.state, e, limit, False)) == TOO_NARROW:
            self.widen()
        guard = self._guard
        return math.inf if guard.paths and rise <= limit and not may_drop(guard, e) else rise

    def remove(self, e: int, limit: float = math.inf) -> bool:
        """Remove edge `e`, unless its `price` is infinite or above `limit`. Return whether it was removed."""
        rise = self.price(e, limit)
        if rise > limit or rise == math.inf:
            return False
        type(self)._removal(self.state, e, math.inf, True)
        return True

    def gain(self, e: int) -> float:
        """Return how much adding edge `e` would take off the total."""
        return type(self)._addition(self.state, e, math.inf, False)

    def add(self, e: int) -> None:
        while type(self)._addition(self.state, e, math.inf, True) == TOO_NARROW:
            self.widen()

    def is_critical(self, e: int) -> bool:
        """Return whether edge `e` is certainly in every answer that is a subset of the present subgraph."""
        self.attempt.check_time()
        limit = min(max(self.breaking - self.total, 0.0), LARGEST)
        return self.price(e, limit) > limit

    @property
    @abstractmethod
    def spare(self) -> int:
        """An upper bound on the number of edges that could still be removed."""

    @abstractmethod
    def reset(self, kept: Mask) -> None:
        """Make `kept` the subgraph, and compute its distances from scratch. It must obey the rules."""

    @abstractmethod
    def widen(self) -> None:
        """Move the distances to the next wider type of cell, after a kernel has returned `TOO_NARROW`."""

    @abstractmethod
    def recount(self) -> None:
        """Add up the total afresh from the stored distances."""

    def _use(self, state: Any) -> None:
        """Adopt a newly allocated `state`, and discard the handle that points into the old one."""
        self.state, self._guard = state, self.reduced.guard(state.edges["kept"])
        self._handle = None

    def _error(self, total: float) -> float:
        """Return how far a computed total of this size can be from the true one."""
        pairs = self.attempt.problem.pairs
        return self.units.sum_error(total, pairs.count, pairs.whole)
