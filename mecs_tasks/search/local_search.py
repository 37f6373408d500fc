"""Improve a spanner by simulated annealing, in cycles that grow longer."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.search.constructions import build_up, complete, thin_out, tidy
from mecs_tasks.search.rerouting import Roads, reroute
from mecs_tasks.search.swapping import swap
from mecs_tasks.search.walk import Walk, start_walk

_HEATS = ((0.1, 0.005), (0.3, 0.02), (0.15, 0.001), (0.8, 0.005))
"""First and last temperatures of the cycles in turn, as shares of the distance that an edge is worth."""


def local_search(problem: Problem, attempt: Attempt, iterations: int | None = None) -> None:
    """Take the better of the two constructions, and improve it until time or `iterations` run out.

    Stops early at the attempt's lower bound. The annealing counts moves, never seconds, so a seed
    fixes its course.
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
) -> None:
    """Anneal from the incumbent, or from any `start`, which is first made to meet the bound.

    Calls with another `turn` take another course under the same seed.
    """
    if attempt.closed or attempt.expired():
        return
    with attempt.stage("local-search"):
        if start is None and attempt.value < math.inf:
            start = attempt.kept
        else:
            start = complete(attempt, reduced, ~attempt.kept if start is None else start)
        if not attempt.closed and iterations != 0 and reduced.costs.any():
            evaluator = open_evaluator(attempt, reduced)
            evaluator.reset(start[reduced.edge] | (reduced.costs == 0))
            value = attempt.value
            _search(evaluator, 2**62 if iterations is None else iterations, turn)
            if attempt.problem.bound.on_cost and attempt.value < value:
                evaluator.reset(attempt.kept[reduced.edge])
                tidy(evaluator)


def _search(evaluator: Evaluator, iterations: int, turn: int) -> None:
    attempt = evaluator.attempt
    walk = start_walk(evaluator, (attempt.seed, turn))
    status, enough = walk.status[0], _set_aim(evaluator, walk)
    status["first_rate"] = status["rate"] = _going_rate(attempt, evaluator, walk)
    reduced = evaluator.reduced
    move = partial(reroute, Roads.of(reduced, evaluator.units)) if isinstance(reduced, Digraph) else swap
    for sweeps, hot, cold in _cycles():
        length = int(sweeps * len(walk.pool))
        status["temperature"] = hot * status["first_rate"] * status["typical_cost"]
        status["cooling"] = (cold / hot) ** (1 / length)
        until = min(status["moves"] + length, iterations)
        while status["moves"] < until:
            bests = status["bests"]
            move(evaluator.handle, walk, until, enough)
            if status["bests"] > bests:
                total = evaluator.distance_sum(walk.best, status["best_total"], evaluator.drift())
                if total <= attempt.problem.tolerated_budget:
                    attempt.offer(evaluator.reduced.expand(walk.best), total)
            done = attempt.closed or status["best_cost"] <= enough or status["moves"] == iterations
            if done or attempt.expired():
                return
        if status["cramped"]:
            status["cramped"] = False
            evaluator.widen()
        evaluator.recount()


def _set_aim(evaluator: Evaluator, walk: Walk) -> float:
    """Say what would beat the incumbent. Returns a cost at which the walk can stop."""
    attempt, status, fixed_cost = evaluator.attempt, walk.status[0], evaluator.reduced.fixed_cost
    problem = attempt.problem
    spent = problem.cap if problem.bound.on_cost else attempt.cost
    status["grain"] = grain = 0.5 if problem.whole_charges else TOLERANCE * spent
    if not problem.bound.on_cost:
        status["best_cost"], status["budget"] = spent - fixed_cost, evaluator.budget
        return attempt.lower_bound - fixed_cost + grain
    status["best_cost"] = spent - fixed_cost + grain
    status["sum_grain"] = max(TOLERANCE / 100 * evaluator.total, 1e-300)
    status["budget"] = evaluator.to_total(min(attempt.value, problem.budget)) - status["sum_grain"]
    return -math.inf


def _cycles() -> Iterator[tuple[float, float, float]]:
    """Each cycle's moves per edge, and its temperatures. A large graph may only get the first."""
    yield 4, 0.02, 0.002
    sweeps = 16.0
    for hot, cold in itertools.cycle(_HEATS):
        yield sweeps, hot, cold
        sweeps = min(1.25 * sweeps, 10_000)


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
