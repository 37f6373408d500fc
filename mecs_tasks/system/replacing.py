"""Replaces a local file whole or not at all, without changing who may read and write it."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Yield a stream whose bytes become the file at `path` if the block ends without an error.

    A symbolic link stays, and the file that it leads to is replaced. A new file gets its mode from the umask.
    A pipe or a device is written directly.
    """
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device must not be replaced
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    # The temporary file is hidden and ends in .tmp, so that every reader of a Parquet folder passes over it.
    draft, existed = target.with_name(f".{uuid.uuid4().hex}.tmp"), target.exists()
    try:
        mode = 0o600 if existed else 0o666  # the old file may be private
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            if existed:
                _copy_access(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _copy_access(old: Path, new: Path) -> None:
    """Copy the owner, group, mode and access control list, as far as this user and the file system allow."""
    about = old.stat()
    if hasattr(os, "chown"):
        for owner, group in ((-1, about.st_gid), (about.st_uid, -1)):  # only root may give a file away
            with suppress(OSError):
                os.chown(new, owner, group)
    if hasattr(os, "removexattr"):
        with suppress(OSError):
            os.removexattr(new, "system.posix_acl_access")  # the list that the folder hands down
    with suppress(OSError):
        shutil.copystat(old, new)
        os.utime(new)
        if new.stat().st_gid != about.st_gid:  # then the new group gets only what everybody else had
            new.chmod(about.st_mode & 0o707 | (about.st_mode & 0o007) << 3)
