"""Lets one process compile a kernel while the others wait for its result. It only ever saves time.

The system drops the lock when its holder ends, and no forked child inherits it. A process waits for others
for a limited time in all, so a holder that is frozen costs no more than that.
"""

import errno
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_PAUSE = 0.05
_seconds_left = 120.0


@contextmanager
def turn_to_compile(file: Path) -> Iterator[None]:
    """Hold the lock `file`; or if another process does, wait until it lets go, and hold nothing."""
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
