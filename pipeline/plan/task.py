"""A task is one cell for one graph. Its id, and the columns of its row."""

from __future__ import annotations

import hashlib
import json
import math
import socket
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Any

from mecs_tasks.methods import find_method
from mecs_tasks.network import Network
from mecs_tasks.problem import default_objective
from mecs_tasks.solution import Solution
from pipeline.config.sweep import Cell, Source

FAILURES = ("timeout", "out_of_memory", "error")
_LIBRARIES = ("mecs-pipeline", "igraph", "numba", "numpy", "pyscipopt")


@dataclass(frozen=True, slots=True)
class Instance:
    """What the rows say of a graph, and the objective of a cell that names none."""

    name: str
    graph_hash: str
    nodes: int
    edges: int
    weight: str | None
    objective: str
    generator: str | None
    generator_params: str | None

    @classmethod
    def of(cls, network: Network, source: Source) -> Instance:
        params = json.dumps(dict(source.options), sort_keys=True, default=str) if source.generator else None
        sizes = network.graph_hash, network.nodes, network.edges
        return cls(source.name, *sizes, network.weight, default_objective(network), source.generator, params)


def cell_key(cell: Cell) -> str:
    """All of a cell that can change its answer, but for the objective."""
    bound, revision = cell.bound, find_method(cell.method).revision
    facts = [bound.kind, str(bound.value), cell.method, revision, dict(cell.params), cell.seed]
    return json.dumps([*facts, float(cell.time_limit)], sort_keys=True)


def task_id(graph_hash: str, objective: str, key: str) -> str:
    """Datasets resume by this digest, so what goes into it must never change."""
    return hashlib.sha256(f"{graph_hash} {objective} {key}".encode(errors="replace")).hexdigest()[:20]


def task_columns(instance: Instance, cell: Cell) -> dict[str, Any]:
    """The columns that are known before the task runs."""
    objective = cell.objective or instance.objective
    return {
        "task_id": task_id(instance.graph_hash, objective, cell_key(cell)),
        "instance": instance.name,
        "graph_hash": instance.graph_hash,
        "nodes": instance.nodes,
        "edges": instance.edges,
        "weight": instance.weight,
        "generator": instance.generator,
        "generator_params": instance.generator_params,
        "method": cell.method,
        "revision": find_method(cell.method).revision,
        "params": _json(dict(sorted(cell.params.items()))),
        "seed": cell.seed,
        "bound_kind": cell.bound.kind,
        "bound_value": float(cell.bound.value),
        "objective": objective,
        "time_limit": cell.time_limit if math.isfinite(cell.time_limit) else None,
        "memory_limit": cell.memory_limit,
        "max_nodes": cell.max_nodes,
    }


def start_columns() -> dict[str, Any]:
    """When, where and with what a task starts."""
    return {"started_at": datetime.now(UTC), "host": socket.gethostname(), "versions": versions(_LIBRARIES)}


def solution_columns(solution: Solution, time_limit: float) -> dict[str, Any]:
    """The columns that a method's run fills."""
    return {
        "apl_original": solution.apl_original,
        "apl_limit": solution.apl_limit,
        "apl": solution.apl,
        "kept_edges": solution.kept_edges,
        "cost": solution.cost,
        "lower_bound": solution.lower_bound,
        "gap": solution.gap,
        "status": solution.status,
        "message": solution.message,
        # A solver that is given the remaining time may hand back a moment before it ends.
        "cut_short": solution.status == "feasible" and solution.seconds >= 0.95 * time_limit,
        "seconds": solution.seconds,
        "trace": _json([dict(step) for step in solution.trace]),
        "kept": None if solution.mask is None else [[str(u), str(v)] for u, v in solution.kept],
    }


@cache
def versions(libraries: tuple[str, ...] = (*_LIBRARIES, "dask", "distributed", "pyarrow")) -> str:
    import platform
    from importlib.metadata import PackageNotFoundError, version

    found = {"python": platform.python_version()}
    for library in libraries:
        try:
            found[library] = version(library)
        except PackageNotFoundError:
            found[library] = "unknown"
    return json.dumps(found)


def _json(value: Any) -> str:
    try:
        return json.dumps(value, allow_nan=False, default=lambda number: number.item())
    except ValueError:  # JSON has no infinity
        text = json.dumps(value, default=lambda number: number.item())
        return json.dumps(json.loads(text, parse_constant=lambda _: None))
