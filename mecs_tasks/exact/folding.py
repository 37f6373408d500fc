"""The graph that the paper's models are built on: the network, with or without its leaves."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mecs_tasks.distances.adjacency import Indices
from mecs_tasks.problem import Problem

if TYPE_CHECKING:
    import igraph


@dataclass(frozen=True, eq=False)
class Folded:
    """Node v stands for `mass[v]` nodes: itself and its leaves. A pair counts mass times mass.

    Edge k is edge `edges[k]` of the network. `budget` is what the edges to the leaves leave over.
    """

    mass: Indices
    component: Indices
    ends: Indices
    edges: Indices
    lengths: np.ndarray
    budget: Fraction

    @classmethod
    def of(cls, problem: Problem, fold_leaves: bool) -> Folded:
        network, component = problem.network, problem.pairs.component
        degree = np.bincount(network.ends.ravel(), minlength=network.nodes)
        mass, sizes = np.ones(network.nodes, dtype=np.int64), np.bincount(component)
        pendant = (degree[network.ends] == 1).any(axis=1) & fold_leaves
        budget = Fraction(problem.tolerated_budget)
        for e in np.flatnonzero(pendant):
            leaf, stem = sorted(network.ends[e], key=degree.__getitem__)
            mass[leaf], mass[stem] = 0, mass[stem] + 1
            budget -= Fraction(network.lengths[e]) * int(sizes[component[leaf]] - 1)
        left = mass > 0
        ends = (np.cumsum(left) - 1)[network.ends[~pendant]]
        edges = np.flatnonzero(~pendant)
        return cls(mass[left], component[left].astype(np.int64), ends, edges, network.lengths[edges], budget)

    @property
    def nodes(self) -> int:
        return len(self.mass)

    @cached_property
    def incident(self) -> list[list[tuple[int, int]]]:
        """Each node's (neighbour, edge)."""
        lists: list[list[tuple[int, int]]] = [[] for _ in range(self.nodes)]
        for e, (u, v) in enumerate(self.ends.tolist()):
            lists[u].append((v, e))
            lists[v].append((u, e))
        return lists

    def pairs(self) -> list[tuple[int, int, int]]:
        """Each connected pair, and how often it counts."""
        sources, targets = np.nonzero(np.triu(self.component[:, None] == self.component, 1))
        weights = self.mass[sources] * self.mass[targets]
        return list(zip(sources.tolist(), targets.tolist(), weights.tolist(), strict=True))

    def to_igraph(self, kept: np.ndarray | slice = slice(None)) -> igraph.Graph:
        import igraph

        return igraph.Graph(n=self.nodes, edges=self.ends[kept].tolist())

    def boundary(self, inside: list[int]) -> Indices:
        """The edges with one end `inside`."""
        return np.flatnonzero(np.isin(self.ends, inside).sum(axis=1) == 1)
