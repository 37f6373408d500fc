"""One run of a method: its limits, its incumbent, its proven bound and its trace."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from mecs_tasks.errors import Declined, OutOfTime
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.system import clock
from mecs_tasks.system.memory import available_memory, format_bytes

_DRAFT_PAUSE = 0.25
_TIE = TOLERANCE / 1000
"""Sums of real distances that differ by no more than this differ only in their rounding."""


class Attempt:
    """What a method reports to. Methods compose by working on one attempt in turn.

    The incumbent `kept` starts as the whole input. Its `value` is what the problem minimises: its cost, or
    under a bound on the cost its distance sum, which is infinite until an answer is within that bound.
    `lower_bound` is on the value. `observer` is called whenever the method reports or looks at the clock.
    The time limit has `reserved` seconds that are not the method's.

    A method sets `estimated` before it offers an answer that only a sample of its own vouches for. If the
    checker then finds an answer over the bound, that is bad luck and not a bug, and another answer is taken.
    """

    def __init__(
        self,
        problem: Problem,
        time_limit: float = math.inf,
        seed: int = 0,
        memory_limit: int | None = None,
        observer: Callable[[Attempt], object] | None = None,
        threads: int = 1,
    ) -> None:
        self.problem = problem
        self.seed = seed
        self.memory_limit = memory_limit
        self.threads = threads
        self.reserved = 0.0
        self.kept: Mask = np.ones(problem.network.edges, dtype=np.bool_)
        self.cost = problem.cost(self.kept)
        self.value: int | float = self.cost
        self.lower_bound: int | float = 0.0
        if problem.bound.on_cost:
            self.lower_bound = problem.pairs.distance_sum
            self.value = self.lower_bound if problem.charge(self.kept) <= problem.cap else math.inf
        self.estimated = False
        self.phase = ""
        self.message = ""
        self.trace: list[dict[str, Any]] = []
        self._observer = observer
        self._draft: Callable[[], Mask] | None = None
        self._next_draft = 0.0
        self._start = clock.now()
        self._deadline = self._time_limit = time_limit

    @property
    def seconds(self) -> float:
        return clock.now() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, min(self._deadline, self._time_limit - self.reserved) - self.seconds)

    @property
    def whole(self) -> bool:
        """Whether the value of every subgraph is a whole number."""
        return self.problem.pairs.whole if self.problem.bound.on_cost else self.problem.whole_costs

    @property
    def closed(self) -> bool:
        """Whether the incumbent is proven optimal, or it is proven that there is no answer."""
        return (self.value if self.whole else self.value * (1 - TOLERANCE)) <= self.lower_bound

    @property
    def standing(self) -> dict[str, Any]:
        """The incumbent and the lower bound, under the names of a result's columns."""
        if not self.problem.bound.on_cost:
            return {"cost": self.cost, "lower_bound": self.lower_bound}
        answered, count = self.value < math.inf, self.problem.pairs.count
        return {
            "cost": self.cost if answered else None,
            "lower_bound": None,
            "apl": self.value / count if answered else None,
            "apl_lower_bound": self.lower_bound / count if self.lower_bound < math.inf else None,
        }

    def expired(self) -> bool:
        """Whether time is up. Ask several times a second: progress is shown from here."""
        if self._draft and self.seconds >= self._next_draft:
            self._next_draft = self.seconds + _DRAFT_PAUSE
            self.offer(self._draft())
        self._notify()
        return self.remaining == 0

    def check_time(self) -> None:
        """Leave the present stage if time is up."""
        if self.expired():
            raise OutOfTime

    @contextmanager
    def offering(self, draft: Callable[[], Mask]) -> Iterator[None]:
        """Offer `draft()`, which always meets the bound, now and then, and however the block ends."""
        self._draft, self._next_draft = draft, self.seconds + _DRAFT_PAUSE
        try:
            yield
        finally:
            self._draft = None
            self.offer(draft())

    @contextmanager
    def stage(self, phase: str, seconds: float = math.inf) -> Iterator[None]:
        """Name a phase, give it at most `seconds` of the remaining time, and trace how it ends."""
        outer = self.phase, self._deadline
        self.phase, self._deadline = phase, min(self._deadline, self.seconds + seconds)
        try:
            with suppress(OutOfTime):
                yield
            self.record()
        finally:
            self.phase, self._deadline = outer

    def offer(self, kept: Mask, distance_sum: int | float | None = None) -> bool:
        """Make a copy of `kept` the incumbent if it is better; of two that tie, the leaner one is.

        It must obey the rules, and meet a bound on the APL. Under a bound on the cost it is passed over if it
        is too dear, and measured unless its `distance_sum` is given.
        """
        problem = self.problem
        value = cost = problem.cost(kept)
        tied = cost == self.cost
        if problem.bound.on_cost:
            if problem.charge(kept) > problem.cap:
                return False
            value = problem.distance_sum(kept) if distance_sum is None else distance_sum
            tied = value == self.value or (not self.whole and math.isclose(value, self.value, rel_tol=_TIE))
        if value == math.inf or not (
            (cost, kept.sum()) < (self.cost, self.kept.sum()) if tied else value < self.value
        ):
            return False
        self.kept, self.cost, self.value = np.array(kept, dtype=np.bool_), cost, value
        self._notify()
        return True

    def confirm(self) -> None:
        """Measure an `estimated` incumbent exactly, so that exact methods can build on it.

        If it misses a bound on the APL, the whole input becomes the incumbent again. Nothing happens if the
        input itself is too large to measure exactly.
        """
        problem = self.problem
        if not self.estimated or problem.sampled:
            return
        total = problem.distance_sum(self.kept)
        if problem.bound.on_cost:
            self.value = max(self.value, total)
        elif total > problem.tolerated_sum_limit:
            self.kept = np.ones_like(self.kept)
            self.value = self.cost = problem.cost(self.kept)
        self.estimated = False

    def prove(self, lower_bound: float, for_any_budget: bool = False) -> None:
        """Report that no answer has a value below `lower_bound`, which must be safe against rounding.

        The budget of a sampled problem is an estimate, so there only a bound `for_any_budget` counts.
        """
        if lower_bound > self.lower_bound and (for_any_budget or not self.problem.sampled):
            self.lower_bound = (
                math.ceil(lower_bound) if self.whole and lower_bound < math.inf else lower_bound
            )
            if not self.problem.bound.on_cost:
                self.lower_bound = float(self.lower_bound)
            self._notify()

    def record(self, **facts: Any) -> None:
        """Add the present state, and any `facts` that JSON can hold, to the trace."""
        self.trace.append({"phase": self.phase, "seconds": round(self.seconds, 4)} | self.standing | facts)

    def spare_memory(self) -> int:
        """The bytes that the method may still allocate."""
        return available_memory(self.memory_limit)

    def require_memory(self, size: int, purpose: str) -> None:
        """Decline unless `size` more bytes fit."""
        if size > 2**24 and size > (spare := self.spare_memory()):
            raise Declined(
                f"{purpose} needs {format_bytes(size)} of memory, and {format_bytes(spare)} is free"
            )

    def _notify(self) -> None:
        if self._observer:
            self._observer(self)
