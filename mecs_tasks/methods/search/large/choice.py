"""Decides when `auto` uses the sampling methods for large graphs, and which of them goes first.

The usual constructions hold every distance that counts. `sampled-removal` and `slope-scaling` need far less
memory and time, but their answers are somewhat worse.
"""

import math
from collections.abc import Callable

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.errors import Declined
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.methods.search.constructions import complete
from mecs_tasks.methods.search.large.aim import Aim, Family
from mecs_tasks.methods.search.large.completion import Completion
from mecs_tasks.methods.search.large.meter import Meter
from mecs_tasks.methods.search.large.sampled_removal import refine, small_world
from mecs_tasks.methods.search.large.traffic import Traffic, routed_graph
from mecs_tasks.methods.search.town.driver import Town, is_town
from mecs_tasks.methods.table import METHODS
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.problem.features import lacking
from mecs_tasks.reduction.reduced import Reduced

_SMALL = 4e6
"""Up to this many *steps*, which are origins times edges, the usual construction is always tried first."""

_SECONDS_PER_STEP, _LONG_PATH = 1e-8, 10
"""`best-removal` is expected to take 1e-8 s per step, times 1 + (edges on a mean path / 10)^2.

An edge on long paths has more nodes behind it, so it takes longer to price.
"""

_SAFE, _HOPELESS, _HEAD_START = 1 / 20, 1 / 2, 1 / 5
"""The expected time of `best-removal` is compared with these shares of the remaining time.

Up to `_SAFE` the usual construction runs alone, and beyond `_HOPELESS` only the sampling methods run. In
between, the estimate is too rough to rely on, so the sampling methods first get `_HEAD_START` to secure an
answer.
"""

_TREES = 4
"""The loads are estimated from this many trees. That is enough to tell short paths from long ones."""

_REPAIR_TREES = 64
"""A repair ranks the edges by their loads in this many trees. More rank them better, but take longer."""


def construct_at_any_size(
    attempt: Attempt, reduced: Reduced, construct: Callable[[Attempt, Reduced], None]
) -> str:
    """Run `construct`, which holds every distance that counts, if memory and time allow.

    Otherwise the sampling methods take its place. They also run first if it might not finish. Returns a
    message that says why `construct` did not run, or an empty string if it did.

    If the attempt has a start, the sampling methods take over only if they beat it in a short trial from
    scratch, or if the input is too large to measure exactly.
    """
    if is_town(attempt.problem):  # a town has a construction of its own, which needs little memory or time
        with attempt.stage("construct"):
            Town.of(attempt, attempt.seed).construct()
        return ""
    problem, expected = attempt.problem, _expected_seconds(reduced)
    hopeless = expected > _HOPELESS * attempt.remaining
    if hopeless and attempt.start is not None and not problem.sampled:
        _search(attempt, _HEAD_START * attempt.remaining)
        if not (hopeless := attempt.kept is not attempt.start):
            attempt.estimated = False
    if hopeless:
        _search(attempt, math.inf)
        return "searched from sampled sources, as all distances would take too long"
    if expected > _SAFE * attempt.remaining and attempt.start is None:
        _search(attempt, _HEAD_START * attempt.remaining)
        confirm(attempt)
    try:
        construct(attempt, reduced)
    except Declined as reason:
        _search(attempt, math.inf)
        return f"searched from sampled sources, as {reason}" if _takers(problem) else str(reason)
    return ""


def complete_at_any_size(attempt: Attempt, reduced: Reduced, plan: Mask) -> None:
    """Turn any `plan` into an answer as `complete` does. A large graph first gets a rough one by samples."""
    if large := _expected_seconds(reduced) > _SAFE * attempt.remaining:
        _complete_by_load(attempt, plan)
    try:
        if not (large and attempt.problem.sampled):
            complete(attempt, reduced, plan)
    except Declined:
        if not large and _takers(attempt.problem):
            _complete_by_load(attempt, plan)


