"""The entry point that judges a plan from anywhere, without looking for a better one.

The result is a `Solution` like that of `solve`, so both share one summary, table of links and picture.
"""

import time
from fractions import Fraction
from typing import Any

from mecs_tasks.advice import advises
from mecs_tasks.attempt import Attempt
from mecs_tasks.checking.passes import every_core
from mecs_tasks.checking.settings import Checking
from mecs_tasks.errors import InputError
from mecs_tasks.network import Mask, Network
from mecs_tasks.plans.breaches import examine
from mecs_tasks.problem import Problem
from mecs_tasks.problem.limit import BOUND_KINDS, Bound
from mecs_tasks.problem.options import ProblemOptions, log_notice, split_reader_options
from mecs_tasks.solution import Solution

METHOD = "score"
"""This name stands in a scored plan's result where the name of a method would."""


@advises()
def score(graph: Any, plan: Any, *, check: str = "auto", threads: int | None = None, **options: Any) -> Any:
    """Judge a plan: find its cost and its APL, and every way in which it breaks the rules or a limit.

    Args:
        graph: The whole network, in any form that `solve` takes.
        plan: The edges that the plan keeps: a file or an object that could be a `graph`, a table of links
            with a column `kept`, a `Solution`, or a list of pairs of labels.
        check: How the checker sums distances, as for `solve`.
        threads: The number of threads. With None, there is one for each core.
        **options: At most one limit, such as `stretch`, and the options of the problem and of the reader, all
            as for `solve`. `demands` may also be a list of several.

    Returns:
        A `Solution`, or for a list of demands a list with a `Solution` for each. If the plan has `breaches`,
        the status is "infeasible". Otherwise it is "feasible", or "optimal" if a quick lower bound meets it.

    Raises:
        InputError: The graph or the plan cannot be read, the plan has an edge that the graph lacks, or an
            argument is bad.

    Example:
        >>> import networkx as nx
        >>> from mecs_tasks import score
        >>> result = score(nx.cycle_graph("abcd"), [("a", "b"), ("b", "c"), ("c", "d")], max_apl=1.5)
        >>> result.status, result.cost, result.breaches
        ('infeasible', 3.0, ("the plan's APL is 1.666666667, which is over the limit of 1.5",))
    """
    from mecs_tasks.plans.reading import read_plan

    limit = Bound.at_most_one_of(*(options.pop(kind, None) for kind in BOUND_KINDS))
    reading, options = split_reader_options(options)
    given: Any = options.pop("demands", None)
    several = isinstance(given, list | tuple)
    if several and not given:
        raise InputError("the list of demands is empty; give at least one, or leave it out")
    scenarios = [ProblemOptions.of(**options, demands=one) for one in (given if several else [given])]
    posing = ProblemOptions.of(**options)
    checking = Checking(check, every_core() if threads is None else threads)
    network = posing.load(graph, reading)
    demands = ProblemOptions.complete_each(scenarios, network, log_notice, reading)
    kept = read_plan(plan, network, reading, posing.oneway)
    problems = (posing.problem(network, one, limit or no_limit(network), checking) for one in demands)
    results = [score_problem(problem, kept, checking, limit is not None) for problem in problems]
    return results if several else results[0]


def no_limit(network: Network) -> Bound:
    """Return a limit that every plan meets, because a `Problem` needs one even if the user gives none."""
    return Bound("max_edges", Fraction(network.edges))


def score_problem(problem: Problem, kept: Mask, checking: Checking, limited: bool = True) -> Solution:
    """Return the checker's judgement of the `kept` edges. Unless `limited`, the problem has `no_limit`."""
    from mecs_tasks.bounds.cheap import prove_cheaply

    started = time.perf_counter()
    found = examine(problem, kept, checking)
    apl, error = found.checked or (None, None)
    facts: dict[str, Any] = {"method": METHOD, "params": {}, "seed": 0, "mask": kept, "check_error": error}
    facts |= {"cost": problem.cost(kept), "apl": apl, "limited": limited, "breaches": found.breaches}
    facts["seconds"] = facts["total_seconds"] = time.perf_counter() - started
    if found.breaches or not limited:
        status = "infeasible" if found.breaches else "feasible"
        return Solution(problem, status=status, message="; ".join(found.breaches), **facts)
    prove_cheaply(attempt := Attempt(problem))
    bound = (None if problem.sampled else problem.pairs.apl) if problem.bound.on_cost else attempt.lower_bound
    return Solution.of_answer(problem, bound=bound, **facts)
