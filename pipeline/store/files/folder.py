"""Gives access to the files of a dataset, whether it is on a disk or behind an fsspec URL.

A file that is written through a `Folder` appears whole or not at all. A failure of the storage becomes an
`InputError` or a `RunError` that says what to do.
"""

from __future__ import annotations

import io
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, cast

from fsspec.implementations.local import LocalFileSystem

from mecs_tasks.errors import InputError
from mecs_tasks.system.replacing import replacing
from pipeline.errors import RunError
from pipeline.store.schema import SCHEMAS

Location = str | os.PathLike[str]
_IN_A_BUCKET = re.compile(r"(\w+::)*(s3a?|gs|gcs)://")
_RUNS_ANSWERS = "unfinished/run-"


def answers_file(run_id: str) -> str:
    """Return the name of the file in which a run keeps the answers of its unfinished tasks."""
    return f"{_RUNS_ANSWERS}{run_id}.parquet"


def may_change(name: str) -> bool:
    """Return whether `name` is a file that queries read, and that a live run replaces again and again."""
    return name.startswith(("runs/", _RUNS_ANSWERS))


class Folder:
    """The folder of a dataset. Its methods name a file from the dataset's root, as in `results/x.parquet`.

    `location` is the folder as the user gave it, and `root` is its path in the fsspec file system `fs`.
    `local` says whether it is on a disk. `missed_reads` counts the failed reads that `scanning` has hidden
    from Arrow.
    """

    def __init__(self, location: Location) -> None:
        self.location = os.fspath(location)
        try:
            self.fs, root = _file_system(self.location)
        except Exception as error:  # some file systems connect at once
            remedy = "; run: pip install s3fs" if "s3fs" in str(error) else ""
            raise InputError(f"{self.location}: {error}{remedy}") from None
        self.root: str = root.rstrip("/")
        self.local = isinstance(self.fs, LocalFileSystem)
        self.missed_reads = 0

    @classmethod
    def existing(cls, location: Location) -> Folder:
        """Return the folder at `location`, or raise `InputError` if no run has begun a dataset there."""
        folder = cls(location)
        begun = folder.local and all(os.path.isdir(folder.path(t)) for t in SCHEMAS if t != "states")
        if not begun and not any(folder.sizes(table) for table in ("runs", "results")):
            raise InputError(f"{folder.location}: no dataset is there; give the output folder of `mecs run`")
        return folder

    def path(self, name: str) -> str:
        """Return the path of the file `name` in the file system `fs`."""
        return f"{self.root}/{name}"

    def url(self, name: str) -> str:
        """Return the path or URL of the file `name` as the user would write it, for messages."""
        return f"{self.location.rstrip('/')}/{name}"

    def sizes(self, table: str) -> dict[str, int]:
        """Return the size in bytes of each Parquet file that `table` has now, in the order of the names."""
        try:
            if self.local:
                found = {entry.name: _size(entry) for entry in os.scandir(self.path(table))}
            else:
                self.fs.invalidate_cache()
                listing = self.fs.ls(self.path(table), detail=True)
                found = {entry["name"].rpartition("/")[2]: entry["size"] for entry in listing}
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except Exception as error:  # each fsspec backend has error types of its own
            raise InputError(f"cannot read {self.location}: {_reason(error)}") from error
        names = sorted(name for name in found if name.endswith(".parquet") and name[0] not in "._")
        return {f"{table}/{name}": found[name] for name in names}

    def open(self, name: str) -> IO[bytes]:
        if self.local:
            return open(self.path(name), "rb")
        with self._reaching(name):
            if may_change(name):  # It is fetched in one piece, so that all its bytes are of one version.
                return io.BytesIO(self.fs.cat_file(self.path(name)))
            remote = self.fs.open(self.path(name), "rb")
        return cast(IO[bytes], GuardedFile(remote, lambda: self._reaching(name)))

    @contextmanager
    def publishing(self, name: str) -> Iterator[IO[bytes]]:
        """Yield a stream whose bytes become the file `name` once the block has ended without an error."""
        try:
            with self._renamed(name) if self.local else self._uploaded(name) as stream:
                yield stream
        except FileNotFoundError:
            raise
        except OSError as error:
            raise self._write_error(error) from error

    def remove(self, names: list[str]) -> None:
        for name in names:
            with suppress(FileNotFoundError), self._reaching(name):
                self.fs.rm_file(self.path(name))

    def move(self, name: str, to: str) -> None:
        if self.local:
            Path(self.path(to)).parent.mkdir(exist_ok=True)
            os.replace(self.path(name), self.path(to))
        else:
            with self._reaching(name):
                self.fs.cp_file(self.path(name), self.path(to))
            self.remove([name])

    def create(self) -> None:
        """Make the folders of the tables. In object storage, only check that the bucket exists."""
        try:
            if _IN_A_BUCKET.match(self.location):  # There `makedirs` would create a mistyped bucket.
                self._find_bucket()
            else:
                for table in SCHEMAS:
                    self.fs.makedirs(self.path(table), exist_ok=True)
        except Exception as error:
            raise InputError(f"cannot write to {self.location}: {_reason(error)}") from error

    def _find_bucket(self) -> None:
        """Raise `InputError` if the dataset's bucket does not exist."""
        bucket = self.root.partition("/")[0]
        try:
            with suppress(PermissionError):  # The user's rights may cover only a part of the bucket.
                if not self.fs.exists(bucket):  # An outage gives the same answer, so `ls` finds out which.
                    self.fs.ls(bucket)
        except FileNotFoundError:
            raise InputError(f"there is no bucket {bucket}; check its name, or create it first") from None

    @contextmanager
    def _reaching(self, name: str) -> Iterator[None]:
        """Turn any failure of the storage within the block into a `RunError`.

        Each storage library has its own exceptions, and none of them must be mistaken for a damaged file. A
        missing file still raises `FileNotFoundError`.
        """
        try:
            yield
        except (FileNotFoundError, MemoryError):
            raise
        except Exception as error:
            raise RunError(
                f"cannot reach {self.url(name)}: {_reason(error)}. Nothing is lost; once the storage answers"
                " again, the same command goes on from there"
            ) from error

    @contextmanager
    def _renamed(self, name: str) -> Iterator[IO[bytes]]:
        """Publish a local file: write it under a temporary name, rename it, and sync its folder."""
        target = Path(self.path(name))
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as stream:
            yield stream
        with suppress(OSError):  # some file systems cannot sync a folder
            parent = os.open(target.parent, os.O_RDONLY)
            try:
                os.fsync(parent)
            finally:
                os.close(parent)

    @contextmanager
    def _uploaded(self, name: str) -> Iterator[IO[bytes]]:
        """Publish a remote file: write it to a local temporary file, and upload that once it is complete."""
        with tempfile.NamedTemporaryFile(prefix="mecs-") as stream:
            yield stream.file
            stream.flush()
            try:
                self.fs.put_file(stream.name, self.path(name))
            except Exception as error:
                raise self._write_error(error) from error

    def _write_error(self, error: Exception) -> RunError:
        return RunError(
            f"cannot write to {self.location}: {_reason(error)}. What was written before is intact;"
            " once there is room or access again, the same command goes on from there"
        )


class GuardedFile(io.RawIOBase):
    """A remote file that wraps each read in the context manager that `guard` returns.

    If the guard swallows an error, as the one in `scanning` does, the read returns `size` null bytes.
    """

    def __init__(self, file: IO[bytes], guard: Callable[[], AbstractContextManager[None]]) -> None:
        self._file, self._guard = file, guard

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        with self._guard():
            return self._file.read(size)
        return bytes(max(size, 0))

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def close(self) -> None:
        self._file.close()
        super().close()


def _file_system(location: str) -> tuple[Any, str]:
    """Return the fsspec file system of `location`, and the folder's path in it."""
    if "://" not in location:  # It is a path, in which fsspec would take `::` for a chain of URLs.
        return LocalFileSystem(), os.path.abspath(os.path.expanduser(location))
    from mecs_tasks.graphs.files.storage import file_system

    return file_system(location)


def _size(entry: os.DirEntry[Any]) -> int:
    try:
        return entry.stat().st_size
    except FileNotFoundError:  # A compaction has removed it. Whoever tries to open it will list again.
        return 0


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
