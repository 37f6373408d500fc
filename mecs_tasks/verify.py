"""The checker, which recomputes an answer from scratch before it is returned or stored.

It checks that the answer obeys the rules, that its APL meets the limit, and that the stated cost is right. It
refuses a lower bound that the answer beats, but does not otherwise check proofs. Its parts are in `checking`.

No built-in method uses the checker's searches, sums or tests of the rules, and the checker uses none of
theirs. The two share only these things:

- the posed `Problem`: the network, the demands, the costs, and the limit with its tolerance;
- the measure of the input in `Problem.pairs`, which the checker takes once and the methods start from;
- the compiler in `kernels.compiler`, but no compiled function;
- NumPy, SciPy and igraph, with the conversion of a `Network` for igraph.

`Problem.distance_sum` lends the checker's sums to users and to their own methods. `frontier` calls it too,
once its search has ended, for an answer that was still being built.
"""

import math
from collections.abc import Iterable
from functools import partial
from pkgutil import resolve_name
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.rules import check_connection, check_marks, cut_pair
from mecs_tasks.checking.settings import USUAL, Checking
from mecs_tasks.checking.sums.exact import exact_sums
from mecs_tasks.checking.totals import Estimate
from mecs_tasks.errors import CheckFailed, Unconfirmed
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.problem.features import Feature
from mecs_tasks.rules.table import RULES
from mecs_tasks.system import clock

_ACTIVITY = "checking the answer"


class Checked(NamedTuple):
    """An answer's APL, and after a sampled check the standard `error` of its distance from the limit."""

    apl: float
    error: float | None = None


def verify(
    problem: Problem,
    kept: Mask,
    cost: float,
    lower_bound: float | None = None,
    apl_lower_bound: float | None = None,
    checking: Checking = USUAL,
) -> float:
    """Return the APL of the `kept` edges, or raise `CheckFailed`.

    The edges must be a subgraph of the input, obey every rule, meet the limit and have the stated `cost`.
    Neither their cost nor their APL may be below its stated lower bound. The check computes all distances
    once, or takes a sample if the input was measured by one.
    """
    check_rules(problem, kept)
    apl = check_distances(problem.measured(checking), kept, checking).apl
    check_claims(problem, kept, apl, cost, lower_bound, apl_lower_bound)
    return apl


def check_distances(problem: Problem, kept: Mask, checking: Checking = USUAL) -> Checked:
    """Return the APL of `kept`, which must obey the rules. Raises `CheckFailed` if it is too high."""
    if problem.sampled:
        return _check_by_sample(problem, kept, checking)
    if kept.all():
        return check_sum(problem, problem.pairs.distance_sum)
    return check_sum(
        problem, exact_sums(problem.network, kept, problem.pairs.demands, checking, _ACTIVITY).distance
    )


def check_sum(problem: Problem, total: int | float) -> Checked:
    """Return the APL for the exact distance sum `total`, or raise `CheckFailed` if it is above the limit."""
    if total > problem.tolerated_sum_limit:
        raise CheckFailed(f"the answer's distances sum to {total}, above the limit of {problem.sum_limit}")
    return Checked(total / problem.pairs.count)


def _check_by_sample(problem: Problem, kept: Mask, checking: Checking) -> Checked:
    """Take more sources until the answer is six standard errors to either side of its limit.

    Raises `Unconfirmed` unless it is below the limit. The whole graph meets any stretch and any increment,
    however rough its measure is.
    """
    with clock.warming_up():
        from mecs_tasks.checking.sampled.answers import rises

    pairs, on_cost = problem.pairs, problem.bound.on_cost
    slack = Estimate(0.0, 0.0) if on_cost else problem.slack
    for rise in rises(problem.network, kept, pairs.sources, checking, _ACTIVITY):
        over = Estimate(rise.value - slack.value, rise.error + slack.error)
        if not on_cost and (over.at_most <= 0 or over.at_least > 0):
            break
    found = Checked((pairs.distance_sum + rise.value) / pairs.count, over.error / pairs.count)
    if on_cost or over.at_most <= 0 or (kept.all() and problem.bound.kind != "max_apl"):
        return found
    raise Unconfirmed(
        f"a sample puts the APL at {found.apl:.8g}, with a standard error of {found.error:.2g}, "
        f"which is not six of them below the limit of {problem.apl_limit:.8g}"
    )


