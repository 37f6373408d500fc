"""Opens a Dask client for the cluster that a config names.

The cluster is one of three kinds: a local one that is started here, a scheduler that is already running, or
workers that run as Slurm jobs (see `slurm`). This module also shares out a machine's memory among its tasks.
"""

import json
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TypeVar

import dask
from distributed import Client, LocalCluster
from distributed.system import MEMORY_LIMIT

from mecs_tasks.checking.passes import every_core
from mecs_tasks.errors import InputError
from mecs_tasks.system.cgroups import cgroup_limit
from pipeline.config.cluster import is_scheduler_file
from pipeline.config.sweep import Cluster
from pipeline.execution.slurm import keep_jobs, slurm_cluster

Result = TypeVar("Result")
_LOOPBACK = "127.0.0.1:0"
"""Dask's servers listen on a free port of this machine only, since whoever reaches them can run code."""
_CONNECT_SECONDS = 20.0
"""How long to try to reach a scheduler, unless the user gives `wait`. A wrong address should fail soon."""
_CLOSE_SECONDS = 5.0
"""How long a client or a local cluster may take to close. After that the run ends without waiting for it."""
_SLURM_CLOSE_SECONDS = 30.0
"""How long a Slurm cluster may take to close. It needs longer, because it cancels each of its jobs."""
_CONNECT_RANGE = (1.0, 10**7)
"""The fewest and the most seconds for connecting. One try needs some time, and a timeout must be finite."""
_WAIT_SECONDS = 60.0
"""How long a run goes on without a worker, unless the user gives `wait`. That lets a worker restart."""
_SLURM_WAIT_SECONDS = 3600.0
"""How long a run on Slurm goes on without a worker. A job may well spend an hour in the queue."""
_USABLE_SHARE = 0.9
"""Tasks may take this share of the memory. The rest is for Dask, the submitter and the system."""
_FILE_PAUSE = 0.2
"""The seconds between two looks for a scheduler's file, which a starting scheduler has yet to write."""
_FRUGAL = {
    "distributed.admin.low-level-log-length": 100,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.cycle": "10s",
    "distributed.diagnostics.computations.max-history": 1,
    "distributed.worker.profile.enabled": False,
}
"""Settings that cut down Dask's diagnostics, for a scheduler that is started here.

That scheduler lives in the submitter, whose memory must not grow with the sweep. The diagnostics would also
take a few percent of a core from the tasks.
"""
_TIMELESS = {f"distributed.scheduler.{limit}": None for limit in ("worker-ttl", "idle-timeout")}
"""Settings that keep a local scheduler from giving up on its worker.

The two share a process. So the worker is silent only when the whole process is paused, as after Ctrl-Z.
"""


@contextmanager
def open_client(cluster: Cluster, time_budget: float = math.inf) -> Iterator[Client]:
    """Yield a client of the `cluster`. On leaving, close the client and any cluster that was started here.

    The wait for a running scheduler ends with the `time_budget`, which is in seconds.
    """
    with ExitStack() as stack:
        _silence_dask(stack)
        if cluster.scheduler:
            seconds = _CONNECT_SECONDS if cluster.wait is None else patience(cluster)
            least, most = _CONNECT_RANGE
            client = _connect(cluster.scheduler, max(least, min(seconds, time_budget, most)))
        else:
            stack.enter_context(dask.config.set(_FRUGAL))
            if cluster.slurm is None:
                stack.enter_context(dask.config.set(_TIMELESS))
                started = _local(cluster)
                stack.callback(within, _CLOSE_SECONDS, started.close)
            else:
                started = slurm_cluster(cluster.slurm, _LOOPBACK)
                stack.callback(within, _SLURM_CLOSE_SECONDS, started.close)
                keep_jobs(started, cluster.jobs)
            client = Client(started, set_as_default=False)
        stack.callback(within, _CLOSE_SECONDS, client.close)
        yield client


def patience(cluster: Cluster) -> float:
    """Return how many seconds a run may go on without any worker. It is at least one."""
    if cluster.wait is not None:
        return max(cluster.wait, 1.0)
    return _WAIT_SECONDS if cluster.slurm is None else _SLURM_WAIT_SECONDS


def memory_share(cluster: Cluster) -> int | None:
    """Return the bytes that each task of a local cluster may use.

    The result is None for any other cluster, where each worker shares out its own memory.
    """
    if cluster.scheduler or cluster.slurm is not None:
        return None
    return usable_memory() // (cluster.workers or every_core())


def usable_memory() -> int:
    """Return the bytes that the tasks of this process may use together.

    Dask sees only the limit of the topmost cgroup, so the limit of the process's own cgroup is applied too.
    """
    return int(_USABLE_SHARE * min(MEMORY_LIMIT, cgroup_limit() or MEMORY_LIMIT))


def within(seconds: float, action: Callable[[], Result]) -> Result | Exception:
    """Call `action` in a thread, and return its result or its exception.

    If it has not ended after `seconds`, return a `TimeoutError` and leave the thread running.
    """
    outcomes: list[Result | Exception] = [TimeoutError("no answer")]

    def attempt() -> None:
        try:
            outcomes.append(action())
        except Exception as error:
            outcomes.append(error)

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    thread.join(seconds)
    return outcomes[-1]


def _silence_dask(stack: ExitStack) -> None:
    """Switch off Dask's logging until `stack` closes, unless the user has configured that logging.

    Dask reports a lost peer with pages of tracebacks. The run's own message says the same in one line.
    """
    if dask.config.get("logging", None) or dask.config.get("distributed.logging", None):
        return
    for name in list(logging.root.manager.loggerDict):
        if name.partition(".")[0] in ("distributed", "dask_jobqueue", "tornado", "asyncio"):
            logger = logging.getLogger(name)
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)


def _local(cluster: Cluster) -> LocalCluster:
    """Start a cluster inside this process.

    It has one worker, with a thread for each task that runs at once.
    """
    # Tasks run in child processes anyway, so worker processes would only add start-up time and memory. They
    # would also oblige every script that calls run_sweep to guard its main module.
    return LocalCluster(
        n_workers=1,
        threads_per_worker=cluster.workers or every_core(),
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=_LOOPBACK,
        worker_dashboard_address=_LOOPBACK,
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
        silence_logs=False,
    )


def _connect(scheduler: str, seconds: float) -> Client:
    """Return a client of the `scheduler`, given by its address or its file, or raise `InputError`."""
    address = _address_in(Path(scheduler), seconds) if is_scheduler_file(scheduler) else scheduler
    # Dask's own timeout does not cover a peer that accepts the connection and then says nothing.
    client = within(seconds + _CLOSE_SECONDS, lambda: Client(address, timeout=seconds, set_as_default=False))
    if isinstance(client, Exception):
        cause = str(client.__cause__ or client).rpartition(">: ")[2] or "no answer"
        raise InputError(
            f"cannot reach the scheduler at {address} ({cause}); check the address, that `dask scheduler`"
            " runs there, and Dask's TLS settings if it needs any"
        )
    return client


def _address_in(file: Path, seconds: float) -> str:
    """Return the address in a scheduler's `file`. Wait up to `seconds` for that file to be written."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return str(json.loads(file.read_text())["address"])
        except (OSError, ValueError, KeyError, TypeError):
            if time.monotonic() > deadline:
                raise InputError(
                    f"{file} is no scheduler file; give an address such as tcp://HOST:8786, or the file"
                    " that `dask scheduler --scheduler-file` writes"
                ) from None
            time.sleep(_FILE_PAUSE)
