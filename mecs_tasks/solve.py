"""The entry point: load, pose, run a method, check."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from mecs_tasks import clock
from mecs_tasks.attempt import Attempt
from mecs_tasks.bound import Bound
from mecs_tasks.errors import Declined
from mecs_tasks.methods import DEFAULT_METHOD, DEFAULT_TIME_LIMIT, find_method
from mecs_tasks.parameters import Parameter
from mecs_tasks.posing import ProblemOptions, split_reader_options
from mecs_tasks.problem import Problem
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
    max_cost: object = None,
    max_edges: object = None,
    method: str = DEFAULT_METHOD,
    weight: str | None = None,
    cost: str | None = None,
    keep: str | None = None,
    demands: Any = None,
    population: str | None = None,
    connect: str = "all",
    survive: bool = False,
    directed: bool = False,
    zones: str | None = None,
    objective: str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    memory_limit: int | None = None,
    largest_component: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    **params: object,
) -> Solution:
    """Keep the cheapest edges of `graph` within a bound on the APL, or the best ones within a cost.

    `graph` is a networkx or igraph graph, a data frame, a path, or a name such as `builtin:karate`; the
    keywords that describe the problem are those of `ProblemOptions`. Further keywords are options of the
    reader, and parameters of the method. Raises `InputError` for bad input; every answer is checked.
    """
    bound = Bound.one_of(increment, stretch, max_apl, max_cost, max_edges)
    reading, params = split_reader_options(params)
    find_method(method).resolve(params)  # refuse a slip before the graph is measured
    options = ProblemOptions(
        weight,
        cost,
        keep,
        demands,
        population,
        connect,
        survive,
        directed,
        zones,
        objective,
        largest_component,
    )
    return solve_problem(
        options.pose(graph, bound, reading),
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

    report = (lambda attempt: on_answer(conclude(attempt, outcome))) if on_answer else None
    attempt = Attempt(problem, seconds, seed, memory_limit, Reporter(on_progress, report))
    with clock.stopped():
        from mecs_tasks.bounds.cheap import prove_cheaply

        function = entry.load()
        prove_cheaply(attempt)
    try:
        entry.require(problem.features)
        if attempt.lower_bound < math.inf:
            with attempt.stage(entry.name):
                function(problem, attempt, **resolved)
    except Declined as reason:
        if attempt.kept.all():
            bounds = {name: value for name, value in attempt.standing.items() if name.endswith("lower_bound")}
            return outcome("skipped", message=str(reason), seconds=attempt.seconds, **bounds)
        attempt.message = f"stopped early: {reason}"  # and what it found by then stands
    return conclude(attempt, outcome)


def conclude(attempt: Attempt, outcome: Callable[..., Solution]) -> Solution:
    """Check the attempt's incumbent, and say what is proven of it."""
    with clock.stopped():
        problem, standing = attempt.problem, attempt.standing
        cut_short = attempt.remaining == 0 and not attempt.closed
        outcome = partial(outcome, seconds=attempt.seconds, trace=tuple(attempt.trace))
        if attempt.value == math.inf:
            limit = f"{problem.bound.kind} {float(problem.bound.value):.12g}"
            if attempt.closed:
                return outcome(
                    "infeasible", message=attempt.message or f"no subgraph within {limit} obeys the rules"
                )
            message = (
                f"found no subgraph within {limit} that obeys the rules, and no proof that there is none"
            )
            return outcome("timeout", message=message, **standing)
        bounds = standing["lower_bound"], standing.get("apl_lower_bound")
        standing["apl"] = verify(problem, attempt.kept, attempt.cost, *bounds)
        if attempt.closed:
            standing |= (
                {"apl_lower_bound": standing["apl"]}
                if problem.bound.on_cost
                else {"lower_bound": attempt.cost}
            )
        message = attempt.message or ("time limit reached" if cut_short else "")
        return outcome("optimal" if attempt.closed else "feasible", attempt.kept, message=message, **standing)
