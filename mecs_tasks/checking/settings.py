"""Holds the user's choices of how an input is measured and how answers are checked."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from mecs_tasks.checking.passes import OnShare
from mecs_tasks.errors import InputError, unknown_name

CHECKS = ("auto", "exact", "sampled", "igraph")
_LEAST_ALLOWANCE = 60.0
"""An exact check is worth this many seconds under any time limit, since only it can give `optimal`."""
_NODES_ON_ALL_THREADS = 2**22
"""Beyond two threads, nodes times threads may be at most this. Each thread's table takes 128 bytes a node."""


@dataclass(frozen=True)
class Checking:
    """How distances are summed, for the input and for each answer.

    Attributes:
        check: "exact", "sampled", "igraph" (exact, by igraph alone), or "auto", which is exact if that takes
            no longer than the `allowance`. With a table of demands, the sum is always exact.
        threads: The most threads that a sum may use.
        time_limit: The time limit of the solve, from which the allowance follows.
        on_progress: A function that is told what is being done, and which share of it is finished.
    """

    check: str = "auto"
    threads: int = 1
    time_limit: float = _LEAST_ALLOWANCE
    on_progress: Callable[[str, float], None] | None = None

    def __post_init__(self) -> None:
        if self.check not in CHECKS:
            raise InputError(unknown_name("check", self.check, CHECKS))
        if isinstance(self.threads, bool) or not isinstance(self.threads, int) or self.threads < 1:
            raise InputError(f"threads is {self.threads!r}; give a whole number, 1 or more")

    @property
    def allowance(self) -> float:
        """The seconds of one core that measuring the input and checking one answer may take."""
        return max(self.time_limit, _LEAST_ALLOWANCE)

    def threads_for(self, nodes: int) -> int:
        """Return the threads to use for a graph of this size. To save memory, a huge one gets only two."""
        return min(self.threads, max(2, _NODES_ON_ALL_THREADS // nodes))

    def telling(self, activity: str) -> OnShare:
        """Return a function that reports the progress of the named `activity`, or None if nobody listens."""
        return partial(self.on_progress, activity) if self.on_progress else None


USUAL = Checking()
