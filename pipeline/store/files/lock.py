"""One writer at a time for a dataset on a disk. The system releases the lock however its holder ends."""

import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from mecs_tasks.errors import InputError
from pipeline.store.files.folder import Folder


@contextmanager
def locked(folder: Folder, purpose: str) -> Iterator[bool]:
    """Hold the dataset, or say who does. Yields whether there was a lock to take.

    The lock only saves double work. Where there is none, as in object storage, two writers are still safe:
    their files have different names, and the views take one row per task.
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
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        holder = os.read(lock, 1000).decode(errors="replace") or "another process"
        raise InputError(
            f"{folder.location} is held by {holder}; wait for it to end, or choose another output"
        ) from None
    except OSError:  # this file system has no locks
        return False
    return True
