"""The entry point: load, pose, run a method, check."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from mecs_tasks import clock
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.cheap import cheap_bound
from mecs_tasks.errors import Declined
from mecs_tasks.methods import DEFAULT_METHOD, DEFAULT_TIME_LIMIT, find_method
from mecs_tasks.parameters import Parameter
from mecs_tasks.problem import Bound, Problem
from mecs_tasks.progress import Progress, Reporter
from mecs_tasks.solution import Solution
from mecs_tasks.verify import verify

TIME_LIMIT = Parameter("time_limit", float, None, "seconds for the method alone")
SEED = Parameter("seed", int, 0, "fixes every random choice")
MEMORY_LIMIT = Parameter("memory_limit", int, None, "bytes for the whole process", least=1)


def solve(
    graph: Any,
    *,
    increment: object = None,
    stretch: object = None,
    max_apl: object = None,
    method: str = DEFAULT_METHOD,
    weight: str | None = None,
    objective: str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    memory_limit: int | None = None,
    largest_component: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    **params: object,
) -> Solution:
    """Keep the cheapest edges of `graph` under which its average path length meets one bound.

    `graph` is a networkx or igraph graph, a path, or a name such as `builtin:karate`. Further keywords
    are parameters of the method. Raises `InputError` for bad input; every answer is checked.
    """
    from mecs_tasks.graphs import load_graph

    bound = Bound.one_of(increment, stretch, max_apl)
    find_method(method).resolve(params)  # refuse a slip before the graph is measured
    network = load_graph(graph, weight=weight, largest_component=largest_component)
    return solve_problem(
        Problem.of(network, bound, objective),
        method,
        params,
        time_limit=time_limit,
        seed=seed,
        memory_limit=memory_limit,
        on_progress=on_progress,
    )


def solve_problem(
    problem: Problem,
    method: str = DEFAULT_METHOD,
    params: Mapping[str, object] | None = None,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    memory_limit: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_answer: Callable[[Solution], None] | None = None,
) -> Solution:
    """Run `method` on a posed problem. `on_answer` gets checked answers while it is still running.

    A `time_limit` of None is the default one; `math.inf` is none at all.
    """
    entry = find_method(method)
    resolved = entry.resolve(params or {})
    seed = SEED.parse(seed)
    seconds = DEFAULT_TIME_LIMIT if time_limit is None else TIME_LIMIT.parse(time_limit)
    memory_limit = MEMORY_LIMIT.parse(memory_limit)
    outcome = partial(Solution, problem, method, resolved, seed)
    if not problem.feasible:
        message = f"the limit {problem.apl_limit:.10g} is below the graph's own APL, {problem.pairs.apl:.10g}"
        return outcome("infeasible", message=message)

    function, floor = entry.load(), cheap_bound(problem)
    report = (lambda attempt: on_answer(_checked(attempt, outcome))) if on_answer else None
    attempt = Attempt(problem, seconds, seed, memory_limit, Reporter(on_progress, report))
    attempt.prove(floor)
    try:
        with attempt.stage(method):
            function(problem, attempt, **resolved)
    except Declined as reason:
        if not attempt.kept.all():  # it gave up part of the way, and what it found by then stands
            attempt.message = f"stopped early: {reason}"
            return _checked(attempt, outcome)
        return outcome(
            "skipped", lower_bound=attempt.lower_bound, message=str(reason), seconds=attempt.seconds
        )
    return _checked(attempt, outcome)


def _checked(attempt: Attempt, outcome: Callable[..., Solution]) -> Solution:
    with clock.stopped():
        cut_short = attempt.remaining == 0 and not attempt.closed
        return outcome(
            "optimal" if attempt.closed else "feasible",
            mask=attempt.kept,
            cost=attempt.cost,
            lower_bound=attempt.cost if attempt.closed else attempt.lower_bound,
            apl=verify(attempt.problem, attempt.kept, attempt.cost, attempt.lower_bound),
            seconds=attempt.seconds,
            message=attempt.message or ("time limit reached" if cut_short else ""),
            trace=tuple(attempt.trace),
        )
