"""The command `mecs score`, which judges a plan, and describes it as `mecs solve` describes an answer."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from mecs_tasks.checking.passes import every_core
from mecs_tasks.checking.settings import Checking
from mecs_tasks.explain.allowance import hurrying_once
from mecs_tasks.explain.words import printable
from mecs_tasks.methods import DEFAULT_METHOD, DEFAULT_TIME_LIMIT
from mecs_tasks.plans.matching import plan_digest
from mecs_tasks.problem.limit import Bound
from mecs_tasks.problem.options import ProblemOptions
from mecs_tasks.score import METHOD, no_limit, score_problem
from mecs_tasks.solution import Solution
from pipeline.cli.graph_options import Check, Given, Threads, print_notice, takes_problem
from pipeline.cli.solve_display import SolveDisplay
from pipeline.cli.solve_outputs import Json, Links, Output, Outputs, Plot, json_row, print_result
from pipeline.config.instances import matching_files
from pipeline.config.sweep import TaskSpec
from pipeline.execution.stop import Stop
from pipeline.plan.task import Instance, solution_columns, start_columns, task_columns
from pipeline.start_up import import_igraph_without_plots

Text = str | None


@takes_problem
def command(
    given: Given,
    plan: Annotated[
        str, typer.Argument(metavar="PLAN", help="A graph of the kept edges, or a table with a column kept.")
    ],
    increment: Annotated[Text, typer.Option(metavar="D", help="Limit: the APL may grow by D.")] = None,
    stretch: Annotated[Text, typer.Option(metavar="T", help="Limit: the APL may grow T-fold.")] = None,
    max_apl: Annotated[Text, typer.Option(metavar="C", help="Limit: the APL may be C.")] = None,
    max_cost: Annotated[Text, typer.Option(metavar="B", help="Limit: the cost may be B, such as 7M.")] = None,
    max_edges: Annotated[Text, typer.Option(metavar="K", help="Limit: the plan may keep K edges.")] = None,
    demands: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE|graph", help="Traffic between nodes. Repeat it, or quote a pattern, for several."
        ),
    ] = None,
    check: Check = "auto",
    threads: Threads = None,
    as_json: Json = False,
    output: Output = None,
    links: Links = None,
    plot: Plot = None,
) -> None:
    """Judge a plan: its cost, its APL, and each rule that it breaks. A limit is optional.

    The exit code is 1 if the plan drops a marked edge, cuts nodes apart, or breaks a rule or the limit.
    """
    limit = Bound.at_most_one_of(increment, stretch, max_apl, max_cost, max_edges)
    files = dict.fromkeys(file for pattern in demands or () for file in _demand_files(pattern))
    scenarios = [replace(given, options=replace(given.options, demands=file)) for file in files] or [given]
    outputs = Outputs(output, links, plot)
    inputs = {**given.inputs, "the plan": plan, "the demands": [*files]}
    outputs.check(inputs)
    import_igraph_without_plots()
    network = given.options.load(given.graph, given.reading)
    traffic = ProblemOptions.complete_each(
        [scenario.options for scenario in scenarios], network, print_notice, given.reading
    )
    outputs.check(inputs, network.edges)
    kept, results = given.read_plan(plan, network), []
    for scenario, own in zip(scenarios, traffic, strict=True):
        with SolveDisplay(DEFAULT_TIME_LIMIT) as display:
            checking = Checking(check, threads or every_core(), DEFAULT_TIME_LIMIT, display.checking)
            problem = given.options.problem(network, own, limit or no_limit(network), checking)
            results.append(result := score_problem(problem, kept, checking, limit is not None))
        heading = f"with {printable(scenario.options.demands)}:\n" if len(files) > 1 else ""
        if as_json:
            print_result(json_row(_row(Instance.of(network, scenario.source, own), result, checking)))
            for breach in result.breaches:
                print_result(f"breach: {heading.replace(chr(10), ' ')}{printable(breach)}", sys.stderr)
        else:
            print_result("\n" * (len(results) > 1) + heading + result.summary())
    others = dict(zip([*files][1:], results[1:], strict=True))
    if others and plot:
        print_notice(f"the picture shows the plan with {next(iter(files))}")
    with Stop() as stop, hurrying_once(lambda: stop.signalled), SolveDisplay(0, "writing the files"):
        notices = [*outputs.write(results[0], DEFAULT_TIME_LIMIT, others=others)]
    for notice in notices:
        print_notice(notice)
    raise typer.Exit(130 if stop.signalled else int(any(result.breaches for result in results)))


def _demand_files(pattern: str) -> list[str]:
    """Return the files that one value of `--demands` stands for."""
    if pattern == "graph" or not set(pattern) & set("*?["):
        return [pattern]
    return [file.name for file in matching_files(pattern, Path.cwd())]


def _row(instance: Instance, result: Solution, checking: Checking) -> dict[str, Any]:
    """Return the result row of a scored plan. No method has run, so the columns of a task are null."""
    problem = result.problem
    spec = TaskSpec(problem.bound, problem.objective, DEFAULT_METHOD, {}, 0, 0, threads=checking.threads)
    empty = ["task_id", "revision", "seed", "time_limit"]
    empty += [] if result.limited else ["problem_id", "bound_kind", "bound_value"]
    row = task_columns(instance, spec) | start_columns() | solution_columns(result, 0) | dict.fromkeys(empty)
    assert result.mask is not None
    return row | {"method": METHOD, "cut_short": False, "start": plan_digest(problem.network, result.mask)}
