"""The command `mecs methods`, which lists the methods and the lower bounds, and the problems each takes."""

import json
import math
from collections.abc import Iterable, Iterator
from textwrap import fill
from typing import Annotated, Any

import typer

from mecs_tasks.errors import InputError
from mecs_tasks.methods import DEFAULT_METHOD, METHODS, Method
from mecs_tasks.methods.plugins.declaration import REQUIRED
from mecs_tasks.methods.plugins.finding import Plugin, find_method, installed
from mecs_tasks.parameters import Parameter
from mecs_tasks.problem.features import LOWER_BOUNDS, LowerBound, known_features, lacking
from pipeline.cli.graph_options import print_notice


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Only these methods, such as package.module:function."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON array of the methods.")] = False,
    bounds: Annotated[bool, typer.Option("--bounds", help="List the lower bounds alone.")] = False,
) -> None:
    """List the methods and the lower bounds, and the problems that each takes."""
    methods = [] if bounds else [find_method(name) for name in names] if names else list(_every_method())
    if as_json:
        facts = map(_bound_facts, LOWER_BOUNDS) if bounds else map(_method_facts, methods)
        print(json.dumps(list(facts), default=repr))
        return
    for method in methods:
        origin = f" (from {method.function})" if isinstance(method, Plugin) and ":" not in method.name else ""
        declines = [f"declines {method.declines}"] if method.declines else []
        seeds = [] if method.seeded else ["uses no seed, so a sweep runs it once"]
        _print(
            method.name + (" (the default)" if method.name == DEFAULT_METHOD else origin),
            [method.summary, _takes(method.takes), *declines, *seeds, *map(_describe, method.parameters)],
        )
    for bound in LOWER_BOUNDS if bounds or not names else ():
        _print(f"lower bound: {bound.name}", [bound.summary, _takes(bound.takes)])


def _every_method() -> Iterator[Method]:
    """Yield the built-in methods, and then those of installed packages, unless they fail to load."""
    yield from METHODS.values()
    for name in installed():
        try:
            yield find_method(name)
        except InputError as error:
            print_notice(f"the installed method {name} is left out: {error}")


def _print(title: str, lines: Iterable[str]) -> None:
    print(title)
    for line in lines:
        print(fill(line, 100, initial_indent="    ", subsequent_indent="        "))


def _takes(takes: frozenset[str]) -> str:
    known = known_features().values()
    if not (declined := [feature for feature in known if lacking(takes, {feature})]):
        return "takes every problem"
    taken = ", ".join(feature for feature in known if feature not in declined) or "only the plain problem"
    return f"takes {taken}; not {', '.join(declined)}"


def _describe(parameter: Parameter) -> str:
    default = parameter.default
    shown = "VALUE" if default is REQUIRED else default if isinstance(default, str) else str(default).lower()
    summary = f": {parameter.summary}" if parameter.summary else ""
    choices = f" ({', '.join(parameter.choices)})" if parameter.choices else ""
    return f"--set {parameter.name}={shown}{summary}{choices}"


def _bound_facts(bound: LowerBound | Method) -> dict[str, Any]:
    takes = [name for name, feature in known_features().items() if not lacking(bound.takes, {feature})]
    return {"name": bound.name, "summary": bound.summary, "takes": takes}


def _method_facts(method: Method) -> dict[str, Any]:
    facts = _bound_facts(method) | {key: getattr(method, key) for key in ("declines", "anytime", "revision")}
    facts["seeded"] = method.seeded
    facts["function"] = method.function if isinstance(method, Plugin) else None
    return facts | {"parameters": [_parameter_facts(parameter) for parameter in method.parameters]}


def _parameter_facts(parameter: Parameter) -> dict[str, Any]:
    required = parameter.default is REQUIRED
    facts = {"kind": parameter.kind.__name__, "default": None if required else parameter.default}
    least = parameter.least if parameter.least > -math.inf else None
    return vars(parameter) | facts | {"least": least, "required": required}
