"""Answers `mecs query`: runs the user's SQL, or one of the usual questions by its name.

The named queries read the working tables that the module `tables` describes. SQL may use a named query as a
table. The working tables take long to build, so they are built only once DuckDB has missed such a table.
"""

import re
from collections.abc import Callable
from typing import Any

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from mecs_tasks.errors import InputError, unknown_name
from pipeline.analysis.phrases import bound_label, duration, percent
from pipeline.analysis.publication import PUBLICATION
from pipeline.analysis.tables import analyse
from pipeline.store.best import SCENARIO, conflicts
from pipeline.store.files.folder import Location
from pipeline.store.views import VIEWS, fetch, run_statement
from pipeline.store.views import query as query_views

_HEADINGS = {"bound_value": "bound", "excess_percent": "excess", "median_seconds": "time", "seconds": "took"}
"""Shorter headings for a table on a terminal."""
_UNLESS_EMPTY = {
    "scenario",
    "apl_lower_bound",
    "must_keep",
    "directed",
    "check",
    "unfinished",
    "note",
    "answer_borrowed",
    "bound_borrowed_from",
}
"""A table on a terminal leaves each of these columns out if it has only null, false, 0 or 'exact'."""
_WORDINGS: dict[str, Callable[[Any], str]] = {
    "gap": percent,
    "share": percent,
    "excess_percent": "{:.2f}%".format,
    "median_seconds": duration,
    "seconds": duration,
    "time_limit": lambda seconds: f"{seconds:g} s",
    "started_at": "{:%Y-%m-%d %H:%M} UTC".format,
}

SUMMARY = """
    SELECT instance, graph_hash, nodes, edges, weight, bound_kind, bound_value, objective, c.method, params,
        time_limit, tasks, failures, c.status, c.cost, mean_cost, c.kept_edges, c.lower_bound, c.gap,
        c.seconds, c.task_id, problem_id, scenario, c.apl, c.apl_lower_bound, variant, problem, position
    FROM cells c JOIN problems USING (problem)
    UNION ALL BY NAME
    SELECT instance, 1 AS tasks, 1 AS failures, status, task_id, demands AS scenario
    FROM standing WHERE graph_hash IS NULL
"""
BEST = """
    SELECT graph AS instance, bound_kind, bound_value, cost, lower_bound, gap, status, method, objective,
        kept_edges, edges, task_id, scenario, apl, apl_lower_bound, "check",
        answer_problem_id <> problem_id AS answer_borrowed,
        if(bound_problem_id <> problem_id, bound_task_id, NULL) AS bound_borrowed_from
    FROM problems WHERE cost IS NOT NULL ORDER BY problem
"""
FAILED = f"""
    SELECT coalesce(graph, s.instance) AS instance, bound_kind, bound_value, method, status, message, seed,
        task_id, {SCENARIO} AS scenario
    FROM standing s LEFT JOIN graphs USING (graph_hash) WHERE failed(status) ORDER BY ALL
"""
CONFLICTS = conflicts("known", among="posed")
# Methods are ranked first by how often they match the best answer, so declining hard problems gains nothing.
# Variants that had a start come last, since they did not do the same work.
RANKING = """
    SELECT variant AS method, count(*) AS tried, count(cost) AS answered,
        count(*) FILTER (is_best) AS best, count(*) FILTER (status = 'optimal') AS proven,
        count(*) FILTER (failures > 0) AS failed,
        round(100 * avg(greatest(0, mean_value - reference) / nullif(reference, 0))
            FILTER (cost IS NOT NULL), 2) AS excess_percent,
        round(median(mean_seconds) FILTER (cost IS NOT NULL), 4) AS median_seconds,
        nullif(max(allowed), 'inf') AS time_limit,
        'had ' || limit_words(min((allowed, other)) FILTER (allowed <> other)[1])
            || ' where another had ' || limit_words(min((allowed, other)) FILTER (allowed <> other)[2])
            AS note
    FROM (
        SELECT c.*, coalesce(time_limit, 'inf') AS allowed,
            if(allowed < max(allowed) OVER rivals, max(allowed) OVER rivals, min(allowed) OVER rivals)
                AS other
        FROM cells c JOIN problems p USING (problem) WHERE NOT p.infeasible
        WINDOW rivals AS (PARTITION BY problem, started)
    )
    GROUP BY variant
    ORDER BY bool_or(started), best DESC, excess_percent, proven DESC, median_seconds, min(position)
"""
# This counts, for each link and limit, the scenarios whose best answer keeps the link. Links are matched by
# their nodes' labels, so one file that is read with other prices or lengths adds another scenario.
LINKS = """
    WITH answers AS (
        SELECT p.*, r.kept FROM problems p JOIN (
            SELECT DISTINCT ON (task_id, run_id) task_id, run_id, kept
            FROM stored_attempts SEMI JOIN problems USING (task_id, run_id)
        ) r USING (task_id, run_id)
    ), stored AS (FROM instances SEMI JOIN problems USING (graph_hash)),
    nodes AS (
        SELECT graph_hash, unnest(labels) AS label, generate_subscripts(labels, 1) - 1 AS node FROM stored
    ), links AS (
        SELECT e.graph_hash, u.label AS source, v.label AS target, place, must_keep FROM (
            SELECT graph_hash, unnest(sources) AS tail, unnest(targets) AS head,
                generate_subscripts(sources, 1) AS place, unnest(keep_marks) AS must_keep FROM stored
        ) e JOIN nodes u ON (u.graph_hash, u.node) = (e.graph_hash, tail)
            JOIN nodes v ON (v.graph_hash, v.node) = (e.graph_hash, head)
    ), chosen AS (
        SELECT problem, link[1] AS source, link[2] AS target, true AS is_kept
        FROM (SELECT problem, unnest(kept) AS link FROM answers)
    )
    SELECT instance, bound_kind, bound_value, source, target, count(is_kept) AS kept, count(*) AS scenarios,
        count(is_kept) / count(*) AS share, bool_and(must_keep) AS must_keep, a.directed
    FROM (SELECT * EXCLUDE (kept) FROM answers) a JOIN links USING (graph_hash)
        LEFT JOIN chosen USING (problem, source, target)
    GROUP BY instance, a.directed, bound_kind, bound_value, source, target
    ORDER BY min(min(problem)) OVER (PARTITION BY instance, a.directed, bound_kind, bound_value), share DESC,
        min(place)
"""
RUNS = """
    SELECT run_id, sweep, date_trunc('second', started_at) AS started_at,
        round(epoch(finished_at - started_at), 3) AS seconds, outcome, tasks, reused, ran, failed,
        unfinished, command
    FROM runs ORDER BY run_id
"""


