"""The line of progress that `mecs solve` and `mecs frontier` show on standard error."""

from __future__ import annotations

import math
import shutil
import sys
import threading
import time

from mecs_tasks.attempt.progress import Progress
from mecs_tasks.explain.words import number
from mecs_tasks.problem.optimality import rounded_down

_QUIET_SECONDS = 2.0
"""A solve that ends sooner than this shows no progress on a terminal."""
_LIVE_PAUSE, _LOG_PAUSE = 0.25, 5.0
"""The seconds between updates on a terminal, and the fewest between lines of a log, where lines pile up."""


class SolveDisplay:
    """Shows the latest `Progress` that it was called with, while it is entered as a context.

    It stays silent during a quick solve. It prints from a thread of its own, so the line keeps moving while a
    kernel compiles.
    """

    def __init__(self, time_limit: float, activity: str = "measuring the graph") -> None:
        self._limit = f" of {time_limit:g}" if math.isfinite(time_limit) else ""
        self._progress: Progress | str = f"{activity}, and compiling on first use"
        self._live = sys.stderr.isatty()
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._report, daemon=True)

    def __call__(self, progress: Progress) -> None:
        self._progress = progress

    def checking(self, activity: str, share: float) -> None:
        """Show that the `share` of a measurement or a check is done, in place of the method's progress."""
        self._progress = (
            f"{activity}, {share:.0%} done" if share < 1 else "working, and compiling on first use"
        )

    def __enter__(self) -> SolveDisplay:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._ended.set()
        self._thread.join()

    def _report(self) -> None:
        """Rewrite one line on a terminal. In a log, add lines at intervals that grow with the time spent."""
        start, pause, shown = time.monotonic(), _QUIET_SECONDS if self._live else _LOG_PAUSE, False
        while not self._ended.wait(pause):
            elapsed = time.monotonic() - start
            line = f"{elapsed:.0f} s: {self._state()}"
            width = shutil.get_terminal_size().columns - 1
            sys.stderr.write(f"\r{line[:width]}\x1b[K" if self._live else f"{line}\n")
            sys.stderr.flush()
            pause, shown = _LIVE_PAUSE if self._live else max(_LOG_PAUSE, elapsed / 10), True
        if self._live and shown:
            sys.stderr.write("\r\x1b[K")
            sys.stderr.flush()

    def _state(self) -> str:
        if isinstance(now := self._progress, str):
            return now
        facts = [now.phase, "no answer yet" if now.cost is None else f"cost {number(now.cost)}"]
        if now.apl is not None:
            facts.append(f"APL {number(now.apl)}")
        if (bound := now.apl_lower_bound or now.lower_bound) is not None and math.isfinite(bound):
            facts.append(f"optimum at least {rounded_down(bound)}")
        return f"{', '.join(facts)}, {now.seconds:.0f}{self._limit} s used"
