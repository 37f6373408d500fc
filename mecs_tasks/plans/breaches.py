"""Has the checker find every breach of a plan, and measure the plan's APL whether or not it has any.

`verify` stops at the first fault, because a fault in a method's answer is a bug. A faulty plan is nothing
unusual, and its author wants to hear of every fault at once.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from pkgutil import resolve_name
from typing import NamedTuple

import numpy as np

from mecs_tasks.checking.rules import Ends, FindCut, cut_pair, pair_in_words
from mecs_tasks.checking.settings import Checking
from mecs_tasks.checking.sums.exact import exact_sums
from mecs_tasks.demands import Demands
from mecs_tasks.errors import CheckFailed, Unconfirmed
from mecs_tasks.explain.words import demand_name, edge_noun, number, percent, rounded
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem import Problem
from mecs_tasks.problem.features import Feature
from mecs_tasks.problem.limit import Bound
from mecs_tasks.reach import connected
from mecs_tasks.rules.table import RULES
from mecs_tasks.verify import Checked, check_distances, edges_between

_NAMED = 20
"""A breach names at most this many edges or pairs, so that it can still be read."""
_ACTIVITY = "checking the plan"
_NO_PATH = "the plan has no path for"


class Findings(NamedTuple):
    """What the checker finds of a plan: a sentence for each of its `breaches`, and its distances.

    If the plan cuts apart a pair with a weight, `checked` is None and the `distance_sum` is infinite.
    """

    breaches: tuple[str, ...]
    checked: Checked | None
    distance_sum: int | float


def examine(problem: Problem, kept: Mask, checking: Checking) -> Findings:
    """Check the `kept` edges against the keep marks, the rules and the limit, and measure them."""
    breaches = _broken_rules(problem, kept)
    if problem.charge(kept) > problem.cap:
        counts = problem.bound.kind == "max_edges" or problem.objective == "edges"
        spent, budget = number(problem.charge(kept)), number(float(problem.bound.value))
        takes = f"keeps {spent} {edge_noun(problem.network)}" if counts else f"costs {spent}"
        breaches.append(f"the plan {takes}, which is over the budget of {budget}")
    if cut_pair(problem.network, kept, problem.pairs.demands, optional=True) is not None:
        rest = "" if problem.sampled else _remainder(problem, kept, checking)
        return Findings(tuple(one + rest * one.startswith(_NO_PATH) for one in breaches), None, math.inf)
    if problem.sampled:
        try:
            checked = check_distances(problem, kept, checking)
        except Unconfirmed as doubt:
            unlimited = replace(problem, bound=Bound("max_edges", Fraction(len(kept))))
            checked = check_distances(unlimited, kept, checking)
            over = f"the plan's APL is about {rounded(checked.apl)}, which is over the limit of"
            breaches.append(
                f"{over} {rounded(limit)}"
                if (limit := problem.apl_limit) is not None and checked.apl > limit
                else f"the plan may be over the limit: {doubt}"
            )
        return Findings(tuple(breaches), checked, checked.apl * problem.pairs.count)
    total = exact_sums(problem.network, kept, problem.pairs.demands, checking, _ACTIVITY).distance
    apl = total / problem.pairs.count
    if total > problem.tolerated_sum_limit:
        breaches.append(f"the plan's APL is {apl:.10g}, which is over the limit of {problem.apl_limit:.10g}")
    return Findings(tuple(breaches), Checked(apl), total)


def _broken_rules(problem: Problem, kept: Mask) -> list[str]:
    """Return a sentence on the keep marks that `kept` drops, on the pairs that it cuts, and on each rule."""
    network, demands = problem.network, problem.pairs.demands
    optional, breaches = Feature.OPTIONAL_NODES in problem.features, []
    if network.keep is not None and len(lost := network.ends[network.keep.values & ~kept]):
        breaches.append(f"the plan drops {_listed(network, lost)}, which {network.keep.name} marks to stay")
    find_cut: FindCut = partial(cut_pair, network, demands=demands, optional=optional)
    if find_cut(kept) is not None:
        breaches.append(f"{_NO_PATH} {_listed(network, _cut_pairs(problem, kept, find_cut))}")
        find_cut = _among_connected(problem, kept)
    for key, value in problem.rules.items():
        try:
            if check := RULES[key].check:
                resolve_name(check)(network, kept, value, find_cut)
        except CheckFailed as fault:
            breach = f"{key} is broken: {str(fault).replace('the answer', 'the plan')}"
            if RULES[key].paths > 1 and not optional:
                weak = np.flatnonzero(kept)[network.to_igraph(kept).bridges()]
                weak = np.setdiff1d(weak, network.to_igraph().bridges())
                breach += f" (the plan has no way round {_listed(network, network.ends[weak])})"
            breaches.append(breach)
    return breaches


def _cut_pairs(problem: Problem, kept: Mask, find_cut: FindCut) -> Iterator[Ends]:
    """Yield pairs that `kept` must connect and does not. One pair stands for each gap between two pieces."""
    network, demands, mended = problem.network, problem.pairs.demands, kept.copy()
    if demands is not None and Feature.OPTIONAL_NODES in problem.features:
        yield from demands.ends[~connected(network, demands.ends, kept)]
        return
    while (pair := find_cut(mended)) is not None:
        yield pair
        if (edge := edges_between(network, pair[None])[0]) < 0:
            return
        mended[edge] = True


def _among_connected(problem: Problem, kept: Mask) -> FindCut:
    """Return a `FindCut` that overlooks the pairs which `kept` cuts apart, so no rule is blamed for them."""
    demands, optional = problem.pairs.demands, Feature.OPTIONAL_NODES in problem.features
    joined = kept if demands is None else connected(problem.network, demands.ends, kept)
    if not (joined if optional else kept).any():
        return lambda _: None
    demands = Demands(demands.ends[joined], demands.amounts[joined]) if demands and optional else None
    plan = problem.network.subgraph(kept)
    return lambda mask: cut_pair(plan, mask[kept], demands, optional)


def _remainder(problem: Problem, kept: Mask, checking: Checking) -> str:
    """Say how many of the pairs `kept` leaves without a path, and what the APL of the other pairs is."""
    pairs = problem.pairs
    sums = exact_sums(problem.network, kept, pairs.demands, checking, _ACTIVITY)
    what = "the demand" if demand_name(problem) else "the pairs"
    rest = f", and the APL of the rest is {rounded(sums.distance / sums.weight)}" if sums.weight else ""
    return f" (in all, {percent(pairs.count - sums.weight, pairs.count)} of {what} cannot travel{rest})"


def _listed(network: Network, pairs: Iterable[Ends]) -> str:
    """Return the labels of the first `_NAMED` of the `pairs`, and count the rest if they are an array."""
    named = [pair_in_words(network, pair) for pair in islice(pairs, _NAMED + 1)]
    more = f" and {len(pairs) - _NAMED:,} more" if isinstance(pairs, np.ndarray) else " and more"
    return ", ".join(named[:_NAMED]) + more * (len(named) > _NAMED)
