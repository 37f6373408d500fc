"""The argument and the flags that solve, frontier and info share: a graph, its problem, how to read it."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Annotated, Any

import typer

from mecs_tasks.checking.settings import CHECKS
from mecs_tasks.demands import Demands
from mecs_tasks.explain.words import printable
from mecs_tasks.graphs import READ_OPTIONS
from mecs_tasks.network import Network
from mecs_tasks.problem import CONNECTIONS, OBJECTIVES
from mecs_tasks.problem.options import ProblemOptions
from pipeline.config.source import PROBLEM_KEYS, Source
from pipeline.overwrite import Files
from pipeline.start_up import import_igraph_without_plots

_Graph = Annotated[
    str,
    typer.Argument(metavar="GRAPH", help="A file, a URL, builtin:karate or topohub:sndlib/germany50."),
]
_VALUES = {"demands": "FILE|graph", "connect": "|".join(CONNECTIONS), "objective": "|".join(OBJECTIVES)}

TimeLimit = Annotated[
    str, typer.Option(metavar="SECONDS", help="For all but reading the graph. Also 5m, 1h or inf.")
]
MemoryLimit = Annotated[
    str | None, typer.Option(metavar="SIZE", help="Such as 4GB. A method that needs more declines.")
]
Check = Annotated[
    str,
    typer.Option(
        metavar="|".join(CHECKS),
        help="How to measure and check. auto is exact if that fits in the time limit or a minute.",
    ),
]
Threads = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="For passes over the sources. Default: every core.")
]
Seed = Annotated[int, typer.Option(metavar="N", min=0, help="Fixes every random choice.")]


@dataclass(frozen=True)
class Given:
    """A `graph`, the `options` that make it a problem, and the reader's options in `reading`."""

    graph: str
    options: ProblemOptions
    reading: dict[str, Any]

    @property
    def source(self) -> Source:
        return Source(
            self.graph, self.reading | {key: getattr(self.options, key) for key in PROBLEM_KEYS}, self.graph
        )

    @property
    def inputs(self) -> Files:
        return self.source.inputs

    def load(self) -> tuple[Network, Demands | None]:
        """Notices go to standard error."""
        import_igraph_without_plots()
        network = self.options.load(self.graph, self.reading)
        return network, self.options.complete(network, print_notice, self.reading)


def print_notice(notice: str) -> None:
    print(f"notice: {printable(notice)}", file=sys.stderr)


def takes_problem(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` the argument GRAPH and a flag for each option. It gets them as its parameter `given`."""
    posing = [_flag(o.name, o.default, o.metadata["summary"], "NAME") for o in fields(ProblemOptions)]
    reading = [_flag(name, None, summary, "TEXT") for name, summary in READ_OPTIONS.items()]

    @wraps(command)
    def with_flags(graph: str, **arguments: Any) -> None:
        options = ProblemOptions(**{flag.name: arguments.pop(flag.name) for flag in posing})
        read = {flag.name: value for flag in reading if (value := arguments.pop(flag.name)) is not None}
        command(given=Given(graph, options, read), **arguments)

    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    argument = inspect.Parameter("graph", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=_Graph)
    parameters = [argument, *own, *posing, *reading]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def _flag(name: str, default: Any, summary: str, value: str) -> inspect.Parameter:
    """A switch if its `default` is False, and otherwise an option that takes text."""
    kind, metavar = (bool, None) if default is False else (str | None, _VALUES.get(name, value))
    option = typer.Option("--" + name.replace("_", "-"), help=summary, metavar=metavar)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )
