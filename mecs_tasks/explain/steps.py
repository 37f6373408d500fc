"""Describes a frontier as steps from its costliest answer down: what each saves, and which links change."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.explain.words import (
    apl_unit,
    cost_name,
    edge_noun,
    number,
    pair_name,
    printable,
    rounded,
)
from mecs_tasks.graphs.table_files import Table
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem import Problem
from mecs_tasks.problem.optimality import rounded_down
from mecs_tasks.results import FrontierData, SolutionData

_NAMED_LINKS = 3
"""To stay short, a step's line names this many of the links that it drops or adds, and counts the rest."""


class Step(NamedTuple):
    """A step is an answer (`point`) of a frontier, compared with the answer before or else the input."""

    point: SolutionData
    cost: float
    apl: float
    saving: float
    dropped: Mask
    added: Mask


def steps(curve: FrontierData) -> Iterator[Step]:
    before = None
    for point in curve.points:
        assert point.mask is not None and point.cost is not None and point.apl is not None
        before = np.ones_like(point.mask) if before is None else before
        dropped, added = before & ~point.mask, point.mask & ~before
        saving = point.problem.cost(dropped) - point.problem.cost(added)
        yield Step(point, point.cost, point.apl, saving, dropped, added)
        before = point.mask


def steps_table(curve: FrontierData) -> Table:
    """Return a table with a row for each step, in which no figure is rounded and every link is named."""
    problem, network = curve.points[0].problem, curve.points[0].problem.network
    cost = "cost" if problem.objective == "edges" else f"total {cost_name(problem)}"
    rows: list[dict[str, Any]] = [
        {
            "step": place,
            cost: step.cost,
            "saves": step.saving,
            "apl": step.apl,
            "stretch": step.apl / problem.pairs.apl if problem.pairs.apl else 1.0,
            "kept_edges": step.point.kept_edges,
            "status": step.point.status,
            "lower_bound": step.point.lower_bound,
            "drops": "; ".join(_names(network, step.dropped)),
            "adds": "; ".join(_names(network, step.added)),
        }
        for place, step in enumerate(steps(curve), 1)
    ]
    return {name: [row[name] for row in rows] for name in rows[0]}


def steps_summary(curve: FrontierData) -> str:
    """Return the text that describes the input, lists the steps, and says whether they are complete."""
    problem, network = curve.points[0].problem, curve.points[0].problem.network
    least, cost = problem.pairs.apl, cost_name(problem)
    rows = [["step", cost, "saves", "APL", "rise", *["lower bound"] * (not curve.complete), "links"]]
    for place, step in enumerate(steps(curve), 1):
        figures = [str(place), number(step.cost), number(step.saving), rounded(step.apl, 7)]
        bound = f"at least {rounded_down(step.point.lower_bound or 0)}"
        proof = "optimal" if step.point.status == "optimal" else bound
        rise = f"{100 * max(step.apl / least - 1, 0):.2f}%" if least else ""
        rows.append([*figures, rise, *[proof] * (not curve.complete), _changes(network, step)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) for row in rows]
    return "\n".join(map(printable, [whole_network(problem), *table, completeness(curve)]))


def whole_network(problem: Problem) -> str:
    """Return the line that describes the input, with which the first step is compared."""
    network, apl = problem.network, rounded(problem.pairs.apl, 7)
    price = "" if problem.objective == "edges" else f", {cost_name(problem)} {number(problem.costs.sum())}"
    return f"all {network.edges:,} {edge_noun(network)}{price}: APL {apl}, {apl_unit(problem)}"


def completeness(curve: FrontierData) -> str:
    """Return the line that says whether the frontier is complete, and otherwise how much of it is proven."""
    how = "; ".join(filter(None, (f"{curve.seconds:.2f} s", curve.message)))
    if curve.complete:
        return f"complete: these are proven to be all the steps ({how})"
    proven = sum(point.status == "optimal" for point in curve.points)
    facts = [
        "there may be other and better steps",
        f"{proven:,} of these {len(curve.points):,} are proven the cheapest for their APL",
    ]
    if curve.apl_limit is not None and curve.lower_bound < (curve.points[-1].cost or 0):
        limit, least = rounded(curve.apl_limit, 7), rounded_down(curve.lower_bound)
        facts.append(f"an answer within the limit, APL {limit}, costs at least {least}")
    return f"not complete: {'; '.join(facts)} ({how})"


def _changes(network: Network, step: Step) -> str:
    parts = []
    for verb, edges in (("drops", step.dropped), ("adds", step.added)):
        if names := _names(network, edges):
            if len(names) > _NAMED_LINKS + 1:
                names[_NAMED_LINKS:] = [f"and {len(names) - _NAMED_LINKS:,} more"]
            parts.append(f"{verb} {', '.join(names)}")
    return "; ".join(parts) or "keeps all"


def _names(network: Network, edges: Mask) -> list[str]:
    return [pair_name(network, *ends) for ends in network.ends[edges].tolist()]
