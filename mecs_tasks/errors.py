"""The ways in which a request can fail."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message says what was found, where, and what to do."""


class Declined(Exception):
    """A method does not take this problem. The message says why."""


class OutOfTime(Exception):
    """Time ran out in the middle of a step. It ends the innermost stage of the attempt."""


class CheckFailed(Exception):
    """The checker rejected an answer."""


class Unconfirmed(CheckFailed):
    """An answer is not shown to meet its bound. The checker's sample or the method's may be to blame."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Word the refusal of `name`, with the nearest of the `known` names, or else all of them."""
    names = list(known)
    if nearest := get_close_matches(str(name).lower(), names, n=1):
        return f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?"
    return f"unknown {kind} {name!r}; " + (f"choose from {', '.join(names)}" if names else "there are none")
