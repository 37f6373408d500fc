"""Reads and replaces a GeoPackage that has a write-ahead log.

A GeoPackage is an SQLite database. While QGIS has NAME.gpkg open, saved edits lie in the log NAME.gpkg-wal.
Reading the main file alone would give old data, and a new main file beside an old log would be corrupt.
"""

import os
import re
import sqlite3
from contextlib import closing

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.files.storage import MissingFile, file_system, local_path, read_bytes, write_bytes
from mecs_tasks.graphs.formats.gdal import scratch_folder

_SIDE_FILES = ("-wal", "-shm", "-journal")
_LOG_HEADER, _FRAME_HEADER = 32, 24
"""These are the sizes in bytes of the log's header, and of the header before each page in the log."""

_PATIENCE = 5
"""A write waits this many seconds for another program's lock, which is ample for saving an edit."""


def uses_log(data: bytes) -> bool:
    """Return whether the header of an SQLite database says that it keeps a write-ahead log."""
    return data[18:19] == b"\x02"


def with_saved_edits(document: Document) -> bytes:
    """Return the database with its log folded in. This works on copies, so the files may be read-only."""
    if not uses_log(document.data) or not (log := _log_beside(document)):
        return document.data
    # SQLite would ignore a last frame (a page with its header) that is cut off, and so lose edits. That is
    # harmless only if the frame is left over from an earlier use of the log, as its salt bytes show.
    torn = (len(log) - _LOG_HEADER) % (_FRAME_HEADER + int.from_bytes(log[8:12]))
    if len(log) < _LOG_HEADER or (torn and log[16:24].startswith(log[-torn:][8:16])):
        raise document.fault(f"its latest edits lie in the -wal file beside it, and {CUT_OFF}")
    with scratch_folder() as folder:
        (folder / "copy").write_bytes(document.data)
        (folder / "copy-wal").write_bytes(log)
        try:
            with closing(sqlite3.connect(folder / "copy")) as database:
                database.execute("PRAGMA journal_mode = DELETE")
        except (sqlite3.Error, UnicodeError) as error:
            raise document.fault(f"cannot be opened with its -wal file ({shown(error)}); {CUT_OFF}") from None
        return (folder / "copy").read_bytes()


def write_database(name: str, data: bytes) -> None:
    """Make `data` the content of the file `name`, leaving no log of the old content to be applied to it."""
    path = local_path(name)
    try:
        if path and any(os.path.exists(path + side) for side in _SIDE_FILES) and _copied_into(path, data):
            return
        write_bytes(name, data)
        for side in _SIDE_FILES:
            system, file = file_system(_beside(name, side))
            if system.exists(file):
                system.rm_file(file)
    except InputError:
        raise
    except Exception as error:  # SQLite and each remote file system have errors of their own
        raise InputError(
            f"{name}: cannot be written: {error}; if a program such as QGIS has it open, close it there"
        ) from None


def _copied_into(path: str, data: bytes) -> bool:
    """Have SQLite replace the content, which is safe even while another program has the file open.

    Returns False if there is no sound database at `path`.
    """

    def refuse_if_locked(status: int, *_: int) -> None:
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):  # `backup` would try again for ever
            raise sqlite3.OperationalError("it is locked")

    if not os.path.isfile(path):
        return False
    with scratch_folder() as folder, closing(sqlite3.connect(path, timeout=_PATIENCE)) as old:
        (folder / "new").write_bytes(data)
        with closing(sqlite3.connect(folder / "new")) as new:
            try:
                old.execute("PRAGMA schema_version")
                # A database with a log cannot change its page size, so the new content takes on the old size.
                new.executescript(
                    f"PRAGMA page_size = {old.execute('PRAGMA page_size').fetchone()[0]}; VACUUM"
                )
                new.backup(old, progress=refuse_if_locked)
                old.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            except sqlite3.DatabaseError as error:
                if isinstance(error, sqlite3.OperationalError):
                    raise
                return False
    return True


def _log_beside(document: Document) -> bytes | None:
    if document.siblings is not None:
        return document.siblings.get(f"{document.suffix}-wal")
    name = document.name if os.path.exists(document.name) else re.sub(r"#[^/]*$", "", document.name)
    try:
        return read_bytes(_beside(name, "-wal"))
    except MissingFile:
        return None


def _beside(name: str, ending: str) -> str:
    """Return the name of a side file. SQLite keeps it beside the real file, not beside a symbolic link."""
    if path := local_path(name):
        return path + ending
    scheme, _, rest = name.partition("://")
    return f"{scheme}://" + re.sub(r"(?=::|\?|$)", ending, rest, count=1)
