"""The exceptions that the package raises, and the wording of the error for a misspelt name."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input or an option is bad. The message says what was found, where, and what to do.

    Example:
        >>> from mecs_tasks import InputError, solve
        >>> try:
        ...     solve("builtin:karate", stretch=1.1, method="greedy-removel")
        ... except InputError as error:
        ...     print(error)
        unknown method 'greedy-removel'; did you mean 'greedy-removal'?
    """


class Declined(Exception):
    """A method does not take this problem. The message says why.

    Raise it in a method of your own. The result is then `skipped`, unless the method has already offered an
    answer.

    Example:
        >>> from mecs_tasks import Declined, solve
        >>> def for_small_graphs(problem, attempt):
        ...     if problem.network.nodes > 20:
        ...         raise Declined("it has over 20 nodes")
        >>> result = solve("builtin:karate", stretch=1.1, method=for_small_graphs)
        >>> result.status, result.message
        ('skipped', 'it has over 20 nodes')
    """


class OutOfTime(Exception):
    """Time ran out in the middle of a step. It ends the innermost stage of the attempt."""


class CheckFailed(Exception):
    """The checker rejected an answer, which means that the method has a bug. The message names the fault.

    Example:
        >>> import networkx as nx
        >>> from mecs_tasks import CheckFailed, solve
        >>> try:
        ...     solve(nx.cycle_graph("abc"), stretch=2, method=lambda problem, attempt: [("a", "b")])
        ... except CheckFailed as error:
        ...     print(error)
        the answer has no path for a - c
    """


class Unconfirmed(CheckFailed):
    """An answer was not shown to meet its limit, but the checker's sample or the method's may be to blame."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Return the message that refuses `name`, with the nearest `known` name or else with all of them."""
    names = list(known)
    if nearest := get_close_matches(str(name).lower(), names, n=1):
        return f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?"
    return f"unknown {kind} {name!r}; " + (f"choose from {', '.join(names)}" if names else "there are none")
