"""Finds the open problems of a dataset, and sums up the history of each for the `agenda`.

Only the problems that a sweep has today are worked on. Those that have left it still lend their answers. Only
a few figures are read for each problem, as there may be very many. `families` reads the rest when needed.
"""

from collections import Counter

from duckdb import DuckDBPyConnection

from mecs_tasks.methods import METHODS
from pipeline.improving.agenda import Prospect
from pipeline.store.best import verdicts
from pipeline.store.files.folder import Location
from pipeline.store.views import fetch, read_dataset

FUTILE = ("skipped", "out_of_memory", "error")
"""The statuses of a slice that more time would not help. A `timeout` is not among them."""
IN_CONFLICT = "in conflict, which `mecs verify` explains"
TOO_LARGE = "on a graph above the config's max_nodes"
FAILED = "on which auto has failed or declined; --retry-failed tries again"
UNREADABLE = "that the dataset does not hold in full"
"""The four reasons for which a problem is left alone, as words that can follow "3 problems"."""

# `nodes > max_nodes` in a row of `auto`, or in every row, shows that the config keeps `auto` off the graph.
_UNPROVEN = f"""
    CREATE TEMP TABLE unproven AS
    SELECT problem_id, family_id, graph_hash, nodes, edges, coalesce(gap, 1) AS gap, status, too_large,
        bound_kind, bound_value
    FROM {verdicts("stored_attempts")} JOIN (
        SELECT problem_id, bool_and(coalesce(nodes > max_nodes, false))
            OR bool_or(method = 'auto' AND nodes > max_nodes) AS too_large
        FROM current_rows WHERE NOT improving GROUP BY problem_id
    ) USING (problem_id) WHERE status NOT IN ('optimal', 'infeasible')
"""
# A task may have several rows, if it saved its answer along the way. The overhead is the least on the graph,
# because that of a worker's first task includes warming up.
_HISTORIES = f"""
    SELECT * REPLACE (coalesce(min(overhead) OVER (PARTITION BY graph_hash), 0) AS overhead)
    FROM unproven JOIN (
        SELECT problem_id, min(overhead) AS overhead,
            list([took, gap] ORDER BY run_id, started_at) FILTER (method = 'auto') AS tasks,
            arg_max(futile, (run_id, started_at)) FILTER (improving AND revision = $1) AS futile
        FROM (
            SELECT problem_id, task_id, run_id, method, revision, improving, min(started_at) AS started_at,
                max(coalesce(seconds, 0)) AS took, min(gap) AS gap,
                min(total_seconds - seconds) AS overhead, bool_or(status IN {FUTILE}) AS futile
            FROM stored_attempts SEMI JOIN unproven USING (problem_id) GROUP BY ALL
        ) GROUP BY problem_id
    ) USING (problem_id)
"""
_FIGURES = (
    "problem_id",
    "family_id",
    "gap",
    "graph_hash",
    "nodes",
    "edges",
    "overhead",
    "bound_kind",
    "bound_value",
)
"""The columns of that query from which a `Prospect` is made."""


def open_problems(
    location: Location, until_gap: float, retry_failed: bool
) -> tuple[list[Prospect], Counter[str]]:
    """Return the problems with a gap above `until_gap`, and count by their reason those that are left alone.

    A problem is left alone if its last slice was `FUTILE`, until `auto` is revised or `retry_failed` is true.
    """

    def read(connection: DuckDBPyConnection) -> tuple[list[Prospect], Counter[str]]:
        connection.execute(_UNPROVEN)
        prospects, left_alone = [], Counter[str]()
        for row in fetch(connection, _HISTORIES, METHODS["auto"].revision):
            if row["status"] == "conflict":
                left_alone[IN_CONFLICT] += 1
            elif row["gap"] <= until_gap:
                continue
            elif row["too_large"] or (row["futile"] and not retry_failed):
                left_alone[TOO_LARGE if row["too_large"] else FAILED] += 1
            else:
                prospects.append(Prospect(*(row[name] for name in _FIGURES)))
                for seconds, gap in row["tasks"] or ():
                    prospects[-1].note(seconds + row["overhead"], gap)
        return prospects, left_alone

    return read_dataset(location, read, _UNPROVEN + _HISTORIES)
