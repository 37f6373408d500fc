"""The checker. It recomputes an answer from scratch, with no code that any method uses."""

import math
from collections.abc import Iterable

import numpy as np

from mecs_tasks.checking.rules import check_connection, check_marks, check_survival, pairs_with_demand
from mecs_tasks.checking.sums import measure
from mecs_tasks.errors import CheckFailed
from mecs_tasks.features import Feature
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem import TOLERANCE, Problem


def verify(
    problem: Problem,
    kept: Mask,
    cost: float,
    lower_bound: float | None = None,
    apl_lower_bound: float | None = None,
) -> float:
    """Return the APL of the `kept` edges, or raise `CheckFailed`.

    They must be a subgraph of the input, obey every rule, meet the bound and have the stated `cost`. Neither
    their cost nor their APL may be below its stated lower bound. Costs one all-pairs computation.
    """
    network = problem.network
    if kept.dtype != np.bool_ or kept.shape != (network.edges,):
        raise CheckFailed(f"the answer is not a selection from the input's {network.edges} edges")
    _check_rules(problem, kept)
    total = measure(network, kept, problem.pairs.demands).distance
    if total > problem.tolerated_budget:
        raise CheckFailed(f"the answer's distances sum to {total}, above the budget of {problem.budget}")
    apl = total / problem.pairs.count
    if apl_lower_bound is not None and apl_lower_bound > apl * (1 + TOLERANCE):
        raise CheckFailed(f"the answer's APL is {apl}, below the stated lower bound of {apl_lower_bound}")
    _check_cost(problem, kept, cost, lower_bound)
    return apl


def _check_rules(problem: Problem, kept: Mask) -> None:
    """All that the input connects is connected exactly when the ends of each of its edges are."""
    network, optional = problem.network, Feature.OPTIONAL_NODES in problem.features
    pairs = pairs_with_demand(network, problem.pairs.demands) if optional else network.ends
    check_marks(network, kept)
    check_connection(network, kept, pairs if optional else pairs[~kept])
    if problem.survive:
        check_survival(network, kept, pairs)


def _check_cost(problem: Problem, kept: Mask, cost: float, lower_bound: float | None) -> None:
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
    """Find the edges that `pairs` of labels, as text, name; raise `CheckFailed` for any other pair."""
    text = [str(label) for label in network.labels]
    key = tuple if network.directed else frozenset
    index = {key((text[u], text[v])): e for e, (u, v) in enumerate(network.ends.tolist())}
    kept = np.zeros(network.edges, dtype=np.bool_)
    for source, target in pairs:
        edge = index.get(key((source, target)))
        if edge is None:
            raise CheckFailed(f"the answer keeps {source} - {target}, which is no edge of the input")
        if kept[edge]:
            raise CheckFailed(f"the answer keeps {source} - {target} twice")
        kept[edge] = True
    return kept
