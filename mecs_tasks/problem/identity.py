"""A problem's id, and the few facts from which it is made.

A sweep can compute the id without holding the graph. Datasets store these ids and resume by them, so the text
that is hashed must never change for a problem that an earlier release could pose.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mecs_tasks.problem.limit import Bound
from mecs_tasks.rules.table import asked_for


@dataclass(frozen=True)
class ProblemKey:
    """All that tells one problem from another. The names of files and columns play no part.

    `graph_hash` covers the lengths, costs, keep marks, populations, zones and direction. `rules` gives the
    rules' values by their keys.
    """

    graph_hash: str
    bound: Bound
    objective: str
    demands_hash: str | None = None
    rules: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @cached_property
    def without_bound(self) -> str:
        """The text that identifies the scenario and its objective.

        A rule at its default adds nothing to the text, so a new rule changes no stored id.
        """
        demands = "" if self.demands_hash is None else f" demands_hash={self.demands_hash}"
        rules = "".join(f" {key}={value}" for key, value in asked_for(self.rules).items())
        return f"{self.graph_hash} {self.objective}{demands}{rules}"

    @property
    def problem_id(self) -> str:
        return digest(f"{self.without_bound} {self.bound.kind} {float(self.bound.value):.16e}")


def digest(text: str) -> str:
    """Return the 20 hexadecimal digits that serve as the id of `text`."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:20]
