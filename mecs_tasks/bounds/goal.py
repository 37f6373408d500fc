"""Exact judgements for methods that work in floats: what fits, and what would beat the incumbent."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.errors import Declined
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.rounding import as_float, cost_units, lowered, raised


class Limits(NamedTuple):
    """A `cap` on the cost, in a goal's unit, and a `sum_limit` on the distance sum."""

    cap: float
    sum_limit: float


class TradeOff(Protocol):
    """A proven relation between the cost of a subgraph and its distance sum."""

    def least_cost(self, sum_limit: float) -> float: ...

    def least_sum(self, cap: float) -> float: ...


class Goal(ABC):
    """A better answer is one within `cap` and `sum_limit`. The bound fixes one, and the other is the `limit`.

    That follows the incumbent down. `costs` are those of `reduced` in a unit of their own, in which they may
    be `whole`.
    """

    def __init__(self, attempt: Attempt, reduced: Reduced) -> None:
        self.attempt = attempt
        self.reduced = reduced
        self.costs, self._unit, self.whole = cost_units(reduced.costs, attempt.problem.whole_charges)

    @staticmethod
    def of(attempt: Attempt, reduced: Reduced) -> "Goal":
        if attempt.problem.sampled:
            raise Declined("no proof is tried, as the graph is measured by a sample")
        return (LeastSum if attempt.problem.bound.on_cost else LeastCost)(attempt, reduced)

    @property
    def incumbent(self) -> Mask:
        return self.attempt.kept[self.reduced.edge]

    @property
    def wide(self) -> bool:
        """Whether the gap is beyond what branching is apt to close."""
        return self.lower_bound < 0.96 * self.limit

    def cost(self, kept: Mask) -> float:
        return math.fsum(self.costs[kept].tolist())

    def cap_below(self, cost: float) -> float:
        """The most that counts as cheaper than `cost`."""
        if self.attempt.problem.whole_charges:
            return cost - 1
        cap = cost - self.to_cost(cost) / float(self._unit) * TOLERANCE / 2
        if self.whole and math.isfinite(cap):
            return float(min(math.floor(cap), cost - 1))
        return min(cap, math.nextafter(cost, -math.inf))

    def sum_limit_below(self, distance_sum: int | float) -> int | float:
        """The most that counts as less than `distance_sum`."""
        if self.attempt.problem.pairs.whole or not distance_sum:
            return distance_sum - 1
        return distance_sum * (1 - TOLERANCE / 2)

    def to_cost(self, cost: float) -> float:
        """A cost in these units as a charge on the whole network."""
        return self.reduced.fixed_cost + float(self._unit) * cost

    def to_units(self, charge: float) -> float:
        return (charge - self.reduced.fixed_cost) / float(self._unit)

    @cached_property
    def evaluator(self) -> Evaluator:
        return open_evaluator(self.attempt, self.reduced)

    def measure(self, kept: Mask) -> int | float:
        """The distance sum of any subgraph; infinite if it breaks a rule."""
        if not self.reduced.obeys(kept):
            return math.inf
        self.evaluator.reset(kept)
        return self.evaluator.distance_sum(kept, self.evaluator.total)

    def offer(self, kept: Mask) -> bool:
        """Whether `kept` obeys the rules and is within the budget; if so it is offered to the attempt."""
        if (total := self.measure(kept)) > self.sum_limit:
            return False
        self.attempt.offer(self.reduced.expand(kept), total)
        return True

    def close(self) -> None:
        """Report that there is no better answer."""
        self.attempt.prove(self.attempt.value)

    def prove_cost(self, least: float) -> None:
        """Report that each better answer costs at least `least`."""
        if least > self.cap:
            self.close()

    @property
    @abstractmethod
    def cap(self) -> float: ...

    @property
    @abstractmethod
    def sum_limit(self) -> float: ...

    @property
    @abstractmethod
    def limit(self) -> float:
        """The most that the value of a better answer can be."""

    @property
    @abstractmethod
    def lower_bound(self) -> float:
        """The attempt's lower bound on that value, for steering only."""

    @abstractmethod
    def limits(self, target: float = math.inf) -> Limits:
        """Those of a better answer whose value is at most `target`."""

    @abstractmethod
    def affords(self, kept: Mask, cap: float) -> bool:
        """Whether `kept` is within a `cap` of the `limits`, by the checker's arithmetic."""

    @abstractmethod
    def bound_from(self, trade_off: TradeOff) -> float:
        """A lower bound on the value of a better answer."""

    @abstractmethod
    def prove(self, least: float) -> None:
        """Report that each better answer has a value of at least `least`."""

    @abstractmethod
    def exclude(self, target: float) -> None:
        """Report that nothing is within `limits(target)`."""

    @abstractmethod
    def aim(self, wish: float) -> float:
        """The cost at which to ascend next, given a `wish` for where the bound on the cost is heading."""

    @abstractmethod
    def first_step(self) -> float:
        """How far above the lower bound a first target should lie."""


class LeastCost(Goal):
    """The paper's question: the least cost within a bound on the APL."""

    @property
    def cap(self) -> float:
        return self.cap_below(self.cost(self.incumbent))

    @property
    def sum_limit(self) -> float:
        return self.attempt.problem.tolerated_sum_limit

    @property
    def limit(self) -> float:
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

    def first_step(self) -> float:
        return min((self.cap - self.lower_bound) / 3, float(np.median(self.costs[self.costs > 0])) / 2)


class LeastSum(Goal):
    """The planner's question: the least distance sum within a bound on the cost."""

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
    def limit(self) -> float:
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

    def first_step(self) -> float:
        return (self.attempt.value - self.lower_bound) / 3
