"""The problem as methods see it: the edges left to decide, and the pairs and rules that bind them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from mecs_tasks.kernels.adjacency import Arcs
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.rules.constraint import Constraint
from mecs_tasks.rules.paths import DisjointPaths, Guard
from mecs_tasks.rules.table import RULES


@dataclass(frozen=True, eq=False)
class Reduced(ABC):
    """Edge k joins `ends[k]`, and is edge `edge[k]` of the network.

    The nodes lie in independent parts, of which part b has `first[b]` .. `first[b + 1] - 1`. The `bridges`
    between the parts are in every answer, and add `constant` to the distance sum. Nothing here depends on the
    value of the problem's bound. Paths leave from node v, and arrive at `arrival[v]`, which is v itself
    unless v is a zone.
    """

    problem: Problem
    first: Indices
    ends: Indices
    edge: Indices
    bridges: Mask
    constant: int | float
    arrival: Indices

    holds_all_pairs: ClassVar[bool]
    """Whether every node is an origin, and the two directions of a pair are alike.

    If so, the distances of a part form a symmetric matrix, and either end of a pair can serve as its origin.
    """

    parts_stay_connected: ClassVar[bool]
    """Whether a caller may assume that the edges are undirected, and that every answer spans each part."""

    @property
    @abstractmethod
    def origins(self) -> Indices:
        """The nodes from which distances are measured, in ascending order."""

    @property
    @abstractmethod
    def arcs(self) -> Arcs:
        """What paths can use. Edge e owns arc e, and if it is undirected, one more."""

    @property
    @abstractmethod
    def _connection(self) -> tuple[Constraint, ...]:
        """The constraints that keep the pairs connected, by as many paths as `Problem.disjoint_paths`."""

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """The constraints on connection, and those that the problem's rules bring of their own."""
        makers = (RULES[key].constraints for key in self.problem.rules)
        return (*self._connection, *(one for make in makers if make for one in make(self)))

    @property
    @abstractmethod
    def pair_count(self) -> int:
        """How many pairs `pairs` gives, at most."""

    @abstractmethod
    def pairs(self) -> tuple[Indices, Floats]:
        """The pairs whose distances count, and their weights."""

    @abstractmethod
    def masses(self) -> tuple[Floats, Floats]:
        """Return for each node how much traffic leaves it, and how much arrives at it.

        Where a pair weighs the product of two populations, these are the populations.
        """

    @abstractmethod
    def table_layout(self, pairs: Indices) -> tuple[Indices, Indices]:
        """Lay out a flat table of distances that covers the `pairs`, and return its sources and its `rows`.

        The distance from the source s to a node v of the same part stands at `rows[s] + v`.
        """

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

    @property
    def origins_per_part(self) -> Indices:
        return np.diff(np.searchsorted(self.origins, self.first))

    @property
    def table_cells(self) -> int:
        """The size of a table of the distances from each origin to every node of its part."""
        return int(self.origins_per_part @ self.sizes)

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
        return all(constraint.holds(kept) for constraint in self.constraints)

    def guard(self, kept: Mask) -> Guard:
        """For a compiled search on `kept`: what watches the rules that its distances do not show."""
        guards = (one.guard(kept) for one in self.constraints if isinstance(one, DisjointPaths))
        return next(guards, Guard.idle(kept))
