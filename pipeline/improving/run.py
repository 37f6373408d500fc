"""Spends a time budget on the open problems of a dataset, as a run of its own or at the end of a sweep's."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any

from mecs_tasks.advice import advises
from pipeline.config.cluster import chosen_cluster
from pipeline.config.load import load_cluster
from pipeline.config.sweep import Cluster, Sweep
from pipeline.config.units import parse_duration, parse_gap
from pipeline.errors import RunError
from pipeline.execution.stop import OutOfBudget, Stop
from pipeline.improving.problems import open_problems
from pipeline.improving.slices import Slices
from pipeline.recording import Recording
from pipeline.running import Run
from pipeline.store.files.folder import Folder, Location
from pipeline.store.files.lock import locked
from pipeline.store.files.survey import steadily
from pipeline.store.runs import read_runs
from pipeline.tally import Improvement, Tally

if TYPE_CHECKING:
    from distributed import Client

_log = logging.getLogger("mecs")
_BORROWED = 1.0
"""Slices may use this many of the seconds that a run keeps for storing, as they leave few rows to merge."""
_FRUITLESS = (
    "the budget ended before any improving task had finished. Starting the workers and compiling take some of"
    " it too; give a longer budget, or run `mecs compile` once on each machine"
)


@advises(RunError)
def improve(
    location: Location,
    budget: float | str,
    client: Client | None = None,
    *,
    until_gap: float | str = 0.0,
    workers: int | None = None,
    scheduler: str | None = None,
    wait: float | str | None = None,
    cluster: str | None = None,
    retry_failed: bool = False,
    on_progress: Callable[[Tally], None] = lambda tally: None,
) -> Tally:
    """Work on the problems of a dataset that are not proven yet, going on from what the dataset knows.

    No config or graph file is needed. Each task adds a row with `improving` set, which counts for the view
    `best`. If no problem is open, the function returns at once and starts no cluster.

    Args:
        location: The dataset's folder, or its fsspec URL.
        budget: The time that the whole run may take, in seconds or as a text such as "6h".
        client: A Dask client on which to run the tasks. It stays open. By default the run uses every core
            of this machine.
        until_gap: Leave each problem once its gap is at most this, given as 0.01 or as "1%".
        workers: Run this many tasks at a time on this machine.
        scheduler: The address of a running Dask scheduler, or its scheduler file.
        wait: How long to wait for the scheduler, or for a worker.
        cluster: The path of a sweep's config. The run uses the cluster that it names, such as Slurm jobs.
        retry_failed: If true, also work on the problems whose last improving task failed or was declined.
        on_progress: A function that is called with the run's tally, several times a second while tasks
            run, and once more at the end.

    Returns:
        A `Tally`, whose `improvement` says how many problems were `proven` and how many are still `open`,
        and gives their mean `gap` and their `gap_before`.

    Raises:
        InputError: An argument is wrong, there is no dataset at `location`, another run holds it, or the
            scheduler cannot be reached.
        RunError: The cluster or the storage failed during the run.
        KeyboardInterrupt: The process got Ctrl-C, SIGTERM or SIGHUP.

    Example:
        >>> from pipeline import improve, run_sweep
        >>> config = {
        ...     "instances": ["builtin:petersen"],
        ...     "bounds": {"stretch": 1.1},
        ...     "methods": [{"name": "greedy-removal", "evaluator": "igraph"}],
        ... }
        >>> tally = run_sweep(config, output="results")
        >>> gained = improve("results", "10m", workers=1).improvement
        >>> gained.proven, gained.open
        (1, 0)
    """
    seconds, gap = parse_duration("--budget", budget), parse_gap("--until-gap", until_gap)
    stop, folder = Stop(seconds), Folder.existing(location)
    where = chosen_cluster(load_cluster(cluster) if cluster else Cluster(), scheduler, workers, wait)
    options = {
        "budget": seconds if seconds < math.inf else None,
        "until_gap": gap,
        "retry_failed": retry_failed,
    }
    with locked(folder, "a run of mecs improve") as alone, stop:
        runs, _ = steadily(lambda: read_runs(folder))
        _mention_pending(runs)
        sweep = Sweep(runs[-1]["sweep"] if runs else "improve", str(location), (), where)
        recording = Recording(folder, alone, sweep, options | {"instances": []}, command="improve")
        recording.tally.tasks = 0
        run = Run(sweep, client, recording, stop, on_progress)
        with run.under_way(folder):
            spend_the_rest(run, gap, retry_failed)
    return run.tally


def _mention_pending(runs: list[dict[str, Any]]) -> None:
    """Log each sweep whose last run ended early, since a problem that has no row yet cannot be improved."""
    for name, outcome in {run["sweep"]: run["outcome"] for run in runs if run["command"] == "run"}.items():
        if outcome != "finished":
            _log.warning(
                "the last run of %r did not finish. Only problems that have a row are improved;"
                " `mecs run` takes up the pending tasks",
                name,
            )


def spend_the_rest(run: Run, until_gap: float, retry_failed: bool, may_work: bool = True) -> None:
    """Give slices to the dataset's open problems, until none is open or the time budget of `run` is used up.

    Unless `may_work` is true, the open problems are only counted.
    """
    run.recording.flush()
    prospects, left_alone = open_problems(run.tally.output, until_gap, retry_failed)
    gap = math.fsum(prospect.gap for prospect in prospects) / max(len(prospects), 1)
    account = Improvement(len(prospects), gap, gap, len(prospects), left_alone=left_alone)
    run.tally.improvement = account
    if not prospects or not may_work:
        return
    run.stop.lend(_BORROWED)
    finished = 0
    with closing(Slices(prospects, until_gap, account, run)) as slices:
        with suppress(OutOfBudget), run.submitting(slices) as submission:
            slices.slots = lambda: submission.watch.workers.values()
            for rows in run.rows(submission):
                finished += len(rows)
                slices.learn(rows)
                if slices.settled:
                    break
                for task_id in slices.needless() if rows else ():
                    submission.end_early(task_id)
                run.pulse()
        slices.learn_from_stopped()
    if account.slices and account.open and not finished and math.isclose(account.gap, account.gap_before):
        _log.warning(_FRUITLESS)
