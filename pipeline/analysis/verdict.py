"""Writes the comparison of two runs in words, for the terminal and the report, and as JSON."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from mecs_tasks.explain.words import printable
from mecs_tasks.problem.limit import COST_KINDS
from mecs_tasks.problem.optimality import rounded_down
from mecs_tasks.rules.table import RULES
from pipeline.analysis.changes import GAINS, KINDS, Change
from pipeline.analysis.compare import Comparison
from pipeline.analysis.gains import Gains
from pipeline.analysis.phrases import (
    conflict_alarm,
    conflict_sentence,
    count,
    figure,
    instance_label,
    percent,
    problem_label,
    run_sentence,
)
from pipeline.analysis.tables import variant_name
from pipeline.store.schema import Row

_MOST_NAMES = 5
"""How many new graphs are named before the rest are only counted."""
_MOST_OPEN = 5
"""How many of the open problems are listed in text. They are much the same from one night to the next."""
_DIGITS = 6
"""The significant digits of an answer or a bound in the list of gains."""
_TASK = "problem_id instance graph_hash bound_kind bound_value objective method params seed".split()
_TASK += ["demands", "demands_hash", *RULES, "start"]
_RESULT = (
    "task_id run_id revision time_limit status message cost lower_bound seconds apl apl_lower_bound".split()
)
_RUN = ("run_id", "sweep", "outcome", "tasks", "reused", "ran", "failed", "unfinished")


@dataclass(frozen=True)
class Group:
    """The changes of one kind and one `tone`, which is "regression", "tolerated" or "gain"."""

    title: str
    tone: str
    changes: list[Change]


def as_text(comparison: Comparison, most: int) -> Iterator[str]:
    """Yield the lines of the comparison: the verdict, and then at most `most` changes of each group.

    The verdict leads with the gains, unless there is a conflict, a regression or a run that finished no task.
    """
    gains = comparison.gains
    if comparison.conflicts:
        yield f"{conflict_alarm(len(comparison.conflicts))}."
    news = [gained(gains), *gain_details(gains), still_open(gains)]
    alarming = comparison.regressions or _stalled(comparison)
    yield from [headline(comparison), *news] if alarming else [*news, headline(comparison)]
    for name, run in (("before", comparison.before), ("after", comparison.after)):
        if run:
            yield printable(f"  {name:<6}  {run['run_id']} {run_sentence(run)}")
    yield f"  {scope(comparison)}"
    yield from (printable(f"  {line}") for line in arrivals(comparison))
    if conflicts := comparison.conflicts:
        yield ""
        yield f"Conflicts: {len(conflicts):,}"
        yield from _first([conflict_sentence(conflict) for conflict in conflicts], most)
    for group in groups(comparison):
        yield ""
        yield f"{group.title}: {len(group.changes):,}" + {"regression": " (REGRESSION)"}.get(group.tone, "")
        lines = [f"{'  '.join(filter(None, task_words(one)))}: {one.detail}" for one in group.changes]
        yield from _first(lines, most)
    for title, number, problems in (
        ("Problems that changed", changed(gains), gains.changed[:most]),
        ("Widest open gaps", gains.open, gains.still_open[:_MOST_OPEN]),
    ):
        if problems:
            yield from (
                "",
                f"{title}: {len(problems):,}" + (f" of {number:,}" if number > len(problems) else ""),
            )
        for one in problems:
            value, bound, gap = progress_words(one)
            name = "APL" if one["bound_kind"] in COST_KINDS else "cost"
            figures = f"{name} {value}, lower bound {bound}, gap {gap}"
            yield printable(f"  {instance_label(one)}  {problem_label(one)}: {figures}")


def as_object(comparison: Comparison) -> dict[str, Any]:
    changes = [
        {"kind": change.kind, "regression": change.regression}
        | {key: change.after[key] for key in _TASK}
        | {"before": _some(change.before, _RESULT), "after": _some(change.after, _RESULT)}
        for change in comparison.changes
    ]
    runs = {"before": _some(comparison.before, _RUN), "after": _some(comparison.after, _RUN)}
    return (
        vars(comparison)
        | runs
        | {"regressions": comparison.regressions, "changes": changes, "gains": vars(comparison.gains)}
    )


def gained(gains: Gains) -> str:
    """Say in one sentence what the night gained."""
    new = f"{count(gains.first_answers, 'problem')} answered for the first time"
    parts = {
        f"{count(gains.proofs_won, 'proof')} won": gains.proofs_won,
        f"{count(gains.gaps_narrowed, 'gap')} narrowed": gains.gaps_narrowed,
        new + (f" ({gains.first_proofs:,} proven)" if gains.first_proofs else ""): gains.first_answers,
    }
    span = f" in {gains.runs:,} runs" if gains.runs > 1 else ""
    won = ", ".join(part for part, number in parts.items() if number)
    return f"Gained{span}: {won}." if won else f"Nothing was gained{span}."


def gain_details(gains: Gains) -> Iterator[str]:
    """Yield sentences on how far the gaps closed, on gaps that widened, and on failed improving tasks."""
    if changed(gains) and gains.gap_before is not None and gains.gap_after is not None:
        problems = f"{gains.were_open:,} problems that were" if gains.were_open > 1 else "problem that was"
        gaps = f"from {percent(gains.gap_before)} to {percent(gains.gap_after)}"
        yield f"The mean gap of the {problems} open went {gaps}."
    if gains.gaps_widened:
        yield f"{count(gains.gaps_widened, 'gap')} widened, because an earlier lower bound no longer counts."
    if gains.improving_failures:
        yield f"{gains.improving_failures:,} of {count(gains.improving_tasks, 'improving task')} failed."


def still_open(gains: Gains) -> str:
    """Say in one sentence how many problems are open."""
    problems = count(gains.problems, "problem")
    if not (number := gains.open + gains.unanswered):
        return f"Nothing is open among the {problems} tried." if gains.problems else "No problem was tried."
    parts = [] if gains.open_gap is None else [f"mean gap {percent(gains.open_gap)}"]
    parts += [f"{gains.unanswered:,} with no answer"] if gains.unanswered else []
    return f"Still open: {number:,} of {problems} ({'; '.join(parts)})."


def changed(gains: Gains) -> int:
    """Return how many problems had an answer before the night, and have another gap after it."""
    return gains.proofs_won + gains.gaps_narrowed + gains.gaps_widened


def progress_words(problem: Row) -> list[str]:
    """Return the value, the lower bound and the gap of a listed problem, as `old -> new` if it changed."""

    def words(when: str) -> tuple[str, str, str]:
        status, value, bound, gap = (problem[key + when] for key in ("status", "value", "value_bound", "gap"))
        if status == "optimal":
            return figure(value, _DIGITS), figure(value, _DIGITS), "proven"
        lowest = "none" if bound is None else rounded_down(bound, _DIGITS).replace(",", "")
        return figure(value, _DIGITS), lowest, "conflict" if gap is None else percent(gap)

    pairs = zip(words("_before" if problem["status_before"] else ""), words(""), strict=True)
    return [new if old == new else f"{old} -> {new}" for old, new in pairs]


def headline(comparison: Comparison) -> str:
    """Return the verdict in one sentence."""
    if comparison.before is None:
        return "This is the sweep's first run, so no task can have regressed."
    if comparison.regressions:
        return f"{count(comparison.regressions, 'task')} regressed."
    if _stalled(comparison):
        return "No task finished in the last run, so there is nothing to compare."
    if not comparison.paired + comparison.new:
        return "No regression: no task was run."
    return "No regression." if comparison.changes or comparison.new else "No regression, and no task changed."


def _stalled(comparison: Comparison) -> bool:
    """Return whether the later of two runs ended early, without having finished any task."""
    ended_early = comparison.after["outcome"] in ("budget", "interrupted", "failed", "killed")
    return ended_early and comparison.before is not None and not comparison.paired + comparison.new


def scope(comparison: Comparison) -> str:
    """Say how many tasks were compared, how many are new and how many were not run again."""
    failing = comparison.failing
    if comparison.before is None:
        return count(comparison.new, "task") + (f", {failing:,} failed" if failing else "")
    tasks = f"{count(comparison.paired, 'task')} compared, {comparison.new:,} new"
    return f"{tasks}, {comparison.carried:,} not run again" + (
        f"; {failing:,} still failing" if failing else ""
    )


def arrivals(comparison: Comparison) -> Iterator[str]:
    """Yield a line that names the new or changed graphs, and one that names such sets of demands."""
    for noun, names in (("graph", comparison.new_graphs), ("demand set", comparison.new_demands)):
        rest = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
        if names:
            yield f"{count(len(names), f'new or changed {noun}')}: {', '.join(names[:_MOST_NAMES])}{rest}"


def groups(comparison: Comparison) -> list[Group]:
    """Return the changes in groups, with the regressions first and the gains last."""
    found = []
    for (kind, regression), alike in groupby(comparison.changes, lambda c: (c.kind, c.regression)):
        changes, title = list(alike), KINDS[kind]
        if any(change.after["bound_kind"] in COST_KINDS for change in changes):
            title = title.replace("costs", "costs or APLs")
        tone = "regression" if regression else "gain" if kind in GAINS else "tolerated"
        found.append(Group(title + (", tolerated" if tone == "tolerated" else ""), tone, changes))
    return sorted(found, key=lambda group: ("regression", "tolerated", "gain").index(group.tone))


def task_words(change: Change) -> tuple[str, str, str]:
    """Return the graph, the limit and the method of a change's task, each as a short text."""
    row = change.after
    if row["method"] is None:
        return instance_label(row), "", ""
    settings = json.loads(row["params"] or "{}")
    method = variant_name(row["method"], settings, settings) + (f" seed={row['seed']}" if row["seed"] else "")
    method += " start=plan" if row["start"] else ""
    if change.before and change.before["revision"] != row["revision"]:
        method += f" (revision {change.before['revision']} -> {row['revision']})"
    return instance_label(row), problem_label(row), method


def _first(lines: Sequence[str], most: int) -> Iterator[str]:
    yield from (printable(f"  {line}") for line in lines[:most])
    if len(lines) > most:
        yield f"  and {len(lines) - most:,} more, which `mecs compare DIR --json` lists"


def _some(row: Row | None, keys: Sequence[str]) -> Row | None:
    return row and {key: row[key] for key in keys}
