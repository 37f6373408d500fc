"""The problem as methods see it: the edges left to decide, and the pairs and rules that bind them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mecs_tasks.kernels.adjacency import Arcs
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.rules import Rule
from mecs_tasks.rules.paths import DisjointPaths, Guard


@dataclass(frozen=True, eq=False)
class Reduced(ABC):
    """Edge k joins `ends[k]`, and is edge `edge[k]` of the network.

    The nodes lie in independent parts, of which part b has `first[b]` .. `first[b + 1] - 1`. The `bridges`
    between the parts are in every answer, and add `constant` to the distance sum. Nothing here depends on the
    value of the problem's bound.
    """

    problem: Problem
    first: Indices
    ends: Indices
    edge: Indices
    bridges: Mask
    constant: int | float

    @property
    @abstractmethod
    def arcs(self) -> Arcs:
        """What paths can use. Edge e owns arc e, and if it is undirected, one more."""

    @property
    @abstractmethod
    def rules(self) -> tuple[Rule, ...]: ...

    @property
    @abstractmethod
    def pair_count(self) -> int:
        """How many pairs `pairs` gives, at most."""

    @abstractmethod
    def pairs(self) -> tuple[Indices, Floats]:
        """The pairs whose distances count, and their weights."""

    @abstractmethod
    def within(self, kept: Mask) -> Reduced:
        """A reduction that serves the subgraphs of `kept`, which obeys the rules. It may be smaller."""

    @property
    def nodes(self) -> int:
        return int(self.first[-1])

    @property
    def edges(self) -> int:
        return len(self.edge)

    @property
    def sizes(self) -> Indices:
        return np.diff(self.first)

    @property
    def cells(self) -> int:
        """The size of the parts' distance matrices."""
        return int((self.sizes**2).sum())

    @cached_property
    def lengths(self) -> Floats:
        return self.problem.network.lengths[self.edge]

    @cached_property
    def fixed(self) -> Mask:
        """The edges that are marked to stay."""
        return self.problem.must_keep[self.edge]

    @cached_property
    def costs(self) -> Floats:
        """What each edge is charged beyond `fixed_cost`: a `fixed` edge is paid for already."""
        return np.where(self.fixed, 0.0, self.problem.charges[self.edge])

    @cached_property
    def fixed_cost(self) -> float:
        return self.problem.charge(self.expand(self.fixed))

    def expand(self, kept: Mask) -> Mask:
        """The edges of the network that the `kept` edges stand for, with the bridges."""
        mask = self.bridges.copy()
        mask[self.edge] = kept
        return mask

    def obeys(self, kept: Mask) -> bool:
        return all(rule.holds(kept) for rule in self.rules)

    def guard(self, kept: Mask) -> Guard:
        """For a compiled search on `kept`: what watches the rules that its distances do not show."""
        guards = (rule.guard(kept) for rule in self.rules if isinstance(rule, DisjointPaths))
        return next(guards, Guard.idle(kept))
