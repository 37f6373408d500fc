"""Answer SQL, or one of the usual questions by its name."""

import re
from collections.abc import Callable
from typing import Any

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from mecs_tasks.errors import InputError, unknown_name
from pipeline.analysis.phrases import bound_label, duration, percent
from pipeline.analysis.tables import analyse
from pipeline.store.best import conflicts
from pipeline.store.folder import Location
from pipeline.store.views import VIEWS, fetch, query

_HEADINGS = {"bound_value": "bound", "excess_percent": "excess", "median_seconds": "time", "seconds": "took"}
_WORDINGS: dict[str, Callable[[Any], str]] = {
    "gap": percent,
    "excess_percent": "{:.2f}%".format,
    "median_seconds": duration,
    "seconds": duration,
    "started_at": "{:%Y-%m-%d %H:%M} UTC".format,
}

SUMMARY = """
    SELECT instance, graph_hash, nodes, edges, weight, bound_kind, bound_value, objective, c.method, params,
        time_limit, tasks, failures, c.status, c.cost, mean_cost, c.kept_edges, c.lower_bound, c.gap,
        c.seconds, c.task_id, problem, position
    FROM cells c JOIN problems USING (problem)
    UNION ALL BY NAME
    SELECT instance, 1 AS tasks, 1 AS failures, status, task_id FROM standing WHERE graph_hash IS NULL
"""
BEST = """
    SELECT graph AS instance, bound_kind, bound_value, cost, lower_bound, gap, status, method, objective,
        kept_edges, edges, task_id
    FROM problems WHERE cost IS NOT NULL ORDER BY problem
"""
FAILED = """
    SELECT coalesce(graph, s.instance) AS instance, bound_kind, bound_value, method, status, message, seed,
        task_id
    FROM standing s LEFT JOIN graphs USING (graph_hash) WHERE failed(status) ORDER BY ALL
"""
CONFLICTS = conflicts("known", among="standing")
# Matching the best cost comes first, so that a method cannot rise by declining the hard problems.
RANKING = """
    SELECT variant AS method, count(*) AS tried, count(c.cost) AS answered,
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
        round(epoch(finished_at - started_at), 3) AS seconds, outcome, tasks, reused, ran, failed
    FROM runs ORDER BY run_id
"""


def answer(location: Location, question: str, history: bool = False) -> pa.Table:
    """`question` is SQL over the dataset's views, or a key of `NAMED`, which `history` widens."""
    name = question.strip().rstrip(";").lower()
    if name in NAMED:
        return analyse(location, NAMED[name], history)
    if name in VIEWS:
        return query(location, f"FROM {name}")
    if re.fullmatch(r"[\w-]*", name):
        raise InputError(unknown_name("query", question, NAMED) + " (or give SQL, in quotes)")
    try:
        return query(location, question)
    except duckdb.Error as error:
        raise InputError(
            f"{error}\nThe views are {', '.join(VIEWS)}; DESCRIBE results lists columns"
        ) from None


def for_reading(table: pa.Table) -> pa.Table:
    """A named query's answer with its bounds, shares and times written for people, in narrower columns."""
    columns = dict(zip(table.column_names, table.columns, strict=True))
    if "bound_value" in columns:
        bounds = table.select(["bound_kind", "bound_value"]).to_pylist()
        columns["bound_value"] = [bound["bound_kind"] and bound_label(bound) for bound in bounds]
        del columns["bound_kind"]
    for name in columns.keys() & _WORDINGS:
        columns[name] = [
            None if value is None else _WORDINGS[name](value) for value in columns[name].to_pylist()
        ]
    return pa.table({_HEADINGS.get(name, name): column for name, column in columns.items()})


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
    "conflicts": _plain(f"SELECT * EXCLUDE (graph_hash) FROM ({CONFLICTS})"),
    "ranking": _plain(RANKING),
    "runs": _plain(RUNS),
}
