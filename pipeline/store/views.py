"""Offers a dataset to SQL, through a DuckDB connection that has the `VIEWS`.

The views hide how the rows are spread over files, and show a row once even if it is stored twice.
docs/dataset.md describes each of them. They are built on private views such as `stored_results`, which have
the rows of a table exactly as its files do.

It is safe to read while a run writes or a compaction merges files, because a query that loses a file is run
again. A damaged file is left out.
"""

import logging
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from pipeline.store.best import ORIGINS, best
from pipeline.store.files.folder import Folder, Location
from pipeline.store.files.parquet import read_file
from pipeline.store.files.survey import Result, SoundFile, Survey, steadily, survey
from pipeline.store.manifests import in_todays_sweep
from pipeline.store.rules import RULE_DEFAULTS, all_columns_and
from pipeline.store.runs import changing_files, read_runs
from pipeline.store.schema import RESULTS, RUNS, SCHEMAS, SINCE_VERSION_3, Row, conform, to_table

_log = logging.getLogger("mecs")
_SMALL_FILE = 2**20
"""Before a query, a file below this many bytes has the checksum of every Parquet page tested.

To check a larger file would slow every query, so that is done only once a query has failed.
"""
_ROWS_PER_CHUNK = 1024
"""A result is fetched in chunks of this many rows. Arrow allows one chunk at most 2 GiB of text."""

# This finds the latest row of each task. The compacted file has one row for each of its tasks, so only tasks
# with a more recent row are ranked: to rank a million rows costs far more than to scan them. The last
# condition drops the withdrawals, which `latest` explains.
_LATEST = """
    FROM compacted_results ANTI JOIN recent_results USING (task_id)
    UNION ALL
    FROM (
        FROM (FROM recent_results UNION ALL FROM compacted_results SEMI JOIN recent_results USING (task_id))
        QUALIFY row_number() OVER (PARTITION BY task_id ORDER BY run_id DESC) = 1
    ) WHERE graph_hash IS NOT NULL OR status <> 'skipped'
"""
_ATTEMPTS = "FROM stored_attempts QUALIFY row_number() OVER (PARTITION BY task_id, run_id) = 1"
_INSTANCES = """
    FROM stored_instances
    QUALIFY row_number() OVER (PARTITION BY graph_hash ORDER BY run_id DESC NULLS LAST, instance) = 1
"""
# These views are for our own queries, and are no part of the public interface.
_WORKING = {
    "stored_attempts": f"""
        SELECT {all_columns_and("true AS finished", *SINCE_VERSION_3)} FROM stored_results
        UNION ALL SELECT {all_columns_and("false AS finished", *SINCE_VERSION_3)} FROM stored_unfinished
    """,
    "best_ever": f"FROM {best('stored_attempts')}",
    "current_unfinished": in_todays_sweep("stored_unfinished"),
    "current_rows": f"({in_todays_sweep('results')}) UNION ALL FROM current_unfinished",
}
_CURRENT = "problem_id IN (SELECT problem_id FROM current_rows WHERE problem_id IS NOT NULL) AS current"
_DERIVED = {
    "current_results": in_todays_sweep("results"),
    "attempts": _ATTEMPTS,
    "best": f"SELECT {all_columns_and(_CURRENT, *ORIGINS)} FROM best_ever",
    "instances": _INSTANCES,
    "demands": "SELECT DISTINCT ON (demands_hash) * FROM stored_demands ORDER BY run_id",
}
# This fills in the columns that older rows lack. Rows of format version 1 have no demands or rules, and their
# `problem_id` is computed here just as `ProblemKey` computes it.
_FILLED_IN = f"""REPLACE (
    coalesce(
        problem_id, sha256(printf('%s %s %s %.16e', graph_hash, objective, bound_kind, bound_value))[:20]
    ) AS problem_id,
    {RULE_DEFAULTS},
    coalesce(directed, if(graph_hash IS NULL, NULL, false)) AS directed,
    coalesce("check", if(apl_original IS NULL, NULL, 'exact')) AS "check",
    coalesce(improving, false) AS improving
)"""
VIEWS = ("results", *_DERIVED, "runs")