def check_rules(problem: Problem, kept: Mask) -> None:
    """Raise `CheckFailed` unless `kept` has the marked edges, connects what it must, and obeys each rule."""
    network, optional = problem.network, Feature.OPTIONAL_NODES in problem.features
    if kept.dtype != np.bool_ or kept.shape != (network.edges,):
        raise CheckFailed(f"the answer is not a selection from the input's {network.edges} edges")
    check_marks(network, kept)
    find_cut = partial(cut_pair, network, demands=problem.pairs.demands, optional=optional)
    check_connection(network, kept, find_cut)
    for key, value in problem.rules.items():
        if check := RULES[key].check:
            resolve_name(check)(network, kept, value, find_cut)


def check_claims(
    problem: Problem,
    kept: Mask,
    apl: float,
    cost: float,
    lower_bound: float | None,
    apl_lower_bound: float | None,
) -> None:
    """Raise `CheckFailed` if the stated cost is wrong or over budget, or the answer beats a lower bound."""
    if apl_lower_bound is not None and apl_lower_bound > apl * (1 + TOLERANCE):
        raise CheckFailed(f"the answer's APL is {apl}, below the stated lower bound of {apl_lower_bound}")
    actual, tolerance = math.fsum(problem.costs[kept].tolist()), 0 if problem.whole_costs else TOLERANCE
    if not math.isclose(actual, cost, rel_tol=tolerance):
        raise CheckFailed(f"the answer costs {actual}, not the stated {cost}")
    if lower_bound is not None and lower_bound > actual * (1 + tolerance):
        raise CheckFailed(f"the answer costs {actual}, below the stated lower bound of {lower_bound}")
    spent = int(kept.sum()) if problem.bound.kind == "max_edges" else actual
    if spent > problem.cap:
        raise CheckFailed(
            f"the answer takes {spent}, and {problem.bound.kind} is {float(problem.bound.value)}"
        )


def select_edges(network: Network, pairs: Iterable[tuple[str, str]]) -> Mask:
    """Return the mask of the edges that `pairs` name by their labels as text.

    Raises `CheckFailed` if a pair is no edge of the network, or names an edge twice.
    """
    number = {str(label): node for node, label in enumerate(network.labels)}
    named = list(pairs)
    ends = np.fromiter((number.get(label, -1) for s, t in named for label in (s, t)), np.int64).reshape(-1, 2)
    edges = edges_between(network, ends)
    times = np.bincount(edges[edges >= 0], minlength=network.edges)
    for wrong, fault in (edges < 0, ", which is no edge of the input"), (times[edges] > 1, " twice"):
        if wrong.any():
            source, target = named[wrong.argmax()]
            raise CheckFailed(f"the answer keeps {source} - {target}{fault}")
    return times > 0


def edges_between(network: Network, ends: NDArray[np.integer]) -> NDArray[np.int64]:
    """Return the number of the edge that joins each row of `ends`, or -1 if none does. No node is -1."""
    wanted, present = (_keys(network, rows) for rows in (ends, network.ends))
    order = np.argsort(present)
    edges = order[np.searchsorted(present[order], wanted).clip(max=network.edges - 1)]
    return np.where((present[edges] == wanted) & (ends >= 0).all(axis=1), edges, -1)


def _keys(network: Network, ends: NDArray[np.integer]) -> NDArray[np.int64]:
    """Return one number for each row of `ends`, which is the same for two rows that name the same edge."""
    u, v = (ends if network.directed else np.sort(ends, axis=1)).T.astype(np.int64)
    return u * network.nodes + v
