"""The method `local-search`, which improves an answer by simulated annealing.

This module drives the annealing from Python. It takes temperatures from `cooling`, runs a compiled kernel of
moves for a few hundredths of a second at a time, and offers each new best answer in between. The moves come
from `swapping` or from `rerouting`, and `walk` holds their state and defines the *rate*. The exact methods
call `improve` to get better incumbents.
"""

import math
from functools import partial

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.subgraph import WORK_PER_CALL
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.methods.search.constructions import build_up, complete, go_on_from_start, thin_out, tidy
from mecs_tasks.methods.search.cooling import cool
from mecs_tasks.methods.search.rerouting import Roads, reroute
from mecs_tasks.methods.search.swapping import swap
from mecs_tasks.methods.search.town.driver import Town, is_town
from mecs_tasks.methods.search.walk import Walk, start_walk
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.reduction.reduced import Reduced

_WORK_PER_LINE = 3
"""A line of cells that an evaluator handles is this much `Effort`, the unit in which proofs count work."""

_STEPS = 32
"""Under a limit on the work, the schedule is consulted this many times or more, so it can cool in time."""

_BUILD_UP_SHARE = 1 / 4
"""`best-addition` may take this share of the remaining time, so that most is left for the annealing."""

_ENDLESS = 2**52
"""This number of moves stands for no limit. It is never reached, and a float holds it exactly."""

_SUM_GRAIN = TOLERANCE / 100
"""Under a budget, a new best must lower the total by this share, so that rounding is not taken for a gain."""

_EDGE_WORTH_IN_TREE = 1 / 4
"""If no edge can be dropped, a typical edge is guessed to be worth this share of the total per node."""


def local_search(problem: Problem, attempt: Attempt, iterations: int | None = None) -> None:
    """Run both constructions, and improve the better answer until the time or the `iterations` run out.

    It stops early if the answer reaches the attempt's lower bound. The same seed gives the same moves, except
    in a cycle that has to cool faster because of the time limit. A good start replaces the constructions.
    """
    reduced = reduce(problem)
    if is_town(problem):
        with attempt.stage("construction"):
            Town.of(attempt, attempt.seed).construct()
    elif not go_on_from_start(attempt, reduced):
        _construct(attempt, reduced)
    improve(attempt, reduced, iterations=iterations)


def _construct(attempt: Attempt, reduced: Reduced) -> None:
    """Run `best-removal`, and then `best-addition` for a share of the time."""
    thin_out(attempt, reduced)
    if not attempt.closed:
        with attempt.stage("construction", attempt.remaining * _BUILD_UP_SHARE):
            build_up(attempt, reduced)
            if attempt.expired():
                attempt.message = "best-addition was cut short by its share of the time limit"


def improve(
    attempt: Attempt,
    reduced: Reduced,
    start: Mask | None = None,
    iterations: int | None = None,
    turn: int = 0,
    work: float = math.inf,
) -> None:
    """Anneal from the incumbent or from `start`, and offer each better answer.

    A `start` may be any set of edges. It is first completed to an answer, and then annealed at low
    temperatures, which preserve its shape. The search ends after `iterations` moves, after `work` units of
    `Effort`, or when time is up. Calls with different values of `turn` make different moves under the same
    seed. A town has a search of its own, which takes `start` as its guide.
    """
    if attempt.closed or attempt.expired():
        return
    with attempt.stage("local-search"):
        if not is_town(attempt.problem):
            _anneal(attempt, reduced, start, iterations, turn, work)
        elif work and iterations != 0:
            town = Town.of(attempt, attempt.seed, turn, 1)
            town.improve(work, iterations or math.inf, start, _anneal_incumbent)


def _anneal_incumbent(attempt: Attempt, work: float) -> None:
    _anneal(attempt, reduce(attempt.problem), None, None, 0, work)


