"""The moves of the local search: anneal the distance sum among subgraphs below a ceiling on the cost."""

from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.distances.evaluator import Evaluator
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
from mecs_tasks.distances.subgraph import TOO_NARROW, WORK_PER_CALL
from mecs_tasks.kernels.adjacency import Adjacency, adjacency
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.network import Mask
from mecs_tasks.reduction.blocks import Blocks

_MOST_CHANGES = 8
_TRIES = 3  # edges priced for dropping, once a move has paid for adding one
_FAR = 0.2  # the share of those that need not touch the added edge
_STATUS = record(
    random="u8",
    moves="i8",
    kept="i8",  # how many edges of the pool are kept
    cost="f8",
    best_cost="f8",  # a new best costs `grain` less than this, and has a sum within `budget`
    grain="f8",
    budget="f8",
    sum_grain="f8",  # above 0 if a new best lowers the budget, by so much; else it lowers the cost
    best_total="f8",
    bests="i8",
    least_degree="i8",  # how many edges a node must keep
    typical_cost="f8",
    uneven="?",  # whether costs differ
    cramped="?",  # whether a move was given up for want of wider cells
    rate="f8",  # the distance that a unit of cost is worth
    first_rate="f8",
    pressure="f8",  # multiplies the rate while the subgraph is no cheaper than the best
    temperature="f8",
    cooling="f8",
)


class Walk(NamedTuple):
    """`pool` lists the edges that cost something, the kept ones first; the others are always kept.

    `worth` is the distance per unit of cost that an edge last saved, or would have.
    """

    status: Records
    costs: Floats
    pool: Indices
    place: Indices
    worth: Floats
    changes: Indices
    best: Mask
    arcs: Adjacency


