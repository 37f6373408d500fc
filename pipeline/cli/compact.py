"""The command `mecs compact`, which joins a dataset's many small files into few."""

import typer

from pipeline.analysis.phrases import count
from pipeline.cli.status import Dataset


def command(dataset: Dataset) -> None:
    """Merge a dataset's files, and set damaged ones aside. Stopping it at any moment loses nothing."""
    from pipeline.store.files.folder import Folder
    from pipeline.store.files.lock import locked
    from pipeline.store.upkeep.compaction import compact

    folder = Folder.existing(dataset)
    with locked(folder, "a compaction"):
        done = compact(folder)
    for name, fault in done.damaged.items():
        print(f"{folder.url(name)} is damaged ({fault}) and was moved to {folder.url('damaged')}")
    print(f"{count(done.before, 'file')} of results, graphs and demands before, {done.after:,} now")
    if done.damaged:
        print("`mecs run` will redo the tasks whose rows were lost")
        raise typer.Exit(1)
