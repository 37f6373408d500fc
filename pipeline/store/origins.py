"""The files that a command must not write over: those of a dataset, and those that it was made from."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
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

    An input is known by the path at which a run read it, and by its place as seen from the dataset. Each of
    the command's `outputs` that has the content of an input is listed too, wherever it lies.
    """
    folder = Folder.existing(location)
    configs, graphs, tables, recorded = read_views(
        folder,
        lambda connection, _: [fetch(connection, sql) for sql in (_CONFIGS, _GRAPHS, _TABLES, _RECORDED)],
    )
    paths = {_from_config(row["config"], row["name"]) for row in graphs}
    listed = {row["name"] for row in tables} | {row["path"] for row in recorded}
    if folder.local:
        root = os.path.realpath(folder.root)
        listed |= {os.path.join(root, row["from_dataset"]) for row in recorded if row["from_dataset"]}
    protected = {
        "the dataset's table": table_folders(location),
        "the sweep's config": sorted(row["name"] for row in configs),
        "the sweep's graph": sorted(filter(_may_exist, paths)),
        "the sweep's input": sorted(filter(_may_exist, listed)),
    }
    recorded_names = {os.path.basename(row["path"]) for row in recorded}
    named = {Path(row["name"].partition("#")[0]) for row in (*configs, *graphs, *tables)}
    unrecorded = [path for path in named if path.name not in recorded_names]
    for output in local_files({"": outputs}):
        if original := _same_content(output, recorded) or _moved(Path(output), unrecorded, folder):
            protected.setdefault(f"the sweep's input {original}, which was moved or copied to", []).append(
                output
            )
    return protected


def _from_config(config: str, name: str) -> str:
    return name if "://" in name else os.path.join(os.path.dirname(config), name)


def _may_exist(name: str) -> bool:
    return "://" in name or bool(local_files({"": name}))


def _same_content(file: str, recorded: Sequence[Row]) -> str | None:
    """Return the path of a recorded input that had the content of `file`, if there is one."""
    with suppress(OSError):
        size = os.path.getsize(file)
        if alike := {row["sha256"]: row["path"] for row in recorded if size and row["size"] == size}:
            return alike.get(content_digest(file))
    return None


def _moved(file: Path, unrecorded: Sequence[Path], folder: Folder) -> Path | None:
    """Return the input that `file` probably is, among those of a release that did not record its inputs.

    Only their names are known. A file counts as such an input if the end of the input's name leads to the
    file from the dataset, from the working folder, or from a folder above either.
    """
    starts = [Path.cwd(), *([Path(folder.root)] if folder.local else [])]
    roots = {root for start in starts for root in (start, *start.parents)}
    for name in (name for name in unrecorded if name.name == file.name):
        if any(_is_same(root / ending, file) for root in roots for ending in _endings(name)):
            return name
    return None


def _endings(name: Path) -> Iterator[Path]:
    return (Path(*name.parts[start:]) for start in range(len(name.parts)))


def _is_same(one: Path, other: Path) -> bool:
    return one.exists() and one.samefile(other)
