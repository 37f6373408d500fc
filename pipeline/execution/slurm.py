"""Workers as Slurm jobs, through dask-jobqueue. The same number stays in the queue until the run ends."""

import asyncio
import shutil
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from distributed.core import Status

from mecs_tasks.errors import InputError

_ROLL_CALL_SECONDS = 60.0


def slurm_cluster(options: Mapping[str, Any], dashboard_address: str) -> Any:
    """A scheduler with no jobs yet. `options` are the keywords of `SLURMCluster`."""
    try:
        from dask_jobqueue import SLURMCluster
    except ImportError:
        raise InputError("cluster.slurm needs dask-jobqueue; run: pip install dask-jobqueue") from None
    if not shutil.which("sbatch"):
        raise InputError("cluster.slurm: there is no sbatch here; run on a login node, or give --workers")
    try:
        ours = {
            # Dask replaces a job only if it was one worker. Its threads' tasks run in processes anyway.
            "processes": 1,
            "security": options.get("security") or None,
            "scheduler_options": {"dashboard_address": dashboard_address}
            | options.get("scheduler_options", {}),
        }
        return SLURMCluster(**{**options, **ours})
    except (ValueError, TypeError, RuntimeError, OSError, ImportError) as error:
        raise InputError(f"cluster.slurm: {error}") from None


def keep_jobs(cluster: Any, jobs: int) -> None:
    """Submit so many jobs, and from now on another for each that ends."""

    async def submit() -> None:
        cluster.scale(jobs=jobs)
        await cluster

    try:
        cluster.sync(submit)
    except RuntimeError as error:
        said = " ".join(str(error).rpartition("stderr:")[2].split())
        raise InputError(f"cluster.slurm: sbatch refused the job: {said}") from None
    cluster.adapt(minimum_jobs=jobs, maximum_jobs=jobs)
    cluster.loop.add_callback(_call_the_roll, cluster)


async def _call_the_roll(cluster: Any) -> None:
    """Have the jobs replaced that Dask would await for ever: refused, or ended before they connected."""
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
    command = ["squeue", "--me", "--all", "--noheader", "--format=%i"]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=30).stdout.split()
