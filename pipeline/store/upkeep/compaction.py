"""Many files into few. New files are published and checked, and only then are exactly the inputs deleted.

A kill at any point leaves every row, at worst twice; the views and the next compaction drop the copies.
For the same reason two compactions at once, or one beside a run, lose nothing.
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
from pipeline.store.runs import merge_runs
from pipeline.store.schema import RESULTS, ROW_KEYS, SCHEMAS

_ROW_GROUP_BYTES = 2**24
_RANKING = (*KEYS, "graph_hash", "status")


@dataclass(frozen=True)
class Compaction:
    """How many files of results, instances and demands there were and are, and the damaged ones set aside."""

    before: int
    after: int
    damaged: dict[str, str]


def compact(folder: Folder, routine: bool = False, pulse: Callable[[], None] = lambda: None) -> Compaction:
    """Leave one file with the latest row of each task, and the earlier attempts in others.

    A `routine` compaction spares files too large to be worth rewriting. `pulse` is called often, and may
    raise to abandon the work.
    """

    def count() -> int:
        return sum(len(folder.sizes(table)) for table in ("results", "instances", "demands"))

    def merge(table: str) -> None:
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
            _merge_distinct(folder, table, found, pulse)

    before, damaged = count(), dict[str, str]()
    for table in SCHEMAS:
        steadily(partial(merge, table))
    return Compaction(before, count(), damaged)


def merge_parts(folder: Folder, table: str, names: list[str]) -> None:
    """Join files as they are. If one is gone or damaged, leave them all to the next compaction."""
    with suppress(OSError, pa.ArrowException):
        publish(folder, table, "part", (rows for name in names for rows in read_file(folder, name)))
        folder.remove(names)


def _merge_results(folder: Folder, found: Survey, routine: bool, pulse: Callable[[], None]) -> None:
    if not found.recent:
        return
    superseded = {name for file in found.files for name in file.supersedes or ()}
    total = sum(file.size for file in found.files if file.name not in superseded)

    def spared(file: SoundFile) -> bool:
        large = file.size >= SMALL_ENOUGH_TO_CHECK
        return large and (file.name in superseded or (routine and file.size > 0.9 * total))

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
    """The rows of the `files`, in order, that `flags` marks."""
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
    """Write a new file, read it back, and return its name."""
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
