"""Samples of the load on each edge: the share of all pairs whose paths use it."""

from typing import NamedTuple

import numpy as np

from mecs_tasks.features import ONE_WAY, Feature
from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.heap import ENTRY, Heap, pop, push
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.weights import populations

_NODE = record(distance="f8", below="f8", parent="i4", edge="i4")


def routed_graph(problem: Problem) -> Blocks | Digraph:
    """The blocks, if a pair weighs the product of two masses there too."""
    whole = problem.features & (ONE_WAY | {Feature.OPTIONAL_NODES, Feature.DEMANDS})
    return Digraph.of(problem) if whole else Blocks.of(problem)


class _Scratch(NamedTuple):
    """The nodes that the last search reached stand in `order`, each after its parent."""

    nodes: Records
    order: Indices
    heap: Heap


class Trees:
    """Shortest-path trees of a reduced problem, under any lengths."""

    def __init__(self, graph: Blocks | Digraph) -> None:
        arcs, everything = graph.arcs, np.ones(graph.edges, dtype=np.bool_)
        ways = (arcs, arcs.reversed()) if graph.problem.network.directed else (arcs,)
        self._ways = [way.leaving(graph.nodes, everything) for way in ways]
        self._scratch = _Scratch(
            np.zeros(graph.nodes, _NODE),
            np.empty(graph.nodes, dtype=np.int64),
            np.empty(len(arcs.edge) + 1, ENTRY),
        )
        self._reached = 0

    def grow(self, roots: Indices, lengths: Floats, backwards: bool = False) -> None:
        """From `roots` that do not reach each other, or towards them. No infinite length is used."""
        self._reached = _grow(self._ways[-backwards], lengths, roots, self._scratch)

    def edges(self) -> Indices:
        edges = self._scratch.nodes["edge"][self._scratch.order[: self._reached]]
        return edges[edges >= 0]

    def send(self, amounts: Floats, tapered: bool, scale: float, loads: Floats) -> None:
        """Add to the `loads` the `amounts` that travel between each node and its root, times `scale`.

        If `tapered`, a path counts from 0 at the root up to twice at its other end.
        """
        _send(self._scratch, self._reached, amounts, tapered, scale, loads)


class Traffic:
    """Each sample is one tree in each part of the graph, from a root that is drawn by its share of the pairs.

    The edges next to a root would seem to carry all of them. But a pair is seen from both of its ends, so its
    path is tapered, which leaves the mean as it is (Geisberger, Sanders and Schultes, 2008).
    """

    def __init__(self, graph: Blocks | Digraph, rng: np.random.Generator) -> None:
        self.trees, self._graph, self._rng, self._backwards = Trees(graph), graph, rng, False
        problem = graph.problem
        if isinstance(graph, Blocks):
            self._leaving = self._arriving = graph.weights.mass
        elif (demands := problem.pairs.demands) is None:
            self._leaving = np.bincount(np.arange(problem.network.nodes), populations(problem), graph.nodes)
            self._arriving = np.bincount(graph.arrival, populations(problem), graph.nodes)
        else:
            self._leaving = np.bincount(demands.ends[:, 0], demands.amounts, graph.nodes)
            self._arriving = np.bincount(graph.arrival[demands.ends[:, 1]], demands.amounts, graph.nodes)
        self.terminals = self._leaving + self._arriving > 0
        if isinstance(graph, Digraph):
            self.terminals[: len(graph.arrival)] |= self.terminals[graph.arrival]
        self._roots = [Lottery(mass, graph.first) for mass in (self._leaving, self._arriving)]
        share = np.repeat(self._roots[0].totals, graph.sizes) / problem.pairs.count
        share /= 1 if problem.network.directed else 2
        self._amounts = [self._arriving * share, self._leaving * share]

    def sample(self, lengths: Floats, scale: float, loads: Floats) -> None:
        """Route the pairs under these `lengths`, and add `scale` times an estimate of their `loads`."""
        problem = self._graph.problem
        self._backwards = problem.network.directed and problem.pairs.demands is None and not self._backwards
        roots = self._roots[self._backwards].draw(self._rng, 1)[:, 0]
        self.trees.grow(roots, lengths, self._backwards)
        if (demands := problem.pairs.demands) is None:
            self.trees.send(self._amounts[self._backwards], True, scale, loads)
            return
        assert isinstance(self._graph, Digraph)
        rows = slice(*np.searchsorted(demands.ends[:, 0], np.array([roots[0], roots[0] + 1], dtype=np.int32)))
        targets = self._graph.arrival[demands.ends[rows, 1]]
        amounts = np.bincount(targets, demands.amounts[rows], self._graph.nodes)
        self.trees.send(amounts, False, scale / self._leaving[roots[0]], loads)


class Lottery:
    """Draws nodes by their `mass`, within parts that begin at the nodes `first` and weigh `totals`."""

    def __init__(self, mass: Floats, first: Indices) -> None:
        self.totals, self._first = np.add.reduceat(mass, first[:-1]), first
        self._marks = np.append(
            0, np.cumsum(mass / np.repeat(self.totals + (self.totals == 0), np.diff(first)))
        )

    def draw(self, rng: np.random.Generator, count: int) -> Indices:
        """A row of `count` nodes for each part: one from each of as many equal slices of its mass."""
        low, high = self._first[:-1, None], self._first[1:, None]
        lots = (np.arange(count) + rng.random((len(low), count))) / count
        return np.clip(np.searchsorted(self._marks, self._marks[low] + lots, "right") - 1, low, high - 1)


@lean_kernel
def _grow(arcs: Adjacency, lengths: Floats, roots: Indices, scratch: _Scratch) -> int:
    """Dijkstra's algorithm. Returns how many nodes it reached."""
    nodes, heap, reached = scratch.nodes, scratch.heap, 0
    for node in nodes:
        node.distance = np.inf
    for root in roots:
        nodes[root].distance, nodes[root].parent, nodes[root].edge = 0.0, root, -1
        size = push(heap, 0, 0.0, root)
        while size:
            distance, x = heap[0].key, heap[0].item
            size = pop(heap, size)
            if distance > nodes[x].distance:
                continue
            scratch.order[reached], nodes[x].below = x, 0.0
            reached += 1
            for a in range(arcs.start[x], arcs.start[x + 1]):
                node, through = nodes[arcs.head[a]], distance + lengths[arcs.edge[a]]
                if through < node.distance:
                    node.distance, node.parent, node.edge = through, x, arcs.edge[a]
                    size = push(heap, size, through, arcs.head[a])
    return reached


@lean_kernel
def _send(
    scratch: _Scratch, reached: int, amounts: Floats, tapered: bool, scale: float, loads: Floats
) -> None:
    for x in scratch.order[:reached][::-1]:
        node = scratch.nodes[x]
        if node.edge >= 0:
            parent = scratch.nodes[node.parent]
            node.below += amounts[x] / (max(node.distance, 1e-290) if tapered else 1.0)
            parent.below += node.below
            loads[node.edge] += scale * node.below * (node.distance + parent.distance if tapered else 1.0)
