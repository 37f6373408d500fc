"""The one owner of rounding: the units that lengths and costs are counted in, and how far a sum can be off.

Whatever claims that an answer meets a limit, or that none does, first moves its figure by the error
stated here, to the side on which the claim is weaker.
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
"""Budgets are cut off here, where they bind nothing and can still be added to."""

_FLOAT_ERROR = 1e-12
_CELL_BITS = 62
_LENGTH_DECIMALS = 9
_COST_DECIMALS = 6


def float_error(magnitude: float, terms: int = 0) -> float:
    """How far a sum of floats can be off, if their absolute values come to `magnitude`.

    Each addition errs by at most 2^-53 of it. Give `terms` where thousands are added one after another.
    """
    return magnitude * (_FLOAT_ERROR + terms * 2.0**-53)


def raised(value: Any, terms: int = 0) -> Any:
    """A number that the true value of a sum of positive floats does not exceed."""
    return value + float_error(value, terms)


def lowered(value: float, terms: int = 0) -> float:
    """A number that the true value of a sum of positive floats reaches."""
    return value - float_error(value, terms)


def as_float(exact: Fraction | int) -> float:
    return float(max(min(exact, Fraction(LARGEST)), -Fraction(LARGEST)))


def decimal_unit(values: Floats, most_decimals: int, most: float) -> tuple[Indices, Fraction] | None:
    """`values` as multiples of their greatest common divisor, and that divisor, if they have few decimals.

    None unless some power of ten up to `most` makes them whole.
    """
    for decimals in range(most_decimals + 1):
        if 10**decimals >= most:
            break
        scaled = values * 10**decimals
        if (np.abs(scaled - np.rint(scaled)) <= 1e-15 * scaled).all():
            multiples = np.rint(scaled).astype(np.int64)
            divisor = max(int(np.gcd.reduce(multiples)), 1) if multiples.max(initial=0) > 1 else 1
            return multiples // divisor, Fraction(divisor, 10**decimals)
    return None


@dataclass(frozen=True, eq=False)
class LengthUnits:
    """Lengths as positive integers, so that kernels add and compare them exactly.

    A path whose `steps` add up to d is `(d >> shift) * unit` long, give or take `path_error` units. A zero
    length is a step of 1, below `shift`, where no path gathers enough of them to carry. Shortest paths then
    never tie through a cycle of zero lengths, which the removal of an edge relies on.
    """

    steps: Indices
    unit: Fraction
    shift: int
    path_error: float

    @classmethod
    def of(cls, lengths: Floats, longest_path: int, affordable: float) -> LengthUnits:
        """Whole and decimal lengths stay exact. Others are rounded to 62 bits over `longest_path` edges.

        No answer has a distance beyond `affordable`, so a length well beyond it is shortened: a subgraph
        that needs it still breaks the bound, and no other changes.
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
        """How far, in units, a computed sum `total` of distances can be off, over pairs of this `weight`.

        Floats add `whole` terms exactly, as long as they fit.
        """
        exact = whole and total < 2**52 and not self.path_error
        return 0.0 if exact else raised(weight * self.path_error) + float_error(total)


def cost_units(costs: Floats, whole: bool) -> tuple[Floats, Fraction, bool]:
    """`costs` in a unit of their own, that unit, and whether they are whole in it: then bounds round up."""
    if exact := decimal_unit(costs, _COST_DECIMALS, 2 if whole else 2**40 / (float(costs.sum()) or 1.0)):
        return exact[0].astype(np.float64), exact[1], True
    unit = 2.0 ** (math.frexp(costs.max())[1] - 1)
    if ((costs > 0) & (costs / unit < 1e-290)).any():
        raise Declined("the costs span too many orders of magnitude for a proof")
    return costs / unit, Fraction(unit), False


def _largest_sum(values: Floats, count: int) -> float:
    return float(np.sort(values)[-count:].sum())
