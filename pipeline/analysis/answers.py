"""Finds one stored answer, by its task or by its problem, and turns it into a `Solution` again for export.

A problem's best answer or bound may come from a relative in its family. The row that is returned then has the
answer's figures under the limit of the problem that was asked for, and its column `origins` says so.
"""

import json
import shlex
from collections.abc import Mapping
from pathlib import PurePosixPath

from mecs_tasks.errors import InputError
from mecs_tasks.explain.words import printable
from mecs_tasks.network import Mask, Network
from mecs_tasks.pairs import Pairs
from mecs_tasks.rules.table import RULES
from mecs_tasks.solution import Solution
from pipeline.analysis.phrases import bound_label, count, instance_label, problem_label
from pipeline.analysis.tables import analyse
from pipeline.errors import RunError
from pipeline.store.best import valued, verdicts
from pipeline.store.demands import to_demands
from pipeline.store.schema import Row
from pipeline.store.upkeep.rechecking import recorded_checking, stored_problem
from pipeline.store.views import fetch, query

_MOST_LISTED = 12
"""How many problems a refusal lists for the user to choose from."""
# This finds each task's latest row that has an answer, even if a later run of the task failed.
_BY_TASK = """
    SELECT * EXCLUDE (today, today_demands)
        REPLACE (coalesce(today, instance) AS instance, coalesce(today_demands, demands) AS demands)
    FROM attempts
    LEFT JOIN (SELECT task_id, instance AS today, demands AS today_demands FROM current_results)
        USING (task_id)
    WHERE starts_with(task_id, $1) AND ($2::TEXT IS NULL OR run_id = $2)
    QUALIFY row_number() OVER (PARTITION BY task_id ORDER BY kept IS NULL, run_id DESC) = 1
    ORDER BY task_id LIMIT 4
"""
# This finds a problem's highest bound, and the limit of the problem for which that bound was proven.
_BOUND_OF = f"""
    WITH family AS MATERIALIZED (FROM {valued(verdicts("(FROM stored_attempts WHERE graph_hash = $1)"))})
    SELECT own.value_bound, own.bound_problem_id, own.bound_task_id, own.bound_method, lender.bound_kind,
        lender.bound_value
    FROM family own LEFT JOIN family lender ON lender.problem_id = own.bound_problem_id
    WHERE own.problem_id = $2
"""


def find_by_task(dataset: str, task_id: str) -> Row:
    """Return the latest row with an answer of the task whose id begins with `task_id`, with its bound."""
    return _with_bound(dataset, _task_row(dataset, task_id), [])


def _task_row(dataset: str, task_id: str, run_id: str | None = None) -> Row:
    """Return the row that `find_by_task` describes. If `run_id` is given, it must be from that run."""
    rows = query(dataset, _BY_TASK, [task_id.strip().lower(), run_id]).to_pylist()
    if not rows:
        raise InputError(
            f"{dataset} has no task {task_id!r}; `mecs query {shlex.quote(dataset)} best` lists some."
            " Or name a problem, as in --graph FILE --stretch 1.05"
        )
    if len(rows) > 1:
        found = ", ".join(row["task_id"] for row in rows)
        raise InputError(
            f"{dataset}: several tasks start with {task_id!r}, such as {found}; give more of the id"
        )
    (row,) = rows
    if row["kept"] is None:
        reason = f" ({row['message']})" if row["message"] else ""
        raise RunError(f"task {row['task_id']} has no spanner, as its status is {row['status']}{reason}")
    return row


