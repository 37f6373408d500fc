"""What an answer must meet in order to beat the incumbent, in the same terms for both questions.

A better answer lies within a cap on its cost and a limit on its distance sum. Bounds and branching only ever
ask whether such an answer can exist. A `Goal` gives them the two figures, and turns what they find into the
attempt's answers and lower bound. They compute in floats, so the goal also makes the exact judgements: what
counts as cheaper, which way a bound is rounded, and whether a subgraph truly meets the limit.
"""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.effort import Effort
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.errors import Declined
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.rounding import as_float, cost_units, lowered, raised

_NARROW = 0.96
"""A gap is narrow once the lower bound reaches this share of the ceiling. Branching seldom closes a wider
one, so there the time is shared out differently."""
_RISES_PER_GAP, _RISES_PER_EDGE = 3, 2
"""The first target of branching lies a third of the gap above the lower bound, and in cost at most half of a
median edge. A search grows quickly with its target, so the first is kept short."""


class Limits(NamedTuple):
    """A `cap` on the cost, in a goal's unit, and a `sum_limit` on the distance sum."""

    cap: float
    sum_limit: float


class TradeOff(Protocol):
    """A proven relation between the cost of a subgraph and its distance sum."""

    def least_cost(self, sum_limit: float) -> float:
        """Return a lower bound on the cost of a better answer within `sum_limit`."""

    def least_sum(self, cap: float) -> float:
        """Return a lower bound on the distance sum of a better answer within `cap`."""


class Goal(ABC):
    """A better answer is one within both `cap` and `sum_limit`.

    The user fixes one of the two. The other, the `ceiling`, tightens whenever a better answer is found.

    Masks are over the edges of `reduced`. `costs` are their charges in the *goal's unit*, and `whole` says
    whether they are whole numbers in that unit. Every cost and cap here is in that unit, and leaves out the
    edges that are paid for in any case. `effort` counts the work that is done toward the goal.
    """

    def __init__(self, attempt: Attempt, reduced: Reduced) -> None:
        self.attempt = attempt
        self.reduced = reduced
        self.effort = Effort(attempt)
        self.costs, self._unit, self.whole = cost_units(reduced.costs, attempt.problem.whole_charges)

    @staticmethod
    def of(attempt: Attempt, reduced: Reduced) -> "Goal":
        """Return the goal for the problem's question. Decline a problem that is not measured exactly."""
        if attempt.problem.sampled:
            raise Declined("no proof is tried, as the graph is measured by a sample")
        return (LeastSum if attempt.problem.bound.on_cost else LeastCost)(attempt, reduced)

    @property
    def incumbent(self) -> Mask:
        return self.attempt.kept[self.reduced.edge]

    @property
    def wide(self) -> bool:
        """Whether the gap is too wide for branching to be likely to close it."""
        return self.lower_bound < _NARROW * self.ceiling

    def cost(self, kept: Mask) -> float:
        return math.fsum(self.costs[kept].tolist())

    def cap_below(self, cost: float) -> float:
        """Return the highest cost that counts as cheaper than `cost`."""
        if self.attempt.problem.whole_charges:
            return cost - 1
        cap = cost - self.to_cost(cost) / float(self._unit) * TOLERANCE / 2
        if self.whole and math.isfinite(cap):
            return float(min(math.floor(cap), cost - 1))
        return min(cap, math.nextafter(cost, -math.inf))

    def sum_limit_below(self, distance_sum: int | float) -> int | float:
        """Return the highest distance sum that counts as less than `distance_sum`."""
        if self.attempt.problem.pairs.whole or not distance_sum:
            return distance_sum - 1
        return distance_sum * (1 - TOLERANCE / 2)

    def to_cost(self, cost: float) -> float:
        """Convert a cost in the goal's unit into the charge of the whole answer."""
        return self.reduced.fixed_cost + float(self._unit) * cost

    def to_units(self, charge: float) -> float:
        """Convert the charge of a whole answer into a cost in the goal's unit."""
        return (charge - self.reduced.fixed_cost) / float(self._unit)

    @cached_property
    def evaluator(self) -> Evaluator:
        return open_evaluator(self.attempt, self.reduced)

    def measure(self, kept: Mask) -> int | float:
        """Return the distance sum of any subgraph, or infinity if it breaks a rule."""
        if not self.reduced.obeys(kept):
            return math.inf
        self.evaluator.reset(kept)
        return self.evaluator.distance_sum(kept, self.evaluator.total)

    def offer(self, kept: Mask) -> bool:
        """Offer `kept` to the attempt if it obeys the rules and meets `sum_limit`. Return whether it does."""
        if (total := self.measure(kept)) > self.sum_limit:
            return False
        self.attempt.offer(self.reduced.expand(kept), total)
        return True

    def close(self) -> None:
        """Report that there is no better answer."""
        self.attempt.prove(self.attempt.value)

    def prove_cost(self, least: float) -> None:
        """Report that each better answer costs at least `least`. Above the cap, that closes the gap."""
        if least > self.cap:
            self.close()

    @property
    @abstractmethod
    def cap(self) -> float:
        """The most that a better answer may cost."""

    @property
    @abstractmethod
    def sum_limit(self) -> float:
        """The highest distance sum that a better answer may have."""

    @property
    @abstractmethod
    def ceiling(self) -> float:
        """The highest value of a better answer: `cap` or `sum_limit`, whichever the user did not fix."""

    @property
    @abstractmethod
    def lower_bound(self) -> float:
        """The attempt's lower bound, in the unit of `ceiling`. It may be rounded, so it only steers."""

    @abstractmethod
    def limits(self, target: float = math.inf) -> Limits:
        """Return the cap and the sum limit of a better answer whose value is at most `target`."""

    @abstractmethod
    def affords(self, kept: Mask, cap: float) -> bool:
        """Return whether `kept` is within a `cap` from `limits`. A budget is judged as the checker would."""

    @abstractmethod
    def bound_from(self, trade_off: TradeOff) -> float:
        """Return the lower bound that `trade_off` gives on the value of a better answer."""

    @abstractmethod
    def prove(self, least: float) -> None:
        """Report that each better answer has a value of at least `least`."""

    @abstractmethod
    def exclude(self, target: float) -> None:
        """Report that no answer is within `limits(target)`."""

    @abstractmethod
    def aim(self, wish: float) -> float:
        """Return the cost at which to ascend next: the budget if any, or else `wish` held to the cap."""

    @abstractmethod
    def first_rise(self) -> float:
        """Return how far above the lower bound the first target of branching should lie."""


