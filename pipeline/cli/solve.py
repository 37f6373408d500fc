"""mecs solve"""

import json
import sys
from typing import Annotated, Any

import typer

from mecs_tasks import graphs
from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.methods import DEFAULT_METHOD, DEFAULT_TIME_LIMIT, find_method
from mecs_tasks.problem import OBJECTIVES, Bound, Problem
from mecs_tasks.solution import Solution
from mecs_tasks.solve import solve_problem
from pipeline.cli.graph_options import Graph, read_graph, reads_graph
from pipeline.cli.outputs import check_outputs
from pipeline.cli.solve_display import SolveDisplay, statement
from pipeline.config.sweep import Cell, Source
from pipeline.config.units import parse_duration, parse_size
from pipeline.plan.task import Instance, solution_columns, start_columns, task_columns

Text = str | None


@reads_graph
def command(
    graph: Graph,
    reading: dict[str, Any],
    increment: Annotated[Text, typer.Option(metavar="D", help="Bound: the APL may grow by D.")] = None,
    stretch: Annotated[Text, typer.Option(metavar="T", help="Bound: the APL may grow T-fold.")] = None,
    max_apl: Annotated[Text, typer.Option(metavar="C", help="Bound: the APL may be C.")] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="See `mecs methods`.")] = DEFAULT_METHOD,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter of the method.")
    ] = None,
    objective: Annotated[
        Text, typer.Option(metavar="edges|weight", help="What to minimise. Default: weight, if one is named.")
    ] = None,
    time_limit: Annotated[
        str, typer.Option(metavar="SECONDS", help="For the method alone. Also 5m, 1h or inf.")
    ] = f"{DEFAULT_TIME_LIMIT:g}",
    memory_limit: Annotated[
        Text, typer.Option(metavar="SIZE", help="Such as 4GB. A method that needs more declines.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Fixes every random choice.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result row, on one line.")] = False,
    output: Annotated[
        Text,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Write the spanner, in the format of its suffix."
        ),
    ] = None,
    plot: Annotated[Text, typer.Option(metavar="FILE", help="Draw the spanner on the graph.")] = None,
) -> None:
    """Find a spanner of one graph, under exactly one bound."""
    if objective not in (None, *OBJECTIVES):
        raise InputError(unknown_name("objective", objective, OBJECTIVES))
    cell = Cell(
        Bound.one_of(increment, stretch, max_apl),
        objective,
        method,
        find_method(method).resolve(_parameters(settings or [])),
        seed,
        parse_duration("--time-limit", time_limit),
        None if memory_limit is None else parse_size("--memory-limit", memory_limit),
    )
    check_outputs(output, plot, reads=Source(graph, reading, graph).inputs)
    network = read_graph(graph, reading)
    row = task_columns(Instance.of(network, Source(graph, reading)), cell) | start_columns()

    answers: list[Solution] = []

    def keep(answer: Solution) -> None:
        answers[:] = [answer]

    interrupted = False
    try:
        with SolveDisplay(cell.time_limit) as display:
            problem = Problem.of(network, cell.bound, objective)
            limits: dict[str, Any] = {"time_limit": cell.time_limit, "memory_limit": cell.memory_limit}
            keep(
                solve_problem(
                    problem, method, cell.params, seed=seed, on_progress=display, on_answer=keep, **limits
                )
            )
    except KeyboardInterrupt:
        interrupted = True
        print("interrupted" + ("; this is the last checked answer" if answers else ""), file=sys.stderr)
    for solution in answers:
        row |= solution_columns(solution, cell.time_limit)
        row |= {"message": "interrupted", "cut_short": True} if interrupted else {}
        print(_as_json(row) if as_json else statement(solution), flush=True)
        _save(solution, output, plot)
    raise typer.Exit(130 if interrupted else 1 if answers[0].mask is None else 0)


def _parameters(settings: list[str]) -> dict[str, str]:
    parameters: dict[str, str] = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: give KEY=VALUE; `mecs methods` lists the parameters")
        if (key := key.strip()) in parameters:
            raise InputError(f"--set {key} is given more than once; give it once")
        parameters[key] = value
    return parameters


def _as_json(row: dict[str, Any]) -> str:
    """The row with the columns of a dataset's, in their order."""
    from pipeline.execution.child import peak_memory
    from pipeline.store.schema import RESULTS

    row = row | {"started_at": row["started_at"].isoformat(), "peak_memory": peak_memory()}
    return json.dumps({column: row.get(column) for column in RESULTS.names})


def _save(solution: Solution, output: Text, plot: Text) -> None:
    if solution.mask is None:
        return
    if output:
        for notice in graphs.write_graph(solution.to_network(), output):
            print(f"notice: {notice}", file=sys.stderr)
    if plot:
        graphs.plot_spanner(solution.problem.network, solution.mask, plot)
