"""Config to plan to Dask tasks to rows to store."""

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
    """Run the tasks of `config`, a YAML file or a mapping, that its dataset does not hold yet.

    Graphs in memory may stand among its instances, and among the `instances` that are added to those.
    Tasks run on `client`, which stays open, or else on the cluster that the config names. A failed task is
    a row. Raises `InputError` for bad input, `RunError` if the cluster or the storage fails, and
    `KeyboardInterrupt` after Ctrl-C, SIGTERM or SIGHUP. In each case the finished tasks are stored. So is the
    last checked answer of each task that was still running, though such a task stays pending.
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
    """What a run would do, and why any instance cannot be read. Nothing is written and nothing started."""
    with closing(Backlog()) as backlog:
        plan = Plan(Ledger.of(_folder(sweep)), backlog, fresh, retry_failed)
        rows = (row for kind, row in plan.take(sweep) if kind == "results")
        return plan, [row["message"] for row in rows if row["status"] == "error"]


def _folder(sweep: Sweep) -> Folder:
    refuse_overwrite(sweep.inputs, {"the dataset's folder": table_folders(sweep.output)})
    return Folder(sweep.output)


def _sound_ledger(folder: Folder) -> Ledger:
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
    from pipeline.execution.cluster import memory_share, open_client
    from pipeline.execution.submission import Submission
    from pipeline.execution.worker import RunLimits

    run_limits = RunLimits(sweep.grace, None if client else memory_share(sweep.cluster), sweep.plugins)
    may_grow = bool(client or sweep.cluster.scheduler)
    with ExitStack() as stack:
        with stop.at_once():
            client = client or stack.enter_context(open_client(sweep.cluster, stop.remaining))
        submission = Submission(client, backlog, run_limits, sweep.cluster, may_grow)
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
        for row in submission.unfinished:
            recording.add("unfinished", row)
        recording.flush()


def _end_early(recording: Recording, error: BaseException) -> None:
    """Keep what can be kept, without letting a second failure hide the first."""
    with suppress(RunError, OSError):
        recording.flush()
    with suppress(RunError, OSError):
        if isinstance(error, KeyboardInterrupt):
            recording.end("interrupted")
        else:
            recording.end("failed", str(error) or type(error).__name__)
