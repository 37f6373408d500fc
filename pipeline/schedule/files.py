"""Makes the files with which a scheduler runs a sweep every night. This is the work of `mecs schedule`.

The user's `Request` is checked and turned into a `Job`. The module of the chosen scheduler then writes that
job in the scheduler's own syntax. Nothing is installed: each file says how the user installs it.
"""

import logging
import os
import shutil
from collections import Counter
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path, PurePath
from zoneinfo import available_timezones

from mecs_tasks.errors import InputError, unknown_name
from pipeline.config.sweep import Sweep
from pipeline.execution.stop import seconds_for_tasks
from pipeline.plan.short_budget import misfit_warning
from pipeline.schedule import kubernetes
from pipeline.schedule.clocks import skipped_starts
from pipeline.schedule.cron import cron_files, slurm_files
from pipeline.schedule.job import MECS, Job, default_logs, parse_time_of_day, slug
from pipeline.schedule.systemd import systemd_files

_log = logging.getLogger("mecs")
_TAKEN_BY = {"timezone": ("systemd", "kubernetes"), "image": ("kubernetes",), "claim": ("kubernetes",)}
"""The options of a request that only some schedulers take, each with those schedulers."""


@dataclass(frozen=True)
class Request:
    """The options of `mecs schedule`.

    `at` is the time of day, and `budget` is a night's time budget in seconds. `flags` are passed on to `mecs
    nightly`. For Kubernetes, `image` names the container image and `claim` the volume claim.
    """

    at: str
    budget: int
    output: str | None = None
    logs: Path | None = None
    flags: tuple[str, ...] = ()
    timezone: str | None = None
    image: str | None = None
    claim: str | None = None


def schedule_files(sweep: Sweep, target: str, request: Request, cores: int) -> dict[str, str]:
    """Return the text of each file that the scheduler `target` needs, by file name.

    Under Slurm and Kubernetes, the job asks for the given number of `cores`.
    """
    for option, targets in _TAKEN_BY.items():
        if getattr(request, option) and target not in targets:
            raise InputError(f"--{option} is only for {' and '.join(targets)}; leave it out for {target}")
    if request.timezone and request.timezone not in (zones := sorted(available_timezones())):
        raise InputError(unknown_name("time zone", request.timezone, zones).partition("; choose")[0])
    _warn_of_long_tasks(sweep, request.budget)
    if target == "kubernetes":
        image = request.image or f"mecs-pipeline:{version('mecs-pipeline')}"
        job = _in_pod(sweep, request)
        if job.timezone and skipped_starts(job):
            _log.warning(
                "%s has no %s when its clocks go forward, so Kubernetes skips that night; change --at",
                job.timezone,
                request.at,
            )
        return kubernetes.kubernetes_files(job, sweep.text, image, request.claim or "mecs-data", cores)
    job = _here(sweep, request)
    overridden = any(flag.startswith(("--workers", "--scheduler")) for flag in request.flags)
    if sweep.cluster.slurm is not None and not overridden:
        job = replace(job, environment=_slurm_environment())
    if target == "slurm":
        return slurm_files(job, cores)
    return systemd_files(job) if target == "systemd" else cron_files(job)


def _warn_of_long_tasks(sweep: Sweep, budget: int) -> None:
    """Log a warning if some tasks have a time limit that cannot fit in a night's time budget."""
    time_limits: Counter[float] = Counter()
    for grid in sweep.grids:
        for spec in grid.specs:
            time_limits[spec.time_limit] += len(grid.sources)
    if warning := misfit_warning(time_limits, seconds_for_tasks(budget)):
        _log.warning("%s", warning)


def _here(sweep: Sweep, request: Request) -> Job:
    """Return the job for a scheduler on this machine, with absolute paths, as it starts elsewhere."""
    config, output = str(sweep.file), request.output
    if output and "://" not in output:
        output = _absolute(output)
    logs = Path(_absolute(request.logs)) if request.logs else default_logs(config, output or sweep.output)
    return _job(sweep, request, MECS, PurePath(config), output, logs)


def _in_pod(sweep: Sweep, request: Request) -> Job:
    """Return the job for a Kubernetes pod.

    The pod sees no path of this machine, so a dataset in a folder is placed on the pod's volume instead.
    """
    output = request.output or sweep.output
    if "://" not in output:
        output = str(
            kubernetes.DATA / (request.output or f"results/{slug(sweep.name).removeprefix('mecs-')}")
        )
    logs = kubernetes.DATA / (request.logs or ("logs" if "://" in output else f"{output}/logs"))
    return _job(sweep, request, ("mecs",), kubernetes.CONFIG, output, logs)


def _job(
    sweep: Sweep,
    request: Request,
    program: tuple[str, ...],
    config: PurePath,
    output: str | None,
    logs: PurePath,
) -> Job:
    options = (*(("--out", output) if output else ()), *request.flags)
    hour, minute = parse_time_of_day(request.at)
    return Job(
        slug(sweep.name), program, config, logs, hour, minute, request.budget, options, request.timezone
    )


def _slurm_environment() -> dict[str, str]:
    """Return the variables by which a job finds Slurm, since a scheduler gives it almost no environment."""
    environment = {name: os.environ[name] for name in ("SLURM_CONF", "SLURM_CONF_SERVER") if os.getenv(name)}
    if not (sbatch := shutil.which("sbatch")):
        _log.warning("there is no sbatch here, so the job may not find it; make the files where it runs")
        return environment
    programs = filter(None, [sbatch, shutil.which("scancel"), shutil.which("squeue")])
    folders = [*(os.path.dirname(_absolute(program)) for program in programs), "/usr/bin", "/bin"]
    return {"PATH": os.pathsep.join(dict.fromkeys(folders))} | environment


def _absolute(path: str | Path) -> str:
    return os.path.abspath(os.path.expanduser(path))