def _complete_by_load(attempt: Attempt, plan: Mask) -> None:
    """Offer `plan` with the busiest other edges that the limit needs, or without its least busy ones."""
    graph = routed_graph(attempt.problem)
    if not graph.edges:
        return
    traffic, loads = Traffic(graph, np.random.default_rng(attempt.seed)), np.zeros(graph.edges)
    for _ in range(_REPAIR_TREES):
        attempt.check_time()
        traffic.sample(graph.lengths, 1 / _REPAIR_TREES, loads)
    planned, completion = plan[graph.edge], Completion(graph, traffic, loads)
    rank = np.argsort(np.lexsort((-loads, ~planned)))
    family = Family(lambda count: graph.expand(completion.of(rank < count)), graph.edges)
    aim = Aim(attempt)
    aim.finely(family, aim.roughly(family, max(int(planned.sum()), 1)), 1 / _REPAIR_TREES)


def confirm(attempt: Attempt) -> None:
    """If the incumbent was measured by a sample, measure it exactly, so that proofs can build on it.

    If it misses a limit on the APL, the start or else the whole input becomes the incumbent again. Nothing
    happens if the input itself is too large to measure exactly.
    """
    problem = attempt.problem
    if not attempt.estimated or problem.sampled:
        return
    total = Meter(attempt).read(attempt.kept, sources=problem.network.nodes).at_most
    if problem.bound.on_cost:
        attempt.value = max(attempt.value, total)
    elif total > problem.tolerated_sum_limit:
        attempt.kept = np.ones_like(attempt.kept) if attempt.start is None else attempt.start
        attempt.value = attempt.cost = problem.cost(attempt.kept)
    attempt.estimated = False


def _expected_seconds(reduced: Reduced) -> float:
    """Estimate the time of `best-removal`, or return 0 if the sampling methods are no alternative to it."""
    problem, steps = reduced.problem, _steps(reduced)
    if steps <= _SMALL or not _takers(problem):
        return 0.0
    return steps * _SECONDS_PER_STEP * (1 + (float(_loads(problem).sum()) / _LONG_PATH) ** 2)


def _steps(reduced: Reduced) -> float:
    """Return the size of one round of pricing: each edge counts once for each origin of its part."""
    return float(np.repeat(reduced.origins_per_part, reduced.sizes)[reduced.ends[:, 0]].sum())


def _search(attempt: Attempt, seconds: float) -> None:
    """Run the sampling methods for at most `seconds`, the more suitable one first.

    `sampled-removal` goes first where paths are short, because pricing is quick there. If the first method
    ends with at least as much time left as it took, the other runs too.

    If these methods have all the time and the attempt has a start, `refine` goes on from the incumbent. It
    takes their place where paths are short, and otherwise gets the time that they leave.
    """
    problem, names = attempt.problem, _takers(attempt.problem)
    refining = attempt.start is not None and seconds == math.inf and "sampled-removal" in names
    if not small_world(_loads(problem), problem.network.nodes):
        names.reverse()
    elif refining:
        names.clear()
    with attempt.stage("sample", seconds):
        for name in names:
            started = attempt.seconds
            METHODS[name].load()(problem, attempt)
            if attempt.closed or attempt.remaining < attempt.seconds - started:
                break
        if refining:
            refine(attempt)


def _takers(problem: Problem) -> list[str]:
    """Return the names of the sampling methods that take all features of the problem."""
    names = "sampled-removal", "slope-scaling"
    return [name for name in names if not lacking(METHODS[name].takes, problem.features)]


def _loads(problem: Problem) -> Floats:
    """Estimate each edge's load roughly. Their sum is the mean number of edges on a path, less bridges."""
    graph = routed_graph(problem)
    if not graph.edges:
        return np.zeros(0)
    traffic, loads = Traffic(graph, np.random.default_rng(0)), np.zeros(graph.edges)
    for _ in range(_TREES):
        traffic.sample(graph.lengths, 1 / _TREES, loads)
    return loads
