"""News from a running method, at a pace that does not slow it down."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from mecs_tasks.attempt.attempt import Attempt
from mecs_tasks.system import clock

_PROGRESS_PAUSE = 0.25
_ANSWER_PAUSE = 0.5
_WORK_PER_CHECK = 10


@dataclass(frozen=True)
class Progress:
    """Where a method stands. Nothing is checked yet.

    Under a bound on the cost it has an `apl` and an `apl_lower_bound`, and no `lower_bound`; until there is
    an answer within that bound, it has no cost or APL.
    """

    phase: str
    seconds: float
    cost: float | None
    lower_bound: float | None
    apl: float | None = None
    apl_lower_bound: float | None = None


class Reporter:
    """An attempt's observer: passes on progress, and improved answers for checking, now and then.

    A check is apt to take `check_seconds`; all of them so far took `seconds`.
    """

    def __init__(
        self,
        on_progress: Callable[[Progress], None] | None,
        on_answer: Callable[[Attempt], None] | None,
        check_seconds: float = 0.0,
    ) -> None:
        self._on_progress = on_progress
        self._on_answer = on_answer
        self._next_progress = _PROGRESS_PAUSE
        self._next_answer = 2 * check_seconds if check_seconds > _ANSWER_PAUSE else 0.0
        self.seconds = 0.0
        self._reported: tuple[float, float] | None = None

    def __call__(self, attempt: Attempt) -> None:
        seconds = attempt.seconds
        if self._on_progress and seconds >= self._next_progress:
            self._next_progress = seconds + _PROGRESS_PAUSE
            self._on_progress(Progress(attempt.phase, seconds, **attempt.standing))
        state = attempt.value, attempt.lower_bound
        if self._on_answer and seconds >= self._next_answer and state != self._reported:
            if attempt.value == math.inf or (attempt.kept.all() and seconds < _ANSWER_PAUSE):
                return
            started = clock.working()
            with clock.stopped():
                self._on_answer(attempt)
            self._reported, took = state, clock.working() - started
            self.seconds += took
            self._next_answer = seconds + max(_ANSWER_PAUSE, _WORK_PER_CHECK * took)
