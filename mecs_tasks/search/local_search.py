"""Improve a spanner by simulated annealing, in cycles that grow longer."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.distances.matrix.evaluator import DistanceMatrix
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.search.annealing import Walk, anneal, start_walk
from mecs_tasks.search.best_addition import build_up, complete
from mecs_tasks.search.best_removal import thin_out

_HEATS = ((0.1, 0.005), (0.3, 0.02), (0.15, 0.001), (0.8, 0.005))
"""First and last temperatures of the cycles in turn, as shares of the distance that an edge is worth."""


def local_search(problem: Problem, attempt: Attempt, iterations: int | None = None) -> None:
    """Take the better of the two constructions, and improve it until time or `iterations` run out.

    Stops early at the attempt's lower bound. The annealing counts moves, never seconds, so a seed
    fixes its course.
    """
    reduced = Reduced.of(problem)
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
        if start is None:
            start = attempt.kept
        else:
            forest = minimum_forest(attempt.problem.network.ends, np.where(start, -1, attempt.problem.costs))
            start = complete(attempt, reduced, start | forest)
        if not attempt.closed and iterations != 0:
            _search(attempt, reduced, start, 2**62 if iterations is None else iterations, turn)


def _search(attempt: Attempt, reduced: Reduced, start: Mask, iterations: int, turn: int) -> None:
    problem = attempt.problem
    if not reduced.costs.any():
        return
    evaluator = DistanceMatrix(attempt, reduced)
    evaluator.reset(start[reduced.edge] | (evaluator.costs == 0))
    grain = 0.5 if problem.whole_costs else TOLERANCE * attempt.cost
    enough = attempt.lower_bound - reduced.fixed_cost + grain
    walk = start_walk(evaluator, attempt.cost - reduced.fixed_cost, grain, (attempt.seed, turn))
    status = walk.status[0]
    status["first_rate"] = status["rate"] = _going_rate(attempt, evaluator, walk)
    for sweeps, hot, cold in _cycles():
        length = int(sweeps * len(walk.pool))
        status["temperature"] = hot * status["first_rate"] * status["typical_cost"]
        status["cooling"] = (cold / hot) ** (1 / length)
        until = min(status["moves"] + length, iterations)
        while status["moves"] < until:
            best = status["best_cost"]
            anneal(evaluator.handle, walk, until, evaluator.budget, enough)
            if status["best_cost"] < best:
                attempt.offer(reduced.expand(walk.best))
            if status["best_cost"] <= enough or status["moves"] == iterations or attempt.expired():
                return
        if status["cramped"]:
            status["cramped"] = False
            evaluator.widen()
        evaluator.recount()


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
