"""A remote folder as a file system for Arrow's scans, which read from threads of their own.

A Python exception on one of those threads can deadlock with the thread that starts the scan. So what cannot
be fetched is given as an empty file or as zeros, which no Parquet reader accepts, and is counted in the
folder's `missed_reads`.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa
from pyarrow.fs import FSSpecHandler, PyFileSystem

from pipeline.store.files.folder import Folder, GuardedFile


def scanned(folder: Folder) -> PyFileSystem:
    return PyFileSystem(_Handler(folder))


class _Handler(FSSpecHandler):
    def __init__(self, folder: Folder) -> None:
        super().__init__(folder.fs)
        self._folder = folder

    def open_input_file(self, path: str) -> pa.NativeFile:
        with self._counting_failure():
            return pa.PythonFile(GuardedFile(self.fs.open(path, "rb"), self._counting_failure), mode="r")
        return pa.BufferReader(pa.allocate_buffer(0))

    @contextmanager
    def _counting_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            self._folder.missed_reads += 1
