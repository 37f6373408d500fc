"""`mecs export`: a stored answer, as a graph file or a picture."""

import sys
from typing import Annotated, Any

import typer

from mecs_tasks.errors import CheckFailed, InputError
from mecs_tasks.graphs import plot_spanner, write_graph
from mecs_tasks.verify import select_edges
from pipeline.cli.outputs import check_outputs
from pipeline.errors import RunError

# The latest attempt that has an answer: a later one that failed takes nothing away.
_FIND = """
    SELECT task_id, coalesce(today, instance) AS instance, graph_hash, method, status, message, kept
    FROM attempts LEFT JOIN (SELECT task_id, instance AS today FROM current_results) USING (task_id)
    WHERE starts_with(task_id, ?)
    QUALIFY row_number() OVER (PARTITION BY task_id ORDER BY kept IS NULL, run_id DESC) = 1
    ORDER BY task_id LIMIT 4
"""


def command(
    dataset: Annotated[str, typer.Argument(metavar="DIR", help="A dataset: a folder or an fsspec URL.")],
    task_id: Annotated[str, typer.Argument(metavar="TASK_ID", help="A task's id, or enough of its start.")],
    output: Annotated[
        str | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A graph or a map, such as .csv, .graphml or .gpkg."
        ),
    ] = None,
    plot: Annotated[
        str | None, typer.Option("--plot", metavar="FILE", help="A .png, .svg, .pdf or .jpg.")
    ] = None,
) -> None:
    """Write a stored spanner to a graph file, with the labels and attributes of its input."""
    from pipeline.store.instances import load_instance
    from pipeline.store.origins import dataset_inputs

    if output is None and plot is None:
        raise InputError("there is nothing to write; give -o FILE, --plot FILE or both")
    check_outputs(output, plot, reads=dataset_inputs(dataset))
    row = _find(dataset, task_id)
    network = load_instance(dataset, row["graph_hash"], row["instance"])
    try:
        kept = select_edges(network, row["kept"])
    except CheckFailed as error:
        raise RunError(f"task {row['task_id']}: {error}; run mecs verify on the dataset") from None
    summary = f"{row['instance']}, {row['method']}: {kept.sum():,} of {network.edges:,} edges"
    if output is not None:
        for notice in write_graph(network.subgraph(kept), output):
            print(f"notice: {notice}", file=sys.stderr)
        print(f"wrote {output} ({summary})", file=sys.stderr)
    if plot is not None:
        plot_spanner(network, kept, plot, summary)
        print(f"wrote {plot}", file=sys.stderr)


def _find(dataset: str, task_id: str) -> dict[str, Any]:
    from pipeline.store.views import query

    rows = query(dataset, _FIND, [task_id.strip().lower()]).to_pylist()
    if not rows:
        listing = f'mecs query {dataset} "SELECT task_id, instance, method, cost FROM results"'
        raise InputError(f"{dataset} has no task {task_id!r}; list them with: {listing}")
    if len(rows) > 1:
        found = ", ".join(row["task_id"] for row in rows)
        raise InputError(
            f"{dataset}: several tasks start with {task_id!r}, such as {found}; give more of the id"
        )
    (row,) = rows
    if row["kept"] is None:
        reason = f" ({row['message']})" if row["message"] else ""
        raise RunError(f"task {row['task_id']} has no spanner, as its status is {row['status']}{reason}")
    return row