def load_results(location: Location, current: bool = False) -> pa.Table:
    """Return the latest row of each finished task of a dataset.

    This is safe while a run is writing to the dataset. A damaged file is left out, with a warning to the
    logger `mecs`.

    Args:
        location: The dataset's folder, or its fsspec URL.
        current: If true, return only the tasks that the sweep has today, under today's file names. This is
            what a comparison of methods needs. If false, also return the tasks that have left the sweep,
            such as those on a graph that has since been edited.

    Returns:
        A `pyarrow.Table` with one row for each task, in no fixed order. Among its columns are `instance`,
        `method`, `status`, `cost`, `lower_bound`, `apl` and `kept`, the list of kept edges. pandas, Polars
        and DuckDB all take such a table.

    Raises:
        InputError: There is no dataset at `location`, or it is in the format of a later release.
        RunError: The storage failed while the dataset was being read.

    Example:
        >>> from pipeline import load_results, run_sweep
        >>> config = {
        ...     "instances": ["builtin:petersen"],
        ...     "bounds": {"stretch": 2},
        ...     "methods": [{"name": "greedy-removal", "evaluator": "igraph"}],
        ... }
        >>> tally = run_sweep(config, output="results")
        >>> load_results("results", current=True).select(["method", "edges", "kept_edges"]).to_pylist()
        [{'method': 'greedy-removal', 'edges': 15, 'kept_edges': 9}]
    """
    return conform(query(location, "FROM current_results" if current else "FROM results"), RESULTS)


def query(location: Location, sql: str, parameters: Sequence[Any] = ()) -> pa.Table:
    """Run one SQL statement on the views of the dataset at `location`, and return its result."""
    return read_dataset(location, lambda connection: run_statement(connection, sql, parameters), sql)


def run_statement(connection: DuckDBPyConnection, sql: str, parameters: Sequence[Any] = ()) -> pa.Table:
    """Run `sql` on `connection`, and return its result, which is empty for a statement that has none."""
    answer = connection.sql(sql, params=list(parameters) or None)
    return pa.table({}) if answer is None else answer.to_arrow_table(_ROWS_PER_CHUNK)


def fetch(connection: DuckDBPyConnection, sql: str, *parameters: Any) -> list[Row]:
    """Run one SQL statement on `connection`, and return its rows as dicts."""
    return connection.sql(sql, params=parameters or None).to_arrow_table().to_pylist()


def read_dataset(location: Location, read: Callable[[DuckDBPyConnection], Result], sql: str = "") -> Result:
    """Call `read` with a connection that has the views, and return its result.

    The damaged files are logged, and the connection lists them in a table `damaged`. If `read` runs just one
    statement, giving it as `sql` spares creating the views that it does not use.
    """

    def warning(connection: DuckDBPyConnection, damaged: dict[str, str]) -> Result:
        answer = read(connection.register("damaged", pa.table({"file": pa.array(damaged, pa.string())})))
        for file, fault in damaged.items():
            _log.warning("%s is damaged and was left out: %s", file, fault)
        return answer

    return read_views(Folder.existing(location), warning, sql=sql)


def read_views(
    folder: Folder,
    read: Callable[[DuckDBPyConnection, dict[str, str]], Result],
    thorough: bool = False,
    sql: str = "",
) -> Result:
    """Call `read` with a connection and a dict of the damaged files, and return its result.

    `read` is called again if it fails because a file vanished, could not be fetched or proves to be damaged.
    If `thorough` is true, every page of every file is checked beforehand. `read_dataset` explains `sql`.
    """

    def attempt(thorough: bool) -> Result:
        # A task's saved answer is dropped once its result is stored, so it is read before results are listed.
        runs, damaged = read_runs(folder)
        live = {name: _live_answers(folder, name) for name in changing_files(runs)}
        surveys = _surveys(folder, math.inf if thorough else _SMALL_FILE)
        damaged = {
            name: fault for found in surveys.values() for name, fault in found.damaged.items()
        } | damaged
        missed = folder.missed_reads
        try:
            with _connect(folder, runs, live, surveys, sql) as connection:
                return read(connection, {folder.url(name): fault for name, fault in damaged.items()})
        except (duckdb.Error, OSError, pa.ArrowException) as error:
            # A fault in the SQL is not worth a retry. But DuckDB also calls a damaged file invalid input.
            bad_sql = isinstance(error, duckdb.ProgrammingError | duckdb.DataError)
            if bad_sql and not isinstance(error, duckdb.InvalidInputException):
                raise
            now = _surveys(folder, math.inf)
            unchanged = all(set(surveys[table].files) <= set(now[table].files) for table in surveys)
            if unchanged and folder.missed_reads == missed:
                raise
        if thorough or not any(found.damaged for found in now.values()):
            raise FileNotFoundError(folder.location)  # This makes `steadily` try again.
        return attempt(True)

    return steadily(lambda: attempt(thorough))


def _surveys(folder: Folder, check_pages_below: float) -> dict[str, Survey]:
    """Return a survey of each table but `runs`."""
    # A graph is stored before any result about it. If results are listed first, none of them lacks its graph.
    tables = "results", "unfinished", "instances", "demands", "manifests", "inputs"
    return {table: survey(folder, table, check_pages_below) for table in tables}


