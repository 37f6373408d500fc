"""Holds what is known of the input's pairs before any method runs: their weight and their distance sum.

The checker's code takes this measure once. A limit such as a stretch is relative to it.
"""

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
    """The totals over all pairs of nodes that the input connects.

    A pair's weight is its demand, or the product of its two populations, or else 1. Only a directed network
    counts (s, t) and (t, s) as two pairs.

    Attributes:
        component: The number of each node's component, ignoring direction.
        count: The sum of the pair weights.
        distance_sum: The distance sum of the input.
        demands: The table of demands, if there is one.
        error: The standard error of `distance_sum`, which is 0 unless that comes from a sample.
        sources: The size of that sample, or 0. A check of an answer draws at most this many sources.
        seconds: How long measuring took.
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
        """Return the pairs of `network`, given its `sums`. Raises `InputError` if those are unusable."""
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
