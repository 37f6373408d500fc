"""Improve a spanner by simulated annealing, in cycles that grow longer."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.distances.filling import recount
from mecs_tasks.distances.forest import minimum_forest
from mecs_tasks.distances.matrix import DistanceMatrix
from mecs_tasks.distances.updates import removal
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.search.annealing import Walk, anneal, start_walk
from mecs_tasks.search.best_addition import best_addition, complete
from mecs_tasks.search.best_removal import best_removal

_HEATS = ((0.1, 0.005), (0.3, 0.02), (0.15, 0.001), (0.8, 0.005))
"""First and last temperatures of the cycles in turn, as shares of the distance that an edge is worth."""


def local_search(problem: Problem, attempt: Attempt, iterations: int | None = None) -> None:
    """Take the better of the two constructions, and improve it until time or `iterations` run out.

    Stops early at the attempt's lower bound. The annealing counts moves, never seconds, so a seed
    fixes its course.
    """
    best_removal(problem, attempt)
    if not attempt.closed:
        with attempt.stage("construction", attempt.remaining / 4):
            best_addition(problem, attempt)
            if attempt.expired():
                attempt.message = "best-addition was cut short by its share of the time limit"
    improve(problem, attempt, iterations=iterations)


def improve(
    problem: Problem,
    attempt: Attempt,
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
            start = complete(
                attempt, start | minimum_forest(problem.network, np.where(start, -1, problem.costs))
            )
        if not attempt.closed and iterations != 0:
            _search(attempt, start, 2**62 if iterations is None else iterations, turn)


def _search(attempt: Attempt, start: Mask, iterations: int, turn: int) -> None:
    problem = attempt.problem
    blocks = Blocks.of(problem.network)
    matrix = DistanceMatrix(attempt, blocks)
    if not matrix.costs.any():
        return
    matrix.reset(start[blocks.edge] | (matrix.costs == 0))
    fixed_cost = problem.cost(blocks.bridges)
    grain = 0.5 if problem.whole_costs else TOLERANCE * attempt.cost
    enough = attempt.lower_bound - fixed_cost + grain
    walk = start_walk(matrix, attempt.cost - fixed_cost, grain, (attempt.seed, turn))
    status = walk.status[0]
    status["first_rate"] = status["rate"] = _going_rate(attempt, matrix, walk)
    for sweeps, hot, cold in _cycles():
        length = int(sweeps * len(walk.pool))
        status["temperature"] = hot * status["first_rate"] * status["typical_cost"]
        status["cooling"] = (cold / hot) ** (1 / length)
        until = min(status["moves"] + length, iterations)
        while status["moves"] < until:
            best = status["best_cost"]
            anneal(matrix.state, walk, until, matrix.budget, enough)
            if status["best_cost"] < best:
                attempt.offer(blocks.expand(walk.best))
            if status["best_cost"] <= enough or status["moves"] == iterations or attempt.expired():
                return
        if status["cramped"]:
            status["cramped"] = False
            matrix.widen()
        recount(matrix.state, matrix.row_sums)


def _cycles() -> Iterator[tuple[float, float, float]]:
    """Each cycle's moves per edge, and its temperatures. A large graph may only get the first."""
    yield 4, 0.02, 0.002
    sweeps = 16.0
    for hot, cold in itertools.cycle(_HEATS):
        yield sweeps, hot, cold
        sweeps = min(1.25 * sweeps, 10_000)


def _going_rate(attempt: Attempt, matrix: DistanceMatrix, walk: Walk) -> float:
    """The least distance that a kept edge saves per unit of cost; in a tree, a guess."""
    status, least = walk.status[0], math.inf
    for e in walk.pool[: status["kept"]].tolist():
        attempt.check_time()
        rise = removal(matrix.state, e, least * matrix.costs[e], False)
        if rise > 0:
            least = min(least, rise / matrix.costs[e])
    return (
        least if least < math.inf else max(matrix.total, 1) / matrix.blocks.nodes / 4 / status["typical_cost"]
    )
