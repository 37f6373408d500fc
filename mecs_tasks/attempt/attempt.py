"""The object that a method reports to while it runs.

An attempt holds the method's time and memory limits, the best answer so far, the best lower bound, and the
trace, which is a list of snapshots of those figures. It neither measures nor checks an answer. The method
measures with its own code, and `incumbents` hands the answers to the checker.
"""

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
"""The seconds between two offers of an answer that is still being built. Each offer copies a mask."""
_SMALL_BYTES = 2**24
"""Up to this size, memory is taken without asking the system what is free, which would slow tiny tasks."""
_TIE = TOLERANCE / 1000
"""Two sums of real distances count as equal if they differ by this share, which is only their rounding."""


class Attempt:
    """One run of a method on a problem. Methods are combined by letting them work on one attempt in turn.

    The `observer` is called whenever the method reports something or looks at the clock.

    Attributes:
        kept: The incumbent. It starts as the whole input.
        start: The answer that the attempt was given to start from, after any repair, or None. While `kept` is
            this very array, no method has improved on it.
        cost: The cost of the incumbent.
        value: The incumbent's cost, or under a budget its distance sum. It is infinite until some answer is
            within the budget.
        lower_bound: The best proven lower bound on the value.
        reserved: The seconds of the time limit that are set aside for measuring and checking.
        estimated: A method sets this before it offers an answer that it has measured only by a sample. If the
            checker then finds the answer over the limit, that is bad luck and not a bug, and another answer
            is taken.
        later: The seconds that later slices are expected to add, if this attempt is one slice of a series.
        sections: The progress of each phase that can be resumed, by name, as plain data. See `section`.
        stored: Given a name and a type, it returns the section that an earlier slice left, or None.
        phase: The name of the present `stage`.
        message: What the method wants to tell the user about the result.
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
        self.start: Mask | None = None
        self.cost = problem.cost(self.kept)
        self.value: int | float = self.cost
        self.lower_bound: int | float = 0.0
        if problem.bound.on_cost:
            self.lower_bound = problem.pairs.distance_sum
            self.value = self.lower_bound if problem.charge(self.kept) <= problem.cap else math.inf
        self.estimated = False
        self.later = 0.0
        self.sections: dict[str, Any] = {}
        self.stored: Callable[[str, Any], Any] = lambda name, kind: None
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
        """The seconds that the method has worked so far, without compiling and checking."""
        return clock.now() - self._start

    @property
    def remaining(self) -> float:
        """The seconds that the method has left, or that the present stage has left if that ends sooner."""
        return max(0.0, min(self._deadline, self._time_limit - self.reserved) - self.seconds)

    @property
    def horizon(self) -> float:
        """The seconds on which a phase that can be resumed may plan: the `remaining` and the `later` ones."""
        return self.remaining + self.later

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
        """Return whether time is up. Call it several times a second, because it also reports progress.

        Returns:
            True if `remaining` is 0.

        Example:
            >>> from mecs_tasks import solve
            >>> def patient(problem, attempt):
            ...     print(attempt.expired())
            >>> _ = solve("builtin:karate", stretch=1.1, method=patient, time_limit=0)
            True
        """
        if self._draft and self.seconds >= self._next_draft:
            self._next_draft = self.seconds + _DRAFT_PAUSE
            self.offer(self._draft())
        self._notify()
        return self.remaining == 0

    def check_time(self) -> None:
        """End the method, or its present stage, if time is up. The best answer so far then stands.

        Call it several times a second, because it also reports progress.

        Raises:
            OutOfTime: Time is up. Let it pass: it is caught where the method or the stage was started.

        Example:
            >>> from mecs_tasks import solve
            >>> def endless(problem, attempt):
            ...     while True:
            ...         attempt.check_time()
            >>> solve("builtin:karate", stretch=1.1, method=endless, time_limit=0.01).message
            'time limit reached'
        """
        if self.expired():
            raise OutOfTime

    def halt(self) -> None:
        """Make time run out now."""
        self._time_limit = min(self._time_limit, self.seconds)

    def section(self, name: str, kind: Any, begin: Callable[[], Any] = lambda: None) -> Any:
        """Return a phase's progress, of type `kind`: what an earlier slice left, or else what `begin` makes.

        The phase changes it in place, and keeps it consistent whenever it reports or looks at the clock,
        because it may be saved at any such moment. Setting `sections[name]` to None discards it.
        """
        if name not in self.sections:
            self.sections[name] = self.stored(name, kind)
        if self.sections[name] is None:
            self.sections[name] = begin()
        return self.sections[name]

    @contextmanager
    def offering(self, draft: Callable[[], Mask]) -> Iterator[None]:
        """Offer `draft()` at intervals while the block runs, and once more when it ends, even by an error.

        The problem must have a limit on the APL, and the draft must meet that limit at all times.
        """
        self._draft, self._next_draft = draft, self.seconds + _DRAFT_PAUSE
        try:
            yield
        finally:
            self._draft = None
            self.offer(draft())

    @contextmanager
    def stage(self, phase: str, seconds: float = math.inf) -> Iterator[None]:
        """Run the block as the named `phase`, for at most `seconds`, and add its outcome to the trace.

        An `OutOfTime` inside the block ends the block and goes no further.
        """
        outer = self.phase, self._deadline
        self.phase, self._deadline = phase, min(self._deadline, self.seconds + seconds)
        try:
            with suppress(OutOfTime):
                yield
            self.record()
        finally:
            self.phase, self._deadline = outer

    def offer(self, kept: Mask, distance_sum: int | float | None = None) -> bool:
        """Make a copy of `kept` the incumbent if it is better, and return whether it was.

        The caller vouches that `kept` obeys the rules and meets a limit on the APL. Under a budget, an offer
        that exceeds the budget is ignored, and any other must come with its `distance_sum`. Between answers
        of equal value the cheaper one wins, and then the one with fewer edges.
        """
        problem = self.problem
        value = cost = problem.cost(kept)
        tied = cost == self.cost
        if problem.bound.on_cost:
            if problem.charge(kept) > problem.cap:
                return False
            if distance_sum is None:
                raise ValueError("under a budget, an answer must be offered with its distance sum")
            value = distance_sum
            tied = value == self.value or (not self.whole and math.isclose(value, self.value, rel_tol=_TIE))
        if value == math.inf or not (
            (cost, kept.sum()) < (self.cost, self.kept.sum()) if tied else value < self.value
        ):
            return False
        self.kept, self.cost, self.value = np.array(kept, dtype=np.bool_), cost, value
        self._notify()
        return True

    def prove(self, lower_bound: float, for_any_budget: bool = False) -> None:
        """Report that no answer has a value below `lower_bound`, which must be safe against rounding.

        The sum limit of a sampled problem is only an estimate. A bound counts there only if it holds whatever
        the sum limit is, which the caller says with `for_any_budget`.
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
        """Return the bytes that the method may still allocate."""
        return available_memory(self.memory_limit)

    def require_memory(self, size: int, purpose: str) -> None:
        """Raise `Declined`, with a message that names the `purpose`, unless `size` more bytes fit."""
        if size > _SMALL_BYTES and size > (spare := self.spare_memory()):
            raise Declined(
                f"{purpose} needs {format_bytes(size)} of memory, and {format_bytes(spare)} is free"
            )

    def _notify(self) -> None:
        if self._observer:
            self._observer(self)
