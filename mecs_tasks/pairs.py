"""Which pairs count, and how much."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.inputs import measure_input
from mecs_tasks.checking.settings import USUAL, Checking
from mecs_tasks.checking.totals import Sums
from mecs_tasks.demands import Demands
from mecs_tasks.errors import InputError
from mecs_tasks.network import Network
from mecs_tasks.reach import components
from mecs_tasks.system import clock


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each pair that the input connects weighs its `demands`, or the product of its populations, or 1.

    Pairs are ordered only in a directed network. `count` is their weight in all, and `distance_sum` their
    weighted distances in the input. `component` numbers each node's component, direction aside.

    If the sum is `sampled`, it has a standard `error`, and a check draws up to as many `sources` as it did.
    Measuring took `seconds`.
    """

    component: NDArray[np.int32]
    count: int | float
    distance_sum: int | float
    demands: Demands | None = None
    error: float = 0.0
    sources: int = 0
    seconds: float = 0.0

    @classmethod
    def of(cls, network: Network, demands: Demands | None = None, checking: Checking = USUAL) -> Pairs:
        """Measure `network`, at the cost of one all-pairs computation or of a sample."""
        started = clock.now()
        if demands is not None and network.population is not None:
            raise InputError("both demands and a population say how much each pair counts; give one of them")
        sums, error, sources = measure_input(network, demands, checking)
        return replace(
            cls.summed(network, demands, sums), error=error, sources=sources, seconds=clock.now() - started
        )

    @classmethod
    def summed(cls, network: Network, demands: Demands | None, sums: Sums) -> Pairs:
        """From the `sums` of the whole network."""
        count, total = sums
        if not count:
            raise InputError(f"{network.name}: no two connected nodes both have a population above 0")
        if not math.isfinite(count * float(network.lengths.sum()) * 4):
            raise InputError(
                f"{network.name}: lengths times demands are too large to add up; use larger units"
            )
        component = np.unique(components(network.ends, network.nodes), return_inverse=True)[1]
        return cls(component.astype(np.int32), count, total, demands)

    @property
    def sampled(self) -> bool:
        return self.sources > 0

    @cached_property
    def components(self) -> int:
        return int(self.component.max()) + 1

    @property
    def whole(self) -> bool:
        """Whether lengths and weights are whole numbers, so that every sum is an exact int."""
        return isinstance(self.distance_sum, int)

    @property
    def apl(self) -> float:
        return self.distance_sum / self.count
