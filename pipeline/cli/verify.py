"""The command `mecs verify`, which checks a dataset's files and recomputes each of its answers."""

import math
from contextlib import ExitStack
from typing import Annotated

import typer

from mecs_tasks.checking.passes import every_core
from mecs_tasks.checking.settings import Checking
from mecs_tasks.errors import InputError
from pipeline.analysis.phrases import count
from pipeline.cli.solve_display import SolveDisplay
from pipeline.cli.status import Dataset
from pipeline.config.sweep import Cluster


def command(
    dataset: Dataset,
    check: Annotated[
        str,
        typer.Option(
            metavar="auto|exact|igraph",
            help="auto checks a row as its run did. The others check sampled rows exactly, and store that.",
        ),
    ] = "auto",
    threads: Annotated[
        int | None, typer.Option("--threads", "--workers", metavar="N", min=1, help="Default: every core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Spread long exact sums over this Dask cluster.")
    ] = None,
) -> None:
    """Check every file of a dataset, and every answer against its stored graph."""
    from pipeline.store.upkeep.amendments import amend
    from pipeline.store.upkeep.audit import audit

    if check == "sampled":
        raise InputError(
            "--check sampled: a row that was checked exactly is checked exactly again; leave it out"
        )
    display, spreader = SolveDisplay(math.inf), None
    checking = Checking(check, threads or every_core(), on_progress=display.checking)
    with ExitStack() as stack:
        if scheduler:
            from pipeline.execution.cluster import open_client
            from pipeline.execution.spreading import Spreader

            cluster = Cluster(scheduler=scheduler)
            client = stack.enter_context(open_client(cluster))
            spreader = Spreader(
                client, cluster, check == "igraph", checking.telling("summing on the cluster")
            )
        with display:
            found = audit(dataset, checking, spreader)
    for file, fault in found.damaged.items():
        print(f"{file} is damaged: {fault}")
    for fault in found.faults:
        print(fault)
    faults = len(found.damaged) + len(found.faults)
    verdict = f"{count(faults, 'fault')} found" if faults else "all sound"
    print(f"checked {count(found.answers, 'answer')} on {count(found.graphs, 'graph')}: {verdict}")
    if found.sampled:
        print(f"{found.sampled:,} of them by a sample, as in their run; --check exact makes that exact")
    if found.amendments:
        amend(dataset, found.amendments)
        print(f"{count(len(found.amendments), 'sampled check')} made exact, and stored")
    if found.damaged:
        print("`mecs compact` sets damaged files aside; `mecs run` then redoes their tasks")
    raise typer.Exit(1 if faults else 0)
