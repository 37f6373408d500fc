"""The argument and the flags by which a command names and reads one graph."""

import inspect
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from mecs_tasks.graphs import READ_OPTIONS, load_graph
from mecs_tasks.network import Network

Graph = Annotated[
    str,
    typer.Argument(metavar="GRAPH", help="A file, a URL, builtin:karate or topohub:sndlib/germany50."),
]


def reads_graph(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` the reader's flags. It gets them as its parameter `reading`, keywords of load_graph."""
    flags = [
        _flag("weight", str | None, None, "The edge attribute that holds lengths. Without it, hops.", "NAME"),
        _flag("largest_component", bool, False, "Keep only the largest connected component.", None),
        *(_flag(name, str | None, None, summary, "TEXT") for name, summary in READ_OPTIONS.items()),
    ]

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        given = {flag.name: arguments.pop(flag.name) for flag in flags}
        command(reading={name: value for name, value in given.items() if value is not None}, **arguments)

    own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [*(parameter for parameter in own if parameter.name != "reading"), *flags]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def read_graph(graph: str, reading: dict[str, Any]) -> Network:
    """Load `graph`, and print its notices to standard error."""
    network = load_graph(graph, **reading)
    for notice in network.notices:
        print(f"notice: {notice}", file=sys.stderr)
    return network


def _flag(name: str, kind: Any, default: Any, summary: str, metavar: str | None) -> inspect.Parameter:
    option = typer.Option(
        "--" + name.replace("_", "-"), help=summary[0].upper() + summary[1:], metavar=metavar
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )
