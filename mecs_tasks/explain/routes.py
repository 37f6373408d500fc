"""Where the demand travels in a subgraph: the load on each edge, and the pairs that go furthest round."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mecs_tasks import clock
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.heap import ENTRY, Heap, pop, push
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem import Problem

_TIE = 1e-12
"""Paths whose real lengths differ by no more than this share are equally short."""


class Detour(NamedTuple):
    """A pair's demand, and its distance in the input and in the subgraph."""

    source: int
    target: int
    demand: float
    before: float
    after: float

    @property
    def factor(self) -> float:
        return self.after / self.before if self.before else np.inf


class Detours(NamedTuple):
    """The `worst` among the pairs from the busiest `searched` of so many `origins`."""

    worst: list[Detour]
    searched: int
    origins: int


def worst_detours(problem: Problem, kept: Mask, most: int, seconds: float) -> Detours:
    """The `most` pairs with demand whose distance grows by the largest factor, searched for `seconds`."""
    network, deadline = problem.network, clock.now() + seconds
    whole, part = _Paths.over(network, np.ones_like(kept)), _Paths.over(network, kept)
    origins, searched = _origins(problem), 0
    worst: list[Detour] = []
    for source, demand in _demand_rows(problem, origins):
        if searched and clock.now() > deadline:
            break
        searched += 1
        _search(whole, source)
        _search(part, source)
        longer = np.flatnonzero((demand > 0) & (part.distance > whole.distance * (1 + _TIE)))
        with np.errstate(divide="ignore"):
            factors = part.distance[longer] / whole.distance[longer]
        for target in longer[np.lexsort((-demand[longer], -factors))[:most]].tolist():
            figures = (float(row[target]) for row in (demand, whole.distance, part.distance))
            worst.append(Detour(source, target, *figures))
        worst = sorted(worst, key=lambda pair: (-pair.factor, -pair.demand, pair))[:most]
    return Detours(worst, searched, len(origins))


def loads(problem: Problem, kept: Mask, seconds: float) -> Floats | None:
    """The demand that crosses each edge, when each pair's is split evenly over its shortest paths.

    That is edge betweenness weighted by demand (Brandes), so loads times lengths add up to the distance sum.
    Gives None as soon as it is clear that they would take more than `seconds`.
    """
    paths, load = _Paths.over(problem.network, kept), np.zeros(problem.network.edges)
    origins, start = _origins(problem), clock.now()
    for done, (source, demand) in enumerate(_demand_rows(problem, origins)):
        spent = clock.now() - start
        if spent > seconds / 10 and spent * len(origins) > seconds * done:
            return None
        _spread(paths, _search(paths, source), demand, load)
    return load


def _origins(problem: Problem) -> Indices:
    """The nodes where demand starts, the busiest first."""
    network, demands = problem.network, problem.pairs.demands
    if demands is not None:
        sent: np.ndarray = np.bincount(demands.ends[:, 0], demands.amounts)
    else:
        sent = np.ones(network.nodes) if network.population is None else network.population.values
    return np.argsort(-sent, kind="stable")[: np.count_nonzero(sent)]


def _demand_rows(problem: Problem, origins: Indices) -> Iterator[tuple[int, Floats]]:
    """Each origin, and its demand to every node. An unordered pair is in the row of one of its nodes."""
    network, demands = problem.network, problem.pairs.demands
    people = np.ones(network.nodes) if network.population is None else network.population.values.copy()
    senders = np.empty(0) if demands is None else demands.ends[:, 0].astype(np.int64)
    for source in origins.tolist():
        if demands is None:
            row = people[source] * people
            row[source] = 0
            people[source] *= network.directed
        else:
            own = slice(*np.searchsorted(senders, [source, source + 1]))
            row = np.zeros(network.nodes)
            row[demands.ends[own, 1]] = demands.amounts[own]
        yield source, row


class _Paths(NamedTuple):
    """A subgraph's arcs, those from node v at `start[v]` .. `start[v + 1] - 1`, and the last search in it.

    That search reached the nodes in the given `order`, node v as number `rank[v]`, along `ways[v]` paths.
    """

    start: Indices
    head: Indices
    edge: Indices
    length: Floats
    zones: Mask
    heap: Heap
    distance: Floats
    ways: Floats
    order: Indices
    rank: Indices

    @classmethod
    def over(cls, network: Network, kept: Mask) -> "_Paths":
        n, edge, arcs = network.nodes, np.flatnonzero(kept), network.ends[kept].astype(np.int64)
        if not network.directed:
            edge, arcs = np.tile(edge, 2), np.concatenate([arcs, arcs[:, ::-1]])
        by_tail = np.argsort(arcs[:, 0], kind="stable")
        start, edge = np.searchsorted(arcs[by_tail, 0], np.arange(n + 1)), edge[by_tail]
        zones = np.zeros(n, dtype=np.bool_) if network.zones is None else network.zones.values.copy()
        search = np.empty(n), np.empty(n), np.empty(n, dtype=np.int64), np.empty(n, dtype=np.int64)
        heap = np.empty(len(edge) + 1, ENTRY)
        return cls(start, arcs[by_tail, 1], edge, network.lengths[edge], zones, heap, *search)


@lean_kernel
def _search(paths: _Paths, source: int) -> int:
    """Dijkstra's search, which leaves no zone but the source. Returns the number of nodes reached."""
    for v in range(len(paths.rank)):
        paths.distance[v], paths.ways[v], paths.rank[v] = np.inf, 0.0, -1
    paths.distance[source], paths.ways[source] = 0.0, 1.0
    size, reached = push(paths.heap, 0, 0.0, source), 0
    while size:
        u = paths.heap[0].item
        size = pop(paths.heap, size)
        if paths.rank[u] >= 0:
            continue
        paths.order[reached], paths.rank[u] = u, reached
        reached += 1
        if paths.zones[u] and u != source:
            continue
        for arc in range(paths.start[u], paths.start[u + 1]):
            v, through = paths.head[arc], paths.distance[u] + paths.length[arc]
            if through * (1 + _TIE) < paths.distance[v]:
                paths.distance[v], paths.ways[v] = through, paths.ways[u]
                size = push(paths.heap, size, through, v)
            elif paths.rank[v] < 0 and through <= paths.distance[v] * (1 + _TIE):
                paths.ways[v] += paths.ways[u]
    return reached


@lean_kernel
def _spread(paths: _Paths, reached: int, demand: Floats, load: Floats) -> None:
    """Add the last search's flows to `load`. From the far end, a node's `demand` gains all that passes it."""
    for rank in range(reached - 1, -1, -1):
        u = paths.order[rank]
        if paths.zones[u] and rank:
            continue
        for arc in range(paths.start[u], paths.start[u + 1]):
            v = paths.head[arc]
            if paths.rank[v] > rank and paths.distance[u] + paths.length[arc] <= paths.distance[v] * (
                1 + _TIE
            ):
                flow = demand[v] * (paths.ways[u] / paths.ways[v])
                load[paths.edge[arc]] += flow
                demand[u] += flow
