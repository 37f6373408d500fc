"""While a first solve compiles its search, another process compiles its proof, into the cache they share."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from numba.core import event

from mecs_tasks.kernels.kernel_cache import can_cache


class _Starter(event.Listener):
    helper: subprocess.Popen[bytes] | None = None

    def on_start(self, event: event.Event) -> None:
        if self.helper is None and can_cache():
            command, nowhere = (
                [sys.executable, "-P", "-m", "mecs_tasks.bounds.lagrangian.rehearsal"],
                subprocess.DEVNULL,
            )
            with suppress(OSError):
                self.helper = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)

    def on_end(self, event: event.Event) -> None:
        pass


@contextmanager
def second_compiler() -> Iterator[None]:
    """It starts only once a kernel is missing from the cache, and does not outlive the block."""
    with event.install_listener("numba:compile", starter := _Starter()):
        try:
            yield
        finally:
            if starter.helper is not None:
                starter.helper.kill()
                starter.helper.wait()
