"""Works out by how much the APL would change if one kept edge were dropped, or one other edge were added."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.errors import Declined, OutOfTime
from mecs_tasks.explain.allowance import Allowance
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE, Problem
from mecs_tasks.problem.limit import Bound
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.rules.connect import CONNECT
from mecs_tasks.rules.table import RULES


class Effects(NamedTuple):
    """The effect of dropping or adding each edge by itself.

    Attributes:
        change: By how much the APL would rise or fall, as a number that is 0 or more. It is NaN if the edge
            must stay, or if time or memory ran out.
        rules: For each edge that must stay, the reason why.
        notices: What was left empty for lack of time or memory.
    """

    change: Floats
    rules: list[str | None]
    notices: list[str]


def effects(problem: Problem, kept: Mask, seconds: float, memory_limit: int | None = None) -> Effects:
    """Return the effect of each edge on the answer `kept`, as far as the `seconds` and the memory allow."""
    # An evaluator is exact only up to the sum limit. A budget sets that limit so high that no sum exceeds it.
    unbounded = replace(problem.without(problem.tested_rules), bound=Bound.parse("max_edges", len(kept)))
    network, open_edges = problem.network, ~problem.must_keep
    stricter = [key for key in problem.rules if RULES[key].paths > 1]
    if stricter and not _obeys(reduce(unbounded), kept):  # a scored plan may break such a rule
        unbounded, stricter = unbounded.without(stricter), []
    change, notices = np.full(network.edges, np.nan), []
    rules = np.full(network.edges, "", dtype=object)
    allowance = Allowance(seconds)

    def keep_to_allowance(_: Attempt) -> None:
        if allowance.used_up:
            raise OutOfTime

    try:
        attempt = Attempt(unbounded, seconds, memory_limit=memory_limit, observer=keep_to_allowance)
        for edge, figure in _changes(attempt, kept):
            change[edge] = figure
            if kept[edge] and figure < math.inf and (key := problem.rule_needing(kept, edge)):
                rules[edge] = _reason(problem, key)
    except (OutOfTime, Declined) as error:
        reason = str(error) or allowance.shortfall
        left = np.isnan(change[open_edges]).sum()
        notices.append(f"the effects of {left:,} of {network.edges:,} links are left empty, as {reason}")
    rules[needed := change == math.inf] = CONNECT.reason
    # Under a rule that asks for two paths, a needed edge that is no bridge is needed by that rule.
    if stricter:
        needed[np.flatnonzero(kept)[network.to_igraph(kept).bridges()]] = False
        rules[needed] = _reason(problem, stricter[-1])
    if network.keep is not None:
        rules[~open_edges] = f"marked {network.keep.name}"
    change[rules != ""] = np.nan
    return Effects(change, [rule or None for rule in rules], notices)


def _obeys(reduced: Reduced, kept: Mask) -> bool:
    """Return whether `kept`, a mask over the network, connects the pairs as the reduced problem demands."""
    return bool(kept[reduced.bridges].all()) and reduced.obeys(kept[reduced.edge])


def _reason(problem: Problem, key: str) -> str:
    return RULES[key].reason.format(problem.rules[key])


def _changes(attempt: Attempt, kept: Mask) -> Iterator[tuple[int, float]]:
    """Yield each edge with its change of the APL, which is infinite if a rule needs the edge.

    Edges with a keep mark may be left out.
    """
    reduced, pairs = reduce(attempt.problem), attempt.problem.pairs
    if not _obeys(reduced, kept):
        raise Declined("the plan leaves some pairs without a path")
    yield from ((edge, math.inf) for edge in np.flatnonzero(reduced.bridges).tolist())
    if not reduced.edges:
        return
    evaluator = open_evaluator(attempt, reduced)
    units = evaluator.units
    if units.path_error * units.unit > TOLERANCE * pairs.apl:
        raise Declined("the lengths span too many orders of magnitude")
    evaluator.reset(inside := kept[reduced.edge])
    for k in np.argsort(~inside, kind="stable").tolist():
        if not reduced.fixed[k]:
            attempt.check_time()
            total = evaluator.price(k) if inside[k] else evaluator.gain(k)
            yield reduced.edge[k], total * float(units.unit) / pairs.count
