"""Runs Dask workers as Slurm jobs, through dask-jobqueue.

A fixed number of jobs is queued or running until the run ends. Each job that ends is replaced by a new one.
"""

import asyncio
import shutil
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from distributed.core import Status

from mecs_tasks.errors import InputError

_ROLL_CALL_SECONDS = 60.0
"""The seconds between two searches for lost jobs. Each may call `squeue`, which loads a shared controller."""

_SQUEUE_SECONDS = 30.0
"""How long `squeue` may take. If Slurm is slower than that, the next search asks again."""


def slurm_cluster(options: Mapping[str, Any], dashboard_address: str) -> Any:
    """Start a scheduler that has no jobs yet. `options` are the keywords of `SLURMCluster`."""
    try:
        from dask_jobqueue import SLURMCluster
    except ImportError:
        raise InputError("cluster.slurm needs dask-jobqueue; run: pip install dask-jobqueue") from None
    if not shutil.which("sbatch"):
        raise InputError("cluster.slurm: there is no sbatch here; run on a login node, or give --workers")
    try:
        ours = {
            # Dask replaces a job only if the job is one worker. Tasks run in child processes anyway.
            "processes": 1,
            "security": options.get("security") or None,
            "scheduler_options": {"dashboard_address": dashboard_address}
            | options.get("scheduler_options", {}),
        }
        return SLURMCluster(**{**options, **ours})
    except (ValueError, TypeError, RuntimeError, OSError, ImportError) as error:
        raise InputError(f"cluster.slurm: {error}") from None


def keep_jobs(cluster: Any, jobs: int) -> None:
    """Submit the given number of `jobs`, and from then on submit another for each one that ends."""

    async def submit() -> None:
        cluster.scale(jobs=jobs)
        await cluster

    try:
        cluster.sync(submit)
    except RuntimeError as error:
        said = " ".join(str(error).rpartition("stderr:")[2].split())
        raise InputError(f"cluster.slurm: sbatch refused the job: {said}") from None
    cluster.adapt(minimum_jobs=jobs, maximum_jobs=jobs)
    cluster.loop.add_callback(_replace_lost_jobs, cluster)


async def _replace_lost_jobs(cluster: Any) -> None:
    """Keep looking for jobs that Slurm refused or that ended before their worker connected.

    Dask would wait for such a job for ever. Once the job is removed from the `cluster`, Dask submits another.
    """
    while cluster.status == Status.running:
        absent = {name: job.job_id for name, job in cluster.workers.items() if name not in cluster.observed}
        await asyncio.sleep(_ROLL_CALL_SECONDS)
        if absent.keys() <= cluster.observed or cluster.status != Status.running:
            continue
        with suppress(OSError, subprocess.SubprocessError):  # Slurm does not answer: ask again later
            queued = await asyncio.to_thread(_queued_jobs)
            for name, job in list(cluster.workers.items()):
                if (name, job.job_id) in absent.items() and job.job_id not in queued:
                    if name not in cluster.observed:
                        await cluster.workers.pop(name, job).close()


def _queued_jobs() -> list[str]:
    """Return the ids of this user's Slurm jobs, both waiting and running."""
    command = ["squeue", "--me", "--all", "--noheader", "--format=%i"]
    listing = subprocess.run(command, capture_output=True, text=True, check=True, timeout=_SQUEUE_SECONDS)
    return listing.stdout.split()
