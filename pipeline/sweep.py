"""Carries out one run of a sweep, from its config to its stored rows.

`run_sweep` only assembles parts. It takes these steps:

1. It locks the dataset, and reads which tasks are already done (`store.ledger`).
2. It reads each instance, and queues the tasks that are still to run (`plan`).
3. It sends those tasks to Dask (`execution`), and stores each row as it arrives (`recording`).
4. If the config says `improve: true`, it spends the rest of its time budget on open problems (`improving`).

All of this happens within the frame of a `running.Run`, which holds the cluster and stores the outcome.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mecs_tasks.advice import advises
from pipeline.config.load import Config, load_sweep
from pipeline.config.sweep import Sweep
from pipeline.config.units import parse_duration
from pipeline.errors import RunError
from pipeline.execution.stop import Stop
from pipeline.overwrite import refuse_overwrite
from pipeline.plan.backlog import Backlog
from pipeline.plan.planning import Plan
from pipeline.recording import Recording
from pipeline.running import Run, report_damage
from pipeline.store.files.damage import set_aside
from pipeline.store.files.folder import Folder, Location
from pipeline.store.files.lock import locked
from pipeline.store.inputs import new_inputs
from pipeline.store.ledger import Ledger
from pipeline.store.schema import table_folders
from pipeline.tally import Tally

if TYPE_CHECKING:
    from distributed import Client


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
            takes up the tasks that are left. If the config says `improve: true`, the time that the tasks
            leave goes to the open problems, as in `improve`. By default there is no time budget, and nothing
            is improved.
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
            run = Run(sweep, client, recording, stop, on_progress)
            with run.under_way(folder):
                with stop.at_once():
                    inputs = new_inputs(folder, sweep.inputs)
                for row in inputs:
                    recording.add("inputs", row)
                _plan(sweep, Plan(ledger, backlog, fresh, retry_failed), run)
                del ledger
                recording.warn(backlog.misfit_warning(stop.remaining))
                if len(backlog):
                    with run.submitting(backlog) as submission:
                        for _ in run.rows(submission):
                            run.pulse()
                if sweep.improve:
                    from pipeline.improving.run import spend_the_rest

                    spend_the_rest(run, 0.0, retry_failed, may_work=seconds < math.inf)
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
    report_damage(folder, ledger.damaged)
    return Ledger.of(folder)


def _plan(sweep: Sweep, plan: Plan, run: Run) -> None:
    """Read the instances, fill the plan's backlog, and store the rows that need no worker."""

    def around_load() -> AbstractContextManager[None]:
        run.tally.instances = plan.instances
        run.pulse()
        return run.stop.at_once()

    run.tally.reused = plan.reused
    for kind, row in plan.take(sweep, around_load):
        run.recording.add(kind, row)
    run.recording.planned(plan.tasks)
    run.pulse()
