"""What tells one problem from another, without the data: two problems are the same if their keys are."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property

from mecs_tasks.problem.limit import Bound


@dataclass(frozen=True)
class ProblemKey:
    """`graph_hash` covers lengths, costs, marks, populations, zones and direction; no name plays a part."""

    graph_hash: str
    bound: Bound
    objective: str
    demands_hash: str | None = None
    survive: bool = False
    connect: str = "all"

    @cached_property
    def without_bound(self) -> str:
        """All else, as text. A field at its default adds nothing, so a new one changes no stored id."""
        given = (f" {f.name}={v}" for f in fields(self)[3:] if (v := getattr(self, f.name)) != f.default)
        return f"{self.graph_hash} {self.objective}{''.join(given)}"

    @property
    def problem_id(self) -> str:
        return digest(f"{self.without_bound} {self.bound.kind} {float(self.bound.value):.16e}")


def digest(text: str) -> str:
    """Datasets resume by these, so what goes into one must never change."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:20]
