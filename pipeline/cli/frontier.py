"""The command `mecs frontier`, which traces the trade-off between cost and APL for one graph."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import typer

from mecs_tasks.attempt.progress import Progress
from mecs_tasks.checking.passes import every_core
from mecs_tasks.checking.settings import Checking
from mecs_tasks.explain.steps import completeness, steps_table
from mecs_tasks.frontier import DEFAULT_MAX_STRETCH, Frontier, frontier_of
from mecs_tasks.graphs.drawing.picture import check_plot_path, picture_kind
from mecs_tasks.graphs.files.storage import write_bytes
from mecs_tasks.graphs.table_files import check_table_path, is_workbook, write_tables
from mecs_tasks.methods import DEFAULT_METHOD, DEFAULT_TIME_LIMIT
from mecs_tasks.problem.limit import Bound
from mecs_tasks.solution import Solution
from pipeline.cli.graph_options import Given, MemoryLimit, Seed, TimeLimit, print_notice, takes_problem
from pipeline.cli.solve_display import SolveDisplay
from pipeline.cli.solve_outputs import INTERRUPTED, json_row, print_result
from pipeline.config.sweep import TaskSpec
from pipeline.config.units import parse_duration, parse_size
from pipeline.execution.stop import Stop
from pipeline.overwrite import refuse_overwrite
from pipeline.plan.task import Instance, solution_columns, start_columns, task_columns, task_id


@takes_problem
def command(
    given: Given,
    max_stretch: Annotated[
        str, typer.Option(metavar="T", help="Go on until the APL is T times the input's.")
    ] = f"{DEFAULT_MAX_STRETCH:g}",
    time_limit: TimeLimit = f"{DEFAULT_TIME_LIMIT:g}",
    memory_limit: MemoryLimit = None,
    seed: Seed = 0,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print each answer as a line of JSON, the costliest first.")
    ] = False,
    output: Annotated[
        str | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Write the steps: .xlsx, .csv, .tsv, .parquet or .json."
        ),
    ] = None,
    plot: Annotated[str | None, typer.Option(metavar="FILE", help="Draw cost against APL.")] = None,
) -> None:
    """Find every answer that no other beats in both cost and APL, and show what each step saves."""
    bound = Bound.parse("stretch", max_stretch)
    seconds = parse_duration("--time-limit", time_limit)
    memory = None if memory_limit is None else parse_size("--memory-limit", memory_limit)
    refuse_overwrite(given.inputs, {"--output": output, "--plot": plot})
    if output:
        check_table_path(output)
    if plot:
        check_plot_path(plot)
    network, demands = given.load()
    instance, start = Instance.of(network, given.source, demands), start_columns()

    def show(progress: Progress) -> None:
        stop.repeat_lost_interrupt()
        display(replace(progress, lower_bound=None))

    curves: list[Frontier] = []
    interrupted = False
    with Stop() as stop:
        try:
            with SolveDisplay(seconds) as display, stop.at_once():
                checking = Checking("exact", every_core(), seconds, display.checking)
                problem = given.options.problem(network, demands, bound, checking)
                curves.append(
                    frontier_of(
                        problem,
                        time_limit=seconds,
                        seed=seed,
                        memory_limit=memory,
                        on_progress=show,
                        on_interrupt=curves.append,
                    )
                )
        except KeyboardInterrupt:
            interrupted = True
            if not curves:
                print_result("interrupted before any answer was checked", sys.stderr)
        for curve in curves:
            if as_json:
                for point in curve.points:
                    ending = INTERRUPTED if interrupted and point.status != "optimal" else {}
                    print_result(json_row(start | _row(instance, point, seconds, memory) | ending))
                print_result(completeness(curve), sys.stderr)
            else:
                print_result(curve.summary())
            for notice in [*_write(curve, output, plot)]:
                print_notice(notice)
    raise typer.Exit(130 if interrupted or stop.signalled else 0)


def _row(instance: Instance, point: Solution, seconds: float, memory: int | None) -> dict[str, Any]:
    """Return the result row of one point of the frontier.

    It looks like the row of a task with that point's own limit. Only the method, its revision and the task id
    differ, because no sweep can run a frontier.
    """
    spec = TaskSpec(
        point.problem.bound, point.problem.objective, DEFAULT_METHOD, {}, point.seed, seconds, memory
    )
    own_id = task_id(instance.problem(spec), f"{point.method} {spec.bound.value} {spec.seed} {seconds}")
    row = task_columns(instance, spec) | solution_columns(point, seconds)
    return row | {"task_id": own_id, "method": point.method, "revision": None}


def _write(curve: Frontier, output: str | None, plot: str | None) -> Iterator[str]:
    """Write the picture and the table of steps that were asked for, and yield any notices about them."""
    if plot:
        from mecs_tasks.explain.pictures import frontier_picture

        data, notices = frontier_picture(curve, picture_kind(plot))
        write_bytes(plot, data)
        yield from notices
    if output:
        from mecs_tasks.explain.links import frontier_sheets

        others = frontier_sheets(curve) if is_workbook(output) else {}
        yield from write_tables({"Steps": steps_table(curve), **others}, output)
