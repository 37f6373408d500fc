"""What tells one problem from another, without the data: two problems are the same if their keys are."""

import hashlib
from typing import NamedTuple

from mecs_tasks.bound import Bound


class ProblemKey(NamedTuple):
    """`graph_hash` covers lengths, costs, marks, populations, zones and direction; no name plays a part."""

    graph_hash: str
    bound: Bound
    objective: str
    demands_hash: str | None = None
    survive: bool = False
    connect: str = "all"

    @property
    def without_bound(self) -> str:
        """All else, as text. A field at its default adds nothing, so a new one changes no stored id."""
        given = (f" {k}={v}" for k, usual in self._field_defaults.items() if (v := getattr(self, k)) != usual)
        return f"{self.graph_hash} {self.objective}{''.join(given)}"

    @property
    def problem_id(self) -> str:
        return digest(f"{self.without_bound} {self.bound.kind} {float(self.bound.value):.16e}")


def digest(text: str) -> str:
    """Datasets resume by these, so what goes into one must never change."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:20]
