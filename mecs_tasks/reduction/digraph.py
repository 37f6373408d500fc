"""The reduced problem that leaves the network whole, as one directed graph.

It serves the problems that cannot be split into blocks, such as those with direction, zones or optional
nodes. It also serves large networks with few origins. An undirected edge becomes two arcs.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mecs_tasks.kernels.adjacency import Arcs
from mecs_tasks.kernels.arrays import Floats, Indices, sums_by
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.problem.features import ONE_WAY, Feature
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.weights import by_origin, origins, populations
from mecs_tasks.rules.constraint import Constraint
from mecs_tasks.rules.paths import DisjointPaths
from mecs_tasks.system import clock


@dataclass(frozen=True, eq=False)
class Digraph(Reduced):
    """A reduced problem with a single part, whose nodes and edges keep the network's numbers.

    Each zone v gets a further node, `arrival[v]`, at which the arcs into the zone end. No arc leaves that
    node, so no path can pass through the zone.
    """

    holds_all_pairs = False
    parts_stay_connected = False

    @classmethod
    def of(cls, problem: Problem) -> Digraph:
        network = problem.network
        zones = np.flatnonzero([] if network.zones is None else network.zones.values)
        arrival = np.arange(network.nodes)
        arrival[zones] = network.nodes + np.arange(len(zones))
        first, no_edge = np.array([0, network.nodes + len(zones)]), np.zeros(network.edges, dtype=np.bool_)
        return cls(
            problem, first, network.ends.astype(np.int64), np.arange(network.edges), no_edge, 0, arrival
        )

    @cached_property
    def origins(self) -> Indices:
        return origins(self.problem)

    @cached_property
    def arcs(self) -> Arcs:
        ends, edge = (
            Arcs(self.ends, self.edge) if self.problem.network.directed else Arcs.both_ways(self.ends)
        )
        return Arcs(np.column_stack([ends[:, 0], self.arrival[ends[:, 1]]]), edge)

    @cached_property
    def _connection(self) -> tuple[Constraint, ...]:
        """The constraint that the pairs stay connected by the required number of disjoint paths.

        Unless nodes are optional, it is enough that the two ends of each input edge stay connected, so the
        constraint lists only those. A bridge of the input counts as two paths, since no answer can do better
        there.
        """
        problem, widths = self.problem, np.ones(self.edges)
        local = Feature.OPTIONAL_NODES not in problem.features
        pairs = self.arcs.ends[: self.edges] if local else self.pairs()[0]
        if not problem.features & ONE_WAY:
            # Connection is symmetric and transitive here, so a forest of the pairs stands for all of them.
            pairs = pairs[minimum_forest(pairs, np.zeros(len(pairs)))]
        if problem.disjoint_paths > 1:
            widths[problem.network.to_igraph().bridges()] = 2
        return (DisjointPaths(self.nodes, self.arcs, widths, pairs, problem.disjoint_paths, local),)

    @property
    def pair_count(self) -> int:
        demands = self.problem.pairs.demands
        return len(self.origins) ** 2 if demands is None else len(demands.amounts)

    def pairs(self) -> tuple[Indices, Floats]:
        """Return the pairs with weight that the input connects, each as an origin and a node of arrival."""
        if (demands := self.problem.pairs.demands) is not None:
            return np.column_stack([demands.ends[:, 0], self.arrival[demands.ends[:, 1]]]), demands.amounts
        with clock.warming_up():
            import igraph

        graph, pairs, weights = igraph.Graph(self.nodes, self.arcs.ends.tolist(), directed=True), [], []
        for s, targets, amounts in by_origin(self.problem):
            reached = np.isin(self.arrival[targets], graph.subcomponent(s, "out"))
            pairs.append(np.column_stack([np.full(reached.sum(), s), self.arrival[targets[reached]]]))
            weights.append(amounts[reached])
        return np.vstack(pairs), np.concatenate(weights)

    def masses(self) -> tuple[Floats, Floats]:
        if (demands := self.problem.pairs.demands) is None:
            leaving = arriving = np.arange(self.problem.network.nodes)
            amounts = populations(self.problem)
        else:
            (leaving, arriving), amounts = demands.ends.T, demands.amounts
        return sums_by(leaving, amounts, self.nodes), sums_by(self.arrival[arriving], amounts, self.nodes)

    def table_layout(self, pairs: Indices) -> tuple[Indices, Indices]:
        sources, rows = np.unique(pairs[:, 0]), np.zeros(self.nodes, dtype=np.int64)
        rows[sources] = self.nodes * np.arange(len(sources))
        return sources, rows

    def within(self, kept: Mask) -> Digraph:
        return self
