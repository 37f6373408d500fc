"""The entry points for the frontier: every answer that no other answer beats in both cost and APL.

`methods.exact.tracing` does the search. This module poses the problem, and then has the checker recompute
each point that the search found.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.attempt.progress import Progress, Reporter
from mecs_tasks.errors import Declined, InputError
from mecs_tasks.methods import DEFAULT_TIME_LIMIT
from mecs_tasks.methods.table import PROVEN
from mecs_tasks.problem import Problem
from mecs_tasks.problem.features import lacking
from mecs_tasks.problem.limit import Bound
from mecs_tasks.problem.options import ProblemOptions, split_reader_options
from mecs_tasks.results import FrontierData
from mecs_tasks.solution import Solution
from mecs_tasks.solve import MEMORY_LIMIT, SEED, TIME_LIMIT
from mecs_tasks.system import clock
from mecs_tasks.verify import verify

if TYPE_CHECKING:
    from mecs_tasks.bounds.staircase import Point
    from mecs_tasks.methods.exact.tracing import Tracer

DEFAULT_MAX_STRETCH = 1.25
"""How far a frontier reaches by default. A wider one has more points to find and to prove."""
_MOST_POINTS = 100
"""The most points that are returned of a frontier that is not complete, as each of them takes a check."""
_HURRIED_SECONDS = 2.0
"""After Ctrl-C, points are checked for this long. The rest are left out, as a user is waiting."""


@dataclass(frozen=True, eq=False)
class Frontier(FrontierData):
    """The trade-off between cost and APL. `frontier` returns one, and you never make your own.

    In a notebook, a frontier shows itself as a table and a picture.

    Attributes:
        points: The checked answers, from the dearest down. Each is a `Solution` whose limit is its own APL,
            and which is "optimal" if it is proven that nothing cheaper reaches that APL.
        complete: Whether the points are proven to be the whole frontier.
        band: Pairs of a cost and an APL, by rising cost. No subgraph within that cost has a lower APL.
        seconds: The time that the search took.
        message: Why the frontier is not complete, if it is not.
        apl_limit: The highest APL that was asked for.
        lower_bound: A proven figure below which the cost of no answer within `apl_limit` can lie.

    Example:
        >>> import networkx as nx
        >>> from mecs_tasks import frontier
        >>> curve = frontier(nx.cycle_graph(4), max_stretch=1.5)
        >>> curve.complete, curve.apl_limit, curve.lower_bound
        (True, 2.0, 3.0)
        >>> curve.points[-1].kept_edges
        3
    """

    points: tuple[Solution, ...]

    def summary(self) -> str:
        """Return the table of steps that `mecs frontier` prints."""
        from mecs_tasks.explain.steps import steps_summary

        return steps_summary(self)

    def _repr_html_(self) -> str:
        from mecs_tasks.explain.pictures import frontier_html

        return frontier_html(self)


def frontier(
    graph: Any,
    *,
    max_stretch: object = DEFAULT_MAX_STRETCH,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    memory_limit: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Frontier:
    """Find every answer that no other answer beats in both cost and APL.

    Args:
        graph: A path, a name such as "builtin:karate", a data frame, a networkx or igraph graph, or a
            `Network`.
        max_stretch: The frontier reaches as far as an APL of this many times the input's.
        time_limit: The seconds for the search. None means the default, and `math.inf` means no limit.
        seed: The seed for every random choice.
        memory_limit: The bytes that the whole process may take. With None, it may take what is free.
        on_progress: A function that is called a few times a second, as for `solve`.
        **options: The keywords of `solve` that describe the problem, such as `weight`, `cost` and `demands`,
            and the options of the reader.

    Returns:
        A `Frontier` of checked answers. If time ran out, it is not `complete`, and holds at most 100 of the
        best points found.

    Raises:
        InputError: The graph or an option is bad, or the graph is too large for its distances to be held and
            measured exactly.

    Example:
        >>> import networkx as nx
        >>> from mecs_tasks import frontier
        >>> curve = frontier(nx.complete_graph(4), max_stretch=1.4)
        >>> [(point.cost, round(point.apl, 2)) for point in curve.points]
        [(6.0, 1.0), (5.0, 1.17), (4.0, 1.33)]
    """
    bound, (reading, posing) = Bound.parse("stretch", max_stretch), split_reader_options(options)
    problem = ProblemOptions.of(**posing).pose(graph, bound, reading)
    return frontier_of(
        problem, time_limit=time_limit, seed=seed, memory_limit=memory_limit, on_progress=on_progress
    )


def frontier_of(
    problem: Problem,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    memory_limit: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_interrupt: Callable[[Frontier], None] | None = None,
) -> Frontier:
    """Find the frontier of a problem that is already posed, as far as the problem's limit on the APL.

    Args:
        problem: The network, its rules, and a limit on the APL that the whole network meets.
        time_limit: The seconds for the search. None means the default, and `math.inf` means no limit.
        seed: The seed for every random choice.
        memory_limit: The bytes that the whole process may take. With None, it may take what is free.
        on_progress: A function that is called a few times a second, as for `solve`.
        on_interrupt: After Ctrl-C, this function gets the `Frontier` found so far. The `KeyboardInterrupt` is
            then raised.

    Returns:
        A `Frontier` of checked answers, as from `frontier`.

    Raises:
        InputError: The limit is a budget or is below the input's APL, a setting is bad, or the graph is too
            large for its distances to be held and measured exactly.

    Example:
        >>> import networkx as nx
        >>> from mecs_tasks import Bound, Problem, frontier_of
        >>> from mecs_tasks.graphs import load_graph
        >>> problem = Problem.of(load_graph(nx.complete_graph(4)), Bound.parse("max_apl", 1.5))
        >>> [point.kept_edges for point in frontier_of(problem).points]
        [6, 5, 4, 3]
    """
    from mecs_tasks.methods.exact.tracing import Tracer

    if problem.bound.on_cost or not problem.feasible:
        raise InputError("a frontier needs a bound on the APL that the whole graph meets, such as a stretch")
    if missing := lacking(PROVEN, problem.features):
        raise InputError(f"the frontier does not take {' or '.join(missing)}; use solve, with a few bounds")
    if problem.sampled:
        raise InputError(
            f"{problem.network.name}: too large to measure exactly; use solve, with a few bounds"
        )
    seconds = DEFAULT_TIME_LIMIT if time_limit is None else TIME_LIMIT.parse(time_limit)
    attempt = Attempt(
        problem, seconds, SEED.parse(seed), MEMORY_LIMIT.parse(memory_limit), Reporter(on_progress, None)
    )
    try:
        tracer = Tracer(attempt)
        checked: dict[Point, Solution] = {}
        try:
            with attempt.stage("frontier"):
                tracer.trace()
            with clock.stopped():
                return _conclude(tracer, checked, "time limit reached")
        except KeyboardInterrupt:
            if on_interrupt:
                with clock.stopped():
                    so_far = _conclude(tracer, checked, "interrupted", _HURRIED_SECONDS)
                on_interrupt(so_far)
            raise
    except Declined as reason:
        raise InputError(f"{problem.network.name}: {reason}; use solve, with a few bounds") from None


def _conclude(
    tracer: Tracer, checked: dict[Point, Solution], ending: str, seconds: float = math.inf
) -> Frontier:
    """Check the points that `tracer` has found, for at most `seconds`, and return them as a frontier.

    `checked` holds the points that were checked before an interrupt, and gains the others. `ending` is the
    message for a frontier that is not complete.
    """
    attempt, stairs, problem = tracer.attempt, tracer.stairs, tracer.attempt.problem
    deadline, draft = time.perf_counter() + seconds, attempt.kept[tracer.reduced.edge]
    if tracer.goal.cost(draft) <= stairs.points[0].cap:  # The first construction was cut short.
        stairs.add(draft, problem.distance_sum(tracer.reduced.expand(draft)))
    complete = not len(stairs.unsettled.cap)
    settled = stairs.corners.inside(stairs.empty) | (stairs.corners.cap < 0)
    costs, sums = tracer.band()

    def least_cost(sum_limit: float) -> float:
        """Return the cost at which the band comes down to the distance sum `sum_limit`."""
        return float((costs[sums > sum_limit] + problem.whole_costs).max(initial=0.0))

    prices = [tracer.goal.to_cost(point.cost) for point in stairs.points]
    chosen = range(len(prices)) if complete else _spread_out(prices)
    for i in _ends_first(chosen):
        if (point := stairs.points[i]) in checked:
            continue
        if checked and time.perf_counter() > deadline:
            complete = False
            break
        sum_limit = _posed(problem, point).tolerated_sum_limit
        # The checker's tolerance may let the point's own limit reach beyond the corner that is proven empty.
        proven = settled[i] and sum_limit <= stairs.corners.sum_limit[i]
        checked[point] = _checked(tracer, point, math.inf if proven else least_cost(sum_limit))
    points = tuple(checked[point] for point in reversed(stairs.points) if point in checked)
    band = tuple(zip(costs.tolist(), (sums / problem.pairs.count).tolist(), strict=True))
    message = "" if complete else "; ".join(filter(None, [ending, attempt.message]))
    cheapest = problem.cost(tracer.reduced.expand(stairs.points[0].kept))
    least = cheapest if settled[0] else least_cost(problem.tolerated_sum_limit)
    return Frontier(points, complete, band, attempt.seconds, message, problem.apl_limit, least)


def _ends_first(places: Sequence[int]) -> list[int]:
    """Order the `places` so that any first few span the whole range: the two ends, then ever finer steps."""
    last = len(places) - 1
    return [
        places[k] for k in sorted(range(last + 1), key=lambda k: -(k & -k) if 0 < k < last else -math.inf)
    ]


def _spread_out(costs: Sequence[float]) -> list[int]:
    """Return the places of at most `_MOST_POINTS` of the rising `costs`, in about equal percentage steps."""
    if len(costs) <= _MOST_POINTS:
        return list(range(len(costs)))
    logs = np.log(np.add(costs, costs[-1] / _MOST_POINTS))  # the cheapest point may cost nothing
    return np.unique(np.searchsorted(logs, np.linspace(logs[0], logs[-1], _MOST_POINTS))).tolist()


def _posed(problem: Problem, point: Point) -> Problem:
    """Return `problem` with the APL of `point` as its limit, rounded up so that the point meets it."""
    apl = point.distance_sum / problem.pairs.count
    own = Bound.parse("max_apl", apl + 2 * math.ulp(apl) * (apl > 0))
    limit = problem.bound.sum_limit(problem.pairs) / Fraction(problem.pairs.count)
    return replace(problem, bound=Bound("max_apl", min(own.value, limit)))


def _checked(tracer: Tracer, point: Point, lower_bound: float) -> Solution:
    """Check a point and return it as a solution. An infinite `lower_bound` says that none is cheaper."""
    attempt, kept = tracer.attempt, tracer.reduced.expand(point.kept)
    problem, cost = _posed(attempt.problem, point), attempt.problem.cost(kept)
    bound = cost if lower_bound == math.inf else lower_bound
    apl = verify(problem, kept, cost, bound)
    facts = {"method": "frontier", "params": {}, "seed": attempt.seed, "seconds": attempt.seconds}
    return Solution.of_answer(problem, cost=cost, apl=apl, bound=bound, mask=kept, **facts)
