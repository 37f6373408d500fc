"""The state of a simulated annealing, whatever its moves: the subgraph, the best one so far, and the heat."""

from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.moves import Handle, add, edge_of, remove, tally_of
from mecs_tasks.kernels.adjacency import Adjacency, adjacency
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import step
from mecs_tasks.network import Mask

_STATUS = record(
    random="u8",
    moves="i8",
    pause="i8",  # the work on the engine's tally at which to return to Python
    changes="i8",  # how many edges the present move has changed
    kept="i8",  # how many edges of the pool are kept
    cost="f8",
    best_cost="f8",  # a new best costs `grain` less than this, and has a sum within `sum_limit`
    grain="f8",
    sum_limit="f8",
    sum_grain="f8",  # above 0 if a new best lowers the budget, by so much; else it lowers the cost
    best_total="f8",
    bests="i8",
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

    `worth` is the distance per unit of cost that an edge last saved, or would have. `arcs` has the
    cheapest of each node first.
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
    status["pressure"] = 1
    status["typical_cost"] = np.median(costs[pool[: max(1, status["kept"][0])]])
    status["uneven"] = np.ptp(costs[paid]) > 0
    changes = np.empty(2 * len(costs), dtype=np.int64)
    by_cost = np.argsort(costs, kind="stable")
    arcs = adjacency(evaluator.reduced.nodes, evaluator.reduced.ends[by_cost])
    arcs = arcs._replace(edge=by_cost[arcs.edge])
    return Walk(status, costs, pool, place, np.where(kept, 0, np.inf), changes, kept, arcs)


@step
def note_if_best(g: Handle, walk: Walk) -> None:
    status, tally = walk.status[0], tally_of(g)
    if tally.total <= status.sum_limit and status.cost <= status.best_cost - status.grain:
        if status.sum_grain:
            status.sum_limit = tally.total - status.sum_grain
        else:
            status.best_cost = status.cost
        status.best_total, status.bests, status.pressure = tally.total, status.bests + 1, 0.5
        for e in range(len(walk.best)):
            walk.best[e] = edge_of(g, e).kept
        tally.work += len(walk.best)


@step
def undo(g: Handle, walk: Walk, cost: float, total: float) -> None:
    """Take back the present move, which began at this `cost` and `total`."""
    status = walk.status[0]
    while status.changes:
        status.changes -= 1
        e = walk.changes[status.changes]
        if edge_of(g, e).kept:
            remove(g, e)
        else:
            add(g, e)
        _flip(walk, e)
    status.cost, tally_of(g).total = cost, total


@step
def note_change(walk: Walk, e: int) -> None:
    """Edge `e` has just been added or dropped, as part of the present move."""
    status = walk.status[0]
    walk.changes[status.changes] = e
    status.changes += 1
    _flip(walk, e)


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
def uniform(status: Any) -> float:
    """The top bits of a 64-bit linear congruential generator, with Knuth's constants."""
    status.random = status.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (status.random >> np.uint64(11)) / 2.0**53


@step
def pick(status: Any, count: int) -> int:
    return int(uniform(status) * count)
