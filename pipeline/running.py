"""The frame that every run has, whether it runs a sweep or only improves a dataset.

Within the frame, a `Run` sends tasks to the cluster and records their rows. The cluster is started when it is
first needed, and then serves the whole run. At the end the run merges the many small files that it has
written, and stores its outcome.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from pipeline.config.sweep import Sweep
from pipeline.errors import RunError
from pipeline.execution.stop import OutOfBudget, Stop
from pipeline.recording import Recording
from pipeline.store.files.folder import Folder
from pipeline.store.schema import Row
from pipeline.store.upkeep.compaction import compact
from pipeline.tally import Tally

if TYPE_CHECKING:
    from distributed import Client

    from pipeline.execution.submission import Submission, TaskSource

_log = logging.getLogger("mecs")


class Run:
    """A run that is under way. Its tasks go to `client`, or else to the cluster that the `sweep` names.

    `may_grow` says that the cluster was started by someone else, and so may add workers as needed.
    """

    def __init__(
        self,
        sweep: Sweep,
        client: Client | None,
        recording: Recording,
        stop: Stop,
        on_progress: Callable[[Tally], None],
    ) -> None:
        self.recording, self.stop, self.tally = recording, stop, recording.tally
        self.sweep, self._on_progress = sweep, on_progress
        self._client, self._own_cluster = client, client is None
        self.may_grow = client is not None or bool(sweep.cluster.scheduler)
        self._opened = ExitStack()

    @contextmanager
    def under_way(self, folder: Folder) -> Iterator[None]:
        """Do the run's work within this block, which ends quietly once the time budget is used up."""
        try:
            with self._opened, suppress(OutOfBudget):
                yield
            self.recording.flush()
            with suppress(OutOfBudget):
                report_damage(folder, compact(folder, True, lambda: self.stop.check(closing=True)).damaged)
            self.recording.end("finished" if self.tally.pending == 0 else "budget")
        except BaseException as error:
            self._end_early(error)
            raise
        finally:
            self._on_progress(self.tally)

    def pulse(self) -> None:
        """Store waiting rows and report progress. Raise an exception after a signal, or if time is up."""
        self.recording.flush_if_due()
        self._on_progress(self.tally)
        self.stop.check()

    @contextmanager
    def submitting(self, source: TaskSource) -> Iterator[Submission]:
        """Yield a submission of the tasks of `source`. On leaving, store what the workers still hold."""
        from pipeline.execution.cluster import memory_share, open_client
        from pipeline.execution.submission import Submission
        from pipeline.execution.worker import RunLimits

        sweep, cluster = self.sweep, self.sweep.cluster
        limits = RunLimits(sweep.grace, memory_share(cluster) if self._own_cluster else None, sweep.plugins)
        with self.stop.at_once():
            self._client = self._client or self._opened.enter_context(
                open_client(cluster, self.stop.remaining)
            )
        submission = Submission(
            self._client, source, limits, cluster, self.may_grow, self.recording.checkpoints
        )
        with ExitStack() as leaving:
            leaving.callback(submission.close)
            leaving.callback(self.recording.flush)
            try:
                yield submission
            finally:
                for rows in submission.stop(self.stop.seconds_to_collect):
                    self._record(rows)

    def rows(self, submission: Submission) -> Iterator[list[Row]]:
        """Record the rows of a `submission` as they arrive, and yield them, several times a second."""
        for rows in submission.rows(self.stop.remaining):
            self._record(rows)
            self.tally.workers = submission.watch.threads
            yield rows

    def _record(self, rows: list[Row]) -> None:
        for row in rows:
            self.recording.add("results", row)

    def _end_early(self, error: BaseException) -> None:
        """Store the waiting rows and the outcome. A failure to do so is ignored, lest it hide `error`."""
        with suppress(RunError, OSError):
            self.recording.flush()
        with suppress(RunError, OSError):
            if isinstance(error, KeyboardInterrupt):
                self.recording.end("interrupted")
            else:
                self.recording.end("failed", str(error) or type(error).__name__)


def report_damage(folder: Folder, damaged: dict[str, str]) -> None:
    """Log each of the `damaged` files, which have been moved out of the dataset's tables."""
    for name, fault in damaged.items():
        _log.warning("%s is damaged (%s) and was moved to %s", folder.url(name), fault, folder.url("damaged"))
