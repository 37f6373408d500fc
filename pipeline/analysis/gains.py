"""Finds what a night added to what the dataset knows, and what is still open.

`compare` judges each task against its earlier self. This module judges each *problem* of today's sweep by the
view `best`, as it was before the night and after it. So an improving task counts here, and so does whatever a
problem learns from its family. A problem is *open* if it is not proven optimal, infeasible or in conflict.

Gaps are only ever compared over the same problems, since a new problem would otherwise look like a loss.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from duckdb import DuckDBPyConnection

from pipeline.plan.task import FAILURES
from pipeline.store.best import SCENARIO, undercuts, valued, verdicts
from pipeline.store.schema import MADE_EXACT, Row
from pipeline.store.views import fetch

NIGHT = timedelta(hours=12)
"""Runs that began within this time form one night. Half a day keeps the runs of a daily schedule apart."""
GAP = "CASE status WHEN 'optimal' THEN 0 WHEN 'feasible' THEN coalesce(gap, 1) END"
"""The gap of a row of `best`, which is 100% without a lower bound, and null in a conflict."""
_SIDE = f"SELECT problem_id, status, value, value_bound, {GAP} AS gap FROM {{}}"
_PROGRESS = f"""
    CREATE OR REPLACE TEMP TABLE progress AS
    SELECT p.*, COLUMNS(b.* EXCLUDE (problem_id)) AS '\\0_before', a.* EXCLUDE (problem_id), CASE
        WHEN a.status IS NULL OR a.status = 'conflict' THEN NULL
        WHEN b.status IS NULL THEN 'new'
        WHEN a.status = 'optimal' THEN if(b.status = 'optimal', NULL, 'proven')
        WHEN a.gap > b.gap AND {undercuts("coalesce(a.value_bound, 0)", "b.value_bound")} THEN 'widened'
        WHEN {undercuts("a.value", "b.value")} OR {undercuts("coalesce(b.value_bound, 0)", "a.value_bound")}
            THEN 'narrowed'
    END AS change,
    problem_id IN (SELECT problem_id FROM {{verdicts}} WHERE status = 'infeasible') AS infeasible
    FROM (
        SELECT problem_id,
            arg_max(COLUMNS(['instance', 'bound_kind', 'bound_value', 'objective']), run_id),
            arg_max({SCENARIO}, run_id) AS scenario
        FROM {{posed}} WHERE graph_hash IS NOT NULL GROUP BY problem_id
    ) p LEFT JOIN ({{before}}) b USING (problem_id) LEFT JOIN ({{after}}) a USING (problem_id)
"""
_COUNTS = """
    SELECT count(*) AS problems, count(*) FILTER (change = 'proven') AS proofs_won,
        count(*) FILTER (change = 'narrowed') AS gaps_narrowed,
        count(*) FILTER (change = 'widened') AS gaps_widened,
        count(*) FILTER (change = 'new') AS first_answers,
        count(*) FILTER (change = 'new' AND status = 'optimal') AS first_proofs,
        count(gap) FILTER (status_before = 'feasible') AS were_open,
        avg(gap_before) FILTER (status_before = 'feasible' AND gap IS NOT NULL) AS gap_before,
        avg(gap) FILTER (status_before = 'feasible') AS gap_after,
        count(*) FILTER (status = 'feasible') AS open, avg(gap) FILTER (status = 'feasible') AS open_gap,
        count(*) FILTER (status IS NULL AND NOT infeasible) AS unanswered
    FROM progress
"""
_LISTED = """
    SELECT * EXCLUDE (infeasible) FROM progress WHERE {} ORDER BY {} DESC, instance, scenario, bound_value,
        problem_id LIMIT ?
"""
_IMPROVING = f"""
    SELECT count(*) AS improving_tasks, count(*) FILTER (status IN {FAILURES}) AS improving_failures
    FROM stored_results WHERE improving AND run_id > ? AND run_id <= ?
