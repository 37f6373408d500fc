"""The moves for blocks: anneal the distance sum by swapping edges, below a ceiling on the cost."""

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
_TRIES = 3  # edges priced for dropping, once a move has paid for adding one
_FAR = 0.2  # the share of those that need not touch the added edge
_DENSE = 8  # with so many edges for each kept one, a random edge is mostly far too dear


@lean_kernel
def swap(g: Handle, walk: Walk, until: int, enough: float) -> None:
    """Move until move number `until`, until the best costs at most `enough`, or until the pause."""
    status, tally = walk.status[0], tally_of(g)
    while status.moves < until and status.best_cost > enough and tally.work < status.pause:
        _move(g, walk)
        status.moves += 1
        status.temperature *= status.cooling
        tally.work += 32
        if status.uneven:
            _steer_rate(walk)
        note_if_best(g, walk)


@step
def _steer_rate(walk: Walk) -> None:
    """Keep the cost about one edge below the best: raise the rate when closer, lower it when further."""
    status, change = walk.status[0], 1 / (1000 + 2 * len(walk.pool))
    rate = status.rate * (1 + change if status.best_cost - status.cost < status.typical_cost else 1 - change)
    status.rate = min(max(rate, status.first_rate / 16), status.first_rate * 16)


@step
def _move(g: Handle, walk: Walk) -> None:
    """Add some edges and drop some, then undo it all unless Metropolis's rule accepts the change.

    The energy is the distance sum plus `rate` times the cost. With even costs a move is one swap, or a
    lone drop after each success. With uneven ones it may trade a heavy edge for several light ones, or back.
    """
    status, tally = walk.status[0], tally_of(g)
    cost, total, rate = status.cost, tally.total, status.rate
    ceiling = status.best_cost - status.grain
    additions = 1
    if cost > ceiling:
        ceiling = cost - status.grain
        status.pressure = min(status.pressure * 1.02, 1e30)
        rate *= status.pressure
        additions = pick(status, 2) if status.uneven else 0
    elif status.uneven:
        draw = uniform(status)
        additions = 0 if draw < 0.1 else 1 if draw < 0.85 else 2 if draw < 0.95 else 3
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

    done = added > 0 and status.cost <= ceiling and allowance >= 0 and uniform(status) < 0.5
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
        if not near:
            walk.worth[e] = rise / walk.costs[e] if rise < np.inf else 2 * walk.worth[e] + 2 * status.rate
        if 0 <= rise <= limit:
            remove(g, e)
            allowance, walk.worth[e] = limit - rise, rise / walk.costs[e]
            note_change(walk, e)
            tries += 2
            done = status.cost <= ceiling

    if status.cost > ceiling or allowance < 0:
        undo(g, walk, cost, total)


@step
def _edge_to_add(g: Handle, walk: Walk, node: int) -> int:
    """An absent edge at `node` if one turns up; else the most promising of a few.

    A dense graph with uneven costs mostly draws on some node's cheapest edges.
    """
    status, arcs = walk.status[0], walk.arcs
    dense = status.uneven and len(walk.pool) > _DENSE * status.kept and uniform(status) < 0.9
    if dense and node < 0:
        node = pick(status, len(arcs.start) - 1)
    if node >= 0:
        choices = arcs.start[node + 1] - arcs.start[node]
        for _ in range(4):
            nearest = min(choices, degree(g, node) + (4 << pick(status, 3))) if dense else choices
            e = arcs.edge[arcs.start[node] + pick(status, nearest)]
            if not edge_of(g, e).kept:
                return e
    chosen = -1
    for _ in range(1 + pick(status, 3)):
        e = walk.pool[status.kept + pick(status, len(walk.pool) - status.kept)]
        if chosen < 0 or walk.worth[e] > walk.worth[chosen]:
            chosen = e
    return chosen


@step
def _edge_to_drop(g: Handle, walk: Walk, node: int, added: int) -> int:
    """The least missed of a few kept edges, at `node` if given, but none of the `added`; or -1."""
    status, chosen = walk.status[0], -1
    for _ in range(1 + pick(status, 3 if node >= 0 else 8)):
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
    """An end of `e`, more likely the one with fewer edges: each of those changes more by `e`."""
    u, v = edge_of(g, e).u, edge_of(g, e).v
    return u if pick(status, degree(g, u) + degree(g, v)) >= degree(g, u) else v
