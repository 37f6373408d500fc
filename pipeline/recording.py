"""Writes everything that one run adds to its dataset, and keeps the run's `Tally` up to date.

`sweep` hands each row to a `Recording`, which passes it on to the writer of the right table in `store`. The
recording also logs the first failed tasks, and maintains the run's own row in the table `runs`.
"""

import json
import logging
from typing import Any

from pipeline.config.sweep import Sweep
from pipeline.execution.saving.checkpoints import Checkpoints
from pipeline.plan.short_budget import fruitless_warning
from pipeline.plan.task import FAILURES, versions
from pipeline.store.files.folder import Folder
from pipeline.store.manifests import Manifest
from pipeline.store.runs import RunRecord
from pipeline.store.writer import TableWriter
from pipeline.tally import Tally

_log = logging.getLogger("mecs")
_FAILURES_SHOWN = 10
"""A run logs this many failed tasks. One fault can fail thousands, which would flood the log."""
_NAMES_SHOWN = 5
"""The notice of instances that have left the sweep names this many, so that it fits in a line or two."""


class Recording:
    """The writers and the counts of one run. Creating it stores the run's row with the outcome `running`.

    `alone` says that the run holds the dataset's lock. `options` and `command` are stored in the run's row.
    `checkpoints` takes what the tasks report while they run.
    """

    def __init__(
        self, folder: Folder, alone: bool, sweep: Sweep, options: dict[str, Any], command: str = "run"
    ) -> None:
        facts = {"config_file": sweep.file, "config": sweep.text, "options": json.dumps(options)}
        self._record = RunRecord(
            folder, alone, sweep=sweep.name, versions=versions(), command=command, **facts
        )
        sources = {table: TableWriter(folder, table) for table in ("inputs", "instances", "demands")}
        self._results = TableWriter(folder, "results", *sources.values())
        self._writers = sources | {"results": self._results}
        self.checkpoints = Checkpoints(folder, self._record.run_id, sweep.name)
        self._manifest = Manifest(folder, self._record.run_id, sweep.name, options["instances"])
        self._failures = 0
        self.tally = Tally(sweep.name, sweep.output, self._record.run_id)

    def add(self, kind: str, row: dict[str, Any]) -> None:
        """Pass a row to the writer of the table `kind`, and count it if it is a cold task's.

        `kind` may also be "withdrawals", which is not a table. Such a row goes to `results`, where it cancels
        an earlier failure to read an instance, but it is not counted as a task.
        """
        row["run_id"], row["sweep"] = self.tally.run_id, self.tally.sweep
        if kind == "manifests":
            self._manifest.add(row)
        else:
            self._writers.get(kind, self._results).add(row)
        if kind == "results":
            self.checkpoints.finished(row)
            if not row.get("improving"):
                self.tally.ran[row["status"]] += 1
            if row["status"] in FAILURES:
                self._announce(row)

    def warn(self, warning: str) -> None:
        """Log a `warning` about the whole run, unless it is empty, and keep it for the run's record."""
        if warning:
            _log.warning("%s", warning)
            self.tally.warning = warning

    def flush_if_due(self) -> None:
        """Store the results and checkpoints that have waited long enough. Call it several times a second."""
        if self.checkpoints.due:
            self.flush()
        self._results.flush_if_due()
        self._record.note(**self._counts())

    def planned(self, tasks: int) -> None:
        """Record that planning has found this many `tasks`, and publish the manifest that lists them."""
        self.flush()
        if left := self._manifest.publish():
            rest = f" and {len(left) - _NAMES_SHOWN:,} more" if len(left) > _NAMES_SHOWN else ""
            _log.warning("no longer in the sweep: %s%s", ", ".join(left[:_NAMES_SHOWN]), rest)
        self.tally.tasks = tasks
        self._record.save(**self._counts())

    def flush(self) -> None:
        for writer in self._writers.values():
            writer.flush()
        self.checkpoints.flush()

    def end(self, outcome: str, message: str = "") -> None:
        """Store the run's `outcome`. If the time budget ended before any task did, add a warning."""
        self.tally.outcome, self.tally.unfinished = outcome, self.checkpoints.cold_tasks
        if outcome == "budget" and not self.tally.ran and not self.tally.warning:
            self.tally.warning = fruitless_warning(planned=self.tally.tasks is not None)
        self._record.note(**self._counts())
        self._record.end(outcome, message or (self.tally.warning if outcome == "budget" else ""))

    def _counts(self) -> dict[str, int | None]:
        """Return the counts for the run's row. `ran` counts only rows that are stored."""
        tally = self.tally
        stored = min(tally.ran.total(), self._results.written)
        return {
            "tasks": tally.tasks,
            "reused": tally.reused.total(),
            "ran": stored,
            "failed": tally.failed,
            "unfinished": tally.unfinished,
        }

    def _announce(self, row: dict[str, Any]) -> None:
        """Log the failed task of `row`, unless enough failures have been logged already."""
        self._failures += 1
        if self._failures > _FAILURES_SHOWN:
            return
        if row.get("method"):
            name = " with ".join(filter(None, (row["instance"], row["demands"])))
            task = f"{name}, {row['bound_kind']} {row['bound_value']:g}, {row['method']}"
            _log.error("%s: %s: %s", row["status"], task, row["message"])
        else:
            _log.error("error: %s", row["message"])
        if self._failures == _FAILURES_SHOWN:
            _log.error("`mecs status` will list any further failures")
