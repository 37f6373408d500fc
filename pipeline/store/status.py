"""Gathers what `mecs status` shows: which tasks are done, failed, pending and running."""

from dataclasses import dataclass

import duckdb

from mecs_tasks.problem.limit import COST_KINDS
from pipeline.store.best import SCENARIO, conflicts
from pipeline.store.files.folder import Folder, Location
from pipeline.store.schema import STILL_RUNNING, Row
from pipeline.store.views import fetch, read_views

_STATUSES = "SELECT status, count(*) FROM shown GROUP BY ALL"
# Failed, skipped and infeasible tasks are grouped by reason. Numbers within a message are ignored.
_REASONS = f"""
    SELECT status, method, count(*) AS tasks, min(message) AS message,
        first(instance ORDER BY message, task_id) AS instance,
        first({SCENARIO} ORDER BY message, task_id) AS scenario
    FROM shown WHERE status NOT IN ('optimal', 'feasible')
    GROUP BY status, method, regexp_replace(message, '[0-9][0-9.,]*', '', 'g')
    ORDER BY status IN ('infeasible', 'skipped'), tasks DESC, status, method, message
"""
# A run's stored rows are counted here, since its own count lags behind, and never catches up if the run was
# killed. `tasks * 0` is 0, but keeps `pending` null for a run that has not counted its tasks. A run of
# `mecs improve` has no tasks of the sweep, so it never takes the place of the sweep's last run.
_LAST_RUNS = """
    SELECT sweep, run_id, outcome, message, started_at, finished_at, host, pid, tasks, reused, unfinished,
        coalesce(stored, 0) AS ran, greatest(tasks - reused - coalesce(stored, 0), tasks * 0) AS pending,
        command, coalesce(improved, 0) AS improving
    FROM runs LEFT JOIN (
        SELECT run_id, count(*) FILTER (NOT improving) AS stored, count(*) FILTER (improving) AS improved
        FROM attempts
        WHERE finished AND (graph_hash IS NOT NULL OR status <> 'skipped') GROUP BY ALL
    ) USING (run_id)
    QUALIFY outcome = 'running' OR run_id = max(run_id) OVER (PARTITION BY sweep)
        OR run_id = max(run_id) FILTER (command = 'run') OVER (PARTITION BY sweep)
    ORDER BY run_id
"""
_RUNNING = f"""
    SELECT task_id, run_id, problem_id, instance, {SCENARIO} AS scenario, bound_kind, bound_value, objective,
        method, seed, improving, host, started_at, time_limit,
        cost, lower_bound, apl, apl_lower_bound, gap, "check"
    FROM stored_unfinished SEMI JOIN (FROM runs WHERE outcome = 'running') USING (run_id)
    WHERE message = '{STILL_RUNNING}' ORDER BY started_at, task_id
"""
# An improving task's row states only the bound that the task has proven itself, which a searching one barely
# does. The dataset's bound for its problem says more.
_KNOWN = "SELECT problem_id, lower_bound, apl_lower_bound FROM best_ever WHERE list_contains(?, problem_id)"


@dataclass(frozen=True)
class Status:
    """The state of a dataset.

    - `statuses` counts the tasks by the status of their latest row.
    - `reasons` has a row for each reason why tasks failed, were skipped or are infeasible.
    - `runs` has the last run of each sweep, and any other run that is still going.
    - `damaged` says what is wrong with each damaged file, and `conflicts` lists the problems in conflict.
    - `left_out` counts the stored tasks that are not shown, because they have left their sweep.
    - `running` has the last checked figures of each task of a live run that has saved an answer.

    Improving tasks belong to no sweep. They appear in `running`, and in each run's count `improving`.
    """

    statuses: dict[str, int]
    reasons: list[Row]
    runs: list[Row]
    damaged: dict[str, str]
    conflicts: list[Row]
    left_out: int
    running: list[Row]

    @property
    def pending(self) -> int | None:
        """How many tasks have not finished, or None if a sweep's last run has not counted its tasks."""
        counts = {run["sweep"]: run["pending"] for run in self.runs if run["command"] == "run"}.values()
        return None if None in counts else sum(counts)


def read_status(location: Location, history: bool = False) -> Status:
    """Return the status of today's sweeps. With `history`, it covers every task that has a row."""

    def read(connection: duckdb.DuckDBPyConnection, damaged: dict[str, str]) -> Status:
        shown = "results WHERE NOT improving" if history else "current_results"
        connection.execute(f"CREATE TEMP VIEW shown AS FROM {shown}")
        queries = (
            _REASONS,
            _LAST_RUNS,
            conflicts("best_ever", "(FROM shown UNION ALL FROM current_unfinished)"),
        )
        reasons, runs, in_conflict = (fetch(connection, sql) for sql in queries)
        statuses = dict(connection.sql(_STATUSES).fetchall())
        ((stored,),) = connection.sql("SELECT count(*) FROM results WHERE NOT improving").fetchall()
        left_out, running = stored - sum(statuses.values()), fetch(connection, _RUNNING)
        if improving := [task for task in running if task["improving"]]:
            known = fetch(connection, _KNOWN, [task["problem_id"] for task in improving])
            by_problem = {row["problem_id"]: row for row in known}
            for task in improving:
                _take_bound(task, by_problem.get(task["problem_id"], {}))
        return Status(statuses, reasons, runs, damaged, in_conflict, left_out, running)

    return read_views(Folder.existing(location), read)


def _take_bound(task: Row, known: Row) -> None:
    """Give a running `task` the bound that is `known` for its problem, and the gap to that bound."""
    value, bound = ("apl", "apl_lower_bound") if task["bound_kind"] in COST_KINDS else ("cost", "lower_bound")
    if task[value] and known.get(bound) is not None:
        task[bound], task["gap"] = known[bound], 1 - known[bound] / task[value]
