"""Exact judgements for methods that work in floats: what fits, and what would beat the incumbent."""

import math
from fractions import Fraction
from typing import NamedTuple

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.matrix.evaluator import DistanceMatrix
from mecs_tasks.distances.recomputing import Recomputed
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.rounding import cost_units, lowered

_MANY_NODES = 500
"""Beyond this igraph, which measures the whole network and cannot be interrupted, is asked last."""


class Limits(NamedTuple):
    """A `cap` on the cost, in a goal's unit, and a `budget` on the distance sum."""

    cap: float
    budget: float


class Goal:
    """What a better answer must meet, for a method that decides the edges of `reduced`.

    Its `costs` are in a unit of their own, in which they may be `whole`.
    """

    def __init__(self, attempt: Attempt, reduced: Reduced) -> None:
        self.attempt = attempt
        self.reduced = reduced
        self.costs, self._unit, self.whole = cost_units(reduced.costs, attempt.problem.whole_costs)

    @property
    def incumbent(self) -> Mask:
        return self.attempt.kept[self.reduced.edge]

    @property
    def cap(self) -> float:
        """The most that an answer can cost and still count as better than the incumbent."""
        cost = self.cost(self.incumbent)
        if self.attempt.problem.whole_costs:
            return cost - 1
        cap = cost - self.attempt.cost / float(self._unit) * TOLERANCE / 2
        return float(min(math.floor(cap), cost - 1)) if self.whole and math.isfinite(cap) else cap

    @property
    def budget(self) -> float:
        return self.attempt.problem.tolerated_budget

    def limits(self, target: float = math.inf) -> Limits:
        """Those of a better answer that costs at most `target`."""
        return Limits(min(target, self.cap), self.budget)

    @property
    def lower_bound(self) -> float:
        """The attempt's lower bound in these units, for steering only."""
        return (self.attempt.lower_bound - self.reduced.fixed_cost) / float(self._unit)

    def cost(self, kept: Mask) -> float:
        return math.fsum(self.costs[kept].tolist())

    def offer(self, kept: Mask) -> bool:
        """Whether `kept` meets the bound; if so it is offered to the attempt."""
        problem, mask = self.attempt.problem, self.reduced.expand(kept)
        if len(problem.network.to_igraph(mask).connected_components()) != problem.pairs.components:
            return False
        if problem.network.nodes <= _MANY_NODES or not self._surely_fits(kept):
            if Recomputed(self.attempt, mask, only_igraph=True).total() > self.budget:
                return False
        self.attempt.offer(mask)
        return True

    def prove(self, least: float) -> None:
        """Report that each answer within the present `cap` costs at least `least`."""
        if least > self.cap:
            self.attempt.prove(self.attempt.cost)
        elif least > 0:
            least = math.ceil(least) if self.whole else least
            bound = float(Fraction(self.reduced.fixed_cost) + self._unit * Fraction(least))
            self.attempt.prove(bound if self.attempt.problem.whole_costs else lowered(bound))

    def exclude(self, cap: float) -> None:
        """Report that no answer costs `cap` or less."""
        self.prove(math.floor(cap) + 1 if self.whole else math.nextafter(cap, math.inf))

    def _surely_fits(self, kept: Mask) -> bool:
        matrix = DistanceMatrix(self.attempt, self.reduced)
        matrix.reset(kept)
        return matrix.slack >= 0
