"""The argument and the flags that describe a graph's problem, for `solve` and the commands like it."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any

import typer

from mecs_tasks.checking.settings import CHECKS
from mecs_tasks.demands import Demands
from mecs_tasks.explain.words import printable
from mecs_tasks.graphs import READ_OPTIONS
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem import OBJECTIVES
from mecs_tasks.problem.options import ProblemOptions, described_options
from mecs_tasks.rules.table import RULES
from pipeline.config.source import PROBLEM_KEYS, Source
from pipeline.overwrite import Files
from pipeline.start_up import import_igraph_without_plots

_Graph = Annotated[
    str,
    typer.Argument(metavar="GRAPH", help="A file, a URL, builtin:karate or topohub:sndlib/germany50."),
]
_VALUES = {"demands": "FILE|graph", "objective": "|".join(OBJECTIVES)} | {
    key: "|".join(rule.choices) or "NUMBER" for key, rule in RULES.items()
}

TimeLimit = Annotated[
    str, typer.Option(metavar="SECONDS", help="Such as 90, 5m or inf. Reading and writing files is extra.")
]
MemoryLimit = Annotated[
    str | None, typer.Option(metavar="SIZE", help="Such as 4GB. A method that needs more declines.")
]
Check = Annotated[
    str,
    typer.Option(
        metavar="|".join(CHECKS),
        help="How to sum distances. auto is exact if that fits in the time limit or a minute, else sampled.",
    ),
]
Threads = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="How many threads to use. Default: every core.")
]
Seed = Annotated[int, typer.Option(metavar="N", min=0, help="Fixes every random choice.")]


@dataclass(frozen=True)
class Given:
    """The input on the command line: its `graph`, the problem's `options`, and the options for `reading`."""

    graph: str
    options: ProblemOptions
    reading: dict[str, Any]

    @property
    def source(self) -> Source:
        keywords = self.options.keywords
        return Source(self.graph, self.reading | {key: keywords[key] for key in PROBLEM_KEYS}, self.graph)

    @property
    def inputs(self) -> Files:
        return self.source.inputs

    def load(self) -> tuple[Network, Demands | None]:
        """Read the graph and its demands, and print their notices to standard error."""
        import_igraph_without_plots()
        network = self.options.load(self.graph, self.reading)
        return network, self.options.complete(network, print_notice, self.reading)

    def read_plan(self, plan: str, network: Network) -> Mask:
        """Return the edges of `network` that the file `plan` keeps, and print its notices."""
        from mecs_tasks.plans.reading import read_plan

        return read_plan(plan, network, self.reading, self.options.oneway, print_notice)


def print_notice(notice: str) -> None:
    print(f"notice: {printable(notice)}", file=sys.stderr)


def takes_problem(command: Callable[..., None]) -> Callable[..., None]:
    """Decorate a `command` with the argument GRAPH, and with a flag for each option of a problem or a reader.

    The command receives their values together, as its parameter `given`. It may declare one of the problem's
    options itself, and then gets that one as a parameter instead.
    """
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    declared = {parameter.name for parameter in own}
    posing = [_flag(*option, "NAME") for option in described_options() if option[0] not in declared]
    reading = [_flag(name, None, summary, "TEXT") for name, summary in READ_OPTIONS.items()]

    @wraps(command)
    def with_flags(graph: str, **arguments: Any) -> None:
        options = ProblemOptions.of(**{flag.name: arguments.pop(flag.name) for flag in posing})
        read = {flag.name: value for flag in reading if (value := arguments.pop(flag.name)) is not None}
        command(given=Given(graph, options, read), **arguments)

    argument = inspect.Parameter("graph", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=_Graph)
    return _signed(with_flags, [argument, *own, *posing, *reading])


def chooses_by_rules(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` a flag for each rule, in place of its `**rules`. A flag that is left out is None."""
    *own, _ = inspect.signature(command, eval_str=True).parameters.values()
    for key, rule in RULES.items():
        summary = "Choose the problem by this rule" + (
            "; none means without it." if rule.default is None else "."
        )
        kind, metavar = (bool | None, None) if rule.kind is bool else (str | None, _VALUES[key])
        option = typer.Option("/".join(rule.choosing_flags), help=summary, metavar=metavar)
        own.append(_keyword(key, None, Annotated[kind, option]))
    return _signed(command, own)


def _signed(command: Callable[..., None], parameters: list[inspect.Parameter]) -> Callable[..., None]:
    """Return `command` with these `parameters` as the signature from which Typer makes its flags."""
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def _keyword(name: str, default: Any, annotation: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _flag(name: str, default: Any, summary: str, value: str) -> inspect.Parameter:
    """Return a switch if `default` is False, and else an option whose help calls its text `value`."""
    kind, metavar = (bool, None) if default is False else (str | None, _VALUES.get(name, value))
    option = typer.Option("--" + name.replace("_", "-"), help=summary, metavar=metavar)
    return _keyword(name, default, Annotated[kind, option])
