"""The annealing moves for a digraph: replace a short route of kept edges by another route.

Where arcs are one-way or nodes are optional, a single new edge is seldom of use, so the moves of `swapping`
do poorly. A move here adds a whole path, and then drops the edges that the path has made unnecessary. `walk`
defines energy, rate and allowance. The rate is adjusted after every move, so that the walk stays near the
problem's limit.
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
"""In move number `seen`, the search reached this node at `key`, over the edge `via` from `previous`."""

_LONGEST_WANDER = 12
"""The old route extends fewer than this many edges to each side of the chosen edge, and mostly far fewer."""

_MOST_TRIES = 48
"""A move tries at most this many further edges for dropping, which limits the work that it can take."""

_STEERING = 1.0007
"""Each move multiplies or divides the rate by this. It doubles in 1,000 moves, so the walk can follow."""

_RATE_FALL, _RATE_RISE = 1e4, 100
"""The rate stays between 1/10,000 of the first rate and 100 times the total divided by `typical_cost`.

Beyond those limits it would hardly affect the moves, and it would take long to come back.
"""

_HEAT = 2.0
"""These moves change more edges than swaps do, so they run at this multiple of the temperature."""

_REROUTE_SHARE = 0.9
"""This share of the moves looks for a new route. The others only try to drop edges."""

_LENGTH_RANGE = 4.0
"""The weight of length against cost is drawn from 1 / 4^2 to 4^2 times that of the chosen edge.

So some new routes are nearly the shortest, and others are nearly the cheapest.
"""

_LEAST_COST_FACTOR = 0.5
"""A search scales each absent edge's cost by 0.5 to 1.5 at random, so that it finds varied routes."""

_WORK_PER_MOVE, _WORK_PER_ARC = 64, 2
"""A move, and each arc that its search scans, count as this much work besides the evaluator's own."""


class Roads(NamedTuple):
    """The whole digraph, with the scratch space that the moves need.

    `lengths` are in the evaluator's units. `nodes` and `heap` serve the search for a route. `candidates` is a
    stack of edges to try for dropping. `tried[e]` is the number of the last move that considered edge e.
    """

    graph: Adjacency
    arrival: Indices
    lengths: Floats
    directed: bool
    nodes: Records
    heap: Heap
    candidates: Indices
    tried: Indices

    @classmethod
    def of(cls, reduced: Reduced, units: LengthUnits) -> Roads:
        graph = reduced.arcs.leaving(reduced.nodes, np.ones(reduced.edges, dtype=np.bool_))
        lengths, directed = (units.steps >> units.shift).astype(np.float64), reduced.problem.network.directed
        search = np.zeros(reduced.nodes, _NODE), np.empty(len(graph.edge) + 1, ENTRY)
        return cls(graph, reduced.arrival, lengths, directed, *search, *np.full((2, reduced.edges), -1))


@lean_kernel
def reroute(roads: Roads, g: Handle, walk: Walk, until: int, enough: float) -> None:
    """Make moves until move number `until`, the best costs at most `enough`, or `status.pause` is due."""
    status, tally = walk.status[0], tally_of(g)
    while status.moves < until and status.best_cost > enough and tally.work < status.pause:
        status.moves += 1
        _move(roads, g, walk)
        status.temperature *= status.cooling
        note_if_best(g, walk)
        # Raise the rate while the walk is over the budget or, without a budget, within the sum limit.
        favour_cost = status.cost > status.best_cost if status.sum_grain else tally.total <= status.sum_limit
        status.rate *= _STEERING if favour_cost else 1 / _STEERING
        highest = _RATE_RISE * (tally.total + 1) / status.typical_cost
        status.rate = min(max(status.rate, status.first_rate / _RATE_FALL), highest)
        tally.work += _WORK_PER_MOVE


@step
def _move(roads: Roads, g: Handle, walk: Walk) -> None:
    """Add a new route around a random kept edge, and drop the edges that then save less than they cost.

    The move is undone unless Metropolis's rule accepts it.
    """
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
    waiting = 0
    if uniform(status) < _REROUTE_SHARE and s != t and _find_path(roads, g, walk, s, roads.arrival[t], e):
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
            waiting = _stack_neighbours(roads, g, walk, new, waiting)
        # `e` may go at a high price, in the hope that the rest of the old route then goes too.
        dropped, allowance = _drop_if(g, walk, e, allowance + saving, allowance)
        if dropped:
            waiting = _stack_neighbours(roads, g, walk, e, waiting)
    for _ in range(_MOST_TRIES):
        if waiting:
            waiting -= 1
            e = roads.candidates[waiting]
            dropped, allowance = _drop_if(g, walk, e, status.rate * walk.costs[e], allowance)
            if dropped:
                waiting = _stack_neighbours(roads, g, walk, e, waiting)
    if allowance < 0:
        undo(g, walk, cost, total)


@step
def _wander(roads: Roads, g: Handle, walk: Walk, v: int, e: int, forward: bool) -> tuple[int, float]:
    """Follow a few random kept edges away from edge `e`, from its end `v`, and stop at any zone.

    Arcs are followed against their direction unless `forward`. Returns the node that it reaches, and the cost
    of the edges that it followed.
    """
    status, cost = walk.status[0], 0.0
    for _ in range(pick(status, 1 + pick(status, _LONGEST_WANDER))):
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
    """Search for a path from `s` to `t` that avoids the edge `without`, and return whether there is one.

    This is Dijkstra's algorithm on a random mix of the path's length and the cost of its absent edges. The
    path can be read backwards from the fields `via` and `previous` of `roads.nodes`.
    """
    status, nodes, (start, head, edge) = walk.status[0], roads.nodes, roads.graph
    per_length = _LENGTH_RANGE ** (2 - 4 * uniform(status)) * (walk.costs[without] + status.typical_cost)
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
                further += walk.costs[e] * (_LEAST_COST_FACTOR + uniform(status))
            if e != without and (node.seen != status.moves or further < node.key):
                node.key, node.seen, node.via, node.previous = further, status.moves, e, u
                size = push(roads.heap, size, further, head[a])
        tally_of(g).work += _WORK_PER_ARC * (start[u + 1] - start[u])
    return False


@step
def _drop_if(g: Handle, walk: Walk, e: int, limit: float, allowance: float) -> tuple[bool, float]:
    """Drop edge `e` if that adds at most `limit` to the total. Return whether it did, and the allowance."""
    rise = price_removal(g, e, limit) if limit >= 0 else np.inf
    if not rise <= limit:
        return False, allowance
    remove(g, e)
    note_change(walk, e)
    return True, allowance + walk.status[0].rate * walk.costs[e] - rise


@step
def _stack_neighbours(roads: Roads, g: Handle, walk: Walk, e: int, waiting: int) -> int:
    """Push the kept edges that touch edge `e` on the stack of candidates, and return its new size.

    The stack has `waiting` entries beforehand. No edge is pushed twice in one move.
    """
    for v in edge_of(g, e).u, edge_of(g, e).v:
        for i in range(degree(g, v)):
            other = kept_edge_at(g, v, i)
            if walk.costs[other] > 0 and roads.tried[other] != walk.status[0].moves:
                roads.candidates[waiting], roads.tried[other] = other, walk.status[0].moves
                waiting += 1
    return waiting
