"""The command `mecs compare`, and the flags for thresholds that `report` and `nightly` share with it."""

import json
from typing import Annotated

import typer

from pipeline.analysis.thresholds import Thresholds
from pipeline.cli.status import Dataset

Wobble = Annotated[
    float,
    typer.Option(
        metavar="PERCENT",
        help="How much worse a search that ran out of time may be. Unless 0, a cost may rise by one edge.",
    ),
]
Slowdown = Annotated[
    float, typer.Option(metavar="FACTOR", help="A task may take this many times as long; inf allows any.")
]
Noise = Annotated[float, typer.Option(metavar="SECONDS", help="A task may always take this much longer.")]
USUAL = Thresholds()
_MOST_LINES = 20
"""How many changes of one kind are printed, so that a nightly mail stays short."""


def command(
    dataset: Dataset,
    runs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[RUN RUN]", help="Run ids, or their unique beginnings. Default: the last two."
        ),
    ] = None,
    wobble: Wobble = USUAL.wobble,
    slowdown: Slowdown = USUAL.slowdown,
    noise: Noise = USUAL.noise,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object, with every change.")
    ] = False,
) -> None:
    """Say what was gained and what changed between two runs, and exit 1 on a regression or a conflict."""
    from pipeline.analysis.compare import compare
    from pipeline.analysis.verdict import as_object, as_text
    from pipeline.store.views import read_dataset

    thresholds = Thresholds(wobble, slowdown, noise)
    most = None if as_json else _MOST_LINES
    comparison = read_dataset(dataset, lambda connection: compare(connection, runs or (), thresholds, most))
    print(json.dumps(as_object(comparison)) if as_json else "\n".join(as_text(comparison, _MOST_LINES)))
    raise typer.Exit(1 if comparison.regressions or comparison.conflicts else 0)
