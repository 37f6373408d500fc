"""The command `mecs solve`, which solves one problem in this process and writes the answer."""

import sys
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from typing import Annotated

import typer

from mecs_tasks.attempt.progress import Progress
from mecs_tasks.checking.passes import every_core
from mecs_tasks.checking.settings import Checking
from mecs_tasks.errors import InputError
from mecs_tasks.explain.allowance import hurrying_once
from mecs_tasks.methods import DEFAULT_METHOD, DEFAULT_TIME_LIMIT
from mecs_tasks.methods.plugins.finding import Plugin, find_method
from mecs_tasks.problem.limit import Bound
from mecs_tasks.solution import Solution
from mecs_tasks.solve import solve_problem
from mecs_tasks.system.processor import CpuMeter, cpu_model
from pipeline.cli.graph_options import (
    Check,
    Given,
    MemoryLimit,
    Seed,
    Threads,
    TimeLimit,
    print_notice,
    takes_problem,
)
from pipeline.cli.solve_display import SolveDisplay
from pipeline.cli.solve_outputs import INTERRUPTED, Json, Links, Output, Outputs, Plot, json_row, print_result
from pipeline.config.sweep import TaskSpec
from pipeline.config.units import parse_duration, parse_size
from pipeline.execution.failures import failure_columns
from pipeline.execution.stop import Stop
from pipeline.plan.task import Instance, solution_columns, start_columns, task_columns

Text = str | None
_PROVERS = ("auto", "branch-and-cut")
"""The methods that both search and prove, and so gain from a second process that compiles the proof."""


@takes_problem
def command(
    given: Given,
    increment: Annotated[Text, typer.Option(metavar="D", help="Limit: the APL may grow by D.")] = None,
    stretch: Annotated[Text, typer.Option(metavar="T", help="Limit: the APL may grow T-fold.")] = None,
    max_apl: Annotated[Text, typer.Option(metavar="C", help="Limit: the APL may be C.")] = None,
    max_cost: Annotated[
        Text, typer.Option(metavar="B", help="Limit: the least APL for a cost of B, such as 7M.")
    ] = None,
    max_edges: Annotated[Text, typer.Option(metavar="K", help="Limit: the least APL with K edges.")] = None,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="One of `mecs methods`, or your own package.module:function.")
    ] = DEFAULT_METHOD,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter of the method.")
    ] = None,
    time_limit: TimeLimit = f"{DEFAULT_TIME_LIMIT:g}",
    memory_limit: MemoryLimit = None,
    seed: Seed = 0,
    check: Check = "auto",
    threads: Threads = None,
    start: Annotated[
        Text,
        typer.Option(
            metavar="PLAN", help="Begin with this plan: a graph, or a table of links with a column kept."
        ),
    ] = None,
    as_json: Json = False,
    output: Output = None,
    links: Links = None,
    plot: Plot = None,
) -> None:
    """Find a spanner of one graph, under exactly one limit on the APL or on the cost."""
    if (limits := (increment, stretch, max_apl, max_cost, max_edges)).count(None) == len(limits):
        raise InputError(
            "give exactly one of --increment, --stretch, --max-apl, --max-cost and --max-edges; "
            "--stretch 1.05 lets paths grow by 5% on average"
        )
    bound, entry = Bound.one_of(*limits), find_method(method)
    spec = TaskSpec(
        bound,
        given.options.objective,
        method,
        entry.resolve(_parameters(settings or [])),
        seed,
        parse_duration("--time-limit", time_limit),
        None if memory_limit is None else parse_size("--memory-limit", memory_limit),
        check=check,
        plugin=entry if isinstance(entry, Plugin) else None,
    )
    display = SolveDisplay(spec.time_limit)
    checking = Checking(check, threads or every_core(), spec.time_limit, display.checking)
    outputs, inputs = Outputs(output, links, plot), {**given.inputs, "the start": start}
    outputs.check(inputs)
    network, demands = given.load()
    outputs.check(inputs, network.edges)
    plan = None if start is None else given.read_plan(start, network)
    row = task_columns(Instance.of(network, given.source, demands, plan), spec) | start_columns()

    answers: list[Solution] = []
    row["cpu_model"], meter = cpu_model(), CpuMeter()

    def keep(answer: Solution) -> None:
        answers[:] = [answer]
        row["cpu_seconds"] = meter.read()

    def show(progress: Progress) -> None:
        stop.repeat_lost_interrupt()
        display(progress)

    interrupted = False
    with Stop() as stop, hurrying_once(lambda: stop.signalled):
        try:
            with (
                display,
                meter.following_the_clock(),
                _help_compiling(method, checking.threads),
                redirect_stdout(sys.stderr),  # What a method prints is no result.
                stop.at_once(),
            ):
                problem = given.options.problem(network, demands, spec.bound, checking)
                keep(
                    solve_problem(
                        problem,
                        entry,
                        spec.params,
                        time_limit=spec.time_limit,
                        seed=seed,
                        memory_limit=spec.memory_limit,
                        on_progress=show,
                        on_answer=keep,
                        check=check,
                        threads=checking.threads,
                        on_check=display.checking,
                        spent=problem.pairs.seconds,
                        start=plan,
                        on_notice=print_notice,
                    )
                )
        except KeyboardInterrupt:
            interrupted = True
            ending = "; this is the last checked answer" if answers else " before any answer was checked"
            print_result(f"interrupted{ending}", sys.stderr)
        except Exception as error:
            if as_json and not isinstance(error, InputError):
                last = solution_columns(answers[0], spec.time_limit) if answers else {}
                print(json_row(row | last | failure_columns(error)), flush=True)
            raise
        for solution in answers:
            if as_json:
                row |= solution_columns(solution, spec.time_limit)
                row |= INTERRUPTED if interrupted else {}
            print_result(json_row(row) if as_json else solution.summary())
            seconds = max(spec.time_limit, DEFAULT_TIME_LIMIT)
            with SolveDisplay(spec.time_limit, "writing the files"):
                notices = [*outputs.write(solution, seconds, spec.memory_limit)]
            for notice in notices:
                print_notice(notice)
    raise typer.Exit(130 if interrupted or stop.signalled else 1 if answers[0].mask is None else 0)


def _help_compiling(method: str, threads: int) -> AbstractContextManager[None]:
    """Return a context in which a second process helps to compile, where that would save time."""
    if threads == 1 or method not in _PROVERS:
        return nullcontext()
    from pipeline.cli.second_compiler import second_compiler

    return second_compiler()


def _parameters(settings: list[str]) -> dict[str, str]:
    """Return the method's parameters from the values of `--set KEY=VALUE`."""
    parameters: dict[str, str] = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: give KEY=VALUE; `mecs methods` lists the parameters")
        if (key := key.strip()) in parameters:
            raise InputError(f"--set {key} is given more than once; give it once")
        parameters[key] = value
    return parameters
