"""Splits the demand from one origin evenly over its shortest paths, none of which visits a node twice.

An arc is *tight* if a shortest path from the origin may use it. Where every length is positive the tight arcs
form no cycle, and Brandes's method counts the paths in one pass and spreads the demand in a second. Arcs of
length zero can form cycles. The nodes that such cycles join make a *cluster*: a strongly connected component
of the tight arcs. A path crosses a cluster at most once, so the same two passes work on whole clusters,
provided that the paths within each cluster are listed one by one.
"""

from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.explain.paths import TIE, Paths
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.network import Mask

_MOST_STEPS = 2_000_000
"""The most paths within clusters that are listed for one origin, which takes under a tenth of a second.

A mesh of links of length zero has exponentially many paths, so there must be a limit.
"""
_UNSEEN = -1


class _Work(NamedTuple):
    """The arrays that the kernels fill. `tight` has an entry for each arc, and the others for each node."""

    tight: Mask
    order: Indices  # The reached nodes, cluster by cluster. No tight arc leads to a later cluster.
    cluster: Indices  # The place in `order` at which the node's cluster begins.
    entering: Floats  # The number of paths that enter the node's cluster at this node.
    ways: Floats  # The number of paths that end at the node.
    leaving: Floats  # The demand on each path to the node that ends or leaves the cluster there.
    carried: Floats  # The demand on each path that enters the node's cluster at this node.
    # The rest serve the depth-first searches.
    trail: Indices
    next_arc: Indices
    below: Floats
    number: Indices
    lowest: Indices
    waiting: Indices


class Splitter:
    """Adds up the `load` of each of the network's `edges`, one origin at a time.

    With `fewest_edges` it uses only the shortest paths that have the fewest edges, which form no cycle.
    """

    def __init__(self, paths: Paths, edges: int, fewest_edges: bool = False) -> None:
        self.load = np.zeros(edges)
        self._paths, self._fewest_edges = paths, fewest_edges
        tight, nodes = np.empty(len(paths.head), dtype=np.bool_), len(paths.distance)
        kinds = list(_Work.__annotations__.values())[1:]
        arrays: list[Any] = [np.empty(nodes, np.int64 if kind is Indices else np.float64) for kind in kinds]
        self._work = _Work(tight, *arrays)

    def add(self, source: int, demand: Floats) -> bool:
        """Add the loads of the `demand` from `source`, just searched. Return False if paths are too many."""
        paths, work = self._paths, self._work
        _mark_tight(paths, work, source)
        if self._fewest_edges:
            _keep_fewest_edges(paths, work, source)
        reached = _find_clusters(paths, work, source)
        if not _count(paths, work, source, reached, self.load):
            return False
        _spread(paths, work, reached, demand, self.load)
        return True


@lean_kernel
def _mark_tight(paths: Paths, work: _Work, source: int) -> None:
    for u in range(len(paths.distance)):
        passable = paths.distance[u] < np.inf and (u == source or not paths.zones[u])
        for arc in range(paths.start[u], paths.start[u + 1]):
            limit = paths.distance[paths.head[arc]] * (1 + TIE)
            work.tight[arc] = passable & (paths.distance[u] + paths.length[arc] <= limit)


@lean_kernel
def _keep_fewest_edges(paths: Paths, work: _Work, source: int) -> None:
    """Leave only those arcs tight that lead one level on in a breadth-first search of the tight arcs."""
    level, queue = work.number, work.waiting
    for v in range(len(level)):
        level[v] = _UNSEEN
    level[source], queue[0], done, queued = 0, source, 0, 1
    while done < queued:
        u, done = queue[done], done + 1
        for arc in range(paths.start[u], paths.start[u + 1]):
            v = paths.head[arc]
            if work.tight[arc] and level[v] == _UNSEEN:
                level[v], queue[queued], queued = level[u] + 1, v, queued + 1
            work.tight[arc] &= level[v] == level[u] + 1


