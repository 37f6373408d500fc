"""Carries out one run of a sweep, from its config to its stored rows.

`run_sweep` only assembles parts. It takes these steps:

1. It locks the dataset, and reads which tasks are already done (`store.ledger`).
2. It reads each instance, and queues the tasks that are still to run (`plan`).
3. It sends those tasks to Dask (`execution`), and stores each row as it arrives (`recording`).
4. It merges the many small files that the run has written (`store.upkeep.compaction`).

Steps 2 and 3 often call a function `pulse`. It stores waiting rows, reports progress, and raises an exception
if a signal has arrived or the time budget is used up. Step 4 checks only for those two endings.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mecs_tasks.advice import advises
from pipeline.config.load import Config, load_sweep
from pipeline.config.sweep import Sweep
from pipeline.config.units import parse_duration
from pipeline.errors import RunError
from pipeline.execution.stop import OutOfBudget, Stop
from pipeline.overwrite import refuse_overwrite
from pipeline.plan.backlog import Backlog
from pipeline.plan.planning import Plan
from pipeline.recording import Recording
from pipeline.store.files.damage import set_aside
from pipeline.store.files.folder import Folder, Location
from pipeline.store.files.lock import locked
from pipeline.store.inputs import new_inputs
from pipeline.store.ledger import Ledger
from pipeline.store.schema import table_folders
from pipeline.store.upkeep.compaction import compact
from pipeline.tally import Tally

if TYPE_CHECKING:
    from distributed import Client

    from pipeline.execution.submission import Submission

_log = logging.getLogger("mecs")


@advises(RunError)
def run_sweep(
    config: Config | Sweep,
    client: Client | None = None,
    *,
    output: Location | None = None,
    instances: Any = (),
    fresh: bool = False,
    retry_failed: bool = False,
    budget: float | str | None = None,
    on_progress: Callable[[Tally], None] = lambda tally: None,
) -> Tally:
    """Run the tasks of a sweep that its dataset does not hold yet, and store a row for each.

    A task that fails raises nothing: its row says what went wrong. However the run ends, the finished tasks
    are stored. So is the last checked answer of each task that was still running, though such a task stays
    pending. Notices and failed tasks go to the logger `mecs`.

    Args:
        config: The path of a YAML file that describes the sweep, or a mapping of the same shape. In a
            mapping, a graph in memory may stand wherever an instance does.
        client: A Dask client on which to run the tasks. It stays open. By default the run uses the cluster
            that the config names, or else every core of this machine.
        output: The dataset's folder or fsspec URL, in place of the config's `output`.
        instances: Graphs to add to the config's own: paths, glob patterns or graphs in memory.
        fresh: If true, run every task again. The earlier rows stay in the dataset as history.
        retry_failed: If true, also run the tasks that ended as `timeout`, `out_of_memory` or `error`.
        budget: The time that the whole run may take, in seconds or as a text such as "6h". The next run
            takes up the tasks that are left. By default there is no time budget.
        on_progress: A function that is called with the run's tally, several times a second while tasks
            run, and once more at the end.

    Returns:
        A `Tally`. Its `outcome` is "finished", or "budget" if time ran out first. Its `statuses` count the
        sweep's tasks by status, and `failed` and `pending` are numbers of tasks. Its `output` is the
        dataset's location, for `load_results`.

    Raises:
        InputError: The config or an argument is wrong, the scheduler cannot be reached, or the dataset
            cannot be written to or is held by another run.
        RunError: The cluster or the storage failed during the run.
        KeyboardInterrupt: The process got Ctrl-C, SIGTERM or SIGHUP.

    Example:
        >>> from pipeline import run_sweep
        >>> config = {
        ...     "instances": ["builtin:petersen"],
        ...     "bounds": {"stretch": [1.1, 1.2]},
        ...     "methods": [{"name": "greedy-removal", "evaluator": "igraph"}],
        ... }
        >>> tally = run_sweep(config, output="results")
        >>> tally.outcome, tally.ran.total(), tally.failed
        ('finished', 2, 0)
        >>> run_sweep(config, output="results").ran.total()  # nothing is left to run
        0
    """
    seconds = math.inf if budget is None else parse_duration("budget", budget)
    stop = Stop(seconds)
    sweep = config if isinstance(config, Sweep) else load_sweep(config, instances)
    sweep = sweep if output is None else replace(sweep, output=str(output))
    folder = _folder(sweep)
    folder.create()
    options = {
        "fresh": fresh,
        "retry_failed": retry_failed,
        "budget": seconds if seconds < math.inf else None,
    }
    with locked(folder, f"a run of {sweep.name!r}") as alone, closing(Backlog()) as backlog:
        ledger = _sound_ledger(folder)
        with stop:
            recording = Recording(folder, alone, sweep, options | {"instances": list(sweep.added)})

            def pulse() -> None:
                recording.flush_if_due()
                on_progress(recording.tally)
                stop.check()

            try:
                with suppress(OutOfBudget):
                    with stop.at_once():
                        inputs = new_inputs(folder, sweep.inputs)
                    for row in inputs:
                        recording.add("inputs", row)
                    _plan(sweep, Plan(ledger, backlog, fresh, retry_failed), recording, stop, pulse)
                    del ledger
                    recording.warn(backlog.misfit_warning(stop.remaining))
                    if len(backlog):
                        _execute(sweep, client, backlog, recording, stop, pulse)
                recording.flush()
                with suppress(OutOfBudget):
                    _report_damage(folder, compact(folder, True, lambda: stop.check(closing=True)).damaged)
                recording.end("finished" if recording.tally.pending == 0 else "budget")
            except BaseException as error:
                _end_early(recording, error)
                raise
            finally:
                on_progress(recording.tally)
    return recording.tally


def preview_sweep(sweep: Sweep, fresh: bool = False, retry_failed: bool = False) -> tuple[Plan, list[str]]:
    """Return the plan of a run, and a message for each unreadable instance. Nothing is written or started."""
    with closing(Backlog()) as backlog:
        plan = Plan(Ledger.of(_folder(sweep)), backlog, fresh, retry_failed)
        rows = (row for kind, row in plan.take(sweep) if kind == "results")
        return plan, [row["message"] for row in rows if row["status"] == "error"]


def _folder(sweep: Sweep) -> Folder:
    """Return the sweep's dataset. Raise `InputError` if an input file lies among its tables' files."""
    refuse_overwrite(sweep.inputs, {"the dataset's folder": table_folders(sweep.output)})
    return Folder(sweep.output)


def _sound_ledger(folder: Folder) -> Ledger:
    """Return what the dataset holds, after moving any damaged files out of it."""
    ledger = Ledger.of(folder)
    if not ledger.damaged:
        return ledger
    set_aside(folder, ledger.damaged)
    _report_damage(folder, ledger.damaged)
    return Ledger.of(folder)


def _report_damage(folder: Folder, damaged: dict[str, str]) -> None:
    for name, fault in damaged.items():
        _log.warning("%s is damaged (%s) and was moved to %s", folder.url(name), fault, folder.url("damaged"))


def _plan(sweep: Sweep, plan: Plan, recording: Recording, stop: Stop, pulse: Callable[[], None]) -> None:
    """Read the instances, fill the plan's backlog, and store the rows that need no worker."""

    def around_load() -> AbstractContextManager[None]:
        recording.tally.instances = plan.instances
        pulse()
        return stop.at_once()

    recording.tally.reused = plan.reused
    for kind, row in plan.take(sweep, around_load):
        recording.add(kind, row)
    recording.planned(plan.tasks)
    pulse()


