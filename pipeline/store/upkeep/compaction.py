"""Merges the many small files of a dataset into a few, which makes it smaller and quicker to read.

Each run ends with a compaction, and `mecs compact` makes a thorough one. A new file is written and read back
first, and only then are the files that went into it deleted.

So a compaction that is killed at any point leaves every row, at worst twice. The views and the next
compaction drop the copies. For the same reason nothing is lost if two compactions run at once, or one runs
beside a sweep.
"""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from pipeline.errors import RunError
from pipeline.store.files.damage import set_aside
from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import file_writer, new_name, read_file
from pipeline.store.files.survey import (
    SMALL_ENOUGH_TO_CHECK,
    SUPERSEDES_KEY,
    SoundFile,
    Survey,
    steadily,
    survey,
)
from pipeline.store.instances import latest_places
from pipeline.store.latest import KEYS, rank_rows, withdrawals
from pipeline.store.runs import changing_files, merge_runs, read_runs
from pipeline.store.schema import RESULTS, ROW_KEYS, SCHEMAS
from pipeline.store.states import tidy_states

_ROW_GROUP_BYTES = 2**24
"""Rows are written in groups of about this many bytes. Larger ones compress better, but take more memory."""
_DOMINANT_SHARE = 0.9
"""A routine compaction leaves a large file alone while it has over this share of the bytes of `results`.

Files of superseded rows do not count in that share. To rewrite the large file for the few rows of each night
would take longer than it saves.
"""
_RANKING = (*KEYS, "graph_hash", "status")


@dataclass(frozen=True)
class Compaction:
    """The outcome of a compaction.

    `before` and `after` count the files of results, instances and demands. `damaged` says what is wrong with
    each file that was set aside.
    """

    before: int
    after: int
    damaged: dict[str, str]


def compact(folder: Folder, routine: bool = False, pulse: Callable[[], None] = lambda: None) -> Compaction:
    """Compact each table. In `results`, one file gets each task's latest row, and others the earlier rows.

    Files of `SMALL_ENOUGH_TO_CHECK` bytes or more are left as they are, unless they may hold latest rows of
    `results`. A `routine` compaction, as at the end of a run, also spares such a file if it has nearly all
    the data. It skips a table with columns of a later release, where a thorough one raises `InputError`.
    `pulse` is called often, and may raise an exception to abandon the work. At the end, the states that are
    of no more use are removed.
    """

    def count() -> int:
        return sum(len(folder.sizes(table)) for table in ("results", "instances", "demands"))

    def merge(table: str) -> None:
        changing = changing_files(read_runs(folder)[0]) if table == "unfinished" else set()
        found = survey(folder, table, SMALL_ENOUGH_TO_CHECK if routine else math.inf)
        if found.damaged:
            damaged.update(found.damaged)
            set_aside(folder, found.damaged)
            found = survey(folder, table)
        if newer := next((file for file in found.files if file.extended), None):
            if routine:
                return
            raise InputError(f"{folder.url(newer.name)} has columns unknown to this release; upgrade first")
        if table == "results":
            _merge_results(folder, found, routine, pulse)
        elif table == "instances":
            _merge_instances(folder, found, pulse)
        elif table == "runs":
            merge_runs(folder, found.files)
        elif table in ROW_KEYS:
            _merge_distinct(folder, table, found.without(changing), pulse)

    before, damaged = count(), dict[str, str]()
    for table in SCHEMAS:
        if table != "states":
            steadily(partial(merge, table))
    pulse()
    tidy_states(folder, thorough=not routine)
    return Compaction(before, count(), damaged)


def merge_parts(folder: Folder, table: str, names: list[str]) -> None:
    """Join the named files into one, row for row. If one is gone or damaged, leave them all as they are."""
    with suppress(OSError, pa.ArrowException):
        publish(folder, table, "part", (rows for name in names for rows in read_file(folder, name)))
        folder.remove(names)