def start_walk(evaluator: Evaluator, seed: tuple[int, int]) -> Walk:
    """A walk from the evaluator's subgraph. What counts as a new best is yet to be set."""
    kept, costs = evaluator.kept, evaluator.costs
    paid = np.flatnonzero(costs > 0)
    pool = paid[np.argsort(~kept[paid], kind="stable")]
    place = np.zeros(len(costs), dtype=np.int64)
    place[pool] = np.arange(len(pool))
    status = np.zeros(1, _STATUS)
    status["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    status["kept"], status["cost"] = kept[paid].sum(), costs[kept].sum()
    status["pressure"], status["least_degree"] = 1, isinstance(evaluator.reduced, Blocks)
    status["typical_cost"] = np.median(costs[pool[: max(1, status["kept"][0])]])
    status["uneven"] = np.ptp(costs[paid]) > 0
    changes = np.empty(_MOST_CHANGES, dtype=np.int64)
    arcs = adjacency(evaluator.reduced.nodes, evaluator.reduced.ends)
    return Walk(status, costs, pool, place, np.where(kept, 0, np.inf), changes, kept, arcs)


@lean_kernel
def anneal(g: Handle, walk: Walk, until: int, enough: float) -> None:
    """Move until move number `until`, until the best costs at most `enough`, or for a while."""
    status, tally = walk.status[0], tally_of(g)
    stop = tally.work + WORK_PER_CALL
    while status.moves < until and status.best_cost > enough and tally.work < stop:
        _move(g, walk)
        status.moves += 1
        status.temperature *= status.cooling
        tally.work += 32
        if status.uneven:
            _steer_rate(walk)
        if tally.total <= status.budget and status.cost <= status.best_cost - status.grain:
            if status.sum_grain:
                status.budget = tally.total - status.sum_grain
            else:
                status.best_cost = status.cost
            status.best_total, status.bests, status.pressure = tally.total, status.bests + 1, 0.5
            for e in range(len(walk.best)):
                walk.best[e] = edge_of(g, e).kept
            tally.work += len(walk.best)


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
        additions = _pick(status, 2) if status.uneven else 0
    elif status.uneven:
        draw = _uniform(status)
        additions = 0 if draw < 0.1 else 1 if draw < 0.85 else 2 if draw < 0.95 else 3
    allowance = -status.temperature * np.log(1.0 - _uniform(status))

    changes, node = 0, -1
    for _ in range(min(additions, len(walk.pool) - status.kept)):
        e = _edge_to_add(g, walk, node)
        gain = add(g, e)
        walk.worth[e] = gain / walk.costs[e]
        allowance += gain - rate * walk.costs[e]
        _flip(walk, e)
        walk.changes[changes] = e
        changes += 1
        node = _some_end(g, status, e)
    added = changes

    done = added > 0 and status.cost <= ceiling and allowance >= 0 and _uniform(status) < 0.5
    tries = _TRIES if added else 1
    while not done and tries and changes < _MOST_CHANGES and status.kept:
        tries -= 1
        near = added > 0 and _uniform(status) >= _FAR
        e = _edge_to_drop(
            g, walk, _some_end(g, status, walk.changes[_pick(status, added)]) if near else -1, added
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
            _flip(walk, e)
            walk.changes[changes] = e
            changes += 1
            tries += 2
            done = status.cost <= ceiling

    if status.cost > ceiling or allowance < 0:
        for i in range(changes - 1, -1, -1):
            if i < added:
                remove(g, walk.changes[i])
            else:
                add(g, walk.changes[i])
            _flip(walk, walk.changes[i])
        status.cost, tally.total = cost, total


@step
def _edge_to_add(g: Handle, walk: Walk, node: int) -> int:
    """An absent edge at `node` if one turns up; else the most promising of a few."""
    status, arcs = walk.status[0], walk.arcs
    if node >= 0:
        for _ in range(4):
            e = arcs.edge[arcs.start[node] + _pick(status, arcs.start[node + 1] - arcs.start[node])]
            if not edge_of(g, e).kept:
                return e
    chosen = -1
    for _ in range(1 + _pick(status, 3)):
        e = walk.pool[status.kept + _pick(status, len(walk.pool) - status.kept)]
        if chosen < 0 or walk.worth[e] > walk.worth[chosen]:
            chosen = e
    return chosen


@step
def _edge_to_drop(g: Handle, walk: Walk, node: int, added: int) -> int:
    """The least missed of a few kept edges, at `node` if given, but none of the `added`; or -1."""
    status, chosen = walk.status[0], -1
    for _ in range(1 + _pick(status, 3 if node >= 0 else 8)):
        if node >= 0:
            e = kept_edge_at(g, node, _pick(status, degree(g, node)))
        else:
            e = walk.pool[_pick(status, status.kept)]
        usable = (
            walk.costs[e] > 0
            and min(degree(g, edge_of(g, e).u), degree(g, edge_of(g, e).v)) > status.least_degree
        )
        for i in range(added):
            usable &= walk.changes[i] != e
        if usable and (chosen < 0 or walk.worth[e] < walk.worth[chosen]):
            chosen = e
    return chosen


@step
def _some_end(g: Handle, status: Any, e: int) -> int:
    """An end of `e`, more likely the one with fewer edges: each of those changes more by `e`."""
    u, v = edge_of(g, e).u, edge_of(g, e).v
    return u if _pick(status, degree(g, u) + degree(g, v)) >= degree(g, u) else v


@step
def _flip(walk: Walk, e: int) -> None:
    """Move `e` across the border between kept and absent edges in the pool."""
    status = walk.status[0]
    absent = walk.place[e] >= status.kept
    border = status.kept if absent else status.kept - 1
    other = walk.pool[border]
    walk.pool[walk.place[e]], walk.place[other] = other, walk.place[e]
    walk.pool[border], walk.place[e] = e, border
    status.kept += 1 if absent else -1
    status.cost += walk.costs[e] if absent else -walk.costs[e]


@step
def _uniform(status: Any) -> float:
    """The top bits of a 64-bit linear congruential generator, with Knuth's constants."""
    status.random = status.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (status.random >> np.uint64(11)) / 2.0**53


@step
def _pick(status: Any, count: int) -> int:
    return int(_uniform(status) * count)
