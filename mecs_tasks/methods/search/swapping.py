"""The annealing moves for blocks: add a few edges, and drop a few others, mostly nearby.

The walk anneals the distance sum while it keeps the cost under a *ceiling*. When the sum gets within the
walk's sum limit, the subgraph is a new best. Under a limit on the APL, the ceiling then falls to just below
that subgraph's cost. Under a budget, the ceiling is the budget, and the walk's sum limit falls instead.
`walk` defines energy, rate, allowance, pressure and worth.
"""

from typing import Any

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
from mecs_tasks.distances.subgraph import TOO_NARROW
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.methods.search.walk import Walk, note_change, note_if_best, pick, undo, uniform

_MOST_CHANGES = 8
"""A move changes at most this many edges. Larger moves reach further, but take longer to make and undo."""

_TRIES, _TRIES_PER_DROP = 3, 2
"""A move that has added an edge tries 3 edges for dropping, and 2 more after each drop that succeeds.

The addition has already taken its work, so a few tries are worth their price.
"""

_FAR = 0.2
"""This share of the tries for a drop draws from all kept edges. The others look next to an added edge."""

_ADD_NONE, _ADD_ONE, _ADD_TWO = 0.1, 0.85, 0.95
"""With uneven costs, these are the chances that a move adds at most 0, 1 and 2 edges. Otherwise it adds 3.

Single swaps are the cheapest moves, but only several additions can replace one expensive edge.
"""

_STOP_EARLY = 0.5
"""The chance that a move whose additions are acceptable by themselves ends without trying a drop."""

_PRESSURE_GROWTH, _MOST_PRESSURE = 1.02, 1e30
"""Each move above the ceiling multiplies the pressure by 1.02, up to a limit that keeps it finite.

Slow growth gives the least harmful drop time to turn up before a worse one is accepted.
"""

_STEERING_MOVES, _STEERING_SWEEPS, _RATE_RANGE = 1000, 2, 16
"""To change by a factor of e, the rate takes at least 1,000 moves plus 2 for each edge of the pool.

It changes slowly so that the subgraph can follow it. It stays within a factor of 16 of the first rate.
"""

_DENSE, _DENSE_SHARE = 8, 0.9
"""With over 8 edges for each kept one, 90% of the additions are drawn from a node's cheapest edges.

In such a dense graph with uneven costs, a random edge is nearly always far too expensive.
"""

_FEWEST_NEAREST, _NEAREST_SIZES = 4, 3
"""A node's cheapest edges are as many as the node keeps now, plus 4, 8 or 16 more, chosen at random."""

_DRAWS_AT_NODE = 4
"""The search for an absent edge at a node gives up after this many draws, since all may be kept."""

_RIVALS, _FAR_RIVALS = 3, 8
"""An edge is chosen by its worth among up to 3 random ones, or up to 8 for a drop anywhere in the graph.

More rivals make the choice greedier and the moves less varied.
"""

_WORK_PER_MOVE = 32
"""Each move counts as this much work besides its pricing, so that moves which price nothing count too."""


@lean_kernel
def swap(g: Handle, walk: Walk, until: int, enough: float) -> None:
    """Make moves until move number `until`, the best costs at most `enough`, or `status.pause` is due."""
    status, tally = walk.status[0], tally_of(g)
    while status.moves < until and status.best_cost > enough and tally.work < status.pause:
        _move(g, walk)
        status.moves += 1
        status.temperature *= status.cooling
        tally.work += _WORK_PER_MOVE
        if status.uneven:
            _steer_rate(walk)
        note_if_best(g, walk)


@step
def _steer_rate(walk: Walk) -> None:
    """Adjust the rate, so that the cost stays about one typical edge below the ceiling.

    The rate rises while the cost is closer than that, and falls while it is further away.
    """
    status, change = walk.status[0], 1 / (_STEERING_MOVES + _STEERING_SWEEPS * len(walk.pool))
    rate = status.rate * (1 + change if status.best_cost - status.cost < status.typical_cost else 1 - change)
    status.rate = min(max(rate, status.first_rate / _RATE_RANGE), status.first_rate * _RATE_RANGE)


