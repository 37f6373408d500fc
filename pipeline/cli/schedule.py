"""The command `mecs schedule`, which writes the files with which a scheduler starts `mecs nightly`."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from mecs_tasks.errors import InputError
from pipeline.analysis.thresholds import Thresholds
from pipeline.cli import nightly
from pipeline.cli.compare import USUAL, Noise, Slowdown, Wobble

Text = str | None


class Target(StrEnum):
    systemd = "systemd"
    cron = "cron"
    kubernetes = "kubernetes"
    slurm = "slurm"


def command(
    config: nightly.Config,
    at: Annotated[str, typer.Option(metavar="HH:MM", help="The time of day, on the scheduler's clock.")],
    target: Annotated[Target, typer.Option("--for", help="The scheduler that will start the job.")],
    folder: Annotated[
        Path | None,
        typer.Option("-o", "--write", metavar="FOLDER", help="Write the files here, not to the screen."),
    ] = None,
    budget: nightly.Budget = nightly.USUAL_BUDGET,
    out: nightly.Out = None,
    logs: nightly.Logs = None,
    scheduler: nightly.Scheduler = None,
    workers: nightly.Workers = None,
    fresh: nightly.Fresh = False,
    retry_failed: nightly.RetryFailed = False,
    wobble: Wobble = USUAL.wobble,
    slowdown: Slowdown = USUAL.slowdown,
    noise: Noise = USUAL.noise,
    timezone: Annotated[
        Text, typer.Option(metavar="ZONE", help="systemd, kubernetes: such as Europe/Oslo.")
    ] = None,
    image: Annotated[Text, typer.Option(metavar="NAME", help="kubernetes: the container image.")] = None,
    claim: Annotated[Text, typer.Option(metavar="NAME", help="kubernetes: the volume claim.")] = None,
    wait: nightly.Wait = None,
) -> None:
    """Print what your scheduler needs to run `mecs nightly` every day."""
    from pipeline.config.cluster import is_scheduler_file
    from pipeline.config.load import load_sweep
    from pipeline.overwrite import refuse_overwrite
    from pipeline.schedule.files import Request, schedule_files

    if scheduler and is_scheduler_file(scheduler) and target != Target.kubernetes:
        scheduler = os.path.abspath(os.path.expanduser(scheduler))
    flags = nightly.run_flags(scheduler, workers, fresh, retry_failed, wait)
    flags += Thresholds(wobble, slowdown, noise).flags()
    request = Request(at, nightly.parse_budget(budget), out, logs, tuple(flags), timezone, image, claim)
    sweep = load_sweep(config)
    cores = workers or (None if scheduler else sweep.cluster.workers) or 1
    files = schedule_files(sweep, target, request, cores)
    if folder is None:
        titled = (f"# ---- {name} ----\n{text}" if len(files) > 1 else text for name, text in files.items())
        print("\n".join(titled), end="")
        return
    refuse_overwrite(sweep.inputs, {"the job's file": [folder / name for name in files]})
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
            print(folder / name)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; give a folder") from None
