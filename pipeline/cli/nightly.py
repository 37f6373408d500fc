"""The command `mecs nightly`, and the flags that `mecs schedule` shares with it."""

import math
from pathlib import Path
from typing import Annotated

import typer

from mecs_tasks.errors import InputError
from pipeline.analysis.thresholds import Thresholds
from pipeline.cli.compare import USUAL, Noise, Slowdown, Wobble
from pipeline.config.units import parse_duration

Config = Annotated[str, typer.Argument(metavar="CONFIG", help="The sweep's YAML file.")]
Budget = Annotated[str, typer.Option(metavar="DURATION", help="Stop the sweep within this time.")]
Out = Annotated[str | None, typer.Option(metavar="DIR", help="The dataset, if not the config's own.")]
Logs = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where to keep logs. Default: in the dataset.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler: its address or file.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Run N tasks at a time, with no cluster.")
]
Wait = Annotated[
    str | None, typer.Option(metavar="DURATION", help="How long to wait for the scheduler, or for a worker.")
]
Fresh = Annotated[bool, typer.Option("--fresh", help="Run every task again each time.")]
RetryFailed = Annotated[bool, typer.Option("--retry-failed", help="Run failed tasks again each time.")]
USUAL_BUDGET = "6h"
"""The time budget of a night unless one is given. A job that starts at 02:00 is then done by morning."""
_LONGEST_BUDGET = 365 * 86400
"""A year. Schedulers need a finite deadline for the job, so `inf` is refused."""


def command(
    config: Config,
    budget: Budget = USUAL_BUDGET,
    out: Out = None,
    logs: Logs = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    fresh: Fresh = False,
    retry_failed: RetryFailed = False,
    wobble: Wobble = USUAL.wobble,
    slowdown: Slowdown = USUAL.slowdown,
    noise: Noise = USUAL.noise,
    wait: Wait = None,
) -> None:
    """Run a sweep, compare it with the run before, and write the report, as a scheduled job does.

    It keeps a log, never overlaps itself, and exits non-zero on a failure, a regression or a conflict.
    """
    from pipeline.schedule.night import Night, run_night

    to_run = run_flags(scheduler, workers, fresh, retry_failed, wait)
    to_compare = Thresholds(wobble, slowdown, noise).flags()
    raise typer.Exit(run_night(Night(config, parse_budget(budget), out, logs, to_run, to_compare)))


def parse_budget(text: str) -> int:
    """Return the whole seconds of a night's time budget."""
    seconds = parse_duration("--budget", text)
    if not 0 < seconds <= _LONGEST_BUDGET:
        raise InputError(f"--budget is {text!r}; give the time that one night's sweep may take, such as 6h")
    return math.ceil(seconds)


def run_flags(
    scheduler: str | None, workers: int | None, fresh: bool, retry_failed: bool, wait: str | None = None
) -> list[str]:
    """Return the flags that pass these options on to `mecs run`."""
    if wait is not None:
        parse_duration("--wait", wait)
    if scheduler and workers:
        raise InputError("give --scheduler or --workers, not both: a running cluster has its own workers")
    values = {"scheduler": scheduler, "workers": workers, "wait": wait}
    flags = [f"--{name}={value}" for name, value in values.items() if value]
    return flags + ["--fresh"] * fresh + ["--retry-failed"] * retry_failed
