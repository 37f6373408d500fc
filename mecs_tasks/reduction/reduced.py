"""The reduced problem: the edges that are left to decide, with the pairs and the rules that concern them.

Methods, evaluators and lower bounds all work on a `Reduced`. It has its own numbers for nodes and edges, and
`expand` translates a choice of its edges back to the network. `Blocks` and `Digraph` are its two kinds. A
caller does not test which kind it has, but reads `holds_all_pairs` or `parts_stay_connected`.
"""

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
    """A problem's network, split into *parts* whose distances do not depend on each other's edges.

    The same reduced problem is valid for every value of the problem's limit.

    - Part b has the nodes `first[b]` .. `first[b + 1] - 1`.
    - Edge k joins the nodes `ends[k]`, and is edge `edge[k]` of the network. The edges include those with a
      keep mark, which are `fixed`, because paths need them.
    - `bridges` marks the network's edges that lie in no part. They are in every answer, and together they add
      `constant` to the distance sum.
    - Paths leave from node v, and arrive at `arrival[v]`, which is v itself unless v is a zone. The paths to
      a zone arrive at an extra node that no arc leaves, so none can pass through the zone.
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
        """The nodes at which a pair can begin, in ascending order."""

    @property
    @abstractmethod
    def arcs(self) -> Arcs:
        """The arcs that paths can use. Arc e belongs to edge e, and an undirected edge has a second arc."""

    @property
    @abstractmethod
    def _connection(self) -> tuple[Constraint, ...]:
        """The constraints that keep each pair connected by `Problem.disjoint_paths` disjoint paths."""

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """The constraints on connection, and those that the problem's rules bring of their own."""
        makers = (RULES[key].constraints for key in self.problem.rules)
        return (*self._connection, *(one for make in makers if make for one in make(self)))

    @property
    @abstractmethod
    def pair_count(self) -> int:
        """An upper bound on the number of pairs that `pairs` returns, which is known without listing them."""

    @abstractmethod
    def pairs(self) -> tuple[Indices, Floats]:
        """Return the pairs whose distances count, and their weights."""

    @abstractmethod
    def masses(self) -> tuple[Floats, Floats]:
        """Return for each node how much traffic leaves it, and how much arrives at it.

        Without a table of demands, both are the node's *mass*: its population, together with any that
        `weights` has folded into it.
        """

    @abstractmethod
    def table_layout(self, pairs: Indices) -> tuple[Indices, Indices]:
        """Lay out a flat table of distances that covers the `pairs`, and return its sources and its `rows`.

        The sources are origins, among them the first node of each pair. The distance from the source s to a
        node v of the same part stands at `rows[s] + v`.
        """

    @abstractmethod
    def within(self, kept: Mask) -> Reduced:
        """Return a reduced problem that is valid for the subgraphs of `kept`, and perhaps smaller.

        `kept` is a mask over the network, and must obey the rules.
        """

    @property
    def nodes(self) -> int:
        return int(self.first[-1])

    @property
    def edges(self) -> int:
        return len(self.edge)

    @property
    def sizes(self) -> Indices:
        """The number of nodes in each part."""
        return np.diff(self.first)

    @property
    def cells(self) -> int:
        """The number of cells in a square matrix of distances for each part."""
        return int((self.sizes**2).sum())

    @property
    def origins_per_part(self) -> Indices:
        return np.diff(np.searchsorted(self.origins, self.first))

    @property
    def table_cells(self) -> int:
        """The number of cells in a table of the distances from each origin to every node of its part."""
        return int(self.origins_per_part @ self.sizes)

    @cached_property
    def lengths(self) -> Floats:
        return self.problem.network.lengths[self.edge]

    @cached_property
    def fixed(self) -> Mask:
        """The mask of the edges that have a keep mark."""
        return self.problem.must_keep[self.edge]

    @cached_property
    def costs(self) -> Floats:
        """The charge of each edge. It is 0 for a `fixed` edge, which `fixed_cost` already includes."""
        return np.where(self.fixed, 0.0, self.problem.charges[self.edge])

    @cached_property
    def fixed_cost(self) -> float:
        """The charge of the edges that every answer has: the bridges and the `fixed` edges."""
        return self.problem.charge(self.expand(self.fixed))

    def expand(self, kept: Mask) -> Mask:
        """Return the mask over the network that has the `kept` edges and the bridges."""
        mask = self.bridges.copy()
        mask[self.edge] = kept
        return mask

    def obeys(self, kept: Mask) -> bool:
        """Return whether the `kept` edges meet every one of the `constraints`."""
        return all(constraint.holds(kept) for constraint in self.constraints)

    def guard(self, kept: Mask) -> Guard:
        """Return the guard that a compiled search on `kept` asks before it drops an edge.

        The guard enforces the rules whose breach would not show in the distances.
        """
        guards = (one.guard(kept) for one in self.constraints if isinstance(one, DisjointPaths))
        return next(guards, Guard.idle(kept))
