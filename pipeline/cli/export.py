"""The command `mecs export`, which writes a stored answer as a graph file, a table of links or a picture."""

import sys
from typing import Annotated

import typer

from mecs_tasks.errors import CheckFailed, InputError
from mecs_tasks.explain.words import printable
from mecs_tasks.graphs import write_graph
from mecs_tasks.graphs.table_files import is_workbook
from mecs_tasks.methods import DEFAULT_TIME_LIMIT
from mecs_tasks.problem.limit import Bound
from mecs_tasks.rules.table import RULES
from mecs_tasks.verify import select_edges
from pipeline.cli.graph_options import chooses_by_rules, print_notice
from pipeline.cli.solve_outputs import Outputs
from pipeline.cli.status import Dataset
from pipeline.errors import RunError

Text = str | None
_Name = Annotated[Text, typer.Option(metavar="NAME", help="Choose the problem by this name from the config.")]
_Limit = Annotated[Text, typer.Option(metavar="VALUE", help="Choose the problem with this limit.")]


@chooses_by_rules
def command(
    dataset: Dataset,
    task_id: Annotated[
        Text, typer.Argument(metavar="TASK_ID", help="A task's id, or enough of its start.")
    ] = None,
    output: Annotated[
        Text,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A graph or a map, such as .csv, .graphml or .gpkg. An .xlsx lists every link.",
        ),
    ] = None,
    links: Annotated[
        Text,
        typer.Option(metavar="FILE", help="Write every link, kept or not, with its load and its effect."),
    ] = None,
    plot: Annotated[Text, typer.Option(metavar="FILE", help="Draw it as .png, .svg, .pdf or .jpg.")] = None,
    graph: _Name = None,
    demands: _Name = None,
    increment: _Limit = None,
    stretch: _Limit = None,
    max_apl: _Limit = None,
    max_cost: _Limit = None,
    max_edges: _Limit = None,
    **rules: object,
) -> None:
    """Write a stored spanner: the answer of one task, or the best known answer for a graph and a limit."""
    from pipeline.analysis.answers import find_by_problem, find_by_task, to_solution
    from pipeline.store.instances import load_instance
    from pipeline.store.origins import dataset_inputs
    from pipeline.store.rules import check_problem_id

    if not (output or links or plot):
        raise InputError("there is nothing to write; give -o FILE, --links FILE or --plot FILE")
    choices: dict[str, object] = {"graph": graph, "demands": demands}
    if any(limits := (increment, stretch, max_apl, max_cost, max_edges)):
        bound = Bound.one_of(*limits)
        choices |= {"bound_kind": bound.kind, "bound_value": float(bound.value)}
    wanted = {column: value for column, value in choices.items() if value is not None}
    wanted |= {key: RULES[key].parse(value) for key, value in rules.items() if value is not None}
    if wanted and task_id is not None:
        raise InputError(
            f"give a task id or a problem, not both; if {task_id} is a graph, write --graph {task_id}"
        )
    outputs, inputs = Outputs(output, links, plot), dataset_inputs(dataset, [output, links, plot])
    outputs.check(inputs)
    row = find_by_problem(dataset, wanted) if task_id is None else find_by_task(dataset, task_id)
    network = load_instance(dataset, row["graph_hash"], row["instance"])
    outputs.check(inputs, network.edges)  # Only now is it known whether each format can hold every edge.
    try:
        check_problem_id(row)
        kept = select_edges(network, row["kept"])
    except CheckFailed as error:
        raise RunError(f"task {row['task_id']}: {error}; run mecs verify on the dataset") from None
    if output and not (is_workbook(output) or links or plot):  # A plain graph file needs no distances.
        notices = list(write_graph(network.subgraph(kept), output))
    else:
        # The time limit is for computing each link's load and effect.
        notices = list(outputs.write(to_solution(dataset, row, network, kept), DEFAULT_TIME_LIMIT))
    for notice in notices:
        print_notice(notice)
    summary = f"{row['instance']}, {row['method']}: {kept.sum():,} of {network.edges:,} edges"
    print(printable(f"wrote {', '.join(filter(None, (output, links, plot)))} ({summary})"), file=sys.stderr)
    for origin in row["origins"]:
        print(printable(origin), file=sys.stderr)
