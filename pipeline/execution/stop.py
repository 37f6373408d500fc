"""When a run must end early: at Ctrl-C, SIGTERM or SIGHUP, or as its budget runs out."""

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
"""A second signal this long after the first is not waited on: the storage may be what hangs."""
_RETRY = 0.02
"""A signal that arrives while LLVM is at work is repeated after this many seconds, too few to be noticed."""


def ending_signals() -> list[signal.Signals]:
    """Return the signals that ask a run to end. SIGHUP is not among them under `nohup`, which ignores it."""
    hangup = getattr(signal, "SIGHUP", None)  # Windows has none.
    heeded = [] if hangup is None or signal.getsignal(hangup) is signal.SIG_IGN else [hangup]
    return [signal.SIGINT, signal.SIGTERM, *heeded]


def seconds_for_tasks(budget: float) -> float:
    """Return the part of a run's `budget` that tasks may use. The rest is for storing and compacting."""
    return budget - min(60.0, 1 + budget / 20)


class OutOfBudget(Exception):
    """The run's time is up."""


class Stop:
    """A signal is only noted, and acted on at the next `check`, when no row is halfway to the disk."""

    def __init__(self, budget: float = math.inf) -> None:
        self._end = time.monotonic() + budget
        self._reserve = budget - seconds_for_tasks(budget) if budget < math.inf else 0.0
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
        """The seconds left for tasks. The rest of the budget is kept for flushing and compacting."""
        return self._end - self._reserve - time.monotonic()

    @property
    def seconds_to_collect(self) -> float:
        """How long to wait for the answers of running tasks. Most arrive in a tenth of a second."""
        least, most = _COLLECTING
        return min(most, max(least, (self._end - time.monotonic()) / 2))

    def check(self, closing: bool = False) -> None:
        """Raise `KeyboardInterrupt` or `OutOfBudget` if it is time to. A run that is `closing` has longer."""
        if self.signalled:
            raise KeyboardInterrupt
        if self.remaining + (self._reserve if closing else 0) <= 0:
            raise OutOfBudget

    def repeat_lost_interrupt(self) -> None:
        """Raise `KeyboardInterrupt` if a signal's own was swallowed, as it is within a finalizer."""
        if self.signalled and not isinstance(sys.exc_info()[1], KeyboardInterrupt):
            raise KeyboardInterrupt

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """Let a signal interrupt the block, which writes nothing and may take long."""
        self._at_once = True
        try:
            self.check()
            yield
        finally:
            self._at_once = False

    def _note(self, number: int, frame: FrameType | None) -> None:
        self._signalled = self._signalled or time.monotonic()
        if self._at_once or time.monotonic() - self._signalled > INSISTING_SECONDS:
            if _within_llvm(frame):
                self._retry = threading.Timer(_RETRY, _thread.interrupt_main, [number])
                self._retry.start()
                return
            self._at_once = False
            raise KeyboardInterrupt


def _within_llvm(frame: FrameType | None) -> bool:
    """LLVM calls back into Python. An exception there is swallowed, and leaves a kernel half compiled."""
    return any(
        one.f_globals.get("__name__", "").startswith("llvmlite") for one, _ in traceback.walk_stack(frame)
    )
