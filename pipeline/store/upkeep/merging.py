"""Joins several datasets into one, for `mecs merge`.

The inputs are only read, and the output gets each row that it lacks. So a merge can be repeated, or killed
and begun again, with the same result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mecs_tasks.errors import InputError
from pipeline.store.files.folder import Folder
from pipeline.store.files.parquet import new_name, read_file, write_file
from pipeline.store.files.survey import SoundFile, steadily, survey
from pipeline.store.runs import changing_files, copy_runs, read_runs
from pipeline.store.schema import MANIFESTS, ROW_KEYS, conform
from pipeline.store.states import copy_states
from pipeline.store.upkeep.compaction import chosen_rows, compact, publish, row_keys
from pipeline.store.views import read_views

# This makes a manifest for the current tasks that none lists, as in a dataset of format version 1. Beside
# another dataset's manifest, they would otherwise be mistaken for tasks that have left the sweep.
_UNLISTED = """
    SELECT max(max(run_id)) OVER (PARTITION BY sweep) AS run_id, sweep, []::TEXT[] AS added,
        instance, demands, list(task_id) AS task_ids
    FROM current_results ANTI JOIN (SELECT unnest(task_ids) AS task_id FROM stored_manifests) USING (task_id)
    GROUP BY sweep, instance, demands
"""


@dataclass
class Merge:
    """How many rows of results were `added` from each input, and the `damaged` files that were left out."""

    added: list[int] = field(default_factory=list)
    damaged: dict[str, str] = field(default_factory=dict)


def merge(inputs: Sequence[Folder], output: Folder) -> Merge:
    """Copy into `output` whatever it lacks of the `inputs`, and compact it."""
    done = Merge()
    for source in inputs:  # refuse any that is too new before anything is written
        for table in (*ROW_KEYS, "runs", "manifests"):
            steadily(partial(_readable, source, table, 0))
    done.damaged |= {output.url(name): fault for name, fault in compact(output).damaged.items()}
    _merge_manifests(inputs, output)
    for source in inputs:
        done.added.append(steadily(partial(_copy, source, output, done.damaged)))
        copy_states(source, output)
    compact(output)
    return done


def _readable(
    folder: Folder, table: str, check_pages_below: float, damaged: dict[str, str] | None = None
) -> list[SoundFile]:
    """Return the sound files of `table`, and add the others to `damaged`.

    Raises `InputError` if a file has columns of a later release, because a copy would lose them.
    """
    found = survey(folder, table, check_pages_below)
    if newer := next((file for file in found.files if file.extended), None):
        raise InputError(f"{folder.url(newer.name)} has columns unknown to this release; upgrade first")
    if damaged is not None:
        damaged |= {folder.url(name): fault for name, fault in found.damaged.items()}
    return found.files


def _copy(source: Folder, output: Folder, damaged: dict[str, str]) -> int:
    """Copy the rows of `source` that `output` lacks, and return how many rows of results were new.

    A run may be adding to `source`. Its results are therefore listed before its graphs, so that the graph of
    each copied row is copied too. The answers of its running tasks are left for a later merge.
    """
    changing = changing_files(read_runs(source)[0])
    tables = *reversed(ROW_KEYS), "runs", "manifests"
    files = {table: _readable(source, table, math.inf, damaged) for table in tables}
    files["unfinished"] = [file for file in files["unfinished"] if file.name not in changing]
    copy_runs(source, output)
    for table in ROW_KEYS:
        present = row_keys(output, table, survey(output, table).files)
        new = ~np.asarray(pc.is_in(row_keys(source, table, files[table]), present), dtype=np.bool_)
        if new.any():
            publish(output, table, "part", chosen_rows(source, files[table], new))
    return int(new.sum())  # `results` is the last of the tables.


def _merge_manifests(inputs: Sequence[Folder], output: Folder) -> None:
    """Give `output` every manifest of all the datasets, except those that have been replaced.

    A manifest has been replaced if some dataset has the end of its run on record, but does not hold the
    manifest.
    """
    manifests: dict[str, pa.Table] = {}
    replaced: set[str] = set()
    for folder in (output, *inputs):
        runs, _ = steadily(partial(read_runs, folder))
        own = _manifests(folder)
        replaced |= {run["run_id"] for run in runs if run["finished_at"]} - set(own)
        manifests |= own
    stored = {
        file.name: next(read_file(output, file.name, ["run_id"]))["run_id"][0].as_py()
        for file in survey(output, "manifests").files
        if file.rows
    }
    for run_id in manifests.keys() - replaced - set(stored.values()):
        write_file(output, new_name("manifests", "tasks"), manifests[run_id])
    output.remove([name for name, run_id in stored.items() if run_id in replaced])


def _manifests(folder: Folder) -> dict[str, pa.Table]:
    """Return the manifests of a dataset, each under the id of its run."""
    sql = f"FROM stored_manifests UNION ALL BY NAME ({_UNLISTED})"
    rows = read_views(folder, lambda connection, _: conform(connection.sql(sql).to_arrow_table(), MANIFESTS))
    return {run: rows.filter(pc.field("run_id") == run) for run in rows["run_id"].unique().to_pylist()}
