"""The entry point: load, pose, run a method, check."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from mecs_tasks.advice import advises
from mecs_tasks.attempt import Attempt
from mecs_tasks.attempt.incumbents import Incumbents
from mecs_tasks.attempt.progress import Progress, Reporter
from mecs_tasks.checking.passes import every_core
from mecs_tasks.checking.settings import Checking
from mecs_tasks.errors import Declined, Unconfirmed
from mecs_tasks.methods import DEFAULT_METHOD, DEFAULT_TIME_LIMIT
from mecs_tasks.methods.plugins.finding import MethodLike, find_method
from mecs_tasks.parameters import Parameter
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.problem.limit import Bound
from mecs_tasks.problem.optimality import answer_status
from mecs_tasks.problem.options import ProblemOptions, split_reader_options
from mecs_tasks.rules.table import RULES
from mecs_tasks.solution import Solution
from mecs_tasks.system import clock
from mecs_tasks.verify import check_claims

TIME_LIMIT = Parameter("time_limit", float, None, "seconds for measuring, the method and the check")
SEED = Parameter("seed", int, 0, "fixes every random choice")
MEMORY_LIMIT = Parameter("memory_limit", int, None, "bytes for the whole process", least=1)
_GRACE = 2.0
"""The seconds of measuring and checking that a method does not pay for."""
_HANDBACK = 0.05
"""A solver may hand back a moment early, so one with no more than this share of its time left has run out."""
_LAST_CHECK = 5.0
"""After Ctrl-C, the latest answer is still checked if that should take no more than this many seconds."""


@advises()
def solve(
    graph: Any,
    *,
    increment: object = None,
    stretch: object = None,
    max_apl: object = None,
    max_cost: object = None,
    max_edges: object = None,
    method: MethodLike = DEFAULT_METHOD,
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
    check: str = "auto",
    threads: int | None = None,
    oneway: str | None = None,
    **params: object,
) -> Solution:
    """Keep the cheapest edges of `graph` within a bound on the APL, or the best ones within a cost.

    `graph` is a networkx or igraph graph, a data frame, a path, or a name such as `builtin:karate`; the
    keywords that describe the problem are those of `ProblemOptions`. Further keywords are options of the
    reader, and parameters of the method. Raises `InputError` for bad input; every answer is checked, as
    `Checking` describes. `threads` are one for each core unless given.
    `method` is a name, `package.module:function`, or a function of your own.
    """
    bound = Bound.one_of(increment, stretch, max_apl, max_cost, max_edges)
    entry = find_method(method)
    own = [parameter.name for parameter in entry.parameters]
    reading, params = split_reader_options(params, own)
    rules = {key: params.pop(key) for key in RULES if key in params and key not in own}
    entry.resolve(params)  # refuse a slip before the graph is measured
    options = ProblemOptions(
        weight,
        cost,
        keep,
        demands,
        population,
        {"connect": connect, "survive": survive, **rules},
        directed,
        zones,
        objective,
        largest_component,
        oneway,
    )
    checking = Checking(check, every_core() if threads is None else threads, _seconds(time_limit))
    problem = options.pose(graph, bound, reading, checking)
    return solve_problem(
        problem,
        entry,
        params,
        time_limit=time_limit,
        seed=seed,
        memory_limit=memory_limit,
        on_progress=on_progress,
        check=check,
        threads=checking.threads,
        spent=problem.pairs.seconds,
    )


def solve_problem(
    problem: Problem,
    method: MethodLike = DEFAULT_METHOD,
    params: Mapping[str, object] | None = None,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    memory_limit: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_answer: Callable[[Solution], None] | None = None,
    check: str = "auto",
    threads: int = 1,
    on_check: Callable[[str, float], None] | None = None,
    spent: float = 0.0,
) -> Solution:
    """Run `method` on a posed problem. `on_answer` gets checked answers while it is still running.

    A `time_limit` of None is the default one; `math.inf` is none at all. The checks, and the seconds already
    `spent` on measuring, come out of it, but leave the method at least half. `on_check` is told of a check's
    progress.
    """
    entry = find_method(method)
    resolved = entry.resolve(params or {})
    seed = SEED.parse(seed)
    seconds = _seconds(time_limit)
    memory_limit = MEMORY_LIMIT.parse(memory_limit)
    checking, started = Checking(check, threads, seconds, on_check), time.perf_counter() - spent
    before_measuring = clock.working()
    problem = problem.measured(checking)
    spent += clock.working() - before_measuring

    def outcome(*answer: Any, **figures: Any) -> Solution:
        figures["total_seconds"] = time.perf_counter() - started
        return Solution(problem, entry.name, resolved, seed, *answer, **figures)

    if not problem.feasible:
        message = f"the limit {problem.apl_limit:.10g} is below the graph's own APL, {problem.pairs.apl:.10g}"
        return outcome("infeasible", message=message)

    def report(attempt: Attempt) -> None:
        with suppress(Unconfirmed):
            if on_answer:
                on_answer(conclude(attempt, incumbents, outcome, final=False))

    def observe(attempt: Attempt) -> None:
        incumbents.note(attempt.kept, attempt.estimated)
        reporter(attempt)
        if attempt.seconds + attempt.reserved < seconds:  # time that is up stays up
            wanted = spent + reporter.seconds + incumbents.reserve - _GRACE
            attempt.reserved = min(max(0.0, wanted), seconds / 2)

    incumbents = Incumbents(problem, checking)
    reporter = Reporter(on_progress, report if on_answer else None, incumbents.expected)
    attempt = Attempt(problem, seconds, seed, memory_limit, observe, threads)
    observe(attempt)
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
    except KeyboardInterrupt:
        if attempt.value < math.inf and not attempt.kept.all() and incumbents.expected <= _LAST_CHECK:
            report(attempt)
        raise
    return conclude(attempt, incumbents, outcome)


def _seconds(time_limit: float | None) -> float:
    return DEFAULT_TIME_LIMIT if time_limit is None else TIME_LIMIT.parse(time_limit)


def conclude(
    attempt: Attempt, incumbents: Incumbents, outcome: Callable[..., Solution], final: bool = True
) -> Solution:
    """Check the attempt's incumbent, and say what is proven of it."""
    with clock.stopped():
        problem, standing, kept = attempt.problem, attempt.standing, attempt.kept
        cut_short = attempt.remaining == 0 and not attempt.closed
        message = attempt.message or ("time limit reached" if cut_short else "")
        outcome = partial(
            outcome, seconds=attempt.seconds, reserved=attempt.reserved, trace=tuple(attempt.trace)
        )
        if problem.sampled:
            standing["apl_lower_bound"] = None  # the input's APL, but that is an estimate
        if attempt.value == math.inf:
            status, message = _why_unanswered(attempt)
            return outcome(status, message=message, **({} if attempt.closed else standing))
        try:
            checked = incumbents.check(kept)
        except Unconfirmed as doubt:
            if (other := incumbents.fall_back(kept, thorough=final)) is None:
                if not final:
                    raise
                return outcome(
                    "skipped", message=f"even for the whole graph, {doubt}; ask for an exact check"
                )
            kept, checked = other
            judge = "sample" if problem.sampled else "exact check"
            doubted = f"the {judge} did not confirm an answer that costs {attempt.cost:.12g}"
            standing["cost"], message = problem.cost(kept), "; ".join(filter(None, (message, doubted)))
        bounds = standing["lower_bound"], standing.get("apl_lower_bound")
        check_claims(problem, kept, checked.apl, standing["cost"], *bounds)
        standing |= {"apl": checked.apl, "check_error": checked.error}
        figure, bound = ("apl", "apl_lower_bound") if problem.bound.on_cost else ("cost", "lower_bound")
        if attempt.closed and kept is attempt.kept and not problem.sampled:
            if _reaches_bound(attempt, checked.apl):
                standing[bound] = standing[figure]  # they differ by no more than their rounding
            else:
                message = "the method's proof is of a lower APL than the checker finds"
        if (status := answer_status(standing[figure], standing[bound], problem.sampled)) == "optimal":
            standing[bound] = standing[figure]
        return outcome(status, kept, message=message, **standing)


def _why_unanswered(attempt: Attempt) -> tuple[str, str]:
    """Returns the status and the message of an attempt that found nothing within its bound on the cost.

    A method that gives up with time to spare is `skipped`, like one that declines at the start. Nothing has
    failed, and running it again or for longer would not help.
    """
    limit = f"{attempt.problem.bound.kind} {float(attempt.problem.bound.value):,.15g}"
    if attempt.closed:
        return "infeasible", attempt.message or f"no subgraph within {limit} obeys the rules"
    found = f"found no subgraph within {limit} that obeys the rules, and no proof that there is none"
    if attempt.expired() or attempt.remaining <= _HANDBACK * (attempt.seconds + attempt.reserved):
        return "timeout", found
    advice = attempt.message or "the method auto searches further"
    return "skipped", f"the search gave up: it {found}; {advice}"


def _reaches_bound(attempt: Attempt, apl: float) -> bool:
    """Under a bound on the cost, a proof must hold for the checker's sum, and not just for the method's."""
    problem = attempt.problem
    return not problem.bound.on_cost or apl * problem.pairs.count <= attempt.lower_bound * (1 + 2 * TOLERANCE)
