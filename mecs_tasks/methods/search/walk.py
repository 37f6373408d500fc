"""The state of a simulated annealing, which the moves in `swapping` and in `rerouting` share.

A *walk* changes an evaluator's subgraph by random *moves*, each of which adds and drops a few edges. A move
is judged by its change of *energy*: the evaluator's total distance plus the *rate* times the cost. The rate
is thus the distance that one unit of cost is worth. A move that raises the energy by more than a random
*allowance*, whose mean is the temperature, is undone (Metropolis's rule). The walk remembers the best answer
that it has passed through.

While the subgraph costs too much to be a *new best*, `swapping` multiplies the rate by a growing *pressure*.
"""

from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.moves import Handle, add, edge_of, remove, tally_of
from mecs_tasks.kernels.adjacency import Adjacency, adjacency
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.compiler import step
from mecs_tasks.network import Mask

_PRESSURE_AFTER_BEST = 0.5
"""After a new best the pressure restarts below 1, so that the least harmful drops are accepted first."""

_STATUS = record(
    random="u8",  # the state of the random number generator
    moves="i8",  # how many moves have been made
    pause="i8",  # the kernel returns to Python when the evaluator's count of work reaches this
    changes="i8",  # how many edges the present move has changed
    kept="i8",  # how many edges of the pool are kept
    cost="f8",  # the cost of the present subgraph
    best_cost="f8",  # the cost of the best subgraph, or under a budget the budget plus `grain`
    grain="f8",  # a new best must cost at least this much less than `best_cost`
    sum_limit="f8",  # a new best must have a total within this
    sum_grain="f8",  # under a budget, how much a new best must lower the total; otherwise 0
    best_total="f8",  # the total of the best subgraph
    bests="i8",  # how many times a new best has been found
    typical_cost="f8",  # the median cost of the edges that were kept at the start
    uneven="?",  # whether the edges of the pool differ in cost
    cramped="?",  # whether a drop was given up because the evaluator's cells were too narrow
    rate="f8",  # the distance that a unit of cost is worth
    first_rate="f8",  # the rate at the start
    pressure="f8",  # multiplies the rate while the subgraph costs too much to be a new best
    temperature="f8",  # in the units of the total
    cooling="f8",  # each move multiplies the temperature by this
)


class Walk(NamedTuple):
    """The arrays of a walk, in a form that kernels can take.

    - `status` has one record, with the walk's counters and settings.
    - `pool` lists the edges that cost something, with the kept ones first. Edge e stands at `place[e]`. Edges
      that cost nothing are always kept.
    - `worth` is the distance per unit of cost that each edge saved when it was last priced.
    - `changes` lists the edges that the present move has added or dropped.
    - `best` is the mask of the best subgraph so far.
    - `arcs` lists all edges at each node, cheapest first.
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
    """Return a walk that starts at the evaluator's subgraph. The caller sets what counts as a new best."""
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
    """If the present subgraph is a new best, remember it, and require the next best to beat it."""
    status, tally = walk.status[0], tally_of(g)
    if tally.total <= status.sum_limit and status.cost <= status.best_cost - status.grain:
        if status.sum_grain:
            status.sum_limit = tally.total - status.sum_grain
        else:
            status.best_cost = status.cost
        status.best_total, status.pressure = tally.total, _PRESSURE_AFTER_BEST
        status.bests += 1
        for e in range(len(walk.best)):
            walk.best[e] = edge_of(g, e).kept
        tally.work += len(walk.best)


@step
def undo(g: Handle, walk: Walk, cost: float, total: float) -> None:
    """Take back the present move, and restore the `cost` and the `total` from before it."""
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
    """Record that the present move has just added or dropped edge `e`."""
    status = walk.status[0]
    walk.changes[status.changes] = e
    status.changes += 1
    _flip(walk, e)


@step
def _flip(walk: Walk, e: int) -> None:
    """Move edge `e` between the kept and the absent edges of the pool, and update the cost."""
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
    """Return a random number in [0, 1): the top bits of Knuth's 64-bit linear congruential generator."""
    status.random = status.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (status.random >> np.uint64(11)) / 2.0**53


@step
def pick(status: Any, count: int) -> int:
    """Return a random whole number from 0 to `count` - 1."""
    return int(uniform(status) * count)
