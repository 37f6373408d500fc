"""What a lower bound proves of an answer, and how to state that bound without claiming too much.

An answer's *value* is what its problem minimises: its cost, or under a budget its distance sum. Results state
that sum and its bound as APLs, which these functions take just as well.
"""

import math
from decimal import ROUND_FLOOR, Context, Decimal

from mecs_tasks.problem.problem import TOLERANCE

EXACT_BELOW = 2**53
"""A float holds every whole number below this one exactly."""
_DIGITS = 6
"""The significant digits of a printed bound. More would make it harder to compare with an answer by eye."""
_FLOAT_DIGITS = 17
"""Seventeen significant digits tell any two floats apart."""


def answer_status(value: float, lower_bound: float | None, sampled: bool = False) -> str:
    """Return "optimal" if the `lower_bound` proves a checked answer of this `value`, and else "feasible".

    All code that calls an answer optimal asks this function or its twin in SQL, `pipeline.store.best.proven`.
    The bound must reach the value. A missing bound counts as 0, since no value is negative. An answer that
    was `sampled` is never optimal.

    There is no tolerance here, because large integer costs are exact however little they differ. Other values
    get their allowance for rounding once, in `solve.conclude`, which then states the value as its own bound.
    """
    return "optimal" if not sampled and (lower_bound or 0) >= value else "feasible"


def rounding_share(*values: float) -> float:
    """Return the share by which rounding may set stored `values` apart. It is 0 if they are whole numbers."""
    return 0.0 if all(value < EXACT_BELOW and value % 1 == 0 for value in values) else TOLERANCE


def relative_gap(value: float, lower_bound: float) -> float:
    """Return the share of the `value` that the `lower_bound` leaves open."""
    return (value - lower_bound) / value if value else 0.0


def rounded_down(bound: float, digits: int = _DIGITS, above: float = -math.inf) -> str:
    """Write a lower bound with `digits` significant digits, rounded down so that it stays true.

    The text gets more digits if it needs them for the whole part, or to show that the bound exceeds `above`.
    """
    exact = Decimal(repr(float(bound)))
    digits = min(max(digits, exact.adjusted() + 1), _FLOAT_DIGITS)
    while float(shown := exact.normalize(Context(digits, ROUND_FLOOR))) <= above and digits < _FLOAT_DIGITS:
        digits += 1
    return f"{shown:,f}" if abs(shown.adjusted()) < _FLOAT_DIGITS else f"{shown:g}"
