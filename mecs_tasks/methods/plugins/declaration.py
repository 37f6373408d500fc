"""Reads what a user's function says about itself.

Its signature gives its parameters. The decorator `declare` gives the rest, such as the features that it
takes.
"""

import inspect
import math
import types
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.parameters import Parameter
from mecs_tasks.problem.features import Feature, known_features

Function = TypeVar("Function", bound=Callable[..., Any])
REQUIRED = inspect.Parameter.empty
_ATTRIBUTE = "mecs_declared"
_SETTINGS = ("name", "objective", "time_limit", "memory_limit", "max_nodes", "check", "threads", "zip")
"""No parameter may have these names, because a config lists a task's settings beside the parameters."""


def declare(
    *,
    takes: Iterable[str] | None = None,
    anytime: bool = False,
    revision: int | None = None,
    seeded: bool = True,
) -> Callable[[Function], Function]:
    """Say what a method of your own takes, and how a sweep should treat it.

    Args:
        takes: The features that the method handles, out of "cost", "keep", "demands", "population", "budget",
            "directed", "zones", "optional_nodes" and the names of the rules. A problem with any other feature
            is skipped. With None, the method gets every problem.
        anytime: Whether the method uses all of its time limit, so that a sweep should start its tasks first.
        revision: A version number, 1 or more. A sweep runs the method's tasks again when it changes. With
            None, a sweep does so whenever the method's source changes.
        seeded: Whether the method's answer may depend on the seed. If false, a sweep with several seeds runs
            the method only once.

    Returns:
        A decorator. The decorated function stays a plain function.

    Raises:
        InputError: A feature is unknown, or the revision is not a whole number of 1 or more.

    Example:
        >>> import networkx as nx
        >>> from mecs_tasks import declare, solve
        >>> @declare(takes=["cost"])
        ... def tree(problem, attempt):
        ...     edges = nx.minimum_spanning_tree(attempt.graph(), weight="cost")
        ...     return edges if attempt.fits(edges) else None
        >>> solve("builtin:karate", stretch=2, method=tree).kept_edges
        33
        >>> solve("builtin:karate", max_edges=40, method=tree).status
        'skipped'
    """
    facts: dict[str, Any] = {"anytime": bool(anytime), "seeded": bool(seeded)}
    if takes is not None:
        facts["takes"] = frozenset(map(_feature, [takes] if isinstance(takes, str) else takes))
    if revision is not None:
        facts["revision"] = Parameter("revision", int, 1, "", least=1).parse(revision)

    def decorate(function: Function) -> Function:
        setattr(function, _ATTRIBUTE, facts)
        return function

    return decorate


def declared(function: Callable[..., Any]) -> dict[str, Any]:
    """Return the fields of a `Method` that `declare` has set on `function`, also through a `partial`."""
    return getattr(function, _ATTRIBUTE, None) or getattr(getattr(function, "func", None), _ATTRIBUTE, {})


def _feature(name: str) -> str:
    if isinstance(name, Feature):
        return name
    if name not in (known := known_features()):
        raise InputError(f"takes: {unknown_name('feature', name, known)}")
    return known[name]


class Keyword(Parameter):
    """A parameter of a user's function.

    If its `kind` is `object`, it takes any value. Text such as "3", "0.5" or "true" is then converted to the
    number or truth value that it spells.
    """

    def parse(self, value: object) -> Any:
        if value is self.default:
            return value
        if self.default is None and str(value).lower() in ("none", "null"):
            return None
        if self.kind is object:
            return _as_it_looks(value) if isinstance(value, str) else value
        if self.kind is not str:
            return super().parse(value)
        if self.choices and value not in self.choices:
            raise InputError(unknown_name(f"value of {self.name}", value, self.choices))
        return str(value)


def _as_it_looks(text: str) -> object:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def read_signature(name: str, function: Callable[..., Any]) -> dict[str, Any]:
    """Return the fields of a `Plugin` that follow from the signature. Raise `InputError` if it is unfit."""
    try:
        signature = inspect.signature(function)
        filled = signature.bind_partial("problem", "attempt").arguments
    except (TypeError, ValueError):
        raise InputError(f"{name} is no method; give a function of (problem, attempt, ...)") from None
    with suppress(Exception):  # annotations may name what only a type checker imports
        signature = inspect.signature(function, eval_str=True)
    rest = [one for one in signature.parameters.values() if one.name not in filled]
    named = {one.name: one for one in rest if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)}
    for key in _SETTINGS:
        if key in named:
            raise InputError(f"{name} has a parameter {key}, which is a setting of every task; rename it")
    return {
        "parameters": tuple(_keyword(one) for key, one in named.items() if key != "seed"),
        "open_ended": any(one.kind is one.VAR_KEYWORD for one in rest),
        "takes_seed": "seed" in named,
    }


def _keyword(parameter: inspect.Parameter) -> Keyword:
    """Describe one parameter of a signature. Its type comes from its annotation, or else from its default."""
    kind, default, summary = parameter.annotation, parameter.default, ""
    if get_origin(kind) is Annotated:
        kind, *notes = get_args(kind)
        summary = next((note for note in notes if isinstance(note, str)), "")
    if get_origin(kind) in (Union, types.UnionType):
        kinds = [one for one in get_args(kind) if one is not types.NoneType]
        kind = kinds[0] if len(kinds) == 1 else object
    if get_origin(kind) is Literal and all(isinstance(one, str) for one in get_args(kind)):
        return Keyword(parameter.name, str, default, summary, get_args(kind))
    if kind is parameter.empty and type(default) is not int:  # a default of 1 does not rule out 0.5
        kind = type(default)
    kind = kind if kind in (bool, int, float, str) else object
    return Keyword(parameter.name, kind, default, summary, least=-math.inf)