def _merge_results(folder: Folder, found: Survey, routine: bool, pulse: Callable[[], None]) -> None:
    """Rewrite the files of `results` as one file of latest rows and one of earlier rows.

    A withdrawal (see `store.latest`) goes with the earlier rows. The metadata of the latest file names the
    files that it supersedes, so that a query for the latest rows can skip those.
    """
    if not found.recent:
        return
    superseded = {name for file in found.files for name in file.supersedes or ()}
    total = sum(file.size for file in found.files if file.name not in superseded)

    def spared(file: SoundFile) -> bool:
        large = file.size >= SMALL_ENOUGH_TO_CHECK
        return large and (file.name in superseded or (routine and file.size > _DOMINANT_SHARE * total))

    inputs = [file for file in found.files if not spared(file)]
    if not inputs:
        return
    keys, withdrawn = [RESULTS.empty_table().select(KEYS)], [np.zeros(0, dtype=np.bool_)]
    for rows in (rows for file in inputs for rows in read_file(folder, file.name, _RANKING)):
        keys.append(rows.select(KEYS))
        withdrawn.append(withdrawals(rows))
    latest, earlier = rank_rows(pa.concat_tables(keys))
    earlier |= latest & np.concatenate(withdrawn)
    latest &= ~earlier
    del keys

    names = [file.name for file in inputs]
    covered = {name for file in inputs for name in file.supersedes or ()}
    history = sorted(covered & {file.name for file in found.files} - set(names))
    if earlier.any():
        history.append(publish(folder, "results", "earlier", chosen_rows(folder, inputs, earlier, pulse)))
    marks = {SUPERSEDES_KEY: json.dumps(history).encode()}
    publish(folder, "results", "latest", chosen_rows(folder, inputs, latest, pulse), marks)
    folder.remove(names)


def _merge_instances(folder: Folder, found: Survey, pulse: Callable[[], None]) -> None:
    """Join the small files of `instances`, and keep only the latest row of each hash and name."""
    inputs = [file for file in found.files if file.size < SMALL_ENOUGH_TO_CHECK]
    if len(inputs) > 1:
        counting = {(place.file, place.row) for place in latest_places(folder, inputs).values()}
        flags = np.array([(file.name, row) in counting for file in inputs for row in range(file.rows)], bool)
        publish(folder, "instances", "graphs", chosen_rows(folder, inputs, flags, pulse))
        folder.remove([file.name for file in inputs])


def _merge_distinct(folder: Folder, table: str, found: Survey, pulse: Callable[[], None]) -> None:
    """Join the small files of a table in which no row replaces another, and drop the copies of a row."""
    inputs = [file for file in found.files if file.size < SMALL_ENOUGH_TO_CHECK]
    if len(inputs) > 1:
        keys = row_keys(folder, table, inputs).to_pylist()
        flags = np.isin(np.arange(len(keys)), np.unique(keys, return_index=True)[1])
        publish(folder, table, "joined", chosen_rows(folder, inputs, flags, pulse))
        folder.remove([file.name for file in inputs])


def row_keys(folder: Folder, table: str, files: Sequence[SoundFile]) -> pa.ChunkedArray:
    """Return a text for each row of the `files`, which is equal only for copies of one row."""
    parts = (rows for file in files for rows in read_file(folder, file.name, ROW_KEYS[table]))
    texts = ([column.cast(pa.string()) for column in rows.columns] for rows in parts)
    joined = (pc.binary_join_element_wise(*columns, " ", null_handling="replace") for columns in texts)
    return pa.chunked_array([chunk for keys in joined for chunk in keys.chunks], pa.string())


def chosen_rows(
    folder: Folder,
    files: Sequence[SoundFile],
    flags: NDArray[np.bool_],
    pulse: Callable[[], None] = lambda: None,
) -> Iterator[pa.Table]:
    """Yield the rows of the `files` whose flag is true. `flags` runs through all of their rows in order."""
    start = 0
    for file in files:
        own, done = flags[start : start + file.rows], 0
        start += file.rows
        if own.any():
            for rows in read_file(folder, file.name):
                pulse()
                part = own[done : done + len(rows)]
                yield rows if part.all() else rows.filter(part)
                done += len(rows)
            if done != file.rows:
                raise RunError(f"{folder.url(file.name)} has lost rows; run `mecs compact` to set it aside")


def publish(
    folder: Folder, table: str, kind: str, parts: Iterable[pa.Table], marks: dict[bytes, bytes] | None = None
) -> str:
    """Write the `parts` to a new file of `table`, check that it reads back, and return its name.

    The name begins with `kind`, and `marks` are added to the file's metadata.
    """
    name, schema = new_name(table, kind), SCHEMAS[table]
    group: list[pa.Table] = []
    rows = size = 0
    with file_writer(folder, name, schema.with_metadata(schema.metadata | (marks or {}))) as writer:
        for part in parts:
            group.append(part)
            rows, size = rows + len(part), size + part.nbytes
            if size >= _ROW_GROUP_BYTES:
                writer.write_table(pa.concat_tables(group))
                group, size = [], 0
        if group:
            writer.write_table(pa.concat_tables(group))
    if sum(map(len, read_file(folder, name))) != rows:
        raise RunError(f"{folder.url(name)} does not read back as it was written; check the storage")
    return name
