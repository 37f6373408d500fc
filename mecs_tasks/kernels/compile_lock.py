"""A file lock that lets one process compile a kernel while the others wait to load the result.

The lock only saves time: without it, each process compiles the kernel for itself. The operating system drops
the lock when its holder ends, and a forked child does not inherit it.
"""

import errno
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_PAUSE = 0.05
"""The seconds between two tries at a lock. This is short beside a compile, and costs hardly any CPU."""
_seconds_left = 120.0
"""How long this process will still wait, over all locks together. A frozen holder can delay it no longer."""


@contextmanager
def turn_to_compile(file: Path) -> Iterator[None]:
    """Hold the lock `file` during the block, if the lock is free.

    If another process holds the lock, wait until it lets go or `_seconds_left` runs out. The block then runs
    without the lock, since it will normally just load what the other process has compiled.
    """
    global _seconds_left
    with ExitStack() as held:
        with suppress(OSError, ImportError):  # no file or no locks here: each process compiles for itself
            stream = held.enter_context(file.open("ab"))
            if _take(stream):
                held.callback(_remove, file)
            else:
                while _seconds_left > 0 and not _take(stream):
                    time.sleep(_PAUSE)
                    _seconds_left -= _PAUSE
                stream.close()
        yield


def _take(stream: BinaryIO) -> bool:
    """Try to lock the open file without waiting. Return False if another process holds the lock."""
    import fcntl

    try:
        fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            return False
        raise
    return True


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()
