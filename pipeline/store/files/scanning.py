"""Lets Arrow scan the files of a remote dataset for a query, without the risk of a deadlock.

Arrow reads from threads of its own. A Python exception on one of them can deadlock with the thread that
started the scan. So a failure raises nothing here. A failed open gives an empty file, and a failed
read gives null bytes (see `GuardedFile`). No Parquet reader accepts either. Each failure adds to the folder's
`missed_reads`. `views` sees that count rise, and runs the query again.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa
from pyarrow.fs import FSSpecHandler, PyFileSystem

from pipeline.store.files.folder import Folder, GuardedFile


def scanned(folder: Folder) -> PyFileSystem:
    """Return an Arrow file system for the files of `folder`."""
    return PyFileSystem(_Handler(folder))


class _Handler(FSSpecHandler):
    """Opens files through fsspec, and counts each failure instead of raising it."""

    def __init__(self, folder: Folder) -> None:
        super().__init__(folder.fs)
        self._folder = folder

    def open_input_file(self, path: str) -> pa.NativeFile:
        with self._counting_failure():
            return pa.PythonFile(GuardedFile(self.fs.open(path, "rb"), self._counting_failure), mode="r")
        return pa.BufferReader(pa.allocate_buffer(0))  # This is reached if the failure was swallowed.

    @contextmanager
    def _counting_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            self._folder.missed_reads += 1
