"""How the user wants inputs measured and answers checked."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from mecs_tasks.checking.passes import OnShare
from mecs_tasks.errors import InputError, unknown_name

CHECKS = ("auto", "exact", "sampled", "igraph")
_MINUTE = 60.0
_NODES_ON_ALL_THREADS = 2**22
"""Each thread has tables of its own, of 128 bytes a node."""


@dataclass(frozen=True)
class Checking:
    """`check` is `auto`, which is exact if that takes no longer than the `allowance`; `exact`; `sampled`; or
    `igraph`, which is exact by igraph alone. `on_progress` is told what is being done, and the share done.
    """

    check: str = "auto"
    threads: int = 1
    time_limit: float = _MINUTE
    on_progress: Callable[[str, float], None] | None = None

    def __post_init__(self) -> None:
        if self.check not in CHECKS:
            raise InputError(unknown_name("check", self.check, CHECKS))
        if isinstance(self.threads, bool) or not isinstance(self.threads, int) or self.threads < 1:
            raise InputError(f"threads is {self.threads!r}; give a whole number, 1 or more")

    @property
    def allowance(self) -> float:
        """The seconds of one core for measuring the input and checking one answer."""
        return max(self.time_limit, _MINUTE)

    def threads_for(self, nodes: int) -> int:
        return min(self.threads, max(2, _NODES_ON_ALL_THREADS // nodes))

    def telling(self, activity: str) -> OnShare:
        return partial(self.on_progress, activity) if self.on_progress else None


USUAL = Checking()
