"""A network, a bound on its average path length, and what to minimise."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.network import Mask, Network
from mecs_tasks.pairs import Pairs

BOUND_KINDS = ("increment", "stretch", "max_apl")
OBJECTIVES = ("edges", "weight")
TOLERANCE = 1e-9
"""The relative slack on sums of real lengths. Whole lengths get none."""


@dataclass(frozen=True)
class Bound:
    """APL at most: the input's plus `value`, the input's times `value`, or `value` itself."""

    kind: str
    value: Fraction

    def __post_init__(self) -> None:
        if self.kind not in BOUND_KINDS:
            raise InputError(unknown_name("kind of bound", self.kind, BOUND_KINDS))
        least = 1 if self.kind == "stretch" else 0
        if self.value < least:
            raise InputError(
                f"{self.kind} is {float(self.value):g}, which no subgraph can meet; give {least} or more"
            )

    @classmethod
    def parse(cls, kind: str, value: object) -> Bound:
        """Take a number as its decimal was typed: 0.1 is exactly one tenth."""
        if isinstance(value, Fraction):
            return cls(kind, value)
        try:
            number = Decimal(str(value).strip())
        except InvalidOperation:
            number = Decimal("nan")
        if not number.is_finite() or abs(number.adjusted()) > 200:
            raise InputError(f"{kind} is {value!r}; give a finite number, such as 1.05")
        return cls(kind, Fraction(number))

    @classmethod
    def one_of(cls, increment: object = None, stretch: object = None, max_apl: object = None) -> Bound:
        """The one bound among the three that is not None."""
        values = zip(BOUND_KINDS, (increment, stretch, max_apl), strict=True)
        given = {kind: value for kind, value in values if value is not None}
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise InputError(f"give exactly one of increment, stretch and max_apl; found {found}")
        return cls.parse(*given.popitem())

    def budget(self, pairs: Pairs) -> Fraction:
        """The largest sum of distances that meets the bound."""
        if self.kind == "increment":
            return Fraction(pairs.distance_sum) + self.value * pairs.count
        return self.value * (Fraction(pairs.distance_sum) if self.kind == "stretch" else pairs.count)


@dataclass(frozen=True, eq=False)
class Problem:
    """Keep the cheapest edges under which the distances of `pairs` sum to at most `budget`."""

    network: Network
    pairs: Pairs
    bound: Bound
    objective: str

    def __post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise InputError(unknown_name("objective", self.objective, OBJECTIVES))

    @classmethod
    def of(
        cls, network: Network, bound: Bound, objective: str | None = None, pairs: Pairs | None = None
    ) -> Problem:
        """Pose the problem. Pass `pairs` to measure a network once for many bounds."""
        return cls(network, pairs or Pairs.of(network), bound, objective or default_objective(network))

    @cached_property
    def budget(self) -> int | float:
        """The inclusive limit on the distance sum: an int when lengths are whole."""
        exact = self.bound.budget(self.pairs)
        return (math.floor if self.network.whole else float)(min(exact, Fraction(10**300)))

    @property
    def tolerated_budget(self) -> int | float:
        """The most that the checker accepts. A lower bound must hold up to here."""
        return self.budget if self.network.whole else self.budget * (1 + TOLERANCE)

    @property
    def working_budget(self) -> int | float:
        """What a heuristic may use: half of the tolerance, which leaves half for its own rounding."""
        return self.budget if self.network.whole else self.budget * (1 + TOLERANCE / 2)

    @cached_property
    def stretch(self) -> Fraction:
        """The bound as a multiple of the input's APL, which must not be 0."""
        return self.bound.budget(self.pairs) / Fraction(self.pairs.distance_sum)

    @property
    def feasible(self) -> bool:
        return self.pairs.distance_sum <= self.tolerated_budget

    @property
    def apl_limit(self) -> float:
        return float(min(self.bound.budget(self.pairs) / self.pairs.count, Fraction(10**300)))

    @cached_property
    def costs(self) -> NDArray[np.float64]:
        """What each edge adds to the objective."""
        return self.network.lengths.copy() if self.objective == "weight" else np.ones(self.network.edges)

    @property
    def whole_costs(self) -> bool:
        return self.objective == "edges" or self.network.whole

    def cost(self, kept: Mask) -> float:
        return math.fsum(self.costs[kept].tolist())


def default_objective(network: Network) -> str:
    """Total weight when a weight is named, else the number of edges."""
    return "edges" if network.weight is None else "weight"