def _live_answers(folder: Folder, name: str) -> list[pa.Table]:
    """Return the rows in a live run's file of answers. It may be missing, and the survey reports damage."""
    with suppress(OSError, ValueError, pa.ArrowException):
        return list(read_file(folder, name))
    return []


def _connect(
    folder: Folder, runs: list[Row], live: dict[str, list[pa.Table]], surveys: dict[str, Survey], sql: str
) -> DuckDBPyConnection:
    """Return a new connection with views over the surveyed files.

    `live` has the rows of the files that live runs keep replacing, by the files' names.
    """
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    connection.execute("SET TimeZone = 'UTC'")
    # In Jupyter without ipywidgets the bar is off, and DuckDB refuses even to switch it off.
    if connection.execute("SELECT current_setting('enable_progress_bar')").fetchall() == [(True,)]:
        connection.execute("SET enable_progress_bar = false")
    connection.register("runs", to_table(runs, RUNS))
    for table, found in surveys.items():
        if table == "unfinished" and (found.files or any(live.values())):
            _expose_unfinished(connection, folder, found, live)
        else:
            _expose(connection, f"stored_{table}", folder, found.files, SCHEMAS[table])
    compacted, recent = surveys["results"].compacted, surveys["results"].recent
    view = "compacted_results" if recent else "results"
    _expose(connection, view, folder, [compacted] if compacted else [], RESULTS)
    if recent:
        _expose(connection, "recent_results", folder, recent, RESULTS)
        connection.execute(f"CREATE TEMP VIEW results AS {_LATEST}")
    for view, definition in _derived_views_for(sql).items():
        connection.execute(f"CREATE TEMP VIEW {view} AS {definition}")
    return connection


def _derived_views_for(sql: str) -> dict[str, str]:
    """Return the derived views that `sql` may use, directly or through others, in the order of creation.

    Creating them all takes longer than many queries do. A statement that names no view, such as
    `SHOW TABLES`, gets them all.
    """
    views, words = _WORKING | _DERIVED, set(re.findall(r"\w+", sql.lower()))
    if words.isdisjoint([*VIEWS, *views]):
        return views
    for view in reversed(views):
        if view in words:
            words.update(re.findall(r"\w+", views[view]))
    return {view: definition for view, definition in views.items() if view in words}


def _expose_unfinished(
    connection: DuckDBPyConnection, folder: Folder, found: Survey, live: dict[str, list[pa.Table]]
) -> None:
    """Create the view `stored_unfinished`, in which a task has at most one row in each run.

    A task's saved answer is removed a moment after its row of `results` is stored, or never if the run is
    killed in between. The view leaves such an answer out. It also leaves out an earlier answer of the same
    task, which a merge brings in from a copy that was made during the run.
    """
    connection.register("live_unfinished", pa.concat_tables(sum(live.values(), [RESULTS.empty_table()])))
    _expose(connection, "earlier_unfinished", folder, found.without(live).files, RESULTS)
    connection.execute("""
        CREATE TEMP VIEW stored_unfinished AS FROM (FROM earlier_unfinished UNION ALL FROM live_unfinished)
        ANTI JOIN stored_results USING (task_id, run_id)
        QUALIFY row_number() OVER (PARTITION BY task_id, run_id ORDER BY started_at DESC, seconds DESC) = 1
    """)


def _expose(
    connection: DuckDBPyConnection, view: str, folder: Folder, files: list[SoundFile], schema: pa.Schema
) -> None:
    """Create the `view` over the `files`. It has the declared `schema`, whatever columns each file has."""
    paths = [folder.path(file.name) for file in files]
    declared = all(file.declared for file in files)
    source = f"{view}_files"
    if not files:
        connection.register(source, schema.empty_table())
    elif folder.local and declared and not any(mark in path for path in paths for mark in "*?[\\"):
        quoted = ", ".join("'" + path.replace("'", "''") + "'" for path in paths)
        older = not all(file.complete for file in files)
        scan = f"read_parquet([{quoted}], hive_partitioning = false, union_by_name = {older})"
        if older:  # The empty table gives the columns their order, and supplies those that every file lacks.
            connection.register(source, schema.empty_table())
        source = f"((FROM {source} LIMIT 0) UNION ALL BY NAME FROM {scan})" if older else scan
    else:
        # Arrow reads these files, which is slower. DuckDB would keep a column of another name or type, read a
        # `*` in a path as a pattern, or download an extension for remote storage.
        import pyarrow.dataset

        from pipeline.store.files.scanning import scanned

        filesystem = None if folder.local else scanned(folder)
        connection.register(source, pyarrow.dataset.dataset(paths, schema, "parquet", filesystem))
    filled = _FILLED_IN if schema is RESULTS else ""
    connection.execute(f"CREATE TEMP VIEW {view} AS SELECT * {filled} FROM {source}")
