"""Reads durations, gaps and sizes of memory as people write them."""

import math
import re

from mecs_tasks.errors import InputError

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_SECONDS = {
    **dict.fromkeys(("ms",), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86400),
}
_LEAST_MEMORY = 10**6
"""A size below a megabyte is refused, because it is almost surely a number whose unit was forgotten."""


def parse_duration(name: str, value: object) -> float:
    """Return the seconds in a value such as 90, `45s`, `1h30m`, `01:30:00` or `inf`.

    `name` is what an error message calls the value.
    """
    text = str(value).strip().lower()
    if text in ("inf", ".inf", "infinity"):
        return math.inf
    if re.fullmatch(_NUMBER, text):
        return float(text)
    if clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
        return float(3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3]))
    part = rf"({_NUMBER})\s*([a-z]+)\s*"
    parts = re.findall(part, text)
    if not parts or re.sub(part, "", text) or any(unit not in _SECONDS for _, unit in parts):
        raise InputError(f"{name} is {value!r}; give seconds, or a duration such as 90s, 30m or 1h30m")
    return math.fsum(float(number) * _SECONDS[unit] for number, unit in parts)


def parse_gap(name: str, value: object) -> float:
    """Return the share in a value such as 0.01 or `1%`. An error message calls it `name`."""
    if match := re.fullmatch(rf"({_NUMBER})\s*(%?)", str(value).strip().lower()):
        if (gap := float(match[1]) / (100 if match[2] else 1)) < 1:
            return gap
    raise InputError(f"{name} is {value!r}; give a share below 1 or a percentage, such as 0.01 or 1%")


def parse_size(name: str, value: object) -> int:
    """Return the bytes in a value such as `500MB`, `4G` or `1.5GiB`. An error message calls it `name`."""
    if match := re.fullmatch(rf"({_NUMBER})\s*(?:([kmgt])(i?))?b?", str(value).strip().lower()):
        power = " kmgt".index(match[2] or " ")
        size = float(match[1]) * (1024 if match[3] else 1000) ** power
        if _LEAST_MEMORY <= size < 2**62:
            return int(size)
    raise InputError(f"{name} is {value!r}; give a size with its unit, such as 500MB or 4GB")