@step
def _move(g: Handle, walk: Walk) -> None:
    """Add some edges and drop some, and undo it all unless Metropolis's rule accepts the change.

    If all costs are equal, a move adds one edge, or none while the cost is above the ceiling. If costs
    differ, a move may also trade one expensive edge for several cheap ones, or the reverse. While the cost is
    above the ceiling, every move must lower it, and the rate is multiplied by a growing pressure.
    """
    status, tally = walk.status[0], tally_of(g)
    cost, total, rate = status.cost, tally.total, status.rate
    ceiling = status.best_cost - status.grain
    additions = 1
    if cost > ceiling:
        ceiling = cost - status.grain
        status.pressure = min(status.pressure * _PRESSURE_GROWTH, _MOST_PRESSURE)
        rate *= status.pressure
        additions = pick(status, 2) if status.uneven else 0
    elif status.uneven:
        draw = uniform(status)
        additions = 0 if draw < _ADD_NONE else 1 if draw < _ADD_ONE else 2 if draw < _ADD_TWO else 3
    allowance = -status.temperature * np.log(1.0 - uniform(status))

    status.changes, node = 0, -1
    for _ in range(min(additions, len(walk.pool) - status.kept)):
        e = _edge_to_add(g, walk, node)
        gain = add(g, e)
        walk.worth[e] = gain / walk.costs[e]
        allowance += gain - rate * walk.costs[e]
        note_change(walk, e)
        node = _some_end(g, status, e)
    added = status.changes

    done = added > 0 and status.cost <= ceiling and allowance >= 0 and uniform(status) < _STOP_EARLY
    tries = _TRIES if added else 1
    while not done and tries and status.changes < _MOST_CHANGES and status.kept:
        tries -= 1
        near = added > 0 and uniform(status) >= _FAR
        e = _edge_to_drop(
            g, walk, _some_end(g, status, walk.changes[pick(status, added)]) if near else -1, added
        )
        if e < 0:
            continue
        limit = allowance + rate * walk.costs[e]
        rise = price_removal(g, e, limit)
        status.cramped |= rise == TOO_NARROW
        if not near:  # an edge that cannot go at all gets over twice its worth, so it is tried less often
            walk.worth[e] = rise / walk.costs[e] if rise < np.inf else 2 * walk.worth[e] + 2 * status.rate
        if 0 <= rise <= limit:
            remove(g, e)
            allowance, walk.worth[e] = limit - rise, rise / walk.costs[e]
            note_change(walk, e)
            tries += _TRIES_PER_DROP
            done = status.cost <= ceiling

    if status.cost > ceiling or allowance < 0:
        undo(g, walk, cost, total)


@step
def _edge_to_add(g: Handle, walk: Walk, node: int) -> int:
    """Choose an absent edge to add, preferably at `node`, which is -1 for no preference.

    Failing that, it takes the edge of the highest worth among a few random ones. In a dense graph with uneven
    costs, it usually draws from the cheapest edges of one node.
    """
    status, arcs = walk.status[0], walk.arcs
    dense = status.uneven and len(walk.pool) > _DENSE * status.kept and uniform(status) < _DENSE_SHARE
    if dense and node < 0:
        node = pick(status, len(arcs.start) - 1)
    if node >= 0:
        choices = arcs.start[node + 1] - arcs.start[node]
        for _ in range(_DRAWS_AT_NODE):
            further = _FEWEST_NEAREST << pick(status, _NEAREST_SIZES) if dense else choices
            nearest = min(choices, degree(g, node) + further)
            e = arcs.edge[arcs.start[node] + pick(status, nearest)]
            if not edge_of(g, e).kept:
                return e
    chosen = -1
    for _ in range(1 + pick(status, _RIVALS)):
        e = walk.pool[status.kept + pick(status, len(walk.pool) - status.kept)]
        if chosen < 0 or walk.worth[e] > walk.worth[chosen]:
            chosen = e
    return chosen


@step
def _edge_to_drop(g: Handle, walk: Walk, node: int, added: int) -> int:
    """Return the edge of the least worth among a few random kept ones, or -1 if none of them can go.

    The edges are drawn at `node`, or anywhere if that is -1. The first `added` changes of the present move
    are exempt, and so are a node's last edge and the edges that cost nothing.
    """
    status, chosen = walk.status[0], -1
    for _ in range(1 + pick(status, _RIVALS if node >= 0 else _FAR_RIVALS)):
        if node >= 0:
            e = kept_edge_at(g, node, pick(status, degree(g, node)))
        else:
            e = walk.pool[pick(status, status.kept)]
        usable = walk.costs[e] > 0 and min(degree(g, edge_of(g, e).u), degree(g, edge_of(g, e).v)) > 1
        for i in range(added):
            usable &= walk.changes[i] != e
        if usable and (chosen < 0 or walk.worth[e] < walk.worth[chosen]):
            chosen = e
    return chosen


@step
def _some_end(g: Handle, status: Any, e: int) -> int:
    """Return a random end of edge `e`. The end of lower degree is likelier, as `e` matters more to it."""
    u, v = edge_of(g, e).u, edge_of(g, e).v
    return u if pick(status, degree(g, u) + degree(g, v)) >= degree(g, u) else v
