"""The clock of a method, which stands still while numba compiles and while answers are checked."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class _Stops(threading.local):
    depth = 0
    since = 0.0
    total = 0.0
    observer: Callable[[bool], None] | None = None


_stops = _Stops()


def now() -> float:
    """Seconds since some fixed moment, less those for which this thread's clock stood still."""
    return (_stops.since if _stops.depth else time.perf_counter()) - _stops.total


def stop() -> None:
    _stops.depth += 1
    if _stops.depth == 1:
        _stops.since = time.perf_counter()
        if _stops.observer:
            _stops.observer(True)


def restart() -> None:
    _stops.depth -= 1
    if _stops.depth == 0:
        _stops.total += time.perf_counter() - _stops.since
        if _stops.observer:
            _stops.observer(False)


@contextmanager
def stopped() -> Iterator[None]:
    stop()
    try:
        yield
    finally:
        restart()


def observe(observer: Callable[[bool], None] | None) -> None:
    """Call `observer(True)` when this thread's clock stops, and `observer(False)` when it goes on."""
    _stops.observer = observer
