"""Cheap edges that make any choice of edges obey the rules, in about linear time."""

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
    """Among edges of one cost, those with a higher load are taken first."""

    def __init__(self, graph: Reduced, traffic: Traffic, loads: Floats) -> None:
        self._graph, self._traffic = graph, traffic
        self._order = np.lexsort((-loads, graph.costs))
        if graph.problem.features & ONE_WAY:
            self._component = _strong_components(graph)
        else:  # whatever is chosen, Kruskal's algorithm takes no other edge than these
            self._order = self._order[minimum_forest(graph.ends[self._order], np.zeros(graph.edges))]

    def of(self, chosen: Mask) -> Mask:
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
        """An arc between adjacent strong components, and in each a tree out of a root and one into it.

        If nodes are optional, the trees reach only the terminals and the ends of those arcs.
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
        """No path enters a part that hangs from one neighbour, unless pairs begin or end in it."""
        graph, edges = self._graph, np.flatnonzero(kept)
        alive = np.ones(len(edges), dtype=np.bool_)
        _trim(adjacency(graph.nodes, graph.ends[edges]), self._traffic.terminals, alive)
        kept[edges] = alive
        return kept


def _strong_components(graph: Reduced) -> Indices:
    with clock.warming_up():
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

    ends = graph.arcs.ends.astype(np.int32)
    matrix = csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(graph.nodes, graph.nodes))
    return connected_components(matrix, connection="strong")[1].astype(np.int64)


@lean_kernel
def _trim(arcs: Adjacency, terminals: Mask, alive: Mask) -> None:
    for first in range(len(terminals)):
        v = first
        while v >= 0 and not terminals[v]:
            neighbour = -1
            for a in range(arcs.start[v], arcs.start[v + 1]):
                if alive[arcs.edge[a]] and arcs.head[a] != neighbour:
                    neighbour = arcs.head[a] if neighbour == -1 else -2
                    if neighbour == -2:
                        break
            if neighbour >= 0:
                for e in arcs.edge[arcs.start[v] : arcs.start[v + 1]]:
                    alive[e] = False
            v = neighbour
