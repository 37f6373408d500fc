"""Shows a run's progress on standard error: as a live bar on a terminal, and as plain lines in a log."""

from __future__ import annotations

import logging
import shlex
import sys
import time
from collections import Counter
from datetime import timedelta
from typing import TYPE_CHECKING

from mecs_tasks.results import STATUSES
from pipeline.analysis.phrases import count

if TYPE_CHECKING:
    from rich.progress import Progress

    from pipeline.tally import Tally

_BAR_PAUSE = 0.1
"""The seconds between updates of the live bar, which is as fast as an eye can follow."""
_LOG_PAUSE_SHARE, _LOG_PAUSES = 0.1, (5, 300)
"""The pause between log lines is a tenth of the time so far, kept within 5 to 300 s, so logs stay short."""


class RunDisplay(logging.Handler):
    """Shows each `Tally` that it is called with.

    While it is entered as a context, it also prints the notices and failures that the run logs.
    """

    def __init__(self) -> None:
        super().__init__()
        self.tally: Tally | None = None
        self._start = time.monotonic()
        self._shown = 0.0
        self._announced = False
        self._bar = _live_bar() if sys.stderr.isatty() else None

    def __enter__(self) -> RunDisplay:
        logging.getLogger("mecs").addHandler(self)
        if self._bar:
            self._task = self._bar.add_task("starting", total=None)
            self._bar.start()
        return self

    def __exit__(self, *error: object) -> None:
        logging.getLogger("mecs").removeHandler(self)
        if self._bar:
            self._bar.stop()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def __call__(self, tally: Tally) -> None:
        self.tally = tally
        if tally.instances and tally.tasks is not None and not self._announced:
            self._announced = True
            size = f"{count(tally.instances, 'instance')}, {count(tally.tasks, 'task')}"
            self._print(f"{tally.sweep}: {size}, {tally.reused.total():,} done before")
        shortest, longest = _LOG_PAUSES
        pause = _BAR_PAUSE if self._bar else min(longest, max(shortest, _LOG_PAUSE_SHARE * self.elapsed))
        if tally.outcome != "running" or self.elapsed - self._shown < pause:
            return
        self._shown = self.elapsed
        if self._bar and (account := tally.improvement):
            closed = account.problems - account.open
            self._bar.update(self._task, description=_state(tally), completed=closed, total=account.problems)
        elif self._bar:
            total = None if tally.tasks is None else tally.tasks - tally.reused.total()
            self._bar.update(self._task, description=_state(tally), completed=tally.ran.total(), total=total)
        else:
            self._print(f"{timedelta(seconds=round(self.elapsed))} {_state(tally)}")

    def emit(self, record: logging.LogRecord) -> None:
        self._print(("notice: " if record.levelno < logging.ERROR else "") + record.getMessage())

    def _print(self, line: str) -> None:
        try:
            if self._bar:
                self._bar.console.out(line, highlight=False)
            else:
                print(line, file=sys.stderr, flush=True)
        except OSError:  # a closed pipe or a full log is no reason to end a run
            pass


def by_status(statuses: Counter[str]) -> str:
    """Return counts of tasks in words, such as "3 optimal, 1 timeout"."""
    return ", ".join(f"{statuses[status]:,} {status}" for status in STATUSES if statuses[status])


def gains(tally: Tally) -> list[str]:
    """Return the lines that tell what improving has gained and what is left, if the run came to improve."""
    if (account := tally.improvement) is None:
        return []
    dataset, lines = shlex.quote(tally.output), []
    if account.slices:
        lines.append(
            f"worked on {count(account.problems, 'open problem')} in {count(account.slices, 'task')}:"
            f" {account.proven:,} proven, mean gap {account.gap_before:.2%} -> {account.gap:.2%}"
        )
    if account.open:
        no_time = "" if account.slices else ", and the run had no time for improving"
        still_open = f"{count(account.open, 'problem')} still open{no_time}"
        lines.append(f"{still_open}: `mecs improve {dataset} --budget 1h` goes on from here")
    else:
        lines.append("no problem is left to improve")
    if account.failed:
        lines.append(f"{count(account.failed, 'improving task')} failed")
    return lines + [f"left alone: {count(n, 'problem')} {why}" for why, n in account.left_alone.items()]


def _state(tally: Tally) -> str:
    if tally.tasks is None:
        return f"reading instance {tally.instances:,}"
    workers = count(tally.workers, "worker") if tally.workers else "waiting for workers"
    if account := tally.improvement:
        return (
            f"improving, {workers}: {account.proven:,} proven, {account.open:,} open, gap {account.gap:.2%}"
        )
    done = f"{tally.statuses.total():,}/{count(tally.tasks, 'task')}"
    return f"{done}, {workers}" + (f": {by_status(tally.statuses)}" if tally.statuses else "")


def _live_bar() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TimeElapsedColumn(), BarColumn(16), TextColumn("{task.description}", markup=False)
    return Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
