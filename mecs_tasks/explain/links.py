"""Every link of the input under its own columns, and what it does in an answer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mecs_tasks.explain.effects import effects
from mecs_tasks.explain.routes import loads, worst_detours
from mecs_tasks.explain.steps import completeness, whole_network
from mecs_tasks.explain.summary import statement
from mecs_tasks.explain.words import bound_name, length_name, rule_names
from mecs_tasks.graphs.table_files import Table
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem import Problem

if TYPE_CHECKING:
    from mecs_tasks.frontier import Frontier
    from mecs_tasks.solution import Solution

_DETOURS, _DETOUR_SECONDS = 100, 10.0


class Figures(NamedTuple):
    """Columns with a value for each edge, and notices of those that were left empty."""

    columns: Table
    notices: list[str]


def link_figures(problem: Problem, kept: Mask, seconds: float, memory_limit: int | None = None) -> Figures:
    """Whether each edge is kept, its load, and its `effects`, as far as `seconds` reach."""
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
    """The ends, the attributes, and then the `figures`."""
    ends = ([network.labels[node] for node in side] for side in network.ends.T.tolist())
    attributes = {str(name): column for name, column in network.with_all_attributes().edge_attributes.items()}
    own = {_free(name, attributes): side for name, side in zip(network.end_names, ends, strict=True)}
    return joined(own | attributes, figures)


def joined(own: Table, figures: Table) -> dict[str, Sequence[Any]]:
    """The user's `own` columns keep their names, and one of the `figures` that shares a name gives way."""
    return {**own, **{_free(name, own): column for name, column in figures.items()}}


def plan_sheets(solution: Solution, kept: Mask, notices: list[str]) -> dict[str, Table]:
    """What a workbook has besides the links, whose `notices` it repeats."""
    problem, network = solution.problem, solution.problem.network
    worst, searched, origins = worst_detours(problem, kept, _DETOURS, _DETOUR_SECONDS)
    lines = [f"{network.name}: {bound_name(problem)}", *statement(solution)]
    if searched < origins:
        lines.append(f"the detours are those from the {searched:,} busiest of {origins:,} origins")
    unit = length_name(network)
    detours: Table = {
        "from": [network.labels[pair.source] for pair in worst],
        "to": [network.labels[pair.target] for pair in worst],
        "demand": [pair.demand for pair in worst],
        f"{unit} before": [pair.before for pair in worst],
        f"{unit} after": [pair.after for pair in worst],
    }
    lines += [f"notice: {notice}" for notice in (*solution.notices, *notices)]
    return {"Summary": {"Summary": lines}, "Detours": detours}


def frontier_sheets(curve: Frontier) -> dict[str, Table]:
    """What a workbook has besides the steps: every link, and the steps that keep it."""
    problem, kept = curve.points[0].problem, np.array([point.mask for point in curve.points])
    figures = {"steps_keeping": kept.sum(axis=0).tolist(), "kept_in_steps": list(map(_runs, kept.T))}
    lines = [problem.network.name + rule_names(problem), whole_network(problem), completeness(curve)]
    lines += [f"notice: {notice}" for notice in curve.points[0].notices]
    return {"Links": link_table(problem.network, figures), "Summary": {"Summary": lines}}


def _runs(chosen: Mask) -> str:
    """Such as "1 to 4, 7", counting from 1."""
    runs = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).tolist()
    return ", ".join(f"{start + 1} to {end}" if end > start + 1 else str(end) for start, end in runs)


def _free(name: str, taken: Table) -> str:
    while name.casefold() in map(str.casefold, taken):
        name = f"mecs_{name}"
    return name


def _cells(values: Any) -> list[float | None]:
    """Twelve digits, which leaves out the noise of rounding, and None for NaN."""
    return [None if value != value else float(f"{value:.12g}") for value in values.tolist()]
