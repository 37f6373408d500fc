"""Writes figures, limits, labels and runs as short phrases for people."""

from typing import Any

from mecs_tasks.problem.limit import COST_KINDS

BOUND_SIGNS = {
    "increment": "+",
    "stretch": "x",
    "max_apl": "<=",
    "max_cost": "cost<=",
    "max_edges": "edges<=",
}
"""The sign that stands before the value of each kind of limit in a table."""
OUTCOMES = {
    "finished": "finished",
    "running": "is still running",
    "budget": "stopped at its budget",
    "interrupted": "was interrupted",
    "failed": "failed",
    "killed": "was killed",
}


def figure(value: float, digits: int = 10) -> str:
    """Write a number with this many significant `digits`, or with all of its whole part if that is longer."""
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e21 else f"{value:.{digits}g}"


def bound_label(row: dict[str, Any]) -> str:
    """Write a row's limit in short, such as `+0.1` or `x1.05`."""
    return BOUND_SIGNS.get(row["bound_kind"], "") + figure(row["bound_value"])


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    if seconds < 0.9995:
        return f"{1000 * seconds:.3g} ms"
    if seconds < 120:
        return f"{seconds:.3g} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 120 else f"{minutes // 60} h {minutes % 60:02} min"


def percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.001 else f"{100 * share:.1f}%"


def problem_label(row: dict[str, Any]) -> str:
    """Write a row's limit, and its objective unless that is the number of edges."""
    plain = row["objective"] == "edges" or row["bound_kind"] in COST_KINDS
    return bound_label(row) + ("" if plain else f" by {row['objective']}")


def instance_label(row: dict[str, Any]) -> str:
    """Write the name of a row's graph, and its scenario if it has one."""
    return (row.get("graph") or row["instance"]) + (f" ({row['scenario']})" if row["scenario"] else "")


def apl_name(row: dict[str, Any]) -> str:
    return f"APL in {row['weight'] or 'hops'}"


def value_label(row: dict[str, Any]) -> str:
    """Write the figure that the row's problem minimises: its cost, or under a budget its APL."""
    return f"APL {figure(row['apl'])}" if row["bound_kind"] in COST_KINDS else figure(row["cost"])


def conflict_alarm(problems: int) -> str:
    return f"Conflict: an answer undercuts a lower bound in {count(problems, 'problem')}"


def conflict_sentence(row: dict[str, Any]) -> str:
    """Say which lower bound is contradicted by which answer, for a row of the query `conflicts`."""
    bound = row["conflict_bound"]
    claim = "that no subgraph is within the budget" if bound is None else f"a lower bound of {figure(bound)}"
    return (
        f"{instance_label(row)} at {problem_label(row)}: {row['conflict_method']} states {claim}"
        f" (task {row['conflict_task_id']}), but {row['method']} has a checked answer of {value_label(row)}"
        f" (task {row['task_id']})"
    )


def run_sentence(run: dict[str, Any]) -> str:
    """Say how a run ended and what it did, in words that can follow "The last run"."""
    sentence = OUTCOMES.get(run["outcome"], run["outcome"])
    if run["command"] == "improve":
        sentence = f"was of `mecs improve`, and {sentence}"
    elif run["tasks"] is not None:
        ran, reused = run["ran"] or 0, run["reused"] or 0
        sentence += f": {count(ran, 'task')} run, {reused:,} done before"
        if unfinished := run.get("unfinished") or 0:
            sentence += f", {unfinished:,} stopped with an answer"
        if (left := run["tasks"] - ran - reused - unfinished) > 0:
            sentence += f", {left:,} not reached"
    return sentence + (f" ({run['message']})" if run["message"] else "")
