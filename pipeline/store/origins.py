"""Lists the files that `mecs export` and `mecs report` must not write over.

Those are the dataset's own tables, and the configs, graphs and demands that it was made from. The table
`inputs` records such files. For a dataset of an earlier release, their names are taken from the other tables.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from pipeline.overwrite import local_files
from pipeline.store.files.folder import Folder
from pipeline.store.inputs import content_digest
from pipeline.store.schema import Row, table_folders
from pipeline.store.views import fetch, read_views

_CONFIGS = "SELECT DISTINCT config_file AS name FROM runs WHERE config_file IS NOT NULL"
# A graph's name starts at the folder of its config, unless the graph came by --instance.
_GRAPHS = """
    SELECT DISTINCT coalesce(config_file, '') AS config, instance AS name
    FROM runs JOIN (SELECT DISTINCT run_id, instance FROM stored_attempts) USING (run_id)
"""
_TABLES = "SELECT DISTINCT unnest(inputs) AS name FROM stored_manifests"
_RECORDED = "SELECT DISTINCT path, from_dataset, size, sha256 FROM stored_inputs"


def dataset_inputs(location: str, outputs: Iterable[str | None] = ()) -> dict[str, list[str]]:
    """Return what a command that reads the dataset at `location` must not write over, for `refuse_overwrite`.

    An input is known by the path at which a run read it, and by its path relative to the dataset. Each of
    the command's `outputs` is listed too if it seems to be an input that was moved or copied.
    """
    folder = Folder.existing(location)
    configs, graphs, tables, recorded = read_views(
        folder,
        lambda connection, _: [fetch(connection, sql) for sql in (_CONFIGS, _GRAPHS, _TABLES, _RECORDED)],
    )
    paths = {_from_config(row["config"], row["name"]) for row in graphs}
    listed = {row["name"] for row in tables} | {place for row in recorded for place in _places(row, folder)}
    protected = {
        "the dataset's table": table_folders(location),
        "the sweep's config": sorted(row["name"] for row in configs),
        "the sweep's graph": sorted(filter(_may_exist, paths)),
        "the sweep's input": sorted(filter(_may_exist, listed)),
    }
    recorded_names = {os.path.basename(row["path"]) for row in recorded}
    named = {Path(row["name"].partition("#")[0]) for row in (*configs, *graphs, *tables)}
    missing = {Path(row["path"]) for row in recorded if not any(map(os.path.exists, _places(row, folder)))}
    untraced = [*sorted(missing), *(path for path in named if path.name not in recorded_names)]
    for output in local_files({"": outputs}):
        if original := _copied(output, recorded, folder) or _moved(Path(output), untraced, folder):
            protected.setdefault(f"the sweep's input {original}, which was moved or copied to", []).append(
                output
            )
    return protected


def _places(recorded: Row, folder: Folder) -> list[str]:
    """Return where a recorded input may lie: at its old path, or at its old place beside the dataset."""
    if not (folder.local and recorded["from_dataset"]):
        return [recorded["path"]]
    beside = os.path.join(os.path.realpath(folder.root), recorded["from_dataset"])
    return [recorded["path"], os.path.normpath(beside)]


def _from_config(config: str, name: str) -> str:
    """Return the path or URL of the graph that the config file `config` calls `name`."""
    return name if "://" in name else os.path.join(os.path.dirname(config), name)


def _may_exist(name: str) -> bool:
    """Return whether `name` is a file on this machine, or a URL, which is not looked up."""
    return "://" in name or bool(local_files({"": name}))


def _copied(file: str, recorded: Sequence[Row], folder: Folder) -> str | None:
    """Return the path of the recorded input that `file` is, judging by its content.

    A file of another name does not count while the input lies unchanged in its place. It is probably an
    earlier export of an answer that keeps every edge.
    """
    digest = cache(content_digest)

    def holds(place: str, row: Row) -> bool:
        with suppress(OSError):
            return 0 < row["size"] == os.path.getsize(place) and digest(place) == row["sha256"]
        return False

    for row in (row for row in recorded if holds(file, row)):
        same_name = os.path.basename(row["path"]) == os.path.basename(file)
        if same_name or not any(holds(place, row) for place in _places(row, folder)):
            return row["path"]
    return None


def _moved(file: Path, untraced: Sequence[Path], folder: Folder) -> Path | None:
    """Return the one of the `untraced` inputs that `file` probably is, judging by their names alone.

    An input is untraced if it has left its known places, or if the release that read it did not record it.
    `file` counts as the input a/b/c.csv if a/b/c.csv, b/c.csv or c.csv is a path to `file` from the dataset,
    from the working folder, or from a folder above either.
    """
    starts = [Path.cwd(), *([Path(folder.root)] if folder.local else [])]
    roots = {root for start in starts for root in (start, *start.parents)}
    for name in (name for name in untraced if name.name == file.name):
        if any(_is_same(root / ending, file) for root in roots for ending in _endings(name)):
            return name
    return None


def _endings(name: Path) -> Iterator[Path]:
    """Yield `name` with ever more of its leading folders left off: a/b/c.csv, b/c.csv and c.csv."""
    return (Path(*name.parts[start:]) for start in range(len(name.parts)))


def _is_same(one: Path, other: Path) -> bool:
    return one.exists() and one.samefile(other)
