"""Makes the table of links, which has the user's own columns and says what each link does in an answer.

It also makes the further sheets of a workbook, for one answer or for a frontier.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.explain.effects import effects
from mecs_tasks.explain.routes import loads, worst_detours
from mecs_tasks.explain.steps import completeness, whole_network
from mecs_tasks.explain.summary import question, statement
from mecs_tasks.explain.words import length_name, rule_names
from mecs_tasks.graphs.table_files import Table
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem import Problem
from mecs_tasks.results import FrontierData, SolutionData

_DETOURS, _DETOUR_SECONDS = 100, 10.0
"""A workbook lists this many of the worst detours, and searches for them for at most this many seconds."""


class Figures(NamedTuple):
    """Figures are `columns` with a value for each edge, and `notices` about the values left empty."""

    columns: Table
    notices: list[str]


def link_figures(problem: Problem, kept: Mask, seconds: float, memory_limit: int | None = None) -> Figures:
    """Return whether each edge is kept, its load, the effect of dropping or adding it, and why it must stay.

    The loads and the effects each get half of the `seconds`.
    """
    notices: list[str] = []
    if (load := loads(problem, kept, seconds / 2, notices.append)) is None:
        load = np.full(len(kept), np.nan)
    change, rules, shortfall = effects(problem, kept, seconds / 2, memory_limit)
    columns = {
        "kept": kept.tolist(),
        "load": _cells(load),
        "apl_rise_if_dropped": _cells(np.where(kept, change, np.nan)),
        "apl_fall_if_added": _cells(np.where(kept, np.nan, change)),
        "must_stay": rules,
    }
    return Figures(columns, notices + shortfall)


def link_table(network: Network, figures: Table) -> Table:
    """Return a table with each edge's ends, its attributes, and then the `figures`."""
    ends = ([network.labels[node] for node in side] for side in network.ends.T.tolist())
    attributes = {str(name): column for name, column in network.with_all_attributes().edge_attributes.items()}
    own = {_free(name, attributes): side for name, side in zip(network.end_names, ends, strict=True)}
    return joined(own | attributes, figures)


def joined(own: Table, figures: Table) -> dict[str, Sequence[Any]]:
    """Return the user's `own` columns and then the `figures`, which are renamed where a name is taken."""
    return {**own, **{_free(name, own): column for name, column in figures.items()}}


def plan_sheets(
    solution: SolutionData, kept: Mask, notices: list[str], others: Mapping[str, SolutionData]
) -> dict[str, Table]:
    """Return the sheets "Summary" and "Detours" of an answer's workbook.

    The first lists the `notices`, and says how the same plan fares under the `others`, by name of demands.
    """
    problem, network = solution.problem, solution.problem.network
    worst, searched, origins = worst_detours(problem, kept, _DETOURS, _DETOUR_SECONDS)
    lines = [f"{network.name}: {question(solution)}", *statement(solution)]
    if searched < origins:
        lines.append(f"the detours are those from the {searched:,} busiest of {origins:,} origins")
    for name, other in others.items():
        lines += [f"with {name}:", *statement(other)]
    unit = length_name(network)
    detours: Table = {
        "from": [network.labels[pair.source] for pair in worst],
        "to": [network.labels[pair.target] for pair in worst],
        "demand": [pair.demand for pair in worst],
        f"{unit} before": [pair.before for pair in worst],
        f"{unit} after": [pair.after if pair.after < np.inf else "no path" for pair in worst],
    }
    lines += [f"notice: {notice}" for notice in (*solution.notices, *notices)]
    return {"Summary": {"Summary": lines}, "Detours": detours}


def frontier_sheets(curve: FrontierData) -> dict[str, Table]:
    """Return a frontier's sheets "Links" and "Summary". The first says which steps keep each link."""
    problem, kept = curve.points[0].problem, np.array([point.mask for point in curve.points])
    figures = {"steps_keeping": kept.sum(axis=0).tolist(), "kept_in_steps": list(map(_runs, kept.T))}
    lines = [problem.network.name + rule_names(problem), whole_network(problem), completeness(curve)]
    lines += [f"notice: {notice}" for notice in curve.points[0].notices]
    return {"Links": link_table(problem.network, figures), "Summary": {"Summary": lines}}


def _runs(chosen: Mask) -> str:
    """Return the places at which `chosen` is true, counting from 1, as text such as "1 to 4, 7"."""
    runs = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).tolist()
    return ", ".join(f"{start + 1} to {end}" if end > start + 1 else str(end) for start, end in runs)


def _free(name: str, taken: Table) -> str:
    """Return `name`, with the prefix "mecs_" as often as it takes to differ from every column in `taken`."""
    while name.casefold() in map(str.casefold, taken):
        name = f"mecs_{name}"
    return name


def _cells(values: Any) -> list[float | None]:
    """Return the values with None for NaN, and rounded to twelve digits to hide the noise of arithmetic."""
    return [None if value != value else float(f"{value:.12g}") for value in values.tolist()]
