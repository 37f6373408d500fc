"""The moves for a digraph, where a lone edge is seldom of use: lay a new path, and take up the old one.

The energy is the distance sum plus a rate times the cost. The rate is steered to hold the walk at its bound.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mecs_tasks.distances.moves import (
    Handle,
    add,
    degree,
    edge_of,
    kept_edge_at,
    price_removal,
    remove,
    tally_of,
)
from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.heap import ENTRY, Heap, pop, push
from mecs_tasks.methods.search.walk import Walk, note_change, note_if_best, pick, undo, uniform
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.rounding import LengthUnits

_NODE = record(key="f8", seen="i8", via="i8", previous="i8")
_LONGEST_STRETCH = 12
_MOST_TRIES = 48
_STEERING = 1.0007
_HEAT = 2.0


class Roads(NamedTuple):
    """The arcs, with `lengths` in the evaluator's units. `tried` has the move that last priced an edge."""

    graph: Adjacency
    arrival: Indices
    lengths: Floats
    directed: bool
    nodes: Records
    heap: Heap
    doubtful: Indices
    tried: Indices

    @classmethod
    def of(cls, reduced: Reduced, units: LengthUnits) -> Roads:
        graph = reduced.arcs.leaving(reduced.nodes, np.ones(reduced.edges, dtype=np.bool_))
        lengths, directed = (units.steps >> units.shift).astype(np.float64), reduced.problem.network.directed
        search = np.zeros(reduced.nodes, _NODE), np.empty(len(graph.edge) + 1, ENTRY)
        return cls(graph, reduced.arrival, lengths, directed, *search, *np.full((2, reduced.edges), -1))


@lean_kernel
def reroute(roads: Roads, g: Handle, walk: Walk, until: int, enough: float) -> None:
    """Move until move number `until`, until the best costs at most `enough`, or for a while."""
    status, tally = walk.status[0], tally_of(g)
    while status.moves < until and status.best_cost > enough and tally.work < status.pause:
        status.moves += 1
        _move(roads, g, walk)
        status.temperature *= status.cooling
        note_if_best(g, walk)
        thrifty = status.cost > status.best_cost if status.sum_grain else tally.total <= status.sum_limit
        status.rate *= _STEERING if thrifty else 1 / _STEERING
        status.rate = min(
            max(status.rate, status.first_rate / 1e4), 100 * (tally.total + 1) / status.typical_cost
        )
        tally.work += 64


@step
def _move(roads: Roads, g: Handle, walk: Walk) -> None:
    """Join the ends of some kept edges by another way, and drop what is then worth less than it costs."""
    status, tally = walk.status[0], tally_of(g)
    cost, total, status.changes = status.cost, tally.total, 0
    e = walk.pool[pick(status, max(status.kept, 1))]
    forward = roads.directed or uniform(status) < 0.5
    tail, head = (edge_of(g, e).u, edge_of(g, e).v) if forward else (edge_of(g, e).v, edge_of(g, e).u)
    s, behind = _wander(roads, g, walk, tail, e, False)
    t, ahead = _wander(roads, g, walk, head, e, True)
    saving = status.rate * (walk.costs[e] + behind + ahead)

    heat = _HEAT * status.temperature * status.rate / status.first_rate
    allowance = -heat * np.log(1.0 - uniform(status))
    doubts = 0
    if uniform(status) < 0.9 and s != t and _find_path(roads, g, walk, s, roads.arrival[t], e):
        v = roads.arrival[t]
        while v != s:
            new = roads.nodes[v].via
            if not edge_of(g, new).kept:
                allowance += add(g, new) - status.rate * walk.costs[new]
                note_change(walk, new)
                roads.tried[new] = status.moves
            v = roads.nodes[v].previous
    if edge_of(g, e).kept:
        roads.tried[e] = status.moves
        for new in walk.changes[: status.changes]:
            doubts = _doubt_neighbours(roads, g, walk, new, doubts)
        dropped, allowance = _drop_if(g, walk, e, allowance + saving, allowance)
        if dropped:
            doubts = _doubt_neighbours(roads, g, walk, e, doubts)
    for _ in range(_MOST_TRIES):
        if doubts:
            doubts -= 1
            e = roads.doubtful[doubts]
            dropped, allowance = _drop_if(g, walk, e, status.rate * walk.costs[e], allowance)
            if dropped:
                doubts = _doubt_neighbours(roads, g, walk, e, doubts)
    if allowance < 0:
        undo(g, walk, cost, total)


@step
def _wander(roads: Roads, g: Handle, walk: Walk, v: int, e: int, forward: bool) -> tuple[int, float]:
    """Go on from edge `e` at its end v for a few kept edges; where that ends, and what those edges cost."""
    status, cost = walk.status[0], 0.0
    for _ in range(pick(status, 1 + pick(status, _LONGEST_STRETCH))):
        if roads.arrival[v] != v:
            break
        first = pick(status, degree(g, v))
        for i in range(degree(g, v)):
            onward = kept_edge_at(g, v, (first + i) % degree(g, v))
            edge = edge_of(g, onward)
            if onward != e and (not roads.directed or (edge.u == v) == forward):
                e, v, cost = onward, edge.u + edge.v - v, cost + walk.costs[onward]
                break
    return v, cost


@step
def _find_path(roads: Roads, g: Handle, walk: Walk, s: int, t: int, without: int) -> bool:
    """Dijkstra's search, for a random mix of a path's length and of the blurred cost of its absent edges."""
    status, nodes, (start, head, edge) = walk.status[0], roads.nodes, roads.graph
    per_length = 4.0 ** (2 - 4 * uniform(status)) * (walk.costs[without] + status.typical_cost)
    per_length /= roads.lengths[without] + 1.0
    nodes[s].key, nodes[s].seen = 0.0, status.moves
    size = push(roads.heap, 0, 0.0, s)
    while size:
        key, u = roads.heap[0].key, roads.heap[0].item
        size = pop(roads.heap, size)
        if u == t:
            return True
        for a in range(start[u], start[u + 1] if key == nodes[u].key else start[u]):
            e, node = edge[a], nodes[head[a]]
            further = key + per_length * roads.lengths[e]
            if not edge_of(g, e).kept:
                further += walk.costs[e] * (0.5 + uniform(status))
            if e != without and (node.seen != status.moves or further < node.key):
                node.key, node.seen, node.via, node.previous = further, status.moves, e, u
                size = push(roads.heap, size, further, head[a])
        tally_of(g).work += 2 * (start[u + 1] - start[u])
    return False


@step
def _drop_if(g: Handle, walk: Walk, e: int, limit: float, allowance: float) -> tuple[bool, float]:
    """Drop `e` if it adds at most `limit` to the sum. Returns whether it did, and the allowance then."""
    rise = price_removal(g, e, limit) if limit >= 0 else np.inf
    if not rise <= limit:
        return False, allowance
    remove(g, e)
    note_change(walk, e)
    return True, allowance + walk.status[0].rate * walk.costs[e] - rise


@step
def _doubt_neighbours(roads: Roads, g: Handle, walk: Walk, e: int, doubts: int) -> int:
    """Stack up the kept edges that touch `e`, each once in a move."""
    for v in edge_of(g, e).u, edge_of(g, e).v:
        for i in range(degree(g, v)):
            other = kept_edge_at(g, v, i)
            if walk.costs[other] > 0 and roads.tried[other] != walk.status[0].moves:
                roads.doubtful[doubts], roads.tried[other] = other, walk.status[0].moves
                doubts += 1
    return doubts
