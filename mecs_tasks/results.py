"""The figures of a solution and of a frontier, without any way of showing them.

`explain` turns these figures into text, tables and pictures. The public classes `Solution` and `Frontier`
inherit the figures, and add the methods that call `explain`. Keeping the figures here lets the imports run
one way: from `solution` to `explain`, and from `explain` to this module.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.problem.optimality import answer_status, relative_gap

STATUSES = ("optimal", "feasible", "infeasible", "skipped", "timeout", "out_of_memory", "error")


@dataclass(frozen=True, eq=False)
class SolutionData:
    """The fields of a `Solution`, which documents them, and the figures that follow from those fields."""

    problem: Problem = field(repr=False)
    method: str
    params: Mapping[str, Any]
    seed: int
    status: str
    mask: Mask | None = field(default=None, repr=False)
    cost: float | None = None
    lower_bound: float | None = None
    apl: float | None = None
    seconds: float = 0.0
    message: str = ""
    trace: tuple[Mapping[str, Any], ...] = field(default=(), repr=False)
    apl_lower_bound: float | None = None
    check_error: float | None = None
    total_seconds: float = 0.0
    reserved: float = field(default=0.0, repr=False)
    breaches: tuple[str, ...] = field(default=(), repr=False)
    limited: bool = field(default=True, repr=False)

    def __post_init__(self) -> None:
        if self.status not in STATUSES:
            raise ValueError(f"unknown status {self.status!r}")
        if self.status in ("optimal", "feasible") and (self.mask is None or self.cost is None):
            raise ValueError(f"a solution that is {self.status} needs its edges and their cost")
        if self.status == "optimal":
            value, bound = self._value_and_bound
            if (
                value is None
                or answer_status(value, bound, self.problem.sampled) != "optimal"
                or self.gap != 0
            ):
                raise ValueError(
                    "a solution is optimal only if what it minimises equals its lower bound,"
                    " and one that is checked by sample is never optimal"
                )

    @property
    def check(self) -> str:
        """How the distances were checked: "exact" or "sampled"."""
        return "sampled" if self.problem.sampled else "exact"

    @property
    def apl_original(self) -> float:
        """The APL of the input."""
        return self.problem.pairs.apl

    @property
    def apl_limit(self) -> float | None:
        """The highest APL that the limit allows, or None under a budget."""
        return self.problem.apl_limit

    @property
    def notices(self) -> tuple[str, ...]:
        """What the readers assumed, changed or left out, and what was wrong with a start."""
        demands = self.problem.pairs.demands
        return self.problem.network.notices + (() if demands is None else demands.notices) + self.repairs

    @property
    def repairs(self) -> tuple[str, ...]:
        """A notice for each start that needed a repair, which says what was wrong with it."""
        return tuple(
            step["notice"] for step in self.trace if step.get("phase") == "start" and "notice" in step
        )

    @property
    def gap(self) -> float | None:
        """The share (cost - lower bound) / cost, or under a budget the same share of the APL.

        It is None if there is no answer, or no lower bound.
        """
        value, least = self._value_and_bound
        return None if value is None or least is None else relative_gap(value, least)

    @property
    def kept_edges(self) -> int | None:
        """The number of kept edges, or None if there is no answer."""
        return None if self.mask is None else int(self.mask.sum())

    @property
    def kept(self) -> list[tuple[Hashable, Hashable]]:
        """The kept edges as pairs of the user's labels. The list is empty if there is no answer."""
        if self.mask is None:
            return []
        network = self.problem.network
        return [(network.labels[u], network.labels[v]) for u, v in network.ends[self.mask].tolist()]

    @property
    def _value_and_bound(self) -> tuple[float | None, float | None]:
        """The figure that the problem minimises, and the lower bound on that figure."""
        on_cost = self.problem.bound.on_cost
        return (self.apl, self.apl_lower_bound) if on_cost else (self.cost, self.lower_bound)


@dataclass(frozen=True, eq=False)
class FrontierData:
    """The fields of a `Frontier`, which documents them."""

    points: tuple[SolutionData, ...]
    complete: bool
    band: tuple[tuple[float, float], ...] = field(repr=False)
    seconds: float
    message: str = ""
    apl_limit: float | None = None
    lower_bound: float = 0.0
