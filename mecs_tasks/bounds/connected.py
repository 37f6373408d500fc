"""Turn one inequality on the edges into a lower bound, using the fact that every answer is connected.

The detour bound and the streamed bound each end with an inequality of the form

    distance sum >= floor + constant - force . x

where the *floor* is the distance sum with every edge kept. To meet a sum limit, an answer must therefore
collect enough force. It must also connect each block. The cheapest way to do both is hard to find, so force
is rewarded at a *rate* instead: minimise cost - rate * force over the connected subgraphs. The best subgraph
is a minimum spanning forest, together with every edge whose reward exceeds its cost. If that subgraph costs
`spent` and has the force `gained`, every answer satisfies

    cost - rate * force . x >= spent - rate * gained

Each rate thus gives a true bound, and bisection looks for the rate that gives the best.
"""

from collections.abc import Callable, Iterator

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.network import Mask
from mecs_tasks.reduction.rounding import float_error, lowered, raised

_RATE_EXPONENT = 60.0
"""Rates run from 2^-60 to 2^60 times the highest cost, which spans more than a float's 53 bits each way."""
_BISECTIONS = 24
"""Each bisection costs a spanning forest. This many find the best rate to within a relative 10^-5."""


class ConnectedTradeOff:
    """What the inequality of this module proves about the cost and the distance sum of an answer.

    Every answer must connect its blocks and have the `kept` edges. `constant` and each entry of `force` are
    sums of at most `terms` floats, which sets the margin for rounding.
    """

    def __init__(
        self, goal: Goal, kept: Mask, floor: float, constant: float, force: Floats, terms: int
    ) -> None:
        self._ends, self._nodes, self._costs = goal.reduced.ends, goal.reduced.nodes, goal.costs
        self._kept = kept
        self._scale = force.max() or 1.0
        self._force = force / self._scale
        self._base = lowered(floor, self._nodes) + constant - float_error(constant + force.sum(), terms)

    def least_cost(self, sum_limit: float) -> float:
        """Return a lower bound on the cost of any answer whose distance sum is within `sum_limit`."""
        need = max(self._base - raised(sum_limit, self._nodes), 0.0) / self._scale
        lines = self._lines(lambda _, gained: gained < need)
        return max(lowered(spent) + rate * (lowered(need) - raised(gained)) for rate, spent, gained in lines)

    def least_sum(self, cap: float) -> float:
        """Return a lower bound on the distance sum of any answer that costs at most `cap`."""
        lines = self._lines(lambda spent, _: spent <= cap)
        most = min(gained + (raised(cap) - lowered(spent)) / rate for rate, spent, gained in lines)
        return self._base - most * self._scale

    def _lines(self, too_low: Callable[[float, float], bool]) -> Iterator[tuple[float, float, float]]:
        """Yield each rate that the bisection tries, with the cost and the force of the best subgraph for it.

        `too_low` is given that cost and force, and says whether the next rate should be higher.
        """
        low, high = -_RATE_EXPONENT, _RATE_EXPONENT
        for _ in range(_BISECTIONS):
            rate = 2 ** (middle := (low + high) / 2) * self._costs.max()
            net = self._costs - rate * self._force
            net[self._kept] = -1
            kept = minimum_forest(self._ends, net) | (net < 0)
            spent, gained = self._costs[kept].sum(), self._force[kept].sum()
            yield rate, spent, gained
            low, high = (middle, high) if too_low(spent, gained) else (low, middle)
