"""Chooses the units in which lengths and costs are counted, and bounds the rounding error of a sum.

The methods and the lower bounds take their bounds on rounding errors from here. Code that claims that an
answer meets a limit, or that no answer does, first moves its figure by the error stated here. It moves the
figure in the direction that makes the claim weaker.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from mecs_tasks.errors import Declined
from mecs_tasks.kernels.arrays import Floats, Indices

LARGEST = 1e300
"""This stands in for any larger limit. It is beyond every real sum, yet adding to it cannot overflow."""

_FLOAT_ERROR = 1e-12
"""The relative error that is allowed for in any sum of floats. It covers about 9,000 roundings."""

_CELL_BITS = 62
"""Every distance fits in this many bits, so that two of them can be added in a signed 64-bit cell."""

_LENGTH_DECIMALS, _COST_DECIMALS = 9, 6
"""Lengths with up to 9 decimals, and costs with up to 6, are counted as integers, without rounding.

More decimals would need larger integers, and such values are seldom meant as exact.
"""

_DECIMAL_ERROR = 1e-15
"""A scaled decimal counts as whole within this relative error, which is a few roundings of a float."""

_MOST_COST_UNITS = 2**40
"""Decimal costs are made whole only if their sum stays below this, where `_FLOAT_ERROR` reaches one unit."""

_LEAST_COST = 1e-290
"""A cost below this share of the largest would underflow in the arithmetic of a proof."""


def float_error(magnitude: float, terms: int = 0) -> float:
    """Return how far a sum of floats can be off, if their absolute values add up to `magnitude`.

    Each addition errs by at most 2^-53 of the magnitude. Pass the number of `terms` if thousands are added
    one after another.
    """
    return magnitude * (_FLOAT_ERROR + terms * 2.0**-53)


def raised(value: Any, terms: int = 0) -> Any:
    """Return an upper bound on the true value of a sum of positive floats that was computed as `value`."""
    return value + float_error(value, terms)


def lowered(value: float, terms: int = 0) -> float:
    """Return a lower bound on the true value of a sum of positive floats that was computed as `value`."""
    return value - float_error(value, terms)


def as_float(exact: Fraction | int) -> float:
    """Return `exact` as a float, cut off at plus or minus `LARGEST`."""
    return float(max(min(exact, Fraction(LARGEST)), -Fraction(LARGEST)))


def decimal_unit(values: Floats, most_decimals: int, most: float) -> tuple[Indices, Fraction] | None:
    """Return the `values` as whole multiples of their greatest common divisor, and that divisor.

    Returns None unless the values become whole when multiplied by a power of ten that is below `most` and has
    at most `most_decimals` zeros.
    """
    for decimals in range(most_decimals + 1):
        if 10**decimals >= most:
            break
        scaled = values * 10**decimals
        if (np.abs(scaled - np.rint(scaled)) <= _DECIMAL_ERROR * scaled).all():
            multiples = np.rint(scaled).astype(np.int64)
            divisor = max(int(np.gcd.reduce(multiples)), 1) if multiples.max(initial=0) > 1 else 1
            return multiples // divisor, Fraction(divisor, 10**decimals)
    return None


@dataclass(frozen=True, eq=False)
class LengthUnits:
    """The lengths of the edges as positive integers, which kernels can add and compare exactly.

    A path whose `steps` add up to d has the length `(d >> shift) * unit`, give or take `path_error` units. An
    edge of length 0 has a step of 1. The lowest `shift` bits are reserved for such steps, and no path has
    enough of them to carry into the higher bits. So no cycle has a length of 0, which the removal of an edge
    relies on.
    """

    steps: Indices
    unit: Fraction
    shift: int
    path_error: float

    @classmethod
    def of(cls, lengths: Floats, longest_path: int, affordable: float) -> LengthUnits:
        """Choose units for the `lengths`, such that any path of `longest_path` edges fits in 62 bits.

        Whole and decimal lengths stay exact if they fit, and others are rounded. No answer has a distance
        beyond `affordable`, so a length far beyond that is shortened. A subgraph whose pairs need such an
        edge still breaks the limit, and the sums of other subgraphs do not change.
        """
        lengths = np.minimum(lengths, 2.0 ** math.frexp(2 * min(affordable, LARGEST))[1])
        reach = _largest_sum(lengths, longest_path) or 1.0
        shift = min(int((lengths == 0).sum()), longest_path).bit_length()
        if exact := decimal_unit(lengths, _LENGTH_DECIMALS, 2.0 ** (_CELL_BITS - shift) / reach):
            return cls(np.maximum(exact[0] << shift, 1), exact[1], shift, 0.0)
        exponent = _CELL_BITS - 1 - shift - math.frexp(reach)[1]
        scaled = np.ldexp(lengths, exponent)
        multiples = np.where(lengths > 0, np.maximum(np.rint(scaled), 1), 0)
        steps = np.maximum(multiples.astype(np.int64) << shift, 1)
        return cls(
            steps, Fraction(2) ** -exponent, shift, _largest_sum(abs(multiples - scaled), longest_path)
        )

    def sum_error(self, total: float, weight: float, whole: bool) -> float:
        """Return how far, in units, a computed distance sum `total` can be off.

        `weight` is the sum of the pair weights. If lengths and weights are `whole` and the total is below
        2^52, floats add them exactly.
        """
        exact = whole and total < 2**52 and not self.path_error
        return 0.0 if exact else raised(weight * self.path_error) + float_error(total)


def cost_units(costs: Floats, whole: bool) -> tuple[Floats, Fraction, bool]:
    """Return the `costs` in a convenient unit, that unit, and whether they are whole numbers in it.

    If they are, a lower bound can be rounded up. `whole` says that they are whole numbers already. Raises
    `Declined` if the costs differ too much in size for floats.
    """
    # A `most` of 2 allows only the factor 1, so whole costs are merely divided by their common divisor.
    most = 2 if whole else _MOST_COST_UNITS / (float(costs.sum()) or 1.0)
    if exact := decimal_unit(costs, _COST_DECIMALS, most):
        return exact[0].astype(np.float64), exact[1], True
    unit = 2.0 ** (math.frexp(costs.max())[1] - 1)
    if ((costs > 0) & (costs / unit < _LEAST_COST)).any():
        raise Declined("the costs span too many orders of magnitude for a proof")
    return costs / unit, Fraction(unit), False


def _largest_sum(values: Floats, count: int) -> float:
    """Return the sum of the `count` largest `values`."""
    return float(np.sort(values)[-count:].sum())