def query(location: Location, question: str, history: bool = False) -> pa.Table:
    """Return the answer to a named query or to SQL, as `mecs query` does.

    Args:
        location: The dataset's folder, or its fsspec URL.
        question: The name of a query, such as "ranking", or DuckDB's SQL. SQL may use the dataset's views
            and the named queries as tables. In SQL, `best` and `runs` are the views of those names.
        history: If true, the named queries also cover the tasks that have left the sweep.

    Returns:
        A `pyarrow.Table`, with the plain numbers that `mecs query --format json` prints.

    Raises:
        InputError: There is no dataset at `location`, no query has that name, or the SQL has a fault.
        RunError: The storage failed while the dataset was being read.

    Example:
        >>> from pipeline import query, run_sweep
        >>> config = {
        ...     "instances": ["builtin:petersen"],
        ...     "bounds": {"stretch": 2},
        ...     "methods": [{"name": "greedy-removal", "evaluator": "igraph"}],
        ... }
        >>> tally = run_sweep(config, output="results")
        >>> query("results", "SELECT method, answered FROM ranking").to_pylist()
        [{'method': 'greedy-removal', 'answered': 1}]
    """
    return answer(location, question, history)


def answer(location: Location, question: str, history: bool = False) -> pa.Table:
    """Return the answer to a `question`, which is a key of `NAMED`, the name of a view, or SQL."""
    name = question.strip().rstrip(";").lower()
    if name in NAMED:
        return analyse(location, NAMED[name], history)
    if name in VIEWS:
        return query_views(location, f"FROM {name}")
    if re.fullmatch(r"[\w-]*", name):
        raise InputError(unknown_name("query", question, NAMED) + " (or give SQL, in quotes)")
    try:
        return _run_sql(location, question, history)
    except duckdb.Error as error:
        tables = ", ".join(dict.fromkeys([*VIEWS, *NAMED]))
        raise InputError(f"{error}\nThe tables are {tables}; DESCRIBE results lists columns") from None


def _run_sql(location: Location, sql: str, history: bool) -> pa.Table:
    """Run `sql` on the views alone. If it needs a named query, run it again with those that it mentions."""
    mentioned = set(re.findall(r"\w+", sql.lower())) & NAMED.keys() - set(VIEWS)
    try:
        return query_views(location, sql)
    except duckdb.CatalogException:
        if not mentioned:
            raise

    def read(connection: DuckDBPyConnection) -> pa.Table:
        for name in mentioned:
            connection.register(name, NAMED[name](connection))
        return run_statement(connection, sql)

    return analyse(location, read, history)


def for_reading(table: pa.Table) -> pa.Table:
    """Return a named query's answer with its limits, shares and times written for people."""
    columns = dict(zip(table.column_names, table.columns, strict=True))
    for name in _UNLESS_EMPTY & columns.keys():
        if all(value in (None, False, "exact") for value in columns[name].unique().to_pylist()):
            del columns[name]
    if "note" in table.column_names and "note" not in columns:  # all methods had the same time
        del columns["time_limit"]
    if "scenario" in columns:
        columns = {"instance": columns["instance"], "scenario": columns["scenario"]} | columns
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
    """Return the paper's table: a row for each problem, and a column of values for each method."""
    order = "SELECT variant FROM cells GROUP BY variant ORDER BY min(position)"
    names = [row["variant"] for row in fetch(connection, order)]
    costs = "".join(f"min(c.value) FILTER (variant = ?) AS column_{place}, " for place in range(len(names)))
    scenario = "scenario, " if fetch(connection, "FROM problems WHERE scenario IS NOT NULL LIMIT 1") else ""
    keys = (
        f"graph AS instance, {scenario}bound_kind, bound_value, objective, edges, value_bound AS lower_bound"
    )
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
    "publication": _plain(PUBLICATION),
    "best": _plain(BEST),
    "failures": _plain(FAILED),
    "conflicts": _plain(f"SELECT * EXCLUDE (graph_hash, problem_id) FROM ({CONFLICTS})"),
    "ranking": _plain(RANKING),
    "links": _plain(LINKS),
    "runs": _plain(RUNS),
}
