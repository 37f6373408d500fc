"""A watch on the cluster's health, from a thread of its own, so that no silence can hang a run."""

import threading
import time

from distributed import Client

from pipeline.errors import RunError
from pipeline.execution.release import mismatch, own_release, release_probe

_PAUSE = 1.0
_SCHEDULER_SILENCE = 60.0


class Watch:
    """Keeps count of the workers' `threads`, and asks each newcomer for its release."""

    def __init__(self, client: Client, patience: float) -> None:
        self._client = client
        self._patience = patience
        self.address = client.scheduler.address if client.scheduler else "its address"
        self.threads = 0
        self._heard = self._staffed = self._checked = time.monotonic()
        self._fault: str | None = None
        self._known: set[str] = set()
        self.looked = threading.Event()
        self._ended = threading.Event()
        threading.Thread(target=self._keep_looking, name="mecs-watch", daemon=True).start()

    def check(self) -> None:
        """Raise `RunError` if the cluster cannot finish the run."""
        now = time.monotonic()
        if now - self._checked > 5 * _PAUSE:  # it was this process that stood still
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
                f"the scheduler at {self.address} has had no workers for {self._patience:g} s; start some"
                " with `dask worker`, or give a longer --wait"
            )

    @property
    def lost(self) -> bool:
        return self._client.status != "running"

    def close(self) -> None:
        self._ended.set()

    def _keep_looking(self) -> None:
        while not self._ended.is_set():
            try:
                self._look()
            except Exception:  # silence, which `check` reports if it lasts
                pass
            self._ended.wait(_PAUSE if self.threads else _PAUSE / 5)

    def _look(self) -> None:
        client = self._client
        if not self.looked.is_set():
            found = client.run_on_scheduler(release_probe())
            self._fault = mismatch(f"the scheduler at {self.address}", found, own_release())
        workers = client.nthreads()
        self._heard = time.monotonic()
        if workers:
            self._staffed = self._heard
        if newcomers := [address for address in workers if address not in self._known]:
            self._known.update(newcomers)
            asking = threading.Thread(target=self._ask, args=[newcomers], daemon=True)
            asking.start()
            asking.join(5 * _PAUSE)  # a frozen worker must not pass for a silent scheduler
        self.threads = sum(workers.values())
        self.looked.set()

    def _ask(self, workers: list[str]) -> None:
        try:
            releases = self._client.run(release_probe(), workers=workers, on_error="ignore")
        except Exception:  # each task checks again
            return
        for address, found in releases.items():
            self._fault = self._fault or mismatch(f"the worker at {address}", found, own_release())
