"""Sums over pairs: exact for whole numbers of any size, estimated, or yet to be computed."""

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
    """Over the pairs that a subgraph connects: their weight, and their weighted distances.

    Both are exact ints if the lengths and the weights are whole.
    """

    weight: int | float
    distance: int | float

    @classmethod
    def of(cls, weights: Floats, distances: Floats, whole: bool) -> Sums:
        """Of pairs with these weights and distances; an infinite one does not count."""
        weights, distances = weights[distances < np.inf], distances[distances < np.inf]
        weight = weights.sum()
        return cls(int(weight) if whole else float(weight), dot(weights, distances, whole))

    @classmethod
    def total(cls, parts: Iterable[Sums]) -> Sums:
        weights, distances = zip(cls(0, 0), *parts, strict=True)
        add: Any = sum if all(isinstance(value, int) for value in distances) else math.fsum
        return cls(add(weights), add(distances))

    def halved(self) -> Sums:
        return Sums(*(value // 2 if isinstance(value, int) else value / 2 for value in self))


@dataclass(frozen=True)
class Estimate:
    """A figure from a sample, and its standard error."""

    ERRORS: ClassVar[int] = 6
    """By how many of them a figure must be on one side of a limit."""

    value: float
    error: float

    @property
    def at_most(self) -> float:
        return self.value + self.ERRORS * self.error

    @property
    def at_least(self) -> float:
        return self.value - self.ERRORS * self.error


def dot(left: Floats, right: Floats, whole: bool) -> int | float:
    total = float((left * right).sum())
    if whole and total >= EXACT_BELOW:
        return sum(int(a) * int(b) for a, b in zip(left.tolist(), right.tolist(), strict=True))
    return int(total) if whole else total


@dataclass(frozen=True)
class Summation:
    """An exact sum: that of `part(batch)` over the `batches`, which is halved if it has each pair `twice`.

    `seconds` is what it takes one core, estimated from counts alone.
    """

    part: Callable[[Any], Sums]
    batches: Sequence[Any]
    seconds: float
    twice: bool = False

    def compute(self, threads: int = 1, on_share: OnShare = None) -> Sums:
        return self.finish([self.share(0, 1, threads, on_share)])

    def share(self, index: int, shares: int, threads: int = 1, on_share: OnShare = None) -> Sums:
        """One of so many `shares` of the work, for `finish` to put together."""
        return Sums.total(in_order(self.part, self.batches[index::shares], threads, on_share))

    def finish(self, shares: Iterable[Sums]) -> Sums:
        total = Sums.total(shares)
        return total.halved() if self.twice else total


def runs(count: int, size: int) -> list[range]:
    """0 .. count-1 in runs of `size`."""
    return [range(first, min(first + size, count)) for first in range(0, count, size)]
