"""What a lower bound proves of an answer, and how to state that bound without claiming too much.

An answer's *value* is what its problem minimises: its cost, or under a budget its APL.
"""

import math
from decimal import ROUND_FLOOR, Context, Decimal

_DIGITS = 6
"""The significant digits of a printed bound. More would make it harder to compare with an answer by eye."""
_FLOAT_DIGITS = 17
"""Seventeen significant digits tell any two floats apart."""


def answer_status(value: float, lower_bound: float | None, sampled: bool = False) -> str:
    """Return "optimal" if the `lower_bound` proves a checked answer of this `value`, and else "feasible".

    All code that calls an answer optimal asks this function or its twin in SQL, `pipeline.store.best.proven`.
    The bound must reach the value, and 0 bounds every value. An answer that was `sampled` is never optimal.

    There is no tolerance here, because two whole prices may differ by any small share. Real figures get their
    allowance for rounding once, in the run that proves them, which then states its value as its bound.
    """
    return "optimal" if not sampled and (lower_bound or 0) >= value else "feasible"


def relative_gap(value: float, lower_bound: float) -> float:
    """Return the share of the `value` that the `lower_bound` leaves open."""
    return (value - lower_bound) / value if value else 0.0


def rounded_down(bound: float, digits: int = _DIGITS, above: float = -math.inf) -> str:
    """Write a lower bound with `digits` digits, or its whole part, rounded down so that it stays true.

    The text gets more digits where it needs them to show that the bound lies above the figure `above`.
    """
    exact = Decimal(repr(float(bound)))
    digits = min(max(digits, exact.adjusted() + 1), _FLOAT_DIGITS)
    while float(shown := exact.normalize(Context(digits, ROUND_FLOOR))) <= above and digits < _FLOAT_DIGITS:
        digits += 1
    return f"{shown:,f}" if abs(shown.adjusted()) < _FLOAT_DIGITS else f"{shown:g}"
