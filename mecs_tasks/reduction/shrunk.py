"""The shrunk graph: what is left of a network if only the paths between its pairs matter.

Most junctions of a town have no demand, and many of them offer no choice either. Three steps are repeated
until none applies, or for `_MOST_PASSES`. The first two rely on the fact that a shortest path need never turn
straight back.

- A *dead end* is an edge on which a path could neither end nor go on. It is dropped.
- A *chain* is a run of edges of which a path uses all or none. It becomes one edge.
- Of two parallel edges, one is dropped if the other is neither longer nor dearer.

Every subgraph of the network thus has a counterpart here that is no dearer, and no longer for any pair. So a
lower bound for the shrunk graph is true of the problem, whatever its rules. A subgraph of the shrunk graph
gives an answer to the problem only if the problem `is_exact`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mecs_tasks.demands import Demands
from mecs_tasks.kernels.adjacency import Arcs
from mecs_tasks.kernels.arrays import Floats, Indices, sums_by
from mecs_tasks.network import Column, Mask, Network
from mecs_tasks.problem import Problem
from mecs_tasks.problem.features import Feature
from mecs_tasks.problem.limit import Bound
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.rules.connect import CONNECT
from mecs_tasks.system import clock

_MOST_PASSES = 30
"""Shrinking stops after this many passes over the graph. A graph like a ladder loses only one rung in each
pass, so without a limit its time and memory would grow with the square of its size."""


def is_exact(problem: Problem) -> bool:
    """Return whether an answer need do no more than connect the pairs, and meet the limit.

    Only then does the shrunk graph hold a best answer. Under `survive`, for example, an answer may need the
    worse of two parallel edges.
    """
    return Feature.OPTIONAL_NODES in problem.features and problem.rules.keys() == {CONNECT.key}


class Renumbering(NamedTuple):
    """One step of shrinking. Old edge e counts toward the new edge `into[e]`, or toward none if that is -1.

    A subgraph has the new edge k if it has at least `needed[k]` of the old edges that count toward k.
    """

    into: Indices
    needed: Indices


@dataclass(frozen=True, eq=False)
class Shrunk:
    """A graph that may have parallel edges, with its own numbers for nodes and edges.

    - Edge k joins the nodes `ends[k]`. Its entries in `lengths` and `costs` are sums of floats over the edges
      of its chain. The costs are charges, in which an edge with a keep mark counts as 0.
    - The network's edge e is a part of the edge `part_of[e]`, or of none if that is -1.
    - Pair p has the weight `weights[p]`, and travels from `terminals[p, 0]` to `terminals[p, 1]`.
    - `zones` marks the nodes through which no path may pass. A search need not know of them if it uses
      `nodes`, `arcs` and `pairs`, in which the paths to a zone end at an extra node, as in a `Digraph`.
    """

    problem: Problem
    ends: Indices
    lengths: Floats
    costs: Floats
    terminals: Indices
    weights: Floats
    zones: Mask
    part_of: Indices
    history: tuple[Renumbering, ...] = ()

    @classmethod
    def of(cls, problem: Problem) -> Shrunk:
        """Shrink the problem's network. The result is valid for every value of the problem's limit.

        All pairs are listed, so check `Digraph.pair_count` first if the problem has no table of demands.
        """
        whole = Digraph.of(problem)
        pairs, weights = whole.pairs()
        zones = whole.arrival >= problem.network.nodes
        node_of = np.concatenate([np.arange(len(zones)), np.flatnonzero(zones)])
        graph = cls(
            problem, whole.ends, whole.lengths, whole.costs, node_of[pairs], weights, zones, whole.edge
        )
        return graph.within(np.ones(graph.edges, dtype=np.bool_))

    def within(self, alive: Mask) -> Shrunk:
        """Return a graph without the edges that are not `alive`, which is then shrunk again."""
        graph = self._only(alive)
        for _ in range(_MOST_PASSES):
            before = graph.edges
            if before:
                graph = graph._without_dead_ends()._with_chains_joined()._without_worse_parallels()
            if graph.edges == before:
                break
        else:  # The last pass may have made a loop, which counts as a dead end.
            graph = graph._without_dead_ends()
        used, numbers = np.unique(np.vstack([graph.ends, graph.terminals]), return_inverse=True)
        ends, terminals = np.split(numbers.reshape(-1, 2), [graph.edges])
        return replace(graph, ends=ends, terminals=terminals, zones=graph.zones[used])

    def rooted(self, rng: np.random.Generator) -> Shrunk:
        """Return this graph with other pairs, which need the same connections but have fewer origins.

        The pairs tie their nodes together into groups, and an answer connects each group. So a random *root*
        of the group can be the origin of all its other nodes. With direction or zones, nothing changes.
        """
        if self.directed or self.zones.any():
            return self
        group = _components(self.nodes, self.terminals)
        members, root = rng.permutation(np.unique(self.terminals)), np.zeros(self.nodes, dtype=np.int64)
        root[group[members]] = members
        pairs = np.column_stack([root[group[members]], members])
        pairs = np.unique(pairs[pairs[:, 0] != members], axis=0)
        return replace(self, terminals=pairs, weights=np.ones(len(pairs)))

    def as_problem(self) -> Problem:
        """Return the problem on a network of its own, whose first edges are this graph's, in their order.

        A network has no parallel edges, so each such edge leads to a new node, from which a free edge of
        length 0 goes on. The limit is the problem's, less the `fixed_cost` if it is a budget.
        """
        problem, nodes, ends = self.problem, len(self.zones), self.ends.copy()
        firsts = np.unique(ends if self.directed else np.sort(ends), axis=0, return_index=True)[1]
        repeats = np.setdiff1d(np.arange(self.edges), firsts)
        ends[repeats, 1], zeros = nodes + np.arange(len(repeats)), np.zeros(len(repeats))
        network = Network(
            range(nodes + len(repeats)),
            np.vstack([ends, np.column_stack([ends[repeats, 1], self.ends[repeats, 1]])]),
            np.append(self.lengths, zeros),
            "length",
            cost=Column("cost", np.append(self.costs, zeros)),
            zones=Column("zone", np.append(self.zones, zeros)),
            directed=self.directed,
        )
        pairs = replace(problem.pairs, demands=Demands.of(network, self.terminals, self.weights))
        limit = problem.bound
        if limit.on_cost:
            limit = Bound("max_cost", Fraction(max(problem.cap - self.fixed_cost, 0.0)))
        return Problem(network, pairs, limit, "cost", connect="demands")

    @property
    def directed(self) -> bool:
        return self.problem.network.directed

    @property
    def nodes(self) -> int:
        """The number of nodes, with the extra node of each zone."""
        return len(self.zones) + int(self.zones.sum())

    @property
    def edges(self) -> int:
        return len(self.ends)

    @cached_property
    def arcs(self) -> Arcs:
        """The arcs that paths can use. Arc k belongs to edge k, and so does arc `edges + k` if undirected."""
        ends, edge = self._plain_arcs()
        return Arcs(self._arriving(ends), edge)

    @cached_property
    def pairs(self) -> Indices:
        """The origin and the node of arrival of each pair, sorted by origin."""
        return self._arriving(self.terminals)

    @cached_property
    def fixed_cost(self) -> float:
        """The charge of the edges with a keep mark, which every answer pays on top of its `costs`."""
        return self.problem.charge(self.problem.must_keep)

    def expand(self, kept: Mask) -> Mask:
        """Return the mask over the network that has the parts of the `kept` edges, and each keep mark."""
        return np.append(kept, False)[self.part_of] | self.problem.must_keep

    def restrict(self, kept: Mask) -> Mask:
        """Return the counterpart of a mask over the network: it is no dearer, and no longer for any pair.

        That promise does not hold for a mask which uses an edge that `within` was told to drop.
        """
        kept = kept | self.problem.must_keep
        for into, needed in self.history:
            kept = np.bincount(into[kept & (into >= 0)], minlength=len(needed)) >= needed
        return kept

    def _plain_arcs(self) -> Arcs:
        return Arcs(self.ends, np.arange(self.edges)) if self.directed else Arcs.both_ways(self.ends)

    def _arriving(self, ends: Indices) -> Indices:
        """Return the `ends` with each zone in the second column replaced by its extra node."""
        count = len(self.zones)
        arrival = np.where(self.zones, count - 1 + np.cumsum(self.zones), np.arange(count))
        return np.column_stack([ends[:, 0], arrival[ends[:, 1]]])

    def _ways_on(self, ends: Indices) -> tuple[Indices, Indices]:
        """Return for each arc how many arcs a path can take next, and which one if there is only one."""
        count, (tail, head) = len(self.zones), ends.T
        keys = np.concatenate([tail * count + head, head * count + tail])
        own, back = np.unique(keys, return_inverse=True)[1].reshape(2, -1)
        ways, which = (
            (sums_by(tail, values, count)[head] - sums_by(own, values, len(keys))[back]).astype(np.int64)
            for values in (np.ones(len(ends)), np.arange(len(ends), dtype=np.float64))
        )
        return np.where(self.zones[head], 0, ways), which

    def _without_dead_ends(self) -> Shrunk:
        ends, edge = self._plain_arcs()
        can_start = np.isin(ends[:, 0], self.terminals[:, 0]) | (self._ways_on(ends[:, ::-1])[0] > 0)
        can_end = np.isin(ends[:, 1], self.terminals[:, 1]) | (self._ways_on(ends)[0] > 0)
        useful = can_start & can_end & (ends[:, 0] != ends[:, 1])
        return self._only(np.bincount(edge[useful], minlength=self.edges) > 0)

    def _with_chains_joined(self) -> Shrunk:
        """Join two arcs if a path that has either must have both, and the node between them is in no pair."""
        ends, edge = self._plain_arcs()
        (ways_on, following), (ways_back, _) = self._ways_on(ends), self._ways_on(ends[:, ::-1])
        first = np.flatnonzero((ways_on == 1) & ~np.isin(ends[:, 1], self.terminals))
        first = first[ways_back[following[first]] == 1]
        second = following[first]
        outer = np.ones((self.edges, 2), dtype=np.bool_)
        outer[edge[first], 1 - first // max(self.edges, 1)] = False
        outer[edge[second], second // max(self.edges, 1)] = False
        chain = _components(self.edges, np.column_stack([edge[first], edge[second]]))
        # A chain has two outer ends, unless it is a closed ring, which no pair can use.
        side, member = np.nonzero(outer.T)
        order = np.argsort(chain[member], kind="stable")
        chains, ends = chain[member[order]][::2], self.ends[member, side][order].reshape(-1, 2)
        number = np.full(self.edges, -1)
        number[chains] = np.arange(len(chains))
        into = number[chain]
        return self._renumbered(ends, into, Renumbering(into, np.bincount(into[into >= 0])))

    def _without_worse_parallels(self) -> Shrunk:
        tail, head = (self.ends if self.directed else np.sort(self.ends)).T
        bundle = np.unique(tail * len(self.zones) + head, return_inverse=True)[1]
        order = np.lexsort((self.costs, self.lengths, bundle))
        # In this order an edge stays only if it is cheaper than each earlier edge of its bundle. The offset
        # puts a bundle's ranks below those of all earlier bundles, so one running minimum serves them all.
        rank = (np.unique(self.costs, return_inverse=True)[1] - bundle * self.edges)[order]
        stays = np.diff(np.minimum.accumulate(rank), prepend=self.edges) < 0
        stand_in, alive = np.empty_like(order), np.empty_like(stays)
        stand_in[order], alive[order] = np.cumsum(stays) - 1, stays
        step = Renumbering(stand_in, np.ones(stays.sum(), dtype=np.int64))
        return self._renumbered(self.ends[order[stays]], np.where(alive, stand_in, -1), step)

    def _only(self, alive: Mask) -> Shrunk:
        into = np.where(alive, np.cumsum(alive) - 1, -1)
        return self._renumbered(
            self.ends[alive], into, Renumbering(into, np.ones(alive.sum(), dtype=np.int64))
        )

    def _renumbered(self, ends: Indices, into: Indices, step: Renumbering) -> Shrunk:
        """Return the graph with the edges `ends`, of which the present edge e is a part of `into[e]`."""
        lengths, costs = (
            sums_by(into + 1, values, len(ends) + 1)[1:] for values in (self.lengths, self.costs)
        )
        part_of, history = np.append(into, -1)[self.part_of], (*self.history, step)
        return replace(self, ends=ends, lengths=lengths, costs=costs, part_of=part_of, history=history)


def _components(count: int, links: Indices) -> Indices:
    """Return a number for each of `count` items, which two share exactly if the `links` connect them."""
    with clock.warming_up():
        import igraph

    return np.array(igraph.Graph(count, links.tolist()).connected_components().membership, dtype=np.int64)
