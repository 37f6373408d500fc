"""A watch on the cluster's health, from a thread of its own, so that no silence can hang a run."""

import threading
import time
from contextlib import suppress

from distributed import Client

from pipeline.config.sweep import Cluster
from pipeline.errors import RunError
from pipeline.execution.cluster import patience
from pipeline.execution.release import by_name, mismatch, own_release

_PAUSE = 1.0
_SCHEDULER_SILENCE = 60.0


class Watch:
    """Keeps count of the workers' `threads`, and asks each newcomer for its release."""

    def __init__(self, client: Client, cluster: Cluster) -> None:
        self._client = client
        self._patience = patience(cluster)
        self._cluster = cluster
        self.address = client.scheduler.address if client.scheduler else "its address"
        self.threads = 0
        self.workers: list[str] = []
        self._heard = self._staffed = self._checked = time.monotonic()
        self._fault: str | None = None
        self._known: set[str] = set()
        self.looked = threading.Event()
        self._ended = threading.Event()
        threading.Thread(target=self._keep_looking, name="mecs-watch", daemon=True).start()

    def check(self) -> None:
        """Raise `RunError` if the cluster cannot finish the run."""
        now = time.monotonic()
        if now - self._checked > min(self._patience, 5 * _PAUSE):  # it was this process that stood still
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
        return self._client.status != "running"

    def close(self) -> None:
        self._ended.set()

    def _keep_looking(self) -> None:
        while not self._ended.is_set():
            with suppress(Exception):  # silence, which `check` reports if it lasts
                self._look()
            self._ended.wait(_PAUSE if self.threads else _PAUSE / 5)

    def _look(self) -> None:
        workers = self._client.nthreads()
        self._heard = time.monotonic()
        if workers:
            self._staffed = self._heard
        if newcomers := [address for address in workers if address not in self._known]:
            self._known.update(newcomers)
            asking = threading.Thread(target=self._ask, args=[newcomers], daemon=True)
            asking.start()
            asking.join(5 * _PAUSE)  # a frozen worker must not pass for a silent scheduler
        self.workers, self.threads = list(workers), sum(workers.values())
        self.looked.set()

    def _ask(self, workers: list[str]) -> None:
        try:
            releases = self._client.run(*by_name(own_release), workers=workers, on_error="return")
        except Exception:  # each task checks again
            return
        for address, found in releases.items():
            if isinstance(found, str | ImportError):
                release = found if isinstance(found, str) else None
                self._fault = self._fault or mismatch(f"the worker at {address}", release, own_release())


def _remedy(cluster: Cluster) -> str:
    """What to do about having no worker."""
    if cluster.slurm is None:
        return "start some with `dask worker`"
    return "the Slurm jobs did not start or could not connect: see `squeue` and their log_directory"
