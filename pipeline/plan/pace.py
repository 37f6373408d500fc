"""Learns during a run how long the tasks of each anytime method take on small graphs.

An *anytime* method may use its whole time limit, but on a tiny graph it often ends at once. The backlog sends
such tasks one at a time at first, and batches them once the `Pace` shows that they are quick.
"""

from pipeline.config.sweep import TaskSpec

_MEMORY = 0.5
"""The weight of the old mean against the latest task. It is low, so a slow task soon shrinks the batches."""
_OVERHEAD = 2e-3
"""The seconds that a task spends on its check and its row, which the method's clock does not count."""


class Pace:
    """A moving mean of the tasks' seconds, for each method and time limit.

    Each mean starts at `longest`, and no task counts for more than that.
    """

    def __init__(self, longest: float) -> None:
        self._longest = longest
        self._means: dict[tuple[str, float], float] = {}

    def seconds(self, spec: TaskSpec) -> float:
        """Return how long a task of `spec` is expected to take."""
        return self._means.get((spec.method, spec.time_limit), self._longest)

    def note(self, spec: TaskSpec, seconds: float) -> None:
        """Take into account that a task of `spec` took `seconds` on the method's clock."""
        took = min(seconds + _OVERHEAD, self._longest)
        self._means[spec.method, spec.time_limit] = _MEMORY * self.seconds(spec) + (1 - _MEMORY) * took
