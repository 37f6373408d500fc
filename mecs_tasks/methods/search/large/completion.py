"""Adds cheap edges to any choice of edges, so that it connects what must be connected.

`slope_scaling` chooses the busiest edges, which need not be connected. It tries many such choices, so each is
completed in about linear time. A *terminal* is a node at which some pair begins or ends.
"""

import numpy as np

from mecs_tasks.kernels.adjacency import Adjacency, adjacency
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.methods.search.large.routing import Trees
from mecs_tasks.methods.search.large.traffic import Traffic
from mecs_tasks.network import Mask
from mecs_tasks.problem.features import ONE_WAY, Feature
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.system import clock


class Completion:
    """Completes choices of edges of one graph, under one set of `loads`.

    Without direction or zones, it prefers the busier of two edges that cost the same.
    """

    def __init__(self, graph: Reduced, traffic: Traffic, loads: Floats) -> None:
        self._graph, self._traffic = graph, traffic
        self._order = np.lexsort((-loads, graph.costs))
        if graph.problem.features & ONE_WAY:
            self._component = _strong_components(graph)
        else:  # any choice of edges can be connected most cheaply with edges of this one forest
            self._order = self._order[minimum_forest(graph.ends[self._order], np.zeros(graph.edges))]

    def of(self, chosen: Mask) -> Mask:
        """Return the `chosen` edges, the edges with a keep mark, and enough others to connect the pairs.

        If nodes are optional, dead ends without a terminal are then removed.
        """
        graph, features = self._graph, self._graph.problem.features
        kept = chosen | graph.fixed
        if features & ONE_WAY:
            self._join_strongly(kept, self._traffic.trees)
        else:
            order = np.append(np.flatnonzero(kept), self._order)
            kept[order[minimum_forest(graph.ends[order], np.zeros(len(order)))]] = True
        if Feature.OPTIONAL_NODES in features:
            kept = self._without_dead_ends(kept) | graph.fixed
        return kept

    def _join_strongly(self, kept: Mask, trees: Trees) -> None:
        """Add edges to `kept`, so that it connects every pair that the one-way input connects.

        It adds one arc between each two adjacent strong components. Within each strong component it adds a
        cheap tree out of a root, and another into that root. If nodes are optional, the trees reach only the
        terminals and the ends of the arcs between components.
        """
        graph, component = self._graph, self._component
        (tail, head), edge = component[graph.arcs.ends].T, graph.arcs.edge
        between = np.flatnonzero(tail != head)
        between = between[np.lexsort((graph.costs[edge[between]], ~kept[edge[between]]))]
        firsts = np.unique(tail[between] * graph.nodes + head[between], return_index=True)[1]
        links, roots = between[firsts], np.unique(component, return_index=True)[1]
        needed = np.where(
            self._traffic.terminals | (Feature.OPTIONAL_NODES not in graph.problem.features), 1.0, 0.0
        )
        needed[graph.arcs.ends[links]] = 1.0
        for backwards in (False, True) if graph.problem.network.directed else (False,):
            lengths, used = np.where(kept, 0.0, graph.costs), np.zeros(graph.edges)
            lengths[edge[between]] = np.inf
            trees.grow(roots, lengths, backwards)
            trees.send(needed, False, 1.0, used)
            kept |= used > 0
        kept[edge[links]] = True

    def _without_dead_ends(self, kept: Mask) -> Mask:
        """Remove the branches of `kept` that lead to no terminal, since no pair's path uses them."""
        graph, edges = self._graph, np.flatnonzero(kept)
        alive = np.ones(len(edges), dtype=np.bool_)
        _trim(adjacency(graph.nodes, graph.ends[edges]), self._traffic.terminals, alive)
        kept[edges] = alive
        return kept


def _strong_components(graph: Reduced) -> Indices:
    """Return the number of each node's strong component in the whole graph."""
    with clock.warming_up():
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

    ends = graph.arcs.ends.astype(np.int32)
    matrix = csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(graph.nodes, graph.nodes))
    return connected_components(matrix, connection="strong")[1].astype(np.int64)


@lean_kernel
def _trim(arcs: Adjacency, terminals: Mask, alive: Mask) -> None:
    """Repeatedly clear `alive` for the edges of any node that is no terminal and has only one neighbour."""
    for first in range(len(terminals)):
        v = first
        while v >= 0 and not terminals[v]:
            neighbour = -1  # -1 while none has been seen, and -2 once a second one has
            for a in range(arcs.start[v], arcs.start[v + 1]):
                if alive[arcs.edge[a]] and arcs.head[a] != neighbour:
                    neighbour = arcs.head[a] if neighbour == -1 else -2
                    if neighbour == -2:
                        break
            if neighbour >= 0:
                for e in arcs.edge[arcs.start[v] : arcs.start[v + 1]]:
                    alive[e] = False
            v = neighbour
