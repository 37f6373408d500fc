"""mecs methods"""

import json
from dataclasses import asdict
from textwrap import fill
from typing import Annotated

import typer

from mecs_tasks.methods import DEFAULT_METHOD, METHODS, Method
from mecs_tasks.parameters import Parameter


def command(
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON array.")] = False,
) -> None:
    """List the methods, their parameters, and what they decline."""
    if as_json:
        print(json.dumps([_facts(method) for method in METHODS.values()]))
        return
    for method in METHODS.values():
        print(method.name + (" (the default)" if method.name == DEFAULT_METHOD else ""))
        lines = [method.summary, *([f"declines {method.declines}"] if method.declines else [])]
        for line in [*lines, *map(_describe, method.parameters)]:
            print(fill(line, 100, initial_indent="    ", subsequent_indent="        "))


def _describe(parameter: Parameter) -> str:
    choices = f" ({', '.join(parameter.choices)})" if parameter.choices else ""
    return f"--set {parameter.name}={str(parameter.default).lower()}: {parameter.summary}{choices}"


def _facts(method: Method) -> dict[str, object]:
    facts = {key: getattr(method, key) for key in ("name", "summary", "declines", "anytime", "revision")}
    return facts | {"parameters": [asdict(p) | {"kind": p.kind.__name__} for p in method.parameters]}