def _execute(
    sweep: Sweep,
    client: Client | None,
    backlog: Backlog,
    recording: Recording,
    stop: Stop,
    pulse: Callable[[], None],
) -> None:
    """Run the `backlog` on `client`, or else on the sweep's own cluster, and record each row."""
    from pipeline.execution.cluster import memory_share, open_client
    from pipeline.execution.submission import Submission
    from pipeline.execution.worker import RunLimits

    run_limits = RunLimits(sweep.grace, None if client else memory_share(sweep.cluster), sweep.plugins)
    may_grow = bool(client or sweep.cluster.scheduler)
    with ExitStack() as stack:
        with stop.at_once():
            client = client or stack.enter_context(open_client(sweep.cluster, stop.remaining))
        submission = Submission(client, backlog, run_limits, sweep.cluster, may_grow, recording.checkpoints)
        try:
            for rows in submission.rows(stop.remaining):
                for row in rows:
                    recording.add("results", row)
                recording.tally.workers = submission.watch.threads
                pulse()
        finally:
            stack.callback(submission.close)
            _collect_the_rest(submission, recording, stop)


def _collect_the_rest(submission: Submission, recording: Recording, stop: Stop) -> None:
    """Store what the workers still hold. After a run that was not cut short, they hold nothing."""
    try:
        for rows in submission.stop(stop.seconds_to_collect):
            for row in rows:
                recording.add("results", row)
    finally:
        recording.flush()


def _end_early(recording: Recording, error: BaseException) -> None:
    """Store the waiting rows and the run's outcome. A failure to do so is ignored, lest it hide `error`."""
    with suppress(RunError, OSError):
        recording.flush()
    with suppress(RunError, OSError):
        if isinstance(error, KeyboardInterrupt):
            recording.end("interrupted")
        else:
            recording.end("failed", str(error) or type(error).__name__)