"""


@dataclass(frozen=True)
class Gains:
    """What the `runs` of one night achieved on the `problems` of today's sweep.

    `first_answers` counts the problems that had no answer before, and `first_proofs` those of them that are
    proven. Every other problem counts at most once, in `proofs_won`, `gaps_narrowed` or `gaps_widened`. A gap
    widens when a bound stops counting. `gap_before` and `gap_after` are means over the `were_open` problems.

    Of the problems that are still open, `open` have an answer, with the mean gap `open_gap`, and `unanswered`
    have none. `changed` and `still_open` list problems, with the greatest change or gap first.
    """

    runs: int
    problems: int
    proofs_won: int
    gaps_narrowed: int
    gaps_widened: int
    first_answers: int
    first_proofs: int
    were_open: int
    gap_before: float | None
    gap_after: float | None
    open: int
    open_gap: float | None
    unanswered: int
    improving_tasks: int
    improving_failures: int
    changed: list[Row]
    still_open: list[Row]


def nights(runs: Sequence[Row]) -> list[list[Row]]:
    """Return the `runs` in groups of one night each, oldest first. The last run ends the last night.

    A sweep runs only once in a night, so that its second run does not report the gains of its first again.
    If all runs began within `NIGHT`, there is no earlier night to compare with, so each run stands for one.
    """
    if not runs or runs[-1]["started_at"] - runs[0]["started_at"] < NIGHT:
        return [[run] for run in runs]
    found: list[list[Row]] = []
    for run in reversed(runs):
        later = found[-1] if found else []
        repeated = any(other["command"] == "run" and other["sweep"] == run["sweep"] for other in later)
        if not later or repeated or later[0]["started_at"] - run["started_at"] >= NIGHT:
            found.append([])
        found[-1].append(run)
    return [night[::-1] for night in reversed(found)]


def known_after(connection: DuckDBPyConnection, run_id: str) -> str:
    """Return SQL for the view `best` as the run `run_id` left it."""
    return f"(FROM {_verdicts_after(connection, run_id)} WHERE task_id IS NOT NULL)"


def _verdicts_after(connection: DuckDBPyConnection, run_id: str) -> str:
    """Return the name of a table with the verdict on each problem after the run `run_id`.

    Each such table is computed once. The one after the last run is the working table `verdicts`.
    """
    ((later,),) = connection.execute("SELECT count(*) FROM runs WHERE run_id > ?", [run_id]).fetchall()
    table = f"verdicts_{later}" if later else "verdicts"
    if not fetch(connection, "FROM duckdb_tables() WHERE table_name = ?", table):
        rows = "(FROM stored_attempts WHERE run_id <= $1)" if later else "stored_attempts"
        last = [run_id + MADE_EXACT] if later else []  # The amendments of the run's rows count too.
        connection.execute(f"CREATE TEMP TABLE {table} AS FROM {verdicts(rows)}", last)
    return table


def find_gains(
    connection: DuckDBPyConnection, before: str, after: str, posed: str, most: int | None
) -> Gains:
    """Return the gains between the runs `before` and `after`. `before` is empty for a first night.

    `posed` is SQL for the rows of today's problems. Each list has at most `most` problems, or all for None.
    """
    last = known_after(connection, after)
    first = known_after(connection, before) if before else f"(FROM {last} LIMIT 0)"
    sides = {"before": _SIDE.format(valued(first)), "after": _SIDE.format(valued(last))}
    connection.execute(_PROGRESS.format(posed=posed, verdicts=_verdicts_after(connection, after), **sides))
    changed = _LISTED.format("change <> 'new'", "change = 'proven' DESC, abs(gap_before - gap)")
    return Gains(
        runs=len(fetch(connection, "SELECT 1 FROM runs WHERE run_id > ? AND run_id <= ?", before, after)),
        **fetch(connection, _COUNTS)[0],
        **fetch(connection, _IMPROVING, before, after)[0],
        changed=fetch(connection, changed, most),
        still_open=fetch(connection, _LISTED.format("status = 'feasible'", "gap"), most),
    )
