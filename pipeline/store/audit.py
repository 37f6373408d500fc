"""Every answer checked again against its stored graph and demands, with nothing taken on trust."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter

import duckdb

from mecs_tasks.bound import COST_KINDS
from mecs_tasks.demands import Demands
from mecs_tasks.errors import CheckFailed, InputError
from mecs_tasks.network import Network
from mecs_tasks.pairs import Pairs
from mecs_tasks.problem import TOLERANCE, Bound, Problem
from mecs_tasks.verify import select_edges, verify
from pipeline.store.best import valued
from pipeline.store.demands import to_demands
from pipeline.store.folder import Folder, Location
from pipeline.store.instances import to_network
from pipeline.store.schema import Row
from pipeline.store.views import fetch, read_views

# Each graph, followed by the rows about it. The rows under a set of demands follow that set.
_INPUTS_AND_ROWS = """
    FROM (
        SELECT *, 1 AS kind FROM instances UNION ALL BY NAME
        SELECT *, 2 AS kind FROM demands JOIN (SELECT DISTINCT graph_hash, demands_hash FROM attempts)
            USING (demands_hash) UNION ALL BY NAME
        SELECT * EXCLUDE (started_at, trace, versions), 3 AS kind FROM attempts
        WHERE kept IS NOT NULL OR cost IS NOT NULL OR status IN ('optimal', 'feasible', 'infeasible')
    ) ORDER BY graph_hash, demands_hash NULLS FIRST, kind
"""
_GRAPH, _DEMANDS = 1, 2
_CONFLICTS = f"FROM {valued('best')} WHERE status = 'conflict' ORDER BY ALL"
_FAULTS = (CheckFailed, InputError, ValueError, TypeError, KeyError, IndexError)


@dataclass
class Audit:
    damaged: dict[str, str]
    answers: int = 0
    graphs: int = 0
    faults: list[str] = field(default_factory=list)


def audit(location: Location) -> Audit:
    """Check each page of each file, each answer, and that no answer undercuts a bound that counts."""
    return read_views(Folder.existing(location), _audit, thorough=True)


def _audit(connection: duckdb.DuckDBPyConnection, damaged: dict[str, str]) -> Audit:
    found = Audit(damaged)
    for graph_hash, rows in groupby(_rows(connection.execute(_INPUTS_AND_ROWS)), itemgetter("graph_hash")):
        first = next(rows)
        with _noting(found, f"graph {graph_hash} ({first['instance']})"):
            network = _stored_graph(first)
            found.graphs += 1
            for demands_hash, alike in groupby(rows, itemgetter("demands_hash")):
                with _noting(found, f"demands {demands_hash or 'none'} ({first['instance']})"):
                    _check_rows(found, alike, network, bool(demands_hash))
    found.faults += map(_conflict, fetch(connection, _CONFLICTS))
    return found


@contextmanager
def _noting(found: Audit, subject: str) -> Iterator[None]:
    try:
        yield
    except _FAULTS as error:
        found.faults.append(f"{subject}: {error}")


def _conflict(row: Row) -> str:
    claim = "that no subgraph is within the budget, unlike"
    if row["conflict_bound"] is not None:
        claim = f"a lower bound of {row['conflict_bound']:.12g}, above"
    return (
        f"{row['instance']} at {row['bound_kind']} {row['bound_value']}: task {row['conflict_task_id']}"
        f" states {claim} the {'APL' if row['bound_kind'] in COST_KINDS else 'cost'} of {row['value']:.12g}"
        f" in task {row['task_id']}"
    )


def _rows(cursor: duckdb.DuckDBPyConnection) -> Iterator[Row]:
    columns = [column[0] for column in cursor.description]
    while rows := cursor.fetchmany(16):
        yield from (dict(zip(columns, row, strict=True)) for row in rows)


def _stored_graph(row: Row) -> Network:
    if row["kind"] != _GRAPH:
        raise CheckFailed("it is not stored, so its answers cannot be checked; run its sweep again")
    network = to_network(row)
    if network.graph_hash != row["graph_hash"]:
        raise CheckFailed("what is stored does not have this hash, so its answers cannot be checked")
    return network


def _stored_demands(row: Row) -> Demands:
    if row["kind"] != _DEMANDS:
        raise CheckFailed("they are not stored, so their answers cannot be checked; run their sweep again")
    demands = to_demands(row, row["demands"])
    if demands.digest != row["demands_hash"]:
        raise CheckFailed("what is stored does not have this hash, so its answers cannot be checked")
    return demands


def _check_rows(found: Audit, rows: Iterator[Row], network: Network, with_demands: bool) -> None:
    demands, pairs = _stored_demands(next(rows)) if with_demands else None, None
    for row in rows:
        pairs = pairs or Pairs.of(network, demands)
        found.answers += 1
        with _noting(
            found, f"task {row['task_id']} ({row['instance']}, {row['method']}, run {row['run_id']})"
        ):
            problem = stored_problem(row, network, pairs)
            _check(row, problem)
            if row["problem_id"] != problem.problem_id:
                raise CheckFailed(
                    f"its problem_id is {problem.problem_id}, not the stated {row['problem_id']}"
                )


def stored_problem(row: Row, network: Network, pairs: Pairs) -> Problem:
    """The problem that a `row` of results is about."""
    bound = Bound.parse(row["bound_kind"], row["bound_value"])
    return Problem(network, pairs, bound, row["objective"], row["survive"], row["connect"])


def _check(row: Row, problem: Problem) -> None:
    on_cost = problem.bound.on_cost
    actual: dict[str, float | None] = {"apl_original": problem.pairs.apl}
    if not on_cost:
        actual["apl_limit"] = problem.apl_limit
    if row["status"] == "infeasible":
        if problem.feasible and math.fsum(problem.charges) <= problem.cap:
            raise CheckFailed("it is called infeasible, but the whole graph meets the bound")
    elif row["kept"] is None or row["cost"] is None:
        raise CheckFailed(f"it is {row['status']}, but lacks its edges or their cost")
    else:
        kept = select_edges(problem.network, row["kept"])
        apl = verify(problem, kept, row["cost"], row["lower_bound"], row["apl_lower_bound"])
        actual |= {"apl": apl, "kept_edges": int(kept.sum())}
        name, bound = ("apl", row["apl_lower_bound"]) if on_cost else ("cost", row["lower_bound"])
        value = row[name]
        if row["status"] == "optimal" and bound != value:
            raise CheckFailed(
                f"it is called optimal, but its {name} is {value} with a lower bound of {bound}"
            )
        if bound is not None:
            actual["gap"] = (value - bound) / value if value else 0.0
    for column, value in actual.items():
        if row[column] is None or not math.isclose(
            row[column], value or 0, rel_tol=TOLERANCE, abs_tol=1e-300
        ):
            raise CheckFailed(f"its {column} is {value}, not the stated {row[column]}")
