"""Limits the time for computing a figure about an answer, and shortens it once the user has asked to stop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mecs_tasks.system import clock

_HURRIED_SECONDS = 1.0
"""After Ctrl-C a figure gets this long, which completes it on a small network and delays no one much."""

_interrupted: ContextVar[Callable[[], bool]] = ContextVar("interrupted", default=lambda: False)


@contextmanager
def hurrying_once(interrupted: Callable[[], bool]) -> Iterator[None]:
    """Within the block, cut every allowance to `_HURRIED_SECONDS` as soon as `interrupted()` is true."""
    token = _interrupted.set(interrupted)
    try:
        yield
    finally:
        _interrupted.reset(token)


class Allowance:
    """An allowance is the time for computing one kind of figure, such as the loads. It starts when made."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._start, self._interrupted = seconds, clock.now(), _interrupted.get()

    @property
    def seconds(self) -> float:
        return min(self._seconds, _HURRIED_SECONDS) if self._interrupted() else self._seconds

    @property
    def spent(self) -> float:
        return clock.now() - self._start

    @property
    def used_up(self) -> bool:
        return self.spent >= self.seconds

    @property
    def shortfall(self) -> str:
        """Why some figures are missing, worded to follow "as" in a notice."""
        if self._interrupted():
            return "the command was interrupted"
        return f"they take over {self._seconds:g} s; raise the time limit"
