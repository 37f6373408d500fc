"""The entry points that take one problem to one checked answer.

`solve` reads a graph and poses the problem. `solve_problem` runs a method on it, under an `Attempt` that
holds the time limit. `conclude` then has the best answer checked, and decides its status.
"""

import math
import time
from collections.abc import Callable, Mapping, Sequence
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
from mecs_tasks.network import Mask
from mecs_tasks.parameters import Parameter
from mecs_tasks.plans.breaches import examine
from mecs_tasks.plans.starting import begin_from, start_masks
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.problem.limit import Bound
from mecs_tasks.problem.optimality import answer_status
from mecs_tasks.problem.options import ProblemOptions, log_notice, split_reader_options
from mecs_tasks.rules.table import RULES
from mecs_tasks.solution import Solution
from mecs_tasks.system import clock
from mecs_tasks.verify import check_claims

TIME_LIMIT = Parameter("time_limit", float, None, "seconds for measuring, the method and the check")
SEED = Parameter("seed", int, 0, "fixes every random choice")
MEMORY_LIMIT = Parameter("memory_limit", int, None, "bytes for the whole process", least=1)
_GRACE = 2.0
"""The first seconds of measuring and checking, which do not count against the time limit.

On a small graph the method then gets its whole limit, however busy the machine is.
"""
_MOST_RESERVED = 0.5
"""The largest share of the time limit that measuring and checking may take away from the method."""
_HANDBACK = 0.05
"""A method may stop a moment early, so it counts as timed out with up to this share of its time left."""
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
    start: Any = None,
    **params: object,
) -> Solution:
    """Keep the cheapest edges of a graph whose average path length (APL) stays within a limit.

    Give exactly one limit. Under `increment`, `stretch` or `max_apl`, the cost is minimised. Under `max_cost`
    or `max_edges`, which are budgets, the APL is minimised. Whatever the input connects stays connected. An
    independent checker recomputes every answer before it is returned. Notices about how the input was read go
    to the logger `mecs`, as warnings.

    Args:
        graph: A path, a name such as "builtin:karate", a data frame with a row for each edge, a networkx or
            igraph graph, or a `Network`.
        increment: The APL may exceed the input's by this much.
        stretch: The APL may be this many times the input's, as in 1.05.
        max_apl: The highest APL, in the unit of the lengths.
        max_cost: The highest cost, in the unit of the objective. Text such as "250k" or "7M" works too.
        max_edges: The most edges to keep.
        method: The name of a method that `mecs methods` lists, a function of your own, or
            "package.module:function". The default improves its answer and its lower bound until they meet or
            time is up. "best-removal" gives a good answer quickly.
        weight: The edge attribute that holds the lengths. With None, every edge has length 1.
        cost: The edge attribute that holds the price of keeping an edge.
        keep: The edge attribute that marks the edges which must stay.
        demands: The traffic by which pairs of nodes are weighted: a file, a data frame, a dict from pairs of
            labels to amounts, or "graph" for the demands in the graph's own file. With None and no
            `population`, every pair counts once.
        population: A node attribute. A pair is weighted by the product of its two values.
        connect: What must stay connected: "all", or "demands" for only the pairs with demand.
        survive: Whether those pairs must also stay connected after any one edge fails, as far as they do in
            the input. The network must have neither direction nor zones.
        directed: Whether to keep direction, so that each arc is kept or dropped by itself.
        zones: The node attribute that marks where paths may start or end, but not pass through.
        objective: What an answer costs: "edges" (their number), "weight" (their total length) or "cost". The
            default is "cost" if `cost` is given, else "weight" if `weight` is given, else "edges".
        time_limit: The seconds for the method, and for measuring and checking beyond their first 2 s. The
            method gets at least half. Reading and compiling come on top. None means the default, and
            `math.inf` means no limit.
        seed: The seed for every random choice.
        memory_limit: The bytes that the whole process may take. With None, it may take what is free.
        largest_component: Whether to keep only the largest connected component of the input.
        on_progress: A function that is called a few times a second with the unchecked state of the run. Its
            argument has `phase`, `seconds`, `cost`, `lower_bound`, `apl` and `apl_lower_bound`.
        check: How the checker sums distances: "exact", "sampled" (from random sources), "igraph" (exactly, by
            igraph alone), or "auto", which is exact unless that would take longer than both the time limit
            and a minute. An answer that is checked by a sample is never "optimal".
        threads: The number of threads. With None, there is one for each core.
        oneway: The edge attribute that gives each link's direction, or its cost in reverse.
        start: A plan to begin with, in any form that `score` takes. It is repaired, with a notice, if it
            breaks a rule or the limit. Otherwise the result is never worse than it, whatever the method.
        **params: The parameters of the method, such as `iterations` for "local-search", and the options of
            the reader, such as `delimiter` or `nodes`. `mecs methods` lists the former, and
            `mecs_tasks.graphs.READ_OPTIONS` the latter.

    Returns:
        A `Solution`. Its `status` is "optimal" or "feasible" if there is an answer, and `kept` lists the
        answer's edges. Otherwise the status is "infeasible", "skipped" or "timeout", and `message` says why.

    Raises:
        InputError: The graph cannot be read, or an argument is bad. The message says what to do.
        CheckFailed: The method gave a wrong answer, which is a bug in the method.

    Example:
        Keep the shortest network whose APL is at most 10% above that of the whole graph:

        >>> import networkx as nx
        >>> from mecs_tasks import solve
        >>> roads = nx.Graph()
        >>> roads.add_weighted_edges_from([("a", "b", 3), ("b", "c", 4), ("a", "c", 6)], weight="km")
        >>> result = solve(roads, weight="km", stretch=1.1)
        >>> result.status, result.cost, result.kept
        ('optimal', 7.0, [('a', 'b'), ('b', 'c')])

        Find the two edges that serve the traffic best:

        >>> traffic = {("a", "c"): 100, ("a", "b"): 1}
        >>> solve(roads, weight="km", demands=traffic, max_edges=2).kept
        [('a', 'b'), ('a', 'c')]
    """
    bound = Bound.one_of(increment, stretch, max_apl, max_cost, max_edges)
    entry = find_method(method)
    own = [parameter.name for parameter in entry.parameters]
    if "start" in own and start is not None:  # a user's method keeps a parameter of that name
        params["start"], start = start, None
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
    if start is not None:
        from mecs_tasks.plans.reading import read_plan

        start = read_plan(start, problem.network, reading, oneway)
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
        start=start,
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
    start: Mask | Sequence[Mask] | None = None,
    on_notice: Callable[[str], None] = log_notice,
    state: bytes | None = None,
    on_state: Callable[[bytes], None] | None = None,
    enough: float | None = None,
    stop: Callable[[], bool] | None = None,
    search_only: bool = False,
) -> Solution:
    """Run a method on a problem that is already posed, and return its checked answer.

    Use this instead of `solve` to read and measure a graph only once for many limits or methods.

    Args:
        problem: The network, its rules and its limit, as from `Problem.of`.
        method: The name of a method, a function of your own, or "package.module:function".
        params: Values for the method's parameters, by name.
        time_limit: The seconds for the method, and for measuring and checking beyond their first 2 s. The
            method gets at least half. None means the default, and `math.inf` means no limit.
        seed: The seed for every random choice.
        memory_limit: The bytes that the whole process may take. With None, it may take what is free.
        on_progress: A function that is called a few times a second, as for `solve`.
        on_answer: A function that gets a checked `Solution` now and then while the method is still running.
            After Ctrl-C it gets the latest answer too, if that is quick to check.
        check: How the checker sums distances, as for `solve`. Under "auto", it follows the way in which the
            problem was measured.
        threads: The number of threads.
        on_check: A function that is told what the checker is doing, and which share of that is done.
        spent: The seconds that measuring the problem took, if they are to count against the time limit.
        start: A plan to start from, as True or False for each edge of the network, or several such plans.
            Each is checked, and repaired if it breaks a rule or the limit. The best becomes the first answer.
        on_notice: A function that is told what was wrong with a start. The default logs it to `mecs`.
        state: What an earlier `auto` gave to `on_state`, from which `auto` goes on. A state that is damaged
            or of another problem proves nothing. Give `b""` to the first solve of a series, so that it plans
            for the solves to come. Other methods ignore the state.
        on_state: A function that gets the state of `auto` about once a minute, and at the end unless the
            problem is solved.
        enough: A cost, or under a budget an APL, that is good enough to stop at. It proves nothing.
        stop: A function that is called many times a second. Once it returns True, time is up.
        search_only: Whether `auto` spends all its time on the answer, and none on the lower bound.

    Returns:
        A `Solution`, as from `solve`.

    Raises:
        InputError: The method or one of its parameters is unknown, or a setting is bad.
        CheckFailed: The method gave a wrong answer, which is a bug in the method.

    Example:
        >>> from mecs_tasks import Bound, Problem, solve_problem
        >>> from mecs_tasks.graphs import load_graph
        >>> network, pairs = load_graph("builtin:karate"), None
        >>> for increment in (0.1, 0.2):
        ...     problem = Problem.of(network, Bound.parse("increment", increment), pairs=pairs)
        ...     pairs = problem.pairs  # The next problem reuses this measure.
        ...     print(solve_problem(problem, "greedy-addition").kept_edges)
        72
        68
    """
    entry = find_method(method)
    resolved = entry.resolve(params or {})
    seed = SEED.parse(seed)
    seconds = _seconds(time_limit)
    memory_limit = MEMORY_LIMIT.parse(memory_limit)
    starts = start_masks(problem.network, start)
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
        if _is_enough(attempt, enough) or (stop and stop()):
            attempt.halt()
        if resumption:
            resumption.save_if_due()
        if attempt.seconds + attempt.reserved < seconds:  # once time is up, none is handed back
            wanted = spent + reporter.seconds + incumbents.reserve - _GRACE
            attempt.reserved = min(max(0.0, wanted), _MOST_RESERVED * seconds)

    resumption, keywords = None, {}
    if entry.name == "auto" and (state is not None or on_state or search_only):
        with clock.warming_up():
            from mecs_tasks.methods.resuming.resumption import Resumption

        resumption = Resumption(state, on_state, partial(_adopt, checking))
        keywords = {"resumption": resumption, "search_only": search_only}
    incumbents = Incumbents(problem, checking)
    reporter = Reporter(on_progress, report if on_answer else None, incumbents.expected)
    attempt = Attempt(problem, seconds, seed, memory_limit, observe, threads)
    observe(attempt)
    with clock.stopped():
        from mecs_tasks.bounds.cheap import prove_cheaply

        function = entry.load()
        prove_cheaply(attempt)
    try:
        if starts and attempt.lower_bound < math.inf:
            before_checking = clock.working() - attempt.seconds
            begin_from(starts, attempt, incumbents, checking, on_notice)
            spent += max(0.0, clock.working() - attempt.seconds - before_checking - reporter.seconds)
        entry.require(problem.features)
        if attempt.lower_bound < math.inf:
            with attempt.stage(entry.name):
                function(problem, attempt, **resolved, **keywords)
    except Declined as reason:
        if attempt.kept.all():
            bounds = {name: value for name, value in attempt.standing.items() if name.endswith("lower_bound")}
            return outcome("skipped", message=str(reason), seconds=attempt.seconds, **bounds)
        attempt.message = f"stopped early: {reason}"  # the answer found so far stands
    except KeyboardInterrupt:
        if attempt.value < math.inf and not attempt.kept.all() and incumbents.expected <= _LAST_CHECK:
            report(attempt)
        raise
    if not attempt.closed and _is_enough(attempt, enough):
        attempt.message = "stopped at an answer that is good enough"
    solution = conclude(attempt, incumbents, outcome)
    if resumption and solution.status not in ("optimal", "infeasible"):
        resumption.save()
    return solution


