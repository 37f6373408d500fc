"""The command `mecs report`, which writes a dataset's report as one web page."""

from typing import Annotated

import typer

from mecs_tasks.errors import InputError
from pipeline.analysis.thresholds import Thresholds
from pipeline.cli.compare import USUAL, Noise, Slowdown, Wobble
from pipeline.cli.status import Dataset, History


def command(
    dataset: Dataset,
    output: Annotated[
        str | None,
        typer.Option(
            "-o", "--output", metavar="FILE.html", help="A path or a URL. Default: DIR/report.html."
        ),
    ] = None,
    wobble: Wobble = USUAL.wobble,
    slowdown: Slowdown = USUAL.slowdown,
    noise: Noise = USUAL.noise,
    history: History = False,
) -> None:
    """Write a dataset's report: one HTML file that works offline."""
    from mecs_tasks.graphs.files.storage import check_writable, write_bytes
    from pipeline.analysis.report.page import render_report
    from pipeline.overwrite import refuse_overwrite
    from pipeline.store.files.folder import Folder
    from pipeline.store.origins import dataset_inputs

    thresholds = Thresholds(wobble, slowdown, noise)
    folder = Folder.existing(dataset)
    path = output or folder.url("report.html")
    if not path.lower().endswith((".html", ".htm")):
        raise InputError(f"{path}: the report is a web page; end its name in .html")
    refuse_overwrite(dataset_inputs(dataset, [path]), {"the report": path})
    check_writable(path)
    write_bytes(path, render_report(dataset, thresholds, history).encode())
    print(f"report: {path}")
