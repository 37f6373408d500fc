"""Has the checker find every breach of a plan, and measure the plan's APL whether or not it has any.

`verify` stops at the first fault, because a fault in a method's answer is a bug. A faulty plan is nothing
unusual, and its author wants to hear of every fault at once.
"""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pkgutil import resolve_name
from typing import NamedTuple

from mecs_tasks.checking.rules import check_connection, cut_pair, pair_in_words
from mecs_tasks.checking.settings import Checking
from mecs_tasks.checking.sums.exact import exact_sums
from mecs_tasks.errors import CheckFailed, Unconfirmed
from mecs_tasks.explain.words import cost_name, edge_noun, number
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.problem.features import Feature
from mecs_tasks.problem.limit import Bound
from mecs_tasks.rules.table import RULES
from mecs_tasks.verify import Checked, check_distances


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
        unit = edge_noun(problem.network) if problem.bound.kind == "max_edges" else cost_name(problem)
        spent, budget = number(problem.charge(kept)), number(float(problem.bound.value))
        breaches.append(f"the plan takes {spent} {unit}, which is over the budget of {budget}")
    if cut_pair(problem.network, kept, problem.pairs.demands, optional=True) is not None:
        return Findings(tuple(breaches), None, math.inf)
    if problem.sampled:
        try:
            checked = check_distances(problem, kept, checking)
        except Unconfirmed as doubt:
            breaches.append(f"the plan may be over the limit: {doubt}")
            unlimited = replace(problem, bound=Bound("max_edges", Fraction(len(kept))))
            checked = check_distances(unlimited, kept, checking)
        return Findings(tuple(breaches), checked, checked.apl * problem.pairs.count)
    total = exact_sums(problem.network, kept, problem.pairs.demands, checking, "checking the plan").distance
    apl = total / problem.pairs.count
    if total > problem.tolerated_sum_limit:
        breaches.append(f"the plan's APL is {apl:.10g}, which is over the limit of {problem.apl_limit:.10g}")
    return Findings(tuple(breaches), Checked(apl), total)


def _broken_rules(problem: Problem, kept: Mask) -> list[str]:
    """Return a sentence for the keep marks that `kept` drops, and one for each rule that it breaks."""
    network, optional = problem.network, Feature.OPTIONAL_NODES in problem.features
    breaches = []
    if network.keep is not None and len(lost := network.ends[network.keep.values & ~kept]):
        edges = ", ".join(pair_in_words(network, ends) for ends in lost[:5])
        breaches.append(f"the plan drops {edges}, which {network.keep.name} marks to stay")
    find_cut = partial(cut_pair, network, demands=problem.pairs.demands, optional=optional)
    checks = [partial(check_connection, network, kept)]
    for key, value in problem.rules.items():
        if check := RULES[key].check:
            checks.append(partial(resolve_name(check), network, kept, value))
    for run in checks:
        try:
            run(find_cut)
        except CheckFailed as fault:
            breaches.append(str(fault).replace("the answer", "the plan"))
    return breaches
