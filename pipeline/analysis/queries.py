"""Answer SQL, or one of the usual questions by its name."""

import re
from collections.abc import Callable

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from mecs_tasks.errors import InputError, unknown_name
from pipeline.analysis.cells import analyse, fetch
from pipeline.store.folder import Location
from pipeline.store.views import query

_VIEWS = ("results", "attempts", "best", "instances", "runs")

SUMMARY = """
    SELECT instance, graph_hash, nodes, edges, weight, bound_kind, bound_value, objective, c.method, params,
        time_limit, tasks, failures, c.status, c.cost, mean_cost, c.kept_edges, c.lower_bound, c.gap,
        c.seconds, c.task_id, problem, position
    FROM cells c JOIN problems USING (problem)
    UNION ALL BY NAME
    SELECT instance, 1 AS tasks, 1 AS failures, status, task_id FROM standing WHERE graph_hash IS NULL
"""
BEST = """
    SELECT graph AS instance, bound_kind, bound_value, objective, edges, kept_edges, cost, lower_bound, gap,
        status, method, task_id
    FROM problems WHERE cost IS NOT NULL ORDER BY problem
"""
FAILED = """
    SELECT coalesce(graph, s.instance) AS instance, bound_kind, bound_value, method, seed, status, message,
        task_id
    FROM standing s LEFT JOIN graphs USING (graph_hash) WHERE failed(status) ORDER BY ALL
"""
# Matching the best cost comes first, so that a method cannot rise by declining the hard problems.
RANKING = """
    SELECT variant AS method, count(*) AS problems, count(c.cost) AS answered,
        count(*) FILTER (is_best) AS best, count(*) FILTER (c.status = 'optimal') AS proven,
        count(*) FILTER (failures > 0) AS failed,
        round(100 * avg(greatest(0, mean_cost - p.cost) / nullif(p.cost, 0)) FILTER (c.cost IS NOT NULL), 2)
            AS excess_percent,
        round(median(mean_seconds) FILTER (c.cost IS NOT NULL), 4) AS median_seconds
    FROM cells c JOIN problems p USING (problem) WHERE c.status <> 'infeasible'
    GROUP BY variant ORDER BY best DESC, excess_percent, proven DESC, median_seconds, min(position)
"""
RUNS = """
    SELECT run_id, sweep, date_trunc('second', started_at) AS started_at,
        round(epoch(finished_at - started_at), 1) AS seconds, outcome, tasks, reused, ran, failed
    FROM runs ORDER BY run_id
"""


def answer(location: Location, question: str) -> pa.Table:
    """`question` is a key of `NAMED`, or SQL over the dataset's views."""
    name = question.strip().rstrip(";").lower()
    if name in NAMED:
        return analyse(location, NAMED[name])
    if name in _VIEWS:
        return query(location, f"FROM {name}")
    if re.fullmatch(r"[\w-]*", name):
        raise InputError(unknown_name("query", question, NAMED) + " (or give SQL, in quotes)")
    try:
        return query(location, question)
    except duckdb.Error as error:
        raise InputError(
            f"{error}\nThe views are {', '.join(_VIEWS)}; DESCRIBE results lists columns"
        ) from None


def _paper(connection: DuckDBPyConnection) -> pa.Table:
    """A row per problem, and a column of costs per method."""
    order = "SELECT variant FROM cells GROUP BY variant ORDER BY min(position)"
    names = [row["variant"] for row in fetch(connection, order)]
    costs = "".join(f"min(c.cost) FILTER (variant = ?) AS column_{place}, " for place in range(len(names)))
    keys = "graph AS instance, bound_kind, bound_value, objective, edges, p.lower_bound"
    sql = f"SELECT problem, {keys}, {costs} FROM cells c JOIN problems p USING (problem) GROUP BY ALL"
    table = connection.sql(
        f"SELECT * EXCLUDE (problem) FROM ({sql}) ORDER BY problem", params=names
    ).to_arrow_table()
    return table.rename_columns(table.column_names[: table.num_columns - len(names)] + names)


def _plain(sql: str) -> Callable[[DuckDBPyConnection], pa.Table]:
    return lambda connection: connection.sql(sql).to_arrow_table()


NAMED = {
    "summary": _plain(
        f"SELECT * EXCLUDE (problem, position) FROM ({SUMMARY}) ORDER BY problem, position, instance"
    ),
    "paper": _paper,
    "best": _plain(BEST),
    "failures": _plain(FAILED),
    "ranking": _plain(RANKING),
    "runs": _plain(RUNS),
}
