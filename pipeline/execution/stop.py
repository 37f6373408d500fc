"""Decides when a run must end early: on Ctrl-C, SIGTERM or SIGHUP, or because its time budget is used up.

The run asks its `Stop` at moments when it is safe to end. `mecs solve` and `mecs frontier` also use a `Stop`,
for its handling of signals.
"""

from __future__ import annotations

import _thread
import math
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

_COLLECTING = (2.0, 10.0)
"""The least and the most seconds that workers get to hand in the answers of tasks that are still running."""
INSISTING_SECONDS = 5.0
"""A second signal at least this long after the first interrupts at once, as the storage may be hanging.

One that comes sooner changes nothing. A closing terminal or a double Ctrl-C must not lose any answers.
"""
_CLOSING = (1.0, 0.05, 60.0)
"""The time reserved for storing and compacting: 1 s, plus 0.05 of the time budget, but at most 60 s."""
_RETRY = 0.02
"""A signal that arrives inside numba's compiler, LLVM, is repeated after this many seconds."""


def ending_signals() -> list[signal.Signals]:
    """Return the signals that ask a run to end. SIGHUP is not among them under `nohup`, which ignores it."""
    hangup = getattr(signal, "SIGHUP", None)  # Windows has none.
    heeded = [] if hangup is None or signal.getsignal(hangup) is signal.SIG_IGN else [hangup]
    return [signal.SIGINT, signal.SIGTERM, *heeded]


def seconds_for_tasks(time_budget: float) -> float:
    """Return the seconds of a `time_budget` that tasks may use. The rest is for storing and compacting."""
    least, share, most = _CLOSING
    return time_budget - min(most, least + share * time_budget)


class OutOfBudget(Exception):
    """The run's time budget is used up."""


class Stop:
    """Watches the time budget, and within a `with` block also the signals that ask a run to end.

    A signal is normally only noted. The next call of `check` acts on it, so that no write is interrupted
    halfway.
    """

    def __init__(self, time_budget: float = math.inf) -> None:
        self._end = time.monotonic() + time_budget
        self._reserve = time_budget - seconds_for_tasks(time_budget) if time_budget < math.inf else 0.0
        self._signalled: float | None = None
        self._at_once = False
        self._retry: threading.Timer | None = None
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Stop:
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.signal(number, self._note) for number in ending_signals()}
        return self

    def __exit__(self, *error: object) -> None:
        if self._retry:
            self._retry.cancel()
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    @property
    def signalled(self) -> bool:
        return self._signalled is not None

    @property
    def remaining(self) -> float:
        """The seconds that are left for tasks, without those that are kept for storing and compacting."""
        return self._end - self._reserve - time.monotonic()

    @property
    def seconds_to_collect(self) -> float:
        """How long to wait for the answers of running tasks. Most arrive in a tenth of a second."""
        least, most = _COLLECTING
        return min(most, max(least, (self._end - time.monotonic()) / 2))

    def lend(self, seconds: float) -> None:
        """Let tasks use up to `seconds` of the time that is kept for storing, but not its last second."""
        self._reserve = min(self._reserve, max(_CLOSING[0], self._reserve - seconds))

    def check(self, closing: bool = False) -> None:
        """Raise `KeyboardInterrupt` after a signal, and `OutOfBudget` if the time for tasks is up.

        A run that is `closing` may also use the seconds that were kept for storing and compacting.
        """
        if self.signalled:
            raise KeyboardInterrupt
        if self.remaining + (self._reserve if closing else 0) <= 0:
            raise OutOfBudget

    def repeat_lost_interrupt(self) -> None:
        """Raise `KeyboardInterrupt` if a signal has arrived and no such exception is under way.

        That can happen because Python swallows an exception that is raised within a finalizer.
        """
        if self.signalled and not isinstance(sys.exc_info()[1], KeyboardInterrupt):
            raise KeyboardInterrupt

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """Let a signal interrupt the block immediately. Use this for slow work that writes nothing."""
        self._at_once = True
        try:
            self.check()
            yield
        finally:
            self._at_once = False

    def _note(self, number: int, frame: FrameType | None) -> None:
        """Note a signal. Interrupt only within `at_once`, or on a repeat after `INSISTING_SECONDS`."""
        self._signalled = self._signalled or time.monotonic()
        if self._at_once or time.monotonic() - self._signalled > INSISTING_SECONDS:
            if _within_llvm(frame):
                self._retry = threading.Timer(_RETRY, _thread.interrupt_main, [number])
                self._retry.start()
                return
            self._at_once = False
            raise KeyboardInterrupt


def _within_llvm(frame: FrameType | None) -> bool:
    """Return whether `frame` was called by LLVM, which is no place to raise an exception.

    An exception there is swallowed, and leaves a kernel half compiled.
    """
    return any(
        one.f_globals.get("__name__", "").startswith("llvmlite") for one, _ in traceback.walk_stack(frame)
    )
