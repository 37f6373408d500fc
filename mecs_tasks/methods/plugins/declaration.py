"""What a user's function says of itself: its parameters by its signature, and the rest by `declare`."""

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


def declare(
    *, takes: Iterable[str] | None = None, anytime: bool = False, revision: int | None = None
) -> Callable[[Function], Function]:
    """Decorate a method of your own, which stays a plain function.

    A problem with a feature that is not in `takes` is skipped; without `takes`, the function gets them all.
    An `anytime` method uses all of its time limit. With a `revision`, a sweep runs the method's tasks again
    when that number changes, and not whenever its source does.
    """
    facts: dict[str, Any] = {"anytime": bool(anytime)}
    if takes is not None:
        facts["takes"] = frozenset(map(_feature, [takes] if isinstance(takes, str) else takes))
    if revision is not None:
        facts["revision"] = Parameter("revision", int, 1, "", least=1).parse(revision)

    def decorate(function: Function) -> Function:
        setattr(function, _ATTRIBUTE, facts)
        return function

    return decorate


def declared(function: Callable[..., Any]) -> dict[str, Any]:
    """The fields of a `Method` that `declare` has set, also behind a `functools.partial`."""
    return getattr(function, _ATTRIBUTE, None) or getattr(getattr(function, "func", None), _ATTRIBUTE, {})


def _feature(name: str) -> str:
    if isinstance(name, Feature):
        return name
    if name not in (known := known_features()):
        raise InputError(f"takes: {unknown_name('feature', name, known)}")
    return known[name]


class Keyword(Parameter):
    """A keyword of a user's function. Of the `kind` object it takes any value, and reads text as it looks."""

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
    """The fields of a `Plugin` that follow from the signature."""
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
        "seeded": "seed" in named,
    }


def _keyword(parameter: inspect.Parameter) -> Keyword:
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