class LeastCost(Goal):
    """The paper's question: the least cost within a limit on the APL."""

    @property
    def cap(self) -> float:
        return self.cap_below(self.cost(self.incumbent))

    @property
    def sum_limit(self) -> float:
        return self.attempt.problem.tolerated_sum_limit

    @property
    def ceiling(self) -> float:
        return self.cap

    @property
    def lower_bound(self) -> float:
        return self.to_units(self.attempt.lower_bound)

    def limits(self, target: float = math.inf) -> Limits:
        cap = self.cap
        return Limits(cap if target >= cap else math.floor(target) if self.whole else target, self.sum_limit)

    def affords(self, kept: Mask, cap: float) -> bool:
        return self.cost(kept) <= cap

    def bound_from(self, trade_off: TradeOff) -> float:
        return trade_off.least_cost(self.sum_limit)

    def prove(self, least: float) -> None:
        if least > self.cap:
            self.close()
        elif least > 0:
            least = math.ceil(least) if self.whole else least
            bound = float(Fraction(self.reduced.fixed_cost) + self._unit * Fraction(least))
            self.attempt.prove(bound if self.attempt.whole else lowered(bound))

    prove_cost = prove

    def exclude(self, target: float) -> None:
        cap = self.limits(target).cap
        self.prove(cap + 1 if self.whole else math.nextafter(cap, math.inf))

    def aim(self, wish: float) -> float:
        return min(wish, self.cap)

    def first_rise(self) -> float:
        median = float(np.median(self.costs[self.costs > 0]))
        return min((self.cap - self.lower_bound) / _RISES_PER_GAP, median / _RISES_PER_EDGE)


class LeastSum(Goal):
    """The planner's question: the least distance sum within a budget."""

    @cached_property
    def cap(self) -> float:
        problem = self.attempt.problem
        most = problem.cap if problem.whole_charges else raised(problem.cap)
        cap = (Fraction(most) - Fraction(self.reduced.fixed_cost)) / self._unit
        return as_float(math.floor(cap) if self.whole else cap)

    @property
    def sum_limit(self) -> float:
        return min(self.sum_limit_below(self.attempt.value), self.attempt.problem.sum_limit)

    @property
    def ceiling(self) -> float:
        return self.sum_limit

    @property
    def lower_bound(self) -> float:
        return self.attempt.lower_bound

    def limits(self, target: float = math.inf) -> Limits:
        return Limits(self.cap, min(target, self.sum_limit))

    def affords(self, kept: Mask, cap: float) -> bool:
        return self.attempt.problem.charge(self.reduced.expand(kept)) <= self.attempt.problem.cap

    def bound_from(self, trade_off: TradeOff) -> float:
        return trade_off.least_sum(self.cap)

    def prove(self, least: float) -> None:
        self.attempt.prove(self.attempt.value if least > self.sum_limit else least)

    def exclude(self, target: float) -> None:
        self.prove(math.inf if target >= self.sum_limit else target)

    def aim(self, wish: float) -> float:
        return self.cap

    def first_rise(self) -> float:
        return (self.attempt.value - self.lower_bound) / _RISES_PER_GAP
