"""A client for the cluster that a config names: started here, already running, or through Slurm."""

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
_CONNECT_SECONDS = 20.0
_CLOSE_SECONDS = 5.0
# A scheduler that is started here lives in the submitter, whose memory must not grow with the sweep, and
# Dask's diagnostics would take a few percent of a core from the tasks.
_FRUGAL = {
    "distributed.admin.low-level-log-length": 100,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.cycle": "10s",
    "distributed.diagnostics.computations.max-history": 1,
    "distributed.worker.profile.enabled": False,
}
# A local worker shares its scheduler's process, so it is silent only when both are, as after Ctrl-Z.
_TIMELESS = {f"distributed.scheduler.{limit}": None for limit in ("worker-ttl", "idle-timeout")}


@contextmanager
def open_client(cluster: Cluster, budget: float = math.inf) -> Iterator[Client]:
    """Whatever is started here is closed on leaving, in bounded time."""
    with ExitStack() as stack:
        _silence_dask(stack)
        if cluster.scheduler:
            seconds = _CONNECT_SECONDS if cluster.wait is None else patience(cluster)
            client = _connect(cluster.scheduler, max(1.0, min(seconds, budget, 10**7)))
        else:
            stack.enter_context(dask.config.set(_FRUGAL))
            if cluster.slurm is None:
                stack.enter_context(dask.config.set(_TIMELESS))
                started = _local(cluster)
                stack.callback(within, _CLOSE_SECONDS, started.close)
            else:
                started = slurm_cluster(cluster.slurm, _LOOPBACK)
                stack.callback(within, 6 * _CLOSE_SECONDS, started.close)
                keep_jobs(started, cluster.jobs)
            client = Client(started, set_as_default=False)
        stack.callback(within, _CLOSE_SECONDS, client.close)
        yield client


def patience(cluster: Cluster) -> float:
    """How long to go without a worker. A Slurm job may well queue for an hour."""
    if cluster.wait is not None:
        return max(cluster.wait, 1.0)
    return 60.0 if cluster.slurm is None else 3600.0


def memory_share(cluster: Cluster) -> int | None:
    """The memory for each task of a local cluster. Elsewhere a worker's own limit is shared out."""
    if cluster.scheduler or cluster.slurm is not None:
        return None
    return usable_memory() // (cluster.workers or every_core())


def usable_memory() -> int:
    """What the tasks of this process may take together. Dask sees only the limit of the topmost cgroup."""
    return int(0.9 * min(MEMORY_LIMIT, cgroup_limit() or MEMORY_LIMIT))


def within(seconds: float, action: Callable[[], Result]) -> Result | Exception:
    """What `action` returns or raises, or a `TimeoutError` if it has not ended after `seconds`."""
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
    """Dask reports a lost peer with pages of tracebacks, which the run's own message says in a line."""
    if dask.config.get("logging", None) or dask.config.get("distributed.logging", None):
        return
    for name in list(logging.root.manager.loggerDict):
        if name.partition(".")[0] in ("distributed", "dask_jobqueue", "tornado", "asyncio"):
            logger = logging.getLogger(name)
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)


def _local(cluster: Cluster) -> LocalCluster:
    # Tasks run in child processes, so worker processes would only add start-up time and memory, and would
    # oblige every script that calls run_sweep to guard its main module.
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
            time.sleep(0.2)
