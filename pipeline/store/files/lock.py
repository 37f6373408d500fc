"""Allows only one writer at a time in a dataset on a disk.

The operating system releases the lock however its holder ends, so a killed run never blocks the next one.
"""

import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from mecs_tasks.errors import InputError
from pipeline.store.files.folder import Folder

_LONGEST_HOLDER = 1000
"""An error message quotes at most this many bytes of the lock file, which describes the holder."""


@contextmanager
def locked(folder: Folder, purpose: str) -> Iterator[bool]:
    """Hold the dataset's lock within the block, or raise an `InputError` that says who holds it.

    `purpose` describes this holder to others. The context manager yields True, after deleting the temporary
    files that a killed writer has left. It yields False if the storage has no locks, as with object storage.
    Two writers are safe even then: their files have different names, and the views take one row for each
    task. So the lock is only needed to prevent double work and to make that deletion safe.
    """
    if not folder.local:
        yield False
        return
    try:
        lock = os.open(folder.path(".lock"), os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise InputError(f"cannot write to {folder.location}: {error.strerror}") from None
    try:
        if held := _take(folder, lock):
            since = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC"
            holder = f"{purpose} (process {os.getpid()} on {socket.gethostname()}, since {since})"
            with suppress(OSError):  # a full disk will be reported by the first real write
                os.ftruncate(lock, 0)
                os.write(lock, holder.encode(errors="replace"))
            for draft in Path(folder.root).glob(f"*/.{'[0-9a-f]' * 32}.tmp"):  # left by a killed writer
                draft.unlink(missing_ok=True)
        yield held
    finally:
        os.close(lock)


def _take(folder: Folder, lock: int) -> bool:
    """Take the lock on the open file `lock`. Return False if the file system has no locks."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        holder = os.read(lock, _LONGEST_HOLDER).decode(errors="replace") or "another process"
        raise InputError(
            f"{folder.location} is held by {holder}; wait for it to end, or choose another output"
        ) from None
    except OSError:  # this file system has no locks
        return False
    return True
