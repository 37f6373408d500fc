"""Passes on the progress and the answers of a running method, seldom enough not to slow it down."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from mecs_tasks.attempt.attempt import Attempt
from mecs_tasks.system import clock

_PROGRESS_PAUSE = 0.25
"""The seconds between two reports of progress, which is often enough for a display to look alive."""
_ANSWER_PAUSE = 0.5
"""The fewest seconds between two reported answers. Each takes a check, and early ones are soon beaten."""
_WORK_PER_CHECK = 10
"""After a check the method works this many times as long, so checks take a small share of the time."""
_WORK_BEFORE_FIRST_CHECK = 2
"""Where checks are slow, the method first works this many times as long, to have an answer worth one."""


@dataclass(frozen=True)
class Progress:
    """The figures of a running method, which the checker has not yet seen.

    Under a budget, `apl` and `apl_lower_bound` are set and `lower_bound` is None. The cost and the APL are
    then None until some answer is within the budget.
    """

    phase: str
    seconds: float
    cost: float | None
    lower_bound: float | None
    apl: float | None = None
    apl_lower_bound: float | None = None


class Reporter:
    """An observer of an attempt, which calls `on_progress` and `on_answer` at intervals.

    `on_answer` is called only if the incumbent or the lower bound has changed, and is expected to check the
    answer. `check_seconds` is a guess at how long that takes. The attribute `seconds` is the time that all
    calls of `on_answer` have taken so far.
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
        self._next_answer = _WORK_BEFORE_FIRST_CHECK * check_seconds if check_seconds > _ANSWER_PAUSE else 0.0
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
