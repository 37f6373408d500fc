"""Every stored answer checked again against its stored graph, with nothing taken on trust."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import duckdb

from mecs_tasks.errors import CheckFailed, InputError
from mecs_tasks.network import Network
from mecs_tasks.pairs import Pairs
from mecs_tasks.problem import TOLERANCE, Bound, Problem
from mecs_tasks.verify import select_edges, verify
from pipeline.store.folder import Folder, Location
from pipeline.store.instances import to_network
from pipeline.store.schema import Row
from pipeline.store.views import read_views

# Each graph, followed by the rows about it.
_GRAPHS_AND_ROWS = """
    FROM (
        FROM instances UNION ALL BY NAME
        SELECT * EXCLUDE (started_at, trace, versions), true AS is_result FROM attempts
        WHERE kept IS NOT NULL OR cost IS NOT NULL OR status IN ('optimal', 'feasible', 'infeasible')
    ) ORDER BY graph_hash, is_result NULLS FIRST
"""
_CONFLICTS = """
    SELECT instance, bound_kind, bound_value, conflict_task_id, conflict_bound, task_id, cost
    FROM best WHERE status = 'conflict' ORDER BY ALL
"""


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
    graph_hash, graph = "", None
    for row in _rows(connection.execute(_GRAPHS_AND_ROWS)):
        if row["graph_hash"] != graph_hash:
            graph_hash, graph = row["graph_hash"], None
            try:
                graph = _stored_graph(row)
                found.graphs += 1
            except (CheckFailed, ValueError, TypeError, KeyError) as error:
                found.faults.append(f"graph {graph_hash} ({row['instance']}): {error}")
        if row["is_result"] and graph:
            found.answers += 1
            try:
                _check(row, *graph)
            except (CheckFailed, InputError, ValueError, TypeError) as error:
                task = f"task {row['task_id']} ({row['instance']}, {row['method']}, run {row['run_id']})"
                found.faults.append(f"{task}: {error}")
    for name, kind, value, prover, bound, finder, cost in connection.sql(_CONFLICTS).fetchall():
        found.faults.append(
            f"{name} at {kind} {value}: task {prover} states a lower bound of {bound:.12g},"
            f" above the cost of {cost:.12g} in task {finder}"
        )
    return found


def _rows(cursor: duckdb.DuckDBPyConnection) -> Iterator[Row]:
    columns = [column[0] for column in cursor.description]
    while rows := cursor.fetchmany(16):
        yield from (dict(zip(columns, row, strict=True)) for row in rows)


def _stored_graph(row: Row) -> tuple[Network, Pairs]:
    if row["is_result"]:
        raise CheckFailed("it is not stored, so its answers cannot be checked; run its sweep again")
    network = to_network(row)
    if network.graph_hash != row["graph_hash"]:
        raise CheckFailed("what is stored does not have this hash, so its answers cannot be checked")
    return network, Pairs.of(network)


def _check(row: Row, network: Network, pairs: Pairs) -> None:
    problem = Problem(network, pairs, Bound.parse(row["bound_kind"], row["bound_value"]), row["objective"])
    actual = {"apl_original": pairs.apl, "apl_limit": problem.apl_limit}
    if row["status"] == "infeasible":
        if problem.feasible:
            raise CheckFailed("it is called infeasible, but the whole graph meets the bound")
    elif row["kept"] is None or row["cost"] is None:
        raise CheckFailed(f"it is {row['status']}, but lacks its edges or their cost")
    else:
        kept, cost, bound = select_edges(network, row["kept"]), row["cost"], row["lower_bound"]
        actual |= {"apl": verify(problem, kept, cost, bound), "kept_edges": int(kept.sum())}
        if row["status"] == "optimal" and bound != cost:
            raise CheckFailed(f"it is called optimal, but costs {cost} with a lower bound of {bound}")
        if bound is not None:
            actual["gap"] = (cost - bound) / cost if cost else 0.0
    for column, value in actual.items():
        if row[column] is None or not math.isclose(
            row[column], value or 0, rel_tol=TOLERANCE, abs_tol=1e-300
        ):
            raise CheckFailed(f"its {column} is {value}, not the stated {row[column]}")
