"""A subgraph of a reduced problem, whose distance sum is kept exact while edges come and go."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.recomputing import Recomputed
from mecs_tasks.distances.subgraph import TOO_NARROW
from mecs_tasks.network import Mask
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.rounding import LARGEST, LengthUnits, as_float


class Evaluator(ABC):
    """What search, the greedy methods and the reductions ask of an engine.

    Edges are those of `reduced`, and sums are in `units`, without the bridges' share. A sum within `budget`
    meets the bound whatever the rounding, and one above `breaking` breaks it; the units are `coarse` if that
    takes more than the checker's tolerance. Distances are held in the narrowest cells that serve, which widen
    by themselves. Raises `Declined` if they do not fit in memory, and `OutOfTime` while filling them.
    """

    state: Any

    def __init__(self, attempt: Attempt, reduced: Reduced) -> None:
        problem = attempt.problem
        self.attempt = attempt
        self.reduced = reduced
        self.costs = reduced.costs
        self.units = LengthUnits.of(reduced.lengths, int(reduced.sizes.max(initial=1)), problem.budget)
        most = Fraction(problem.tolerated_budget) / self.units.unit
        error = Fraction(self.units.sum_error(as_float(most), problem.pairs.count, problem.network.whole))
        working = Fraction(problem.working_budget) / self.units.unit
        constant = Fraction(reduced.constant) / self.units.unit
        self.coarse = most - error < working
        self.budget = as_float(math.floor(min(working, most - error) - constant))
        self.breaking = as_float(most + error - constant)

    @property
    def handle(self) -> Any:
        """What a kernel passes to the steps of `moves`, until the cells next widen."""
        return self.state

    @property
    def kept(self) -> Mask:
        return self.state.edges["kept"].copy()

    @property
    def total(self) -> float:
        return float(self.state.tally["total"][0])

    @property
    def slack(self) -> float:
        return self.budget - self.total

    def fits(self) -> bool:
        """Whether the subgraph meets the bound. Where rounding leaves that in doubt, it is measured."""
        if not self.budget < (total := self.total) <= self.breaking:
            return total <= self.budget
        return Recomputed(self.attempt, self.reduced.expand(self.kept)).fits()

    def price(self, e: int, limit: float) -> float:
        """What removing `e` would add to the sum: infinite if it must stay, and partial above `limit`."""
        while (rise := self._removal(e, limit, False)) == TOO_NARROW:
            self.widen()
        return rise

    def remove(self, e: int, limit: float) -> bool:
        """Remove edge `e` if it need not stay, and the sum rises by at most `limit`."""
        rise = self.price(e, limit)
        if rise > limit or rise == np.inf:
            return False
        self._removal(e, np.inf, True)
        return True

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
        """Start over from `kept`, which must meet the rules."""

    @abstractmethod
    def add(self, e: int) -> None: ...

    @abstractmethod
    def widen(self) -> None:
        """Move to the next wider cells."""

    @abstractmethod
    def recount(self) -> None:
        """Take the sum afresh from the distances."""

    @abstractmethod
    def _removal(self, e: int, limit: float, apply: bool) -> float: ...