def _anneal(
    attempt: Attempt, reduced: Reduced, start: Mask | None, iterations: int | None, turn: int, work: float
) -> None:
    """Do what `improve` describes, with an evaluator that holds all distances."""
    gently = start is not None
    if start is None and attempt.value < math.inf:
        start = attempt.kept
    else:  # without an incumbent `attempt.kept` has every edge, so its complement is an empty start
        start = complete(attempt, reduced, ~attempt.kept if start is None else start)
    if not attempt.closed and iterations != 0 and work and reduced.costs.any():
        evaluator = open_evaluator(attempt, reduced)
        evaluator.reset(start[reduced.edge] | (reduced.costs == 0))
        value = attempt.value
        moves = _ENDLESS if iterations is None else iterations
        _search(evaluator, moves, turn, work / _WORK_PER_LINE, gently)
        if attempt.problem.bound.on_cost and attempt.value < value:
            evaluator.reset(attempt.kept[reduced.edge])
            tidy(evaluator)


def _search(evaluator: Evaluator, iterations: int, turn: int, lines: float, gently: bool) -> None:
    """Anneal the evaluator's subgraph for at most `iterations` moves and `lines` lines of work."""
    attempt = evaluator.attempt
    walk = start_walk(evaluator, (attempt.seed, turn))
    status, enough = walk.status[0], _define_new_best(evaluator, walk)
    status["first_rate"] = status["rate"] = _starting_rate(attempt, evaluator, walk)
    reduced = evaluator.reduced
    move = swap if reduced.parts_stay_connected else partial(reroute, Roads.of(reduced, evaluator.units))
    lines_done, pause = 0, math.ceil(min(lines / _STEPS, WORK_PER_CALL))

    def spent() -> Floats:
        return np.array([status["moves"], lines_done, attempt.seconds])

    limits = np.array([iterations, lines, attempt.seconds + attempt.remaining])
    for cycle in cool(spent, limits, len(walk.pool), max(status["kept"], 1), turn, gently):
        if cycle is None:
            if status["cramped"]:
                status["cramped"] = False
                evaluator.widen()
            evaluator.recount()
            continue
        status["temperature"] = cycle.temperature * status["first_rate"] * status["typical_cost"]
        bests, tally = status["bests"], evaluator.handle.tally[0]
        status["cooling"], status["pause"] = cycle.cooling, (began := tally["work"]) + pause
        move(evaluator.handle, walk, cycle.until, enough)
        lines_done += tally["work"] - began
        if status["bests"] > bests:
            total = evaluator.distance_sum(walk.best, status["best_total"], evaluator.drift())
            if total <= attempt.problem.tolerated_sum_limit:
                attempt.offer(evaluator.reduced.expand(walk.best), total)
        if attempt.closed or status["best_cost"] <= enough or attempt.expired():
            return


def _define_new_best(evaluator: Evaluator, walk: Walk) -> float:
    """Tell the walk which cost and total would beat the incumbent.

    Returns the cost at which the walk can stop because it has reached the lower bound, or minus infinity
    under a budget.
    """
    attempt, status, fixed_cost = evaluator.attempt, walk.status[0], evaluator.reduced.fixed_cost
    problem = attempt.problem
    spent = problem.cap if problem.bound.on_cost else attempt.cost
    status["grain"] = grain = 0.5 if problem.whole_charges else TOLERANCE * spent
    if not problem.bound.on_cost:
        status["best_cost"], status["sum_limit"] = spent - fixed_cost, evaluator.sum_limit
        return attempt.lower_bound - fixed_cost + grain
    status["best_cost"] = spent - fixed_cost + grain
    status["sum_grain"] = max(_SUM_GRAIN * evaluator.total, 1e-300)
    status["sum_limit"] = evaluator.to_total(min(attempt.value, problem.sum_limit)) - status["sum_grain"]
    return -math.inf


def _starting_rate(attempt: Attempt, evaluator: Evaluator, walk: Walk) -> float:
    """Return the least distance per unit of cost that any kept edge saves, among those that save some.

    If no such edge can be dropped, as in a tree, the result is a guess.
    """
    status, least = walk.status[0], math.inf
    for e in walk.pool[: status["kept"]].tolist():
        attempt.check_time()
        rise = evaluator.price(e, least * evaluator.costs[e])
        if rise > 0:
            least = min(least, rise / evaluator.costs[e])
    if least < math.inf:
        return least
    return max(evaluator.total, 1) / evaluator.reduced.nodes * _EDGE_WORTH_IN_TREE / status["typical_cost"]
