"""Lists the files of a table, and finds out which of them are sound and which are damaged.

Every reader of a dataset begins with a survey, and then reads only the sound files. A compaction may remove a
file in between, so readers wrap both steps in `steadily`.
"""

import json
import time
from collections.abc import Callable, Container
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import pyarrow as pa

from mecs_tasks.errors import InputError
from pipeline.errors import RunError
from pipeline.store.files.folder import Folder, may_change
from pipeline.store.files.parquet import open_file, read_file
from pipeline.store.schema import FORMAT_KEY, FORMAT_VERSION, SCHEMAS

SUPERSEDES_KEY = b"mecs_supersedes"
"""The key in a file's metadata under which compaction stores `SoundFile.supersedes`."""
SMALL_ENOUGH_TO_CHECK = 2**26
"""A run checks every page of the files below this many bytes, and only the footer of larger ones.

Reading them all would slow the start of each run. `mecs verify` checks every page of every file.
"""
_LOOKS = 8
"""`steadily` tries this many times. A compaction removes its files quickly, so a few tries outlast it."""
_BACK_OFF = 0.05
"""The pause between two tries grows by this many seconds each time."""
_REMOTE_THREADS = 16
"""This many remote files are inspected at once, because each mostly waits for the network."""
_LONGEST_FAULT = 200
"""The parser's complaint about a damaged file is cut to this many characters."""
Result = TypeVar("Result")


@dataclass(frozen=True)
class SoundFile:
    """A file that can be read, with its `size` in bytes and its number of `rows`.

    `declared` says that each of its columns is one of this release's, with the declared type. `complete` says
    that it has exactly this release's schema, which the file of an earlier release may not. `extended` says
    that it has columns which a later release added.

    `supersedes` is None, except in a file that compaction wrote with one row for each task. There it names
    the files that hold only older rows of those tasks.
    """

    name: str
    size: int
    rows: int
    supersedes: frozenset[str] | None
    declared: bool
    complete: bool
    extended: bool


@dataclass(frozen=True)
class Survey:
    """The sound `files` of a table, and for each `damaged` file what is wrong with it."""

    files: list[SoundFile]
    damaged: dict[str, str]

    def without(self, names: Container[str]) -> "Survey":
        """Return this survey without the named files."""
        return Survey([file for file in self.files if file.name not in names], self.damaged)

    @property
    def compacted(self) -> SoundFile | None:
        """The largest file that is known to hold one row per task."""
        marked = (file for file in self.files if file.supersedes is not None)
        return max(marked, key=lambda file: (file.rows, file.name), default=None)

    @property
    def recent(self) -> list[SoundFile]:
        """The files that may hold later rows than the `compacted` file does."""
        compacted = self.compacted
        settled = {compacted.name, *(compacted.supersedes or ())} if compacted else set()
        return [file for file in self.files if file.name not in settled]


def survey(folder: Folder, table: str, check_pages_below: float = 0) -> Survey:
    """Inspect the footer of each file of `table`, and every page of one below `check_pages_below` bytes."""
    sizes = folder.sizes(table)
    look = partial(_inspect, folder, check_pages_below)
    if folder.local:
        found = list(map(look, sizes, sizes.values()))
    else:
        with ThreadPoolExecutor(_REMOTE_THREADS) as pool:
            found = list(pool.map(look, sizes, sizes.values()))
    damaged = {name: fault for name, fault in zip(sizes, found, strict=True) if isinstance(fault, str)}
    return Survey([file for file in found if isinstance(file, SoundFile)], damaged)


def steadily(read: Callable[[], Result]) -> Result:
    """Return the result of `read`. Call it again if a file vanished while it ran, as in a compaction."""
    for look in range(_LOOKS):
        try:
            return read()
        except FileNotFoundError as error:
            missing = error
            time.sleep(_BACK_OFF * look)
    raise RunError(f"files of the dataset keep vanishing while they are read ({missing}); try again")


def _inspect(folder: Folder, check_pages_below: float, name: str, size: int) -> SoundFile | str:
    """Return the description of a sound file, or a text that says what is wrong with a damaged one.

    Raises `InputError` if the file has a later format, and `RunError` if the storage fails.
    """
    declared = SCHEMAS[name.partition("/")[0]]
    try:
        with open_file(folder, name) as file:
            schema, rows = file.schema_arrow, file.metadata.num_rows
        metadata = schema.metadata or {}
        if (version := int(metadata.get(FORMAT_KEY, FORMAT_VERSION))) > FORMAT_VERSION:
            raise InputError(
                f"{folder.url(name)} is in dataset format version {version}, and this release reads up to"
                f" version {FORMAT_VERSION}; upgrade mecs-pipeline"
            )
        if declared.names[0] not in schema.names:
            return f"it has no column {declared.names[0]}"
        if (
            size < check_pages_below
            and rows != sum(map(len, read_file(folder, name)))
            and not may_change(name)
        ):
            return "rows are missing"
        listed = metadata.get(SUPERSEDES_KEY)
        supersedes = None if listed is None else frozenset(json.loads(listed))
    except (InputError, FileNotFoundError, MemoryError):
        raise
    except (pa.ArrowException, ValueError, OSError) as error:
        if isinstance(error, OSError) and (error.errno or type(error) is not OSError):
            # The storage failed, not the parser: the file itself may be sound.
            raise RunError(f"cannot read {folder.url(name)}: {error.strerror or error}") from error
        return " ".join(str(error).split())[:_LONGEST_FAULT]
    extended = not set(schema.names) <= set(declared.names)
    complete = schema.equals(declared)
    as_declared = complete or (not extended and all(field == declared.field(field.name) for field in schema))
    return SoundFile(name, size, rows, supersedes, as_declared, complete, extended)
