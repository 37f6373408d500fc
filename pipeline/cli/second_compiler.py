"""Shortens the first solve by compiling on two cores.

While `mecs solve` compiles the kernels of its search, a second process compiles the kernels of its proof into
the cache that they share.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from numba.core import event

from mecs_tasks.kernels.kernel_cache import can_cache


class _Starter(event.Listener):
    """Starts the second process when numba first compiles something, which shows that the cache is cold."""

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
    """Run the second process during the block, if a kernel turns out to be missing from the cache."""
    with event.install_listener("numba:compile", starter := _Starter()):
        try:
            yield
        finally:
            if starter.helper is not None:
                starter.helper.kill()
                starter.helper.wait()
