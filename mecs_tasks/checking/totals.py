"""The types in which the checker holds a sum over pairs.

`Sums` is a finished sum, `Estimate` is a figure from a sample, and `Summation` is the plan of an exact sum
that has not yet been computed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mecs_tasks.checking.arcs import Floats
from mecs_tasks.checking.passes import OnShare, in_order

EXACT_BELOW = 2**53
"""Whole numbers that are not negative add up exactly as floats, if their sum comes out below this."""


class Sums(NamedTuple):
    """The total weight of the pairs that a subgraph connects, and their distance sum.

    Both are exact ints if the lengths and the weights are whole.
    """

    weight: int | float
    distance: int | float

    @classmethod
    def of(cls, weights: Floats, distances: Floats, whole: bool) -> Sums:
        """Return the sums of pairs with these weights and distances, leaving out any infinite distance."""
        weights, distances = weights[distances < np.inf], distances[distances < np.inf]
        weight = weights.sum()
        return cls(int(weight) if whole else float(weight), dot(weights, distances, whole))

    @classmethod
    def total(cls, parts: Iterable[Sums]) -> Sums:
        """Add up the `parts`, exactly if they are ints and with a single rounding otherwise."""
        weights, distances = zip(cls(0, 0), *parts, strict=True)
        add: Any = sum if all(isinstance(value, int) for value in distances) else math.fsum
        return cls(add(weights), add(distances))

    def halved(self) -> Sums:
        return Sums(*(value // 2 if isinstance(value, int) else value / 2 for value in self))


@dataclass(frozen=True)
class Estimate:
    """A figure from a sample, and its standard error."""

    ERRORS: ClassVar[int] = 6
    """A figure counts as being on one side of a limit only if it is this many standard errors away.

    A sweep makes very many checks, so a wrong verdict must be very rare. A higher number wastes more slack.
    """

    value: float
    error: float

    @property
    def at_most(self) -> float:
        return self.value + self.ERRORS * self.error

    @property
    def at_least(self) -> float:
        return self.value - self.ERRORS * self.error


def dot(left: Floats, right: Floats, whole: bool) -> int | float:
    """Return the dot product. If the numbers are `whole`, it is an exact int of any size."""
    total = float((left * right).sum())
    if whole and total >= EXACT_BELOW:
        return sum(int(a) * int(b) for a, b in zip(left.tolist(), right.tolist(), strict=True))
    return int(total) if whole else total


@dataclass(frozen=True)
class Summation:
    """The plan of an exact sum, which is the total of `part(batch)` over the `batches`.

    The total is halved if the batches count each pair `twice`. `seconds` is the time that the sum takes one
    core. It is estimated from counts of steps, so it is the same on every machine.
    """

    part: Callable[[Any], Sums]
    batches: Sequence[Any]
    seconds: float
    twice: bool = False

    def compute(self, threads: int = 1, on_share: OnShare = None) -> Sums:
        return self.finish([self.share(0, 1, threads, on_share)])

    def share(self, index: int, shares: int, threads: int = 1, on_share: OnShare = None) -> Sums:
        """Split the batches into `shares` parts, and return the sums of part number `index` for `finish`."""
        return Sums.total(in_order(self.part, self.batches[index::shares], threads, on_share))

    def finish(self, shares: Iterable[Sums]) -> Sums:
        """Return the whole sum, given the result of every `share`."""
        total = Sums.total(shares)
        return total.halved() if self.twice else total


def runs(count: int, size: int) -> list[range]:
    """Split the numbers below `count` into consecutive ranges of at most `size`."""
    return [range(first, min(first + size, count)) for first in range(0, count, size)]