@lean_kernel
def _find_clusters(paths: Paths, work: _Work, source: int) -> int:
    """Fill `order` and `cluster` by Tarjan's method, and return the number of nodes reached."""
    for v in range(len(work.number)):
        work.number[v], work.cluster[v] = _UNSEEN, _UNSEEN
    work.trail[0], depth, seen, waiting, reached = source, 0, 0, 0, 0
    while depth >= 0:
        u = work.trail[depth]
        if work.number[u] == _UNSEEN:
            work.number[u], work.lowest[u], work.next_arc[u] = seen, seen, paths.start[u]
            work.waiting[waiting], waiting, seen = u, waiting + 1, seen + 1
        arc = work.next_arc[u]
        if arc < paths.start[u + 1]:
            v = paths.head[arc]
            if work.tight[arc] and work.number[v] == _UNSEEN:
                depth += 1
                work.trail[depth] = v
                continue  # The arc is looked at again once the search has come back from v.
            if work.tight[arc] and work.cluster[v] == _UNSEEN:
                work.lowest[u] = min(work.lowest[u], work.lowest[v])
            work.next_arc[u] += 1
            continue
        depth, first = depth - 1, reached
        while work.lowest[u] == work.number[u] and work.cluster[u] == _UNSEEN:
            waiting -= 1
            member = work.waiting[waiting]
            work.order[reached], work.cluster[member], reached = member, first, reached + 1
    return reached


@lean_kernel
def _count(paths: Paths, work: _Work, source: int, reached: int, load: Floats) -> bool:
    """Fill `entering` and `ways`, from the source outwards. Return False if the paths are too many."""
    for v in range(len(work.ways)):
        work.entering[v], work.ways[v], work.leaving[v], work.number[v] = 0.0, 0.0, 0.0, _UNSEEN
    work.entering[source], end, steps = 1.0, reached, 0
    while end:
        first = work.cluster[work.order[end - 1]]
        for place in range(first, end):
            u = work.order[place]
            if end - first == 1:
                work.ways[u] = work.entering[u]
            elif work.entering[u]:
                steps += _walk(paths, work, u, load, True)
                if steps > _MOST_STEPS:
                    return False
        for place in range(first, end):
            u = work.order[place]
            for arc in range(paths.start[u], paths.start[u + 1]):
                if work.tight[arc] and work.cluster[paths.head[arc]] != first:
                    work.entering[paths.head[arc]] += work.ways[u]
        end = first
    return True


@lean_kernel
def _spread(paths: Paths, work: _Work, reached: int, demand: Floats, load: Floats) -> None:
    """Fill `leaving` and `carried`, from the far end back to the source, and add the flows to `load`."""
    first = 0
    while first < reached:
        end = first
        while end < reached and work.cluster[work.order[end]] == first:
            u, end = work.order[end], end + 1
            work.leaving[u] = demand[u] / work.ways[u]
            for arc in range(paths.start[u], paths.start[u + 1]):
                v = paths.head[arc]
                if work.tight[arc] and work.cluster[v] != first:
                    work.leaving[u] += work.carried[v]
                    load[paths.edge[arc]] += work.ways[u] * work.carried[v]
        for place in range(first, end):
            u = work.order[place]
            if end - first == 1:
                work.carried[u] = work.leaving[u]
            elif work.entering[u]:
                _walk(paths, work, u, load, False)
        first = end


@step
def _walk(paths: Paths, work: _Work, entry: int, load: Floats, counting: bool) -> int:
    """Follow every path that starts at `entry` and stays in its cluster, and return their number.

    When `counting`, it adds the paths to the `ways` of the nodes at which they end. Otherwise it sets
    `carried[entry]`, and adds the paths' demand to the `load` of their edges. It stops after `_MOST_STEPS`.
    """
    work.trail[0], depth, steps = entry, 0, 0
    while depth >= 0 and steps <= _MOST_STEPS:
        u = work.trail[depth]
        if work.number[u] == _UNSEEN:  # The path has just been extended to u.
            work.number[u], work.next_arc[u], work.below[u] = depth, paths.start[u], work.leaving[u]
            steps += 1
            if counting:
                work.ways[u] += work.entering[entry]
        arc = work.next_arc[u]
        if arc < paths.start[u + 1]:
            v = paths.head[arc]
            work.next_arc[u] += 1
            if work.tight[arc] and work.cluster[v] == work.cluster[u] and work.number[v] == _UNSEEN:
                depth += 1
                work.trail[depth] = v
            continue
        work.number[u], depth = _UNSEEN, depth - 1
        if depth >= 0 and not counting:
            before = work.trail[depth]
            work.below[before] += work.below[u]
            load[paths.edge[work.next_arc[before] - 1]] += work.entering[entry] * work.below[u]
    work.carried[entry] = work.below[entry]
    return steps
