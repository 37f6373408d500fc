"""Reads a config's key `cluster`, which says where the tasks run."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.parameters import Parameter
from pipeline.config.document import Entry
from pipeline.config.sweep import Cluster
from pipeline.config.units import parse_duration

WORKERS = Parameter("workers", int, 1, "local processes that solve tasks", least=1)
_PARSERS: dict[str, Callable[[str], Any]] = {
    "workers": WORKERS.parse,
    "scheduler": str,
    "jobs": Parameter("jobs", int, 1, "", least=1).parse,
    "wait": partial(parse_duration, "wait"),
}
_SLURM_KEYS = (
    *("cores", "memory", "processes", "queue", "account", "walltime", "job_cpu", "job_mem", "job_name"),
    *("job_extra_directives", "job_directives_skip", "job_script_prologue", "job_script_epilogue"),
    *("worker_extra_args", "worker_command", "python", "shebang", "nanny", "death_timeout", "name"),
    *("interface", "protocol", "security", "scheduler_options"),
    *("local_directory", "log_directory", "shared_temp_directory"),
)
"""The arguments of dask-jobqueue's `SLURMCluster` that a config may set."""


def read_cluster(entry: Entry, base: Path) -> Cluster:
    """Return the cluster that `entry` describes. Relative paths start at the folder `base`."""
    fields = entry.fields(("slurm", *_PARSERS))
    kinds = [kind for kind in ("workers", "scheduler", "slurm") if kind in fields]
    if len(kinds) > 1:
        entry.refuse(f"give only one of workers, scheduler and slurm; found {' and '.join(kinds)}")
    if "jobs" in fields and "slurm" not in fields:
        fields["jobs"].refuse("counts Slurm jobs; add the key 'slurm', or give 'workers' for this machine")
    given = {key: fields[key].parse(parser) for key, parser in _PARSERS.items() if key in fields}
    if "scheduler" in given and is_scheduler_file(given["scheduler"]):
        given["scheduler"] = str(base / os.path.expanduser(given["scheduler"]))
    return Cluster(slurm=_slurm(fields["slurm"], base) if "slurm" in fields else None, **given)


def chosen_cluster(named: Cluster, scheduler: str | None, workers: int | None, wait: object) -> Cluster:
    """Return a config's cluster, `named`, with the changes that a command's flags ask for."""
    if scheduler and workers:
        raise InputError("give --scheduler or --workers, not both: a running cluster has its own workers")
    if scheduler or workers is not None:
        here = None if scheduler else WORKERS.parse(workers)
        named = replace(named, scheduler=scheduler, workers=here, slurm=None)
    return named if wait is None else replace(named, wait=parse_duration("--wait", wait))


def is_scheduler_file(scheduler: str) -> bool:
    """Return whether `scheduler` names a file that `dask scheduler` wrote, and not an address."""
    return "://" not in scheduler and not scheduler.rpartition(":")[2].isdecimal()


def _slurm(entry: Entry, base: Path) -> dict[str, Any]:
    """Return the arguments for `SLURMCluster`. A walltime, queue or account stays text, even if numeric."""
    fields = entry.fields(_SLURM_KEYS)
    options = {key: value.value for key, value in fields.items()}
    for key in ("walltime", "queue", "account"):
        if key in fields:
            options[key] = fields[key].text
    for key in ("log_directory", "shared_temp_directory"):
        if key in fields:
            options[key] = str(base / os.path.expanduser(fields[key].text))
    return options
