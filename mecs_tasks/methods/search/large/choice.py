"""When `auto` does without the matrix, and which method it then takes."""

import math
from collections.abc import Callable

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.errors import Declined
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.methods.search.large.meter import Meter
from mecs_tasks.methods.search.large.sampled_removal import small_world
from mecs_tasks.methods.search.large.traffic import Traffic, routed_graph
from mecs_tasks.methods.table import METHODS
from mecs_tasks.problem import Problem
from mecs_tasks.problem.features import lacking
from mecs_tasks.reduction.reduced import Reduced

_SMALL = 4e6
"""Origins times edges, up to which the exact distances are always tried first."""

_SECONDS_PER_STEP, _LONG_PATH = 1e-8, 10
_SAFE, _HOPELESS, _HEAD_START = 1 / 20, 1 / 2, 1 / 5
"""Shares of the time: two limits on what `best-removal` is apt to take, and the head start between them."""


def construct_at_any_size(
    attempt: Attempt, reduced: Reduced, construct: Callable[[Attempt, Reduced], None]
) -> str:
    """Run `construct`, which holds every distance that counts, if memory and time allow. If not, say why.

    Methods in linear memory take its place then, and go first where it may not finish.
    """
    problem, steps = attempt.problem, _steps(reduced)
    if steps > _SMALL and _takers(problem):
        expected = steps * _SECONDS_PER_STEP * (1 + (float(_loads(problem).sum()) / _LONG_PATH) ** 2)
        if expected > _HOPELESS * attempt.remaining:
            _search(attempt, math.inf)
            return "searched from sampled sources, as all distances would take too long"
        if expected > _SAFE * attempt.remaining:
            _search(attempt, _HEAD_START * attempt.remaining)
            confirm(attempt)
    try:
        construct(attempt, reduced)
    except Declined as reason:
        _search(attempt, math.inf)
        return f"searched from sampled sources, as {reason}" if _takers(problem) else str(reason)
    return ""


def confirm(attempt: Attempt) -> None:
    """Measure an `estimated` incumbent from every source, so that exact methods can build on it.

    If it misses a limit on the APL, the whole input becomes the incumbent again. Nothing happens if the
    input itself is too large to measure exactly.
    """
    problem = attempt.problem
    if not attempt.estimated or problem.sampled:
        return
    total = Meter(attempt).read(attempt.kept, sources=problem.network.nodes).at_most
    if problem.bound.on_cost:
        attempt.value = max(attempt.value, total)
    elif total > problem.tolerated_sum_limit:
        attempt.kept = np.ones_like(attempt.kept)
        attempt.value = attempt.cost = problem.cost(attempt.kept)
    attempt.estimated = False


def _steps(reduced: Reduced) -> float:
    """Each edge is priced for each origin of its part, at a cost that grows with the square of the hops."""
    return float(np.repeat(reduced.origins_per_part, reduced.sizes)[reduced.ends[:, 0]].sum())


def _search(attempt: Attempt, seconds: float) -> None:
    """Removal is quick where an edge has little behind it: where paths are as short as in a small world.

    If the first method ends by itself, the other has its turn.
    """
    problem, names = attempt.problem, _takers(attempt.problem)
    if not small_world(_loads(problem), problem.network.nodes):
        names.reverse()
    with attempt.stage("sample", seconds):
        for name in names:
            started = attempt.seconds
            METHODS[name].load()(problem, attempt)
            if attempt.closed or attempt.remaining < attempt.seconds - started:
                break


def _takers(problem: Problem) -> list[str]:
    names = "sampled-removal", "slope-scaling"
    return [name for name in names if not lacking(METHODS[name].takes, problem.features)]


def _loads(problem: Problem, trees: int = 4) -> Floats:
    """Rough ones. They add up to the edges on a mean shortest path, bridges aside."""
    graph = routed_graph(problem)
    if not graph.edges:
        return np.zeros(0)
    traffic, loads = Traffic(graph, np.random.default_rng(0)), np.zeros(graph.edges)
    for _ in range(trees):
        traffic.sample(graph.lengths, 1 / trees, loads)
    return loads
