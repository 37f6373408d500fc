"""Which files of a table are sound and which are damaged."""

import json
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import pyarrow as pa

from mecs_tasks.errors import InputError
from pipeline.errors import RunError
from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import open_file, read_file
from pipeline.store.schema import FORMAT_KEY, FORMAT_VERSION, SCHEMAS

SUPERSEDES_KEY = b"mecs_supersedes"
SMALL_ENOUGH_TO_CHECK = 2**26
"""Before a run, every page is checked of files up to this size. `mecs verify` checks them all."""
_LOOKS = 8
Result = TypeVar("Result")


@dataclass(frozen=True)
class SoundFile:
    """A file has exactly the `declared` schema, or lacks columns, or was `extended` by a later release.

    Compaction sets `supersedes` on a file with one row per task: the files that hold only older rows.
    """

    name: str
    size: int
    rows: int
    supersedes: frozenset[str] | None
    declared: bool
    extended: bool


@dataclass(frozen=True)
class Survey:
    """`damaged` maps a file's name to what is wrong with it."""

    files: list[SoundFile]
    damaged: dict[str, str]

    @property
    def compacted(self) -> SoundFile | None:
        """The largest file that is known to hold one row per task."""
        marked = (file for file in self.files if file.supersedes is not None)
        return max(marked, key=lambda file: (file.rows, file.name), default=None)

    @property
    def recent(self) -> list[SoundFile]:
        """The files whose rows may be later than those of the `compacted` one."""
        compacted = self.compacted
        settled = {compacted.name, *(compacted.supersedes or ())} if compacted else set()
        return [file for file in self.files if file.name not in settled]


def survey(folder: Folder, table: str, check_pages_below: float = 0) -> Survey:
    """Look at the footer of each file, and at every page of those below a size in bytes."""
    sizes = folder.sizes(table)
    look = partial(_inspect, folder, check_pages_below)
    if folder.local:
        found = list(map(look, sizes, sizes.values()))
    else:
        with ThreadPoolExecutor(16) as pool:
            found = list(pool.map(look, sizes, sizes.values()))
    damaged = {name: fault for name, fault in zip(sizes, found, strict=True) if isinstance(fault, str)}
    return Survey([file for file in found if isinstance(file, SoundFile)], damaged)


def steadily(read: Callable[[], Result]) -> Result:
    """Call `read`, and again if a compaction removed a file between its listing and its reading."""
    for look in range(_LOOKS):
        try:
            return read()
        except FileNotFoundError as error:
            missing = error
            time.sleep(0.05 * look)
    raise RunError(f"files of the dataset keep vanishing while they are read ({missing}); try again")


def _inspect(folder: Folder, check_pages_below: float, name: str, size: int) -> SoundFile | str:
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
        if size < check_pages_below and rows != sum(map(len, read_file(folder, name))):
            return "rows are missing"
        listed = metadata.get(SUPERSEDES_KEY)
        supersedes = None if listed is None else frozenset(json.loads(listed))
    except (InputError, FileNotFoundError, MemoryError):
        raise
    except (pa.ArrowException, ValueError, OSError) as error:
        if isinstance(error, OSError) and (error.errno or type(error) is not OSError):
            # The storage failed, not the parser: the file itself may be sound.
            raise RunError(f"cannot read {folder.url(name)}: {error.strerror or error}") from error
        return " ".join(str(error).split())[:200]
    extended = not set(schema.names) <= set(declared.names)
    return SoundFile(name, size, rows, supersedes, schema.equals(declared), extended)
