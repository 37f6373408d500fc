"""The command `mecs merge`, which gathers the rows of several datasets in one."""

from typing import Annotated

import typer

from pipeline.analysis.phrases import count
from pipeline.overwrite import refuse_overwrite


def command(
    datasets: Annotated[
        list[str], typer.Argument(metavar="DIR...", help="The datasets, as folders or URLs.")
    ],
    out: Annotated[
        str,
        typer.Option("-o", "--out", "--output", metavar="DIR", help="A new dataset, or one to add them to."),
    ],
) -> None:
    """Merge datasets from several places into one.

    The inputs are only read. Repeating the command, or stopping it at any moment, loses nothing.
    """
    from pipeline.store.files.folder import Folder
    from pipeline.store.files.lock import locked
    from pipeline.store.schema import table_folders
    from pipeline.store.upkeep.merging import merge

    inputs = [Folder.existing(dataset) for dataset in datasets]
    refuse_overwrite(
        {"the input": [place for dataset in datasets for place in (dataset, *table_folders(dataset))]},
        {"the output": [out, *table_folders(out)]},
    )
    output = Folder(out)
    output.create()
    with locked(output, "a merge"):
        done = merge(inputs, output)
    for dataset, rows in zip(datasets, done.added, strict=True):
        print(f"{dataset}: {count(rows, 'new row')}")
    for name, fault in done.damaged.items():
        print(f"{name} is damaged ({fault}) and was left out")
    if done.damaged:
        print("`mecs compact` on its dataset keeps the rows that still read; then merge again")
        raise typer.Exit(1)