def _adopt(checking: Checking, attempt: Attempt, kept: Mask) -> None:
    """Make a state's answer the attempt's start, if the checker passes it and it beats the incumbent."""
    with clock.stopped():
        found = examine(attempt.problem, kept, checking)
    if not found.breaches and attempt.offer(kept, found.distance_sum):
        attempt.start = attempt.kept


def _is_enough(attempt: Attempt, enough: float | None) -> bool:
    """Return whether the incumbent's cost, or under a budget its APL, is at most `enough`."""
    if enough is None or attempt.value == math.inf:
        return False
    unit = attempt.problem.pairs.count if attempt.problem.bound.on_cost else 1
    return attempt.value / unit <= enough * (1 + TOLERANCE)


def _seconds(time_limit: float | None) -> float:
    return DEFAULT_TIME_LIMIT if time_limit is None else TIME_LIMIT.parse(time_limit)


def conclude(
    attempt: Attempt, incumbents: Incumbents, outcome: Callable[..., Solution], final: bool = True
) -> Solution:
    """Check the attempt's incumbent, and return it as a solution with the status that is proven.

    `outcome` makes a `Solution` from a status and figures. If a sample has let the incumbent down, another
    answer takes its place. While the method is still running, `final` is false: the search for another answer
    is then short, and raises `Unconfirmed` if it fails.
    """
    with clock.stopped():
        problem, standing, kept = attempt.problem, attempt.standing, attempt.kept
        cut_short = attempt.remaining == 0 and not attempt.closed
        message = attempt.message or ("time limit reached" if cut_short else "")
        outcome = partial(
            outcome, seconds=attempt.seconds, reserved=attempt.reserved, trace=tuple(attempt.trace)
        )
        if problem.sampled:
            standing["apl_lower_bound"] = None  # it would be the input's APL, which is only an estimate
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
            message = "; ".join(filter(None, (message, doubted)))
        kept, checked = incumbents.no_worse(kept, checked)
        if kept is not attempt.kept:
            standing["cost"] = problem.cost(kept)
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
    """Return the status and the message of an attempt that found nothing within its budget.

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
    """Return whether the checker's `apl` meets the lower bound too, which matters only under a budget.

    The method has compared that bound with its own distance sum, and not with the checker's.
    """
    problem = attempt.problem
    return not problem.bound.on_cost or apl * problem.pairs.count <= attempt.lower_bound * (1 + 2 * TOLERANCE)
