"""Monitors a Dask cluster, so that a run fails with a clear message instead of hanging.

A thread asks the scheduler for its workers once a second. Such a call can block for ever, so the run itself
only reads what the thread has last learnt.
"""

import threading
import time
from contextlib import suppress

from distributed import Client

from pipeline.config.sweep import Cluster
from pipeline.errors import RunError
from pipeline.execution.cluster import patience
from pipeline.execution.release import by_name, mismatch, own_release

_PAUSE = 1.0
"""The seconds between two looks at the cluster."""
_SCHEDULER_SILENCE = 60.0
"""A scheduler counts as lost after this many seconds without an answer, or after a shorter `wait`."""

_EAGER_PAUSE = _PAUSE / 5
"""The seconds between two looks while there is no worker, so that the run notices the first one soon."""
_STALL = 5 * _PAUSE
"""A gap of this many seconds is no ordinary delay: a worker is frozen, or this process was paused."""


class Watch:
    """Follows a cluster's workers until it is closed, and checks the release of each new one.

    `workers` has each one's threads by its address, and `threads` is their sum. The event `looked` is
    set once those two are known.
    """

    def __init__(self, client: Client, cluster: Cluster) -> None:
        self._client = client
        self._patience = patience(cluster)
        self._cluster = cluster
        self.address = client.scheduler.address if client.scheduler else "its address"
        self.threads = 0
        self.workers: dict[str, int] = {}
        self._heard = self._staffed = self._checked = time.monotonic()
        self._fault: str | None = None
        self._known: set[str] = set()
        self.looked = threading.Event()
        self._ended = threading.Event()
        threading.Thread(target=self._keep_looking, name="mecs-watch", daemon=True).start()

    def check(self) -> None:
        """Raise `RunError` if the scheduler is lost, no worker came in time, or one has another release."""
        now = time.monotonic()
        if now - self._checked > min(self._patience, _STALL):  # This process was paused, not the cluster.
            self._heard = self._staffed = now
        self._checked = now
        if self._fault:
            raise RunError(self._fault)
        if self.lost or now - self._heard > min(self._patience, _SCHEDULER_SILENCE) + _PAUSE:
            raise RunError(
                f"lost the scheduler at {self.address}. Finished tasks are stored; once it is back, the same"
                " command goes on from there"
            )
        if self._heard - self._staffed > self._patience:
            raise RunError(
                f"the scheduler at {self.address} has had no workers for {self._patience:g} s;"
                f" {_remedy(self._cluster)}, or give a longer --wait"
            )

    @property
    def lost(self) -> bool:
        """Whether the client has lost its connection to the scheduler."""
        return self._client.status != "running"

    def close(self) -> None:
        self._ended.set()

    def _keep_looking(self) -> None:
        while not self._ended.is_set():
            with suppress(Exception):  # `check` reports a scheduler that keeps failing to answer.
                self._look()
            self._ended.wait(_PAUSE if self.threads else _EAGER_PAUSE)

    def _look(self) -> None:
        """Ask the scheduler for its workers, and note when it last answered and when it last had a worker."""
        workers = self._client.nthreads()
        self._heard = time.monotonic()
        if workers:
            self._staffed = self._heard
        if newcomers := [address for address in workers if address not in self._known]:
            self._known.update(newcomers)
            asking = threading.Thread(target=self._ask, args=[newcomers], daemon=True)
            asking.start()
            asking.join(_STALL)  # A frozen worker must not be mistaken for a silent scheduler.
        self.workers, self.threads = dict(workers), sum(workers.values())
        self.looked.set()

    def _ask(self, workers: list[str]) -> None:
        """Ask the `workers` for their release, and note a mismatch for `check` to report."""
        try:
            releases = self._client.run(*by_name(own_release), workers=workers, on_error="return")
        except Exception:  # Each task compares the releases again.
            return
        for address, found in releases.items():
            if isinstance(found, str | ImportError):
                release = found if isinstance(found, str) else None
                self._fault = self._fault or mismatch(f"the worker at {address}", release, own_release())


def _remedy(cluster: Cluster) -> str:
    """Return the advice for a cluster that has no worker."""
    if cluster.slurm is None:
        return "start some with `dask worker`"
    return "the Slurm jobs did not start or could not connect: see `squeue` and their log_directory"
