"""The clocks by which work is timed. None of them counts the warming up that only a first task needs.

To warm up is to import a library, or to compile or load a kernel. `working` stands still while any thread
of the process warms up, because the other threads then wait for it. `now` is the clock of a method. It also
stands still inside a `stopped` block of its own thread, such as while an answer is checked.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager


class _Stopwatch:
    """Follows the clock `source`, except while it is paused. Pauses may nest, and overlap across threads."""

    def __init__(self, source: Callable[[], float]) -> None:
        self._source = source
        # These are the open pauses, when the first of them began, and the seconds of all earlier pauses.
        # They are replaced together, so that a reader needs no lock.
        self._state = 0, 0.0, 0.0

    @property
    def running(self) -> bool:
        return self._state[0] == 0

    def read(self) -> float:
        pauses, since, lost = self._state
        return (since if pauses else self._source()) - lost

    @contextmanager
    def paused(self) -> Iterator[None]:
        with _lock:
            pauses, since, lost = self._state
            self._state = pauses + 1, since if pauses else self._source(), lost
            _tell_observer()
        try:
            yield
        finally:
            with _lock:
                pauses, since, lost = self._state
                self._state = pauses - 1, since, lost + (self._source() - since if pauses == 1 else 0.0)
                _tell_observer()


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.watch = _Stopwatch(working)


def working() -> float:
    """Return the seconds since some fixed moment, less those in which this process was warming up."""
    return _process.read()


def now() -> float:
    """Return the time on the method's clock: that of `working`, less what this thread has `stopped`."""
    return _thread.watch.read()


def warming_up() -> AbstractContextManager[None]:
    """Stop the clocks of all threads for a block. An import inside a timed function belongs in one."""
    return _process.paused()


def stopped() -> AbstractContextManager[None]:
    """Stop this thread's `now` for a block."""
    return _thread.watch.paused()


def observe(observer: Callable[[bool], None] | None) -> None:
    """Tell `observer` whether this thread's `now` stands still, whenever that may have changed.

    A process has at most one observer, and None removes it.
    """
    global _observed
    _observed = (observer, _thread.watch) if observer else None


def _tell_observer() -> None:
    if observed := _observed:
        observer, watch = observed
        observer(not (_process.running and watch.running))


_lock = threading.RLock()
_process = _Stopwatch(time.perf_counter)
_thread = _ThisThread()
_observed: tuple[Callable[[bool], None], _Stopwatch] | None = None
