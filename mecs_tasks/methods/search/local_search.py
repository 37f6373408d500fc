"""Improve a spanner by simulated annealing, in cycles that grow longer."""

import math
from functools import partial

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.subgraph import WORK_PER_CALL
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.methods.search.constructions import build_up, complete, thin_out, tidy
from mecs_tasks.methods.search.cooling import cool
from mecs_tasks.methods.search.rerouting import Roads, reroute
from mecs_tasks.methods.search.swapping import swap
from mecs_tasks.methods.search.walk import Walk, start_walk
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.reduction.reduced import Reduced

_WORK_PER_LINE = 3
_STEPS = 32
"""Under a limit on the work, the temperature is set so many times at least."""


def local_search(problem: Problem, attempt: Attempt, iterations: int | None = None) -> None:
    """Take the better of the two constructions, and improve it until time or `iterations` run out.

    Stops early at the attempt's lower bound. A seed fixes its course, except in a cycle that the time limit
    hurries.
    """
    reduced = reduce(problem)
    thin_out(attempt, reduced)
    if not attempt.closed:
        with attempt.stage("construction", attempt.remaining / 4):
            build_up(attempt, reduced)
            if attempt.expired():
                attempt.message = "best-addition was cut short by its share of the time limit"
    improve(attempt, reduced, iterations=iterations)


def improve(
    attempt: Attempt,
    reduced: Reduced,
    start: Mask | None = None,
    iterations: int | None = None,
    turn: int = 0,
    work: float = math.inf,
) -> None:
    """Anneal from the incumbent, or gently from any `start`, which is first made to meet the bound.

    It ends after so many `iterations`, or so much `work` in the units of an `Effort`. Calls with another
    `turn` take another course under the same seed.
    """
    if attempt.closed or attempt.expired():
        return
    gently = start is not None
    with attempt.stage("local-search"):
        if start is None and attempt.value < math.inf:
            start = attempt.kept
        else:
            start = complete(attempt, reduced, ~attempt.kept if start is None else start)
        if not attempt.closed and iterations != 0 and work and reduced.costs.any():
            evaluator = open_evaluator(attempt, reduced)
            evaluator.reset(start[reduced.edge] | (reduced.costs == 0))
            value = attempt.value
            _search(
                evaluator, 2**52 if iterations is None else iterations, turn, work / _WORK_PER_LINE, gently
            )
            if attempt.problem.bound.on_cost and attempt.value < value:
                evaluator.reset(attempt.kept[reduced.edge])
                tidy(evaluator)


def _search(evaluator: Evaluator, iterations: int, turn: int, lines: float, gently: bool) -> None:
    attempt = evaluator.attempt
    walk = start_walk(evaluator, (attempt.seed, turn))
    status, enough = walk.status[0], _set_aim(evaluator, walk)
    status["first_rate"] = status["rate"] = _going_rate(attempt, evaluator, walk)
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


def _set_aim(evaluator: Evaluator, walk: Walk) -> float:
    """Say what would beat the incumbent. Returns a cost at which the walk can stop."""
    attempt, status, fixed_cost = evaluator.attempt, walk.status[0], evaluator.reduced.fixed_cost
    problem = attempt.problem
    spent = problem.cap if problem.bound.on_cost else attempt.cost
    status["grain"] = grain = 0.5 if problem.whole_charges else TOLERANCE * spent
    if not problem.bound.on_cost:
        status["best_cost"], status["sum_limit"] = spent - fixed_cost, evaluator.sum_limit
        return attempt.lower_bound - fixed_cost + grain
    status["best_cost"] = spent - fixed_cost + grain
    status["sum_grain"] = max(TOLERANCE / 100 * evaluator.total, 1e-300)
    status["sum_limit"] = evaluator.to_total(min(attempt.value, problem.sum_limit)) - status["sum_grain"]
    return -math.inf


def _going_rate(attempt: Attempt, evaluator: Evaluator, walk: Walk) -> float:
    """The least distance that a kept edge saves per unit of cost; in a tree, a guess."""
    status, least = walk.status[0], math.inf
    for e in walk.pool[: status["kept"]].tolist():
        attempt.check_time()
        rise = evaluator.price(e, least * evaluator.costs[e])
        if rise > 0:
            least = min(least, rise / evaluator.costs[e])
    return (
        least
        if least < math.inf
        else max(evaluator.total, 1) / evaluator.reduced.nodes / 4 / status["typical_cost"]
    )
