"""Lengths as positive integers, so that the matrix adds and compares them exactly."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

_MOST_DECIMALS = 9
_CELL_BITS = 62


@dataclass(frozen=True, eq=False)
class Units:
    """A path whose `steps` add up to d is `(d >> shift) * unit` long.

    A zero length is a step of 1, below `shift`, where no path gathers enough of them to carry. Shortest
    paths then never tie through a cycle of zero lengths, which the removal of an edge relies on.
    """

    steps: NDArray[np.int64]
    unit: Fraction
    shift: int

    @classmethod
    def of(cls, lengths: NDArray[np.float64], longest_path: int, budget: float) -> Units:
        """Whole and decimal lengths stay exact. Others are rounded to 62 bits over `longest_path` edges."""
        # No pair can afford an edge longer than the whole budget, so its true length need not fit.
        lengths = np.minimum(lengths, 2.0 ** math.frexp(2 * float(min(budget, 1e300)))[1])
        reach = float(np.sort(lengths)[-longest_path:].sum()) if lengths.any() else 1.0
        shift = min(int((lengths == 0).sum()), longest_path).bit_length()
        for decimals in range(_MOST_DECIMALS + 1):
            scaled = lengths * 10**decimals
            if reach * 10**decimals * 2**shift >= 2**_CELL_BITS:
                break
            if (np.abs(scaled - np.rint(scaled)) <= 1e-15 * scaled).all():
                multiples = np.rint(scaled).astype(np.int64)
                common = max(int(np.gcd.reduce(multiples)), 1) if multiples.max(initial=0) > 1 else 1
                return cls(np.maximum(multiples // common << shift, 1), Fraction(common, 10**decimals), shift)
        exponent = _CELL_BITS - 1 - shift - math.frexp(reach)[1]
        multiples = np.where(lengths > 0, np.maximum(np.rint(np.ldexp(lengths, exponent)), 1), 0)
        return cls(np.maximum(multiples.astype(np.int64) << shift, 1), Fraction(2) ** -exponent, shift)
