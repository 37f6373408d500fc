"""The whole trade-off: every answer that no other beats in both cost and APL."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.attempt.progress import Progress, Reporter
from mecs_tasks.errors import Declined, InputError, unknown_name
from mecs_tasks.methods import DEFAULT_TIME_LIMIT
from mecs_tasks.problem import Problem
from mecs_tasks.problem.limit import Bound
from mecs_tasks.problem.options import ProblemOptions, split_reader_options
from mecs_tasks.solution import Solution
from mecs_tasks.solve import MEMORY_LIMIT, SEED, TIME_LIMIT
from mecs_tasks.system import clock
from mecs_tasks.verify import verify

if TYPE_CHECKING:
    from mecs_tasks.bounds.staircase import Point
    from mecs_tasks.methods.exact.tracing import Tracer

DEFAULT_MAX_STRETCH = 1.25
_MOST_POINTS = 100
"""Of a frontier that is not whole, no more than these are checked and returned."""
_HURRIED_SECONDS = 2.0
"""After Ctrl-C, points are checked for this long. The rest are left out, as a user is waiting."""


@dataclass(frozen=True, eq=False)
class Frontier:
    """`points` are checked answers, dearest first; `complete` says that they are proven to be all there are.

    Each point poses its own APL as `max_apl`, and is `optimal` if nothing cheaper is proven to reach that.
    `band` lists (cost, APL) by rising cost: no subgraph within that cost has an APL below that one.
    The frontier was asked for as far as `apl_limit`, and any answer within that costs at least `lower_bound`.
    """

    points: tuple[Solution, ...]
    complete: bool
    band: tuple[tuple[float, float], ...] = field(repr=False)
    seconds: float
    message: str = ""
    apl_limit: float | None = None
    lower_bound: float = 0.0

    def summary(self) -> str:
        """What `mecs frontier` prints."""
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
    """Every undominated (cost, APL) point of `graph` whose APL is at most `max_stretch` times the input's.

    Further keywords describe the problem and how to read it, as for `solve`.
    """
    bound, (reading, posing) = Bound.parse("stretch", max_stretch), split_reader_options(options)
    known = [option.name for option in fields(ProblemOptions)]
    for name in posing.keys() - known:
        raise InputError(unknown_name("option", name, known))
    problem = ProblemOptions(**posing).pose(graph, bound, reading)  # type: ignore[arg-type]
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
    """The frontier of a posed problem, as far as its bound on the APL.

    On Ctrl-C, `on_interrupt` gets what was found by then before the interrupt goes on.
    """
    from mecs_tasks.methods.exact.tracing import Tracer

    if problem.bound.on_cost or not problem.feasible:
        raise InputError("a frontier needs a bound on the APL that the whole graph meets, such as a stretch")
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
    """Makes the frontier of what `tracer` has found, adding points to those `checked` for up to `seconds`."""
    attempt, stairs, problem = tracer.attempt, tracer.stairs, tracer.attempt.problem
    deadline, draft = time.perf_counter() + seconds, attempt.kept[tracer.reduced.edge]
    if tracer.goal.cost(draft) <= stairs.points[0].cap:  # The first construction was cut short.
        stairs.add(draft, problem.distance_sum(tracer.reduced.expand(draft)))
    complete = not len(stairs.unsettled.cap)
    settled = stairs.corners.inside(stairs.empty) | (stairs.corners.cap < 0)
    costs, sums = tracer.band()

    def least_cost(sum_limit: float) -> float:
        """Returns the cost at which the band comes down to the distance sum `sum_limit`."""
        return float((costs[sums > sum_limit] + problem.whole_costs).max(initial=0.0))

    chosen = range(len(stairs.points)) if complete else _spread_out(stairs.corners.cap)
    for i in _ends_first(chosen):
        if (point := stairs.points[i]) in checked:
            continue
        if checked and time.perf_counter() > deadline:
            complete = False
            break
        sum_limit = _posed(problem, point).tolerated_sum_limit
        proven = (
            settled[i] and sum_limit <= stairs.corners.sum_limit[i]
        )  # a near tie may reach past the corner
        checked[point] = _checked(tracer, point, math.inf if proven else least_cost(sum_limit))
    points = tuple(checked[point] for point in reversed(stairs.points) if point in checked)
    band = tuple(zip(costs.tolist(), (sums / problem.pairs.count).tolist(), strict=True))
    message = "" if complete else "; ".join(filter(None, [ending, attempt.message]))
    cheapest = problem.cost(tracer.reduced.expand(stairs.points[0].kept))
    least = cheapest if settled[0] else least_cost(problem.tolerated_sum_limit)
    return Frontier(points, complete, band, attempt.seconds, message, problem.apl_limit, least)


def _ends_first(places: Sequence[int]) -> list[int]:
    """Orders the `places` so that any first few span the whole range: the two ends, then ever finer steps."""
    last = len(places) - 1
    return [
        places[k] for k in sorted(range(last + 1), key=lambda k: -(k & -k) if 0 < k < last else -math.inf)
    ]


def _spread_out(costs: np.ndarray) -> list[int]:
    places = np.searchsorted(costs, np.linspace(costs[0], costs[-1], _MOST_POINTS))
    return list(range(len(costs))) if len(costs) <= _MOST_POINTS else np.unique(places).tolist()


def _posed(problem: Problem, point: Point) -> Problem:
    """The problem of which `point` is an answer, whose bound is a decimal not rounded against it."""
    apl = point.distance_sum / problem.pairs.count
    own = Bound.parse("max_apl", apl + 2 * math.ulp(apl) * (apl > 0))
    limit = problem.bound.sum_limit(problem.pairs) / Fraction(problem.pairs.count)
    return replace(problem, bound=Bound("max_apl", min(own.value, limit)))


def _checked(tracer: Tracer, point: Point, lower_bound: float) -> Solution:
    """Checks a point and makes it a solution. An infinite `lower_bound` says that nothing cheaper exists."""
    attempt, kept = tracer.attempt, tracer.reduced.expand(point.kept)
    problem, cost = _posed(attempt.problem, point), attempt.problem.cost(kept)
    bound = cost if lower_bound == math.inf else lower_bound
    apl = verify(problem, kept, cost, bound)
    facts = {"method": "frontier", "params": {}, "seed": attempt.seed, "seconds": attempt.seconds}
    return Solution.of_answer(problem, cost=cost, apl=apl, bound=bound, mask=kept, **facts)
