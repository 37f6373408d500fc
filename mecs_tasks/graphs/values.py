"""Converts single attribute values: into numbers, into yes or no, and into what JSON can hold."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

NUMBER = r"[+-]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?+[0-9]++)?+"
_NUMBER = re.compile(NUMBER)
_WHOLE = re.compile(r"[+-]?[0-9]{1,30}")
_FLAGS: dict[object, bool] = dict.fromkeys(("yes", "y", "x", "true", 1), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", 0, "", None), False)


def parse_number(text: str) -> int | float | None:
    """Return the number that `text` spells, such as 12, -0.5 or 1e3, or else None.

    A whole number stays an int. Decimal commas, thousands separators and units are left to `tables.numbers`.
    """
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _NUMBER.fullmatch(text) else None


def as_number(value: object) -> int | float | None:
    """Return `value` as a number, even if it is text that spells one, or else None. A bool gives None."""
    if type(value) is float or (type(value) is int and abs(value) < 2**63):
        return value
    if isinstance(value, str):
        return parse_number(value.strip())
    if isinstance(value, bool):
        return None
    if isinstance(value, Integral):
        return int(value) if abs(int(value)) < 10**300 else math.inf
    return float(value) if isinstance(value, Real | Decimal) else None


def plain(value: Any) -> Any:
    """Convert a value to plain Python that JSON can hold, as the writers do before they store it.

    Args:
        value: Any object, such as a NumPy scalar or array, a `Decimal` or a date.

    Returns:
        None, a bool, a finite number, text, or lists and dicts of those. NaN becomes None. An infinity, and
        an object of any other kind, becomes its text.

    Example:
        >>> import numpy as np
        >>> from mecs_tasks.graphs import plain
        >>> plain({"km": np.float64(2.5), "stops": np.array([1, 2]), "toll": float("nan")})
        {'km': 2.5, 'stops': [1, 2], 'toll': None}
    """
    if value is None or type(value) in (str, int, bool) or (type(value) is float and math.isfinite(value)):
        return value
    if isinstance(value, np.generic | np.ndarray):
        return plain(value.tolist()) if value.dtype.kind in "biufUO" and value.itemsize != 16 else str(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        number = float(value)
        return number if math.isfinite(number) else None if math.isnan(number) else str(number)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value)


def as_flag(value: object) -> bool | None:
    """Return True if `value` says yes, False if it says no or is empty, and None if it says neither."""
    if isinstance(value, str):
        word = value.strip().lower()
        return _FLAGS.get(word if (number := parse_number(word)) is None else number)
    value = plain(value)
    return _FLAGS.get(value) if value is None or isinstance(value, int | float) else None
