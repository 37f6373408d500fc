"""Makes the rows of the table `inputs`, which lists each local file that a run was given.

`origins` reads the table, so that no export writes over such a file. A path stops naming a file once its
folder is moved or copied. So each row also has the file's path relative to the dataset, and a digest of its
content.
"""

import hashlib
import math
import os
from collections.abc import Iterator
from contextlib import suppress

from pipeline.overwrite import Files, local_files
from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import read_file
from pipeline.store.files.survey import steadily, survey
from pipeline.store.schema import Row


def new_inputs(folder: Folder, files: Files) -> list[Row]:
    """Return a row for each of the `files` that the dataset does not know in its present state."""
    known = {_state(row) for row in steadily(lambda: list(_stored_inputs(folder)))}
    root = os.path.realpath(folder.root) if folder.local else None
    rows = []
    for path in sorted(local_files(files)):
        with suppress(OSError):  # the run reports a file that cannot be read when it reads the file
            found = os.stat(path)
            row = {
                "path": path,
                "from_dataset": root and os.path.relpath(os.path.realpath(path), root),
                "size": found.st_size,
                "modified": found.st_mtime_ns,
            }
            if _state(row) not in known:
                rows.append(row | {"sha256": content_digest(path)})
    return rows


def content_digest(path: str) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _state(row: Row) -> tuple[object, ...]:
    """Return what tells whether a file has moved or changed, without reading its content."""
    return row["path"], row["from_dataset"], row["size"], row["modified"]


def _stored_inputs(folder: Folder) -> Iterator[Row]:
    for file in survey(folder, "inputs", check_pages_below=math.inf).files:
        for rows in read_file(folder, file.name):
            yield from rows.to_pylist()
