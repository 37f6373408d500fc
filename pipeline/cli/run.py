"""The command `mecs run`, which runs or resumes a sweep and then says how it ended."""

from __future__ import annotations

import math
import shlex
import sys
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.analysis.phrases import count
from pipeline.cli.run_display import RunDisplay, by_status, gains
from pipeline.config.units import parse_duration

if TYPE_CHECKING:
    from pipeline.config.sweep import Sweep
    from pipeline.tally import Tally

Text = str | None
Scheduler = Annotated[
    Text, typer.Option(metavar="ADDRESS", help="A running Dask scheduler: its address or its file.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Run here, N tasks at a time. Default: one per core.")
]
Wait = Annotated[
    Text, typer.Option(metavar="DURATION", help="How long to wait for the scheduler, or for a worker.")
]


def command(
    config: Annotated[str, typer.Argument(metavar="CONFIG", help="The sweep's YAML file.")],
    out: Annotated[Text, typer.Option(metavar="DIR", help="The dataset: a folder or an fsspec URL.")] = None,
    instance: Annotated[
        list[str] | None, typer.Option(metavar="GRAPH", help="Add a graph or a glob. May be repeated.")
    ] = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    wait: Wait = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would run, and write nothing.")
    ] = False,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Run every task again, and keep the history.")
    ] = False,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Run failed tasks again.")] = False,
    budget: Annotated[
        Text,
        typer.Option(metavar="DURATION", help="Stop within this time, such as 6h. The next run goes on."),
    ] = None,
) -> None:
    """Run a sweep on Dask into a Parquet dataset, skipping what it already holds."""
    display = RunDisplay()
    seconds = math.inf if budget is None else parse_duration("--budget", budget)
    try:
        with display:
            from pipeline.config.cluster import chosen_cluster
            from pipeline.config.load import load_sweep
            from pipeline.sweep import run_sweep

            sweep = load_sweep(config, instance or ())
            cluster = chosen_cluster(sweep.cluster, scheduler, workers, wait)
            sweep = replace(sweep, output=out or sweep.output, cluster=cluster)
            if dry_run:
                lines, failed = _preview(sweep, fresh, retry_failed, seconds)
            else:
                left = max(0.0, seconds - display.elapsed)
                tally = run_sweep(
                    sweep,
                    fresh=fresh,
                    retry_failed=retry_failed,
                    budget=left,
                    on_progress=display,
                )
                lines, failed = _ending(tally, display.elapsed), tally.failed > 0
                failed |= bool(tally.improvement and tally.improvement.failed)
    except KeyboardInterrupt:
        ending = _ending(display.tally, display.elapsed) if display.tally else ["interrupted"]
        with suppress(OSError):  # after SIGHUP, the terminal may be gone
            print(*ending, sep="\n", file=sys.stderr)
        raise typer.Exit(130) from None
    print(*lines, sep="\n")
    raise typer.Exit(1 if failed else 0)


def _ending(tally: Tally, seconds: float) -> list[str]:
    """Return the lines that tell how a run ended after `seconds`, and what to do next."""
    verb = {"budget": "stopped at its budget"}.get(tally.outcome, tally.outcome)
    done = f"{count(tally.ran.total(), 'task')} run, {tally.reused.total():,} done before"
    lines = [f"{tally.sweep}: {verb} after {timedelta(seconds=round(seconds))}; {done}"]
    if tally.statuses:
        lines.append(by_status(tally.statuses))
    if tally.pending != 0:
        left = "the rest" if tally.pending is None else f"{tally.pending:,} pending"
        lines.append(f"{left}: the same command goes on from here")
    dataset = shlex.quote(tally.output)
    if tally.unfinished:
        stopped = count(tally.unfinished, "pending task")
        lines.append(f"{stopped} had an answer already, which counts in `mecs query {dataset} best`")
    if tally.warning and tally.outcome == "budget":
        lines.append(tally.warning)
    if tally.failed:
        lines.append(f"{tally.failed:,} failed: `mecs status {dataset}` says why; --retry-failed tries again")
    return [*lines, *gains(tally), f"results: mecs query {dataset}"]


def _preview(sweep: Sweep, fresh: bool, retry_failed: bool, budget: float) -> tuple[list[str], bool]:
    """Return the lines that a dry run prints, and whether any instance cannot be read."""
    from pipeline.execution.stop import seconds_for_tasks
    from pipeline.sweep import preview_sweep

    plan, unreadable = preview_sweep(sweep, fresh, retry_failed)
    backlog, reused = plan.backlog, plan.reused.total()
    size = f"{count(plan.instances, 'instance')}, {count(plan.tasks, 'task')}"
    lines = [f"{sweep.name}: {size}, {reused:,} done before, {len(backlog):,} to run, into {sweep.output}"]
    for method, tasks in backlog.methods.items():
        seconds = backlog.seconds_at_most[method]
        limit = (
            f"time limits add up to {timedelta(seconds=math.ceil(seconds))}" if seconds < 1e12 else "no limit"
        )
        lines.append(f"  {method:<24}{tasks:>8,}  {limit}")
    if above := plan.tasks - reused - len(backlog) - len(unreadable):
        lines.append(f"{count(above, 'task')} above max_nodes would be skipped")
    if warning := backlog.misfit_warning(seconds_for_tasks(budget)):
        lines.append(warning)
    return lines + [f"unreadable: {message}" for message in unreadable], bool(unreadable)
