"""The command `mecs improve`, which works on the open problems of a dataset and says what it has gained."""

from __future__ import annotations

import sys
from contextlib import suppress
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.run import Scheduler, Text, Wait, Workers
from pipeline.cli.run_display import RunDisplay, gains
from pipeline.config.units import parse_duration

if TYPE_CHECKING:
    from pipeline.tally import Tally


def command(
    dataset: Annotated[str, typer.Argument(metavar="DIR", help="The dataset: a folder or an fsspec URL.")],
    budget: Annotated[str, typer.Option(metavar="DURATION", help="Stop within this time, such as 6h.")],
    until_gap: Annotated[
        str, typer.Option(metavar="G", help="Leave a problem once its gap is this small: 0.01 or 1%.")
    ] = "0",
    workers: Workers = None,
    scheduler: Scheduler = None,
    wait: Wait = None,
    cluster: Annotated[
        Text, typer.Option(metavar="CONFIG", help="Use the cluster of this sweep's config, such as Slurm.")
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Also try the problems on which improving has failed.")
    ] = False,
) -> None:
    """Work on a dataset's unproven problems, going on from their best answers and their stored proofs.

    It needs only the dataset, and ends early once every problem is proven or within --until-gap.
    """
    display = RunDisplay()
    seconds = parse_duration("--budget", budget)
    try:
        with display:
            from pipeline.improving.run import improve

            tally = improve(
                dataset,
                max(0.0, seconds - display.elapsed),
                until_gap=until_gap,
                workers=workers,
                scheduler=scheduler,
                wait=wait,
                cluster=cluster,
                retry_failed=retry_failed,
                on_progress=display,
            )
    except KeyboardInterrupt:
        ending = _ending(display.tally, display.elapsed) if display.tally else ["interrupted"]
        with suppress(OSError):  # after SIGHUP, the terminal may be gone
            print(*ending, sep="\n", file=sys.stderr)
        raise typer.Exit(130) from None
    print(*_ending(tally, display.elapsed), sep="\n")
    raise typer.Exit(1 if tally.improvement and tally.improvement.failed else 0)


def _ending(tally: Tally, seconds: float) -> list[str]:
    """Return the lines that tell how the run ended after `seconds`, and what it has gained."""
    return [f"{tally.sweep}: {tally.outcome} after {timedelta(seconds=round(seconds))}", *gains(tally)]