def find_by_problem(dataset: str, wanted: Mapping[str, object]) -> Row:
    """Return the row of the best known answer to the one problem of today's sweep that is as `wanted`.

    `wanted` maps columns to their values. If no problem or several match, the error lists the candidates.
    """
    found = analyse(dataset, lambda connection: fetch(connection, "FROM problems ORDER BY problem"))
    for column, value in wanted.items():
        if not (matching := _matching(found, column, value)):
            name = column.removesuffix("_value").replace("_", " ")
            raise InputError(f"{dataset} has no problem with {name} {value}; it has{_listing(found)}")
        found = matching
    # The name links.csv also matches "links.csv [eur]", the same file read with other columns. If both are
    # still left, the exact name wins.
    found = [one for one in found if one["graph"] == wanted.get("graph")] or found
    if len(found) != 1:
        advice = f"{_telling(found)}give the task id of one"
        raise InputError(f"{dataset}: {count(len(found), 'problem')} match; {advice}{_listing(found)}")
    (problem,) = found
    if problem["task_id"] is None:
        reason = "no subgraph meets its bound" if problem["infeasible"] else "no task has found one"
        raise RunError(f"{instance_label(problem)} at {problem_label(problem)} has no spanner, as {reason}")
    row = _task_row(dataset, problem["task_id"], problem["run_id"])
    origins = []
    if row["problem_id"] != problem["problem_id"]:
        origins.append(f"task {row['task_id']} found the answer at {bound_label(row)}")
        row["message"] = ""  # The task's message is about its own problem.
    asked = ("instance", "demands", "problem_id", "bound_kind", "bound_value")
    return _with_bound(dataset, row | {column: problem[column] for column in asked}, origins)


def _with_bound(dataset: str, row: Row, origins: list[str]) -> Row:
    """Return `row` with `proven_bound`, the highest lower bound that its family implies for its problem.

    It also gains the `origins`, which are phrases that say what was borrowed from a relative.
    """
    (known,) = query(dataset, _BOUND_OF, [row["graph_hash"], row["problem_id"]]).to_pylist()
    if known["bound_problem_id"] not in (None, row["problem_id"]):
        prover = f"task {known['bound_task_id']} ({known['bound_method']})"
        origins = [*origins, f"the lower bound follows from {prover} at {bound_label(known)}"]
    return row | {"proven_bound": known["value_bound"], "origins": origins}


def to_solution(dataset: str, row: Row, network: Network, kept: Mask) -> Solution:
    """Return the stored answer as a `Solution`. The input is measured again, in the way that its task did."""
    sets = query(dataset, "FROM demands WHERE demands_hash = ?", [row["demands_hash"]]).to_pylist()
    if row["demands_hash"] and not sets:
        raise InputError(f"{dataset} lacks the demands {row['demands']}; running its sweep stores them again")
    demands = to_demands(sets[0], row["demands"]) if sets else None
    problem = stored_problem(row, network, Pairs.of(network, demands, recorded_checking(row)))
    facts = {key: row[key] for key in ("method", "seed", "cost", "apl", "seconds", "check_error")}
    facts["message"] = "; ".join(filter(None, (row["message"], *row["origins"])))
    params = json.loads(row["params"])
    return Solution.of_answer(problem, bound=row["proven_bound"], params=params, mask=kept, **facts)


def _matching(problems: list[Row], column: str, value: object) -> list[Row]:
    """Return the `problems` that have `value` in `column`.

    A file is matched by its whole name first, and otherwise without its folder, its extension or `builtin:`.
    """
    keys = ("graph", "instance") if column == "graph" else (column,)
    exact = [problem for problem in problems if any(problem[key] == value for key in keys)]
    if exact or column not in ("graph", "demands"):
        return exact
    wanted = PurePosixPath(str(value))
    names = [
        (one, PurePosixPath(one["instance" if column == "graph" else column] or "none")) for one in problems
    ]
    whole = [one for one, name in names if name == wanted]
    return whole or [
        one for one, name in names if wanted.name in (name.name, name.stem, name.name.partition(":")[2])
    ]


def _telling(problems: list[Row]) -> str:
    """Return the start of some advice that names the flags in which the `problems` differ."""
    flags = {
        "--graph": ("graph",),
        "--demands": ("demands",),
        **{" or ".join(rule.choosing_flags): (key,) for key, rule in RULES.items()},
        "a bound": ("bound_kind", "bound_value"),
    }
    telling = [f for f, keys in flags.items() if len({tuple(map(one.get, keys)) for one in problems}) > 1]
    return f"choose with {', '.join(telling)}, or " if telling else ""


def _listing(problems: list[Row]) -> str:
    """Return the end of an error message that lists the `problems` with their task ids."""
    lines = [
        printable(f"{one['task_id'] or '(no answer)':20}  {instance_label(one)}  {problem_label(one)}")
        for one in problems[:_MOST_LISTED]
    ]
    if len(problems) > _MOST_LISTED:
        lines.append(f"and {len(problems) - _MOST_LISTED:,} more")
    return ":" + "".join(f"\n  {line}" for line in lines) if lines else " none"
