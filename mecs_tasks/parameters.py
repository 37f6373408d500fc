"""Describes a setting of a method or a generator, and turns a user's value into the setting's type."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from mecs_tasks.errors import InputError, unknown_name

_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


@dataclass(frozen=True)
class Parameter:
    """A named setting with a type and a default.

    `kind` is bool, int, float or str. A str must be one of the `choices`, and a number must be `least` or
    more. If the default is None, the user may give None too. `summary` is the help text.
    """

    name: str
    kind: type
    default: Any
    summary: str
    choices: tuple[str, ...] = ()
    least: float = 0

    def parse(self, value: object) -> Any:
        """Return `value`, which may be text from a command line, as this parameter's type."""
        text = str(value).strip().lower()
        if self.default is None and text in ("none", "null"):
            return None
        if self.kind is bool:
            if text not in _TRUTH:
                raise InputError(f"{self.name} is {value!r}; give true or false")
            return _TRUTH[text]
        if self.kind is str:
            if text not in self.choices:
                raise InputError(unknown_name(self.name, value, self.choices))
            return text
        number = _number(value)
        if not number >= self.least or (self.kind is int and number % 1 != 0):
            kind = "a whole number" if self.kind is int else "a number"
            floor = f", {self.least:g} or more" if self.least > -math.inf else ""
            raise InputError(f"{self.name} is {value!r}; give {kind}{floor}")
        return self.kind(number)


def _number(value: Any) -> float:
    """Return `value` as a number, or NaN if it is none. Whole numbers keep all of their digits."""
    if isinstance(value, bool) or not issubclass(type(value), Real | str):
        return math.nan
    try:
        return int(value) if isinstance(value, Integral) or str(value).isdecimal() else float(value)
    except ValueError:
        return math.nan
