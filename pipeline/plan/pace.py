"""How long the tasks of an anytime method take in this run: on a tiny graph it often ends at once."""

from pipeline.config.sweep import TaskSpec

_MEMORY = 0.5
_OVERHEAD = 2e-3
"""Seconds for the check and the row, which are not on a method's clock."""


class Pace:
    """A moving mean for each method and time limit, which starts at the `longest` time that counts."""

    def __init__(self, longest: float) -> None:
        self._longest = longest
        self._means: dict[tuple[str, float], float] = {}

    def seconds(self, spec: TaskSpec) -> float:
        return self._means.get((spec.method, spec.time_limit), self._longest)

    def note(self, spec: TaskSpec, seconds: float) -> None:
        took = min(seconds + _OVERHEAD, self._longest)
        self._means[spec.method, spec.time_limit] = _MEMORY * self.seconds(spec) + (1 - _MEMORY) * took
