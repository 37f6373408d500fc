"""What one inequality on the edges proves, given that every answer is connected."""

from collections.abc import Callable, Iterator

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.network import Mask
from mecs_tasks.reduction.rounding import float_error, lowered, raised


class ConnectedTradeOff:
    """Every answer spans its blocks, has the `kept` edges, and a sum of `floor` + `constant` - `force` . x or
    more. The last two are sums of up to `terms` floats.

    With force priced at any rate, the best such subgraph is a minimum forest and each edge that earns more
    than it costs. So each rate gives a line below the trade-off, and bisection finds the best.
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
        need = max(self._base - raised(sum_limit, self._nodes), 0.0) / self._scale
        lines = self._lines(lambda _, gained: gained < need)
        return max(lowered(spent) + rate * (lowered(need) - raised(gained)) for rate, spent, gained in lines)

    def least_sum(self, cap: float) -> float:
        lines = self._lines(lambda spent, _: spent <= cap)
        most = min(gained + (raised(cap) - lowered(spent)) / rate for rate, spent, gained in lines)
        return self._base - most * self._scale

    def _lines(self, too_low: Callable[[float, float], bool]) -> Iterator[tuple[float, float, float]]:
        """Rates, each with the cost and the force of its best subgraph."""
        low, high = -60.0, 60.0
        for _ in range(24):
            rate = 2 ** (middle := (low + high) / 2) * self._costs.max()
            net = self._costs - rate * self._force
            net[self._kept] = -1
            kept = minimum_forest(self._ends, net) | (net < 0)
            spent, gained = self._costs[kept].sum(), self._force[kept].sum()
            yield rate, spent, gained
            low, high = (middle, high) if too_low(spent, gained) else (low, middle)
