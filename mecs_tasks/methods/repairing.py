"""Repairs a plan that is no answer, and solves problems under a rule of which only the test is known.

For such a rule, `auto` solves the *relaxed* problem, which lacks the rule. Every answer to the real problem
is an answer to the relaxed one, so the relaxed lower bound is true. The relaxed answer is then repaired with
further edges, and *thinned*: edges are dropped, dearest first, as far as the limit allows or the budget
demands. The result is proven optimal only if it happens to meet that bound.
"""

from collections.abc import Callable, Collection

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.cheap import prove_cheaply
from mecs_tasks.distances.recomputing import Recomputed
from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.methods.greedy.removal import drop_in_order
from mecs_tasks.methods.greedy.subgraphs import open_subgraph
from mecs_tasks.methods.search.large.choice import complete_at_any_size
from mecs_tasks.methods.table import PROVEN
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduce import reduce

_RELAXED_SHARE = 0.6
"""The relaxed problem's share of the time. More may raise the bound, but leaves less time for the repair."""


def repair(attempt: Attempt, plan: Mask) -> None:
    """Offer an answer that is close to `plan`, which may be any set of edges, if time and a budget allow."""
    if unproven := [key for key in attempt.problem.tested_rules if key not in PROVEN]:
        relax_and_repair(attempt, unproven, lambda _, inner: repair(inner, plan))
        attempt.message = ""
    else:
        complete_at_any_size(attempt, reduce(attempt.problem), plan)


def relax_and_repair(
    attempt: Attempt, keys: Collection[str], method: Callable[[Problem, Attempt], None]
) -> None:
    """Run `method` without the tested rules that have these `keys`, and make its answer obey them."""
    relaxed = attempt.problem.without(keys)
    seconds = _RELAXED_SHARE * attempt.remaining

    def observe(inner: Attempt) -> None:
        if attempt.expired():
            inner.halt()

    inner = Attempt(relaxed, seconds, attempt.seed, attempt.memory_limit, observe, attempt.threads)
    with attempt.stage("relaxed"), inner.stage("relaxed"):
        prove_cheaply(inner)
        if attempt.start is not None and inner.offer(attempt.kept, attempt.value):
            inner.start, inner.estimated = inner.kept, attempt.estimated
        if not inner.closed:
            method(relaxed, inner)
    # If the problem is sampled, `inner` has already refused every bound that depends on the sum limit.
    attempt.prove(inner.lower_bound, for_any_budget=True)
    with attempt.stage("repair"):
        if not attempt.closed:
            _repair(attempt, inner)
    if not attempt.closed:
        attempt.message = f"solved without {' and '.join(keys)}, and then repaired"


def _repair(attempt: Attempt, inner: Attempt) -> None:
    """Offer the answer of the relaxed attempt `inner`, completed for the rules and then thinned."""
    problem, dearest_first = attempt.problem, np.argsort(-attempt.problem.charges, kind="stable")
    attempt.estimated, kept = inner.estimated, _completed(attempt, inner.kept, dearest_first)
    if problem.bound.on_cost:
        measured = Recomputed(attempt, kept)
        drop_in_order(attempt, measured, dearest_first)
        attempt.offer(measured.kept, measured.total())
        return
    attempt.offer(kept)
    if not attempt.closed and not inner.estimated:  # thinning needs a start that surely meets the limit
        subgraph = open_subgraph(attempt, "auto", kept)
        with attempt.offering(lambda: subgraph.kept):
            drop_in_order(attempt, subgraph, dearest_first)


def _completed(attempt: Attempt, start: Mask, order: Indices) -> Mask:
    """Return `start` and the further edges that the tested rules need.

    The edges outside `start` are dropped from the whole network in `order`. A run of them is tried at once,
    and halved if that breaks a rule, which takes few tests where few edges are needed.
    """
    kept, runs = np.ones_like(start), [order[~start[order]]]
    while runs and not attempt.expired():
        kept[run := runs.pop()] = False
        if attempt.problem.broken_rule(kept):
            kept[run] = True
            runs += reversed(np.array_split(run, 2)) if len(run) > 1 else []
    return kept
