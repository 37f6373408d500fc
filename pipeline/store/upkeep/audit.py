"""Checks a whole dataset for `mecs verify`: its files, its graphs and demands, and every stored answer.

One query yields each graph, followed by the rows about it, so only one graph is in memory at a time. Each
graph and each set of demands must match its hash. `rechecking` then recomputes each answer from them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from operator import itemgetter

import duckdb

from mecs_tasks.checking.settings import USUAL, Checking
from mecs_tasks.demands import Demands
from mecs_tasks.errors import CheckFailed, InputError
from mecs_tasks.network import Network
from mecs_tasks.problem.limit import COST_KINDS
from mecs_tasks.problem.optimality import answer_status
from pipeline.store.best import unamended, valued
from pipeline.store.demands import to_demands
from pipeline.store.files.folder import Folder, Location
from pipeline.store.instances import to_network
from pipeline.store.schema import Row
from pipeline.store.upkeep.rechecking import Measure, Rechecker
from pipeline.store.views import fetch, read_views

# This yields each graph, then its rows without demands, and then each set of demands followed by its rows.
_INPUTS_AND_ROWS = f"""
    FROM (
        SELECT *, 1 AS kind FROM instances UNION ALL BY NAME
        SELECT *, 2 AS kind FROM demands JOIN (SELECT DISTINCT graph_hash, demands_hash FROM attempts)
            USING (demands_hash) UNION ALL BY NAME
        SELECT * EXCLUDE (started_at, trace, versions), 3 AS kind FROM {unamended("attempts")}
        WHERE kept IS NOT NULL OR cost IS NOT NULL OR status IN ('optimal', 'feasible', 'infeasible')
    ) ORDER BY graph_hash, demands_hash NULLS FIRST, kind
"""
_GRAPH, _DEMANDS = 1, 2
"""The values of the query's column `kind` for a graph and for a set of demands."""
_CONFLICTS = f"FROM {valued('best_ever')} WHERE status = 'conflict' ORDER BY ALL"
_FAULTS = (CheckFailed, InputError, ValueError, TypeError, KeyError, IndexError)
"""The exceptions that a wrong or malformed row can cause. Each becomes a fault, and the audit goes on."""


@dataclass
class Audit:
    """What an audit found: the `damaged` files, and a message for each of the `faults`.

    `answers` and `graphs` count what was checked, and `sampled` counts the answers that were checked only by
    sample. `amendments` has the new figures of each sampled answer that has now been checked exactly.
    """

    damaged: dict[str, str]
    answers: int = 0
    graphs: int = 0
    faults: list[str] = field(default_factory=list)
    sampled: int = 0
    amendments: list[Row] = field(default_factory=list)


def audit(location: Location, checking: Checking = USUAL, measure: Measure | None = None) -> Audit:
    """Check every page of every file and every answer, and that no answer contradicts a lower bound.

    A sampled row is checked by the same sample again, unless `checking` asks for an exact check. If `measure`
    is given, it computes the exact sums, as on a cluster.
    """
    return read_views(Folder.existing(location), partial(_audit, checking, measure), thorough=True)


def _audit(
    checking: Checking,
    measure: Measure | None,
    connection: duckdb.DuckDBPyConnection,
    damaged: dict[str, str],
) -> Audit:
    found = Audit(damaged)
    for graph_hash, rows in groupby(_rows(connection.execute(_INPUTS_AND_ROWS)), itemgetter("graph_hash")):
        first = next(rows)
        with _noting(found, f"graph {graph_hash} ({first['instance']})"):
            network = _stored_graph(first)
            found.graphs += 1
            for demands_hash, alike in groupby(rows, itemgetter("demands_hash")):
                with _noting(found, f"demands {demands_hash or 'none'} ({first['instance']})"):
                    _check_rows(found, alike, bool(demands_hash), network, checking, measure)
    found.faults += map(_conflict, fetch(connection, _CONFLICTS))
    return found


@contextmanager
def _noting(found: Audit, subject: str) -> Iterator[None]:
    """Record an exception in the block as a fault of `subject`, instead of raising it."""
    try:
        yield
    except _FAULTS as error:
        found.faults.append(f"{subject}: {error}")


def _conflict(row: Row) -> str:
    """Return the message for a problem whose best answer contradicts a stored lower bound."""
    claim = "that no subgraph is within the budget, unlike"
    if row["conflict_bound"] is not None:
        claim = f"a lower bound of {row['conflict_bound']:.12g}, above"
    borrowed = "" if row["answer_problem_id"] == row["problem_id"] else ", whose answer meets this limit too"
    return (
        f"{row['instance']} at {row['bound_kind']} {row['bound_value']}: task {row['conflict_task_id']}"
        f" states {claim} the {'APL' if row['bound_kind'] in COST_KINDS else 'cost'} of {row['value']:.12g}"
        f" in task {row['task_id']}{borrowed}"
    )


def _rows(cursor: duckdb.DuckDBPyConnection) -> Iterator[Row]:
    """Yield the rows of a query one at a time, since one row may hold a million edges."""
    columns = [column[0] for column in cursor.description]
    while row := cursor.fetchone():
        yield dict(zip(columns, row, strict=True))


def _stored_graph(row: Row) -> Network:
    """Return the graph in `row`. Raise `CheckFailed` if the row is no graph, or does not match its hash."""
    if row["kind"] != _GRAPH:
        raise CheckFailed("it is not stored, so its answers cannot be checked; run its sweep again")
    network = to_network(row)
    if network.graph_hash != row["graph_hash"]:
        raise CheckFailed("what is stored does not have this hash, so its answers cannot be checked")
    return network


def _stored_demands(row: Row) -> Demands:
    """Return the demands in `row`. Raise `CheckFailed` if it has none, or they do not match their hash."""
    if row["kind"] != _DEMANDS:
        raise CheckFailed("they are not stored, so their answers cannot be checked; run their sweep again")
    demands = to_demands(row, row["demands"])
    if demands.digest != row["demands_hash"]:
        raise CheckFailed("what is stored does not have this hash, so its answers cannot be checked")
    return demands


def _check_rows(
    found: Audit,
    rows: Iterator[Row],
    with_demands: bool,
    network: Network,
    checking: Checking,
    measure: Measure | None,
) -> None:
    """Check the `rows` about one graph, and add the results to `found`.

    If `with_demands` is true, the first row holds the demands that the others share.
    """
    rechecker = Rechecker(network, _stored_demands(next(rows)) if with_demands else None, checking, measure)
    exactly = checking.check != "auto"
    for row in rows:
        sampled = row["check"] == "sampled"
        found.answers += 1
        found.sampled += sampled and not exactly
        with _noting(
            found, f"task {row['task_id']} ({row['instance']}, {row['method']}, run {row['run_id']})"
        ):
            actual = rechecker.check(row, by_sample=sampled and not exactly)
            if sampled and exactly:
                actual |= {"check": "exact", "check_error": None, "status": row["status"]}
                if row["status"] == "feasible" and row["bound_kind"] not in COST_KINDS:
                    actual["status"] = answer_status(row["cost"], row["lower_bound"])
                found.amendments.append(actual | {key: row[key] for key in ("task_id", "run_id")})
