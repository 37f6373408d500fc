"""A task is one spec for one instance. Its id, and the columns of its row."""

from __future__ import annotations

import json
import math
import socket
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Any

import numpy as np

from mecs_tasks.demands import Demands
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem import default_objective
from mecs_tasks.problem.identity import ProblemKey, digest
from mecs_tasks.rules.table import RULES
from mecs_tasks.solution import Solution
from pipeline.config.source import Source
from pipeline.config.sweep import TaskSpec
from pipeline.store.roles import graph_columns

FAILURES = ("timeout", "out_of_memory", "error")
_LIBRARIES = ("mecs-pipeline", "igraph", "numba", "numpy", "pyscipopt")
_MIP = "warm_start relax_integrality fold_leaves degree_rows edge_count_row connectivity_cuts distance_cuts"
# Stored ids have these even at their defaults. Any other parameter enters an id only where it is set.
_ALWAYS_IN_ID = {
    **{f"greedy-{name}": "evaluator" for name in ("spanner", "removal", "addition")},
    **{"greedy-addition-pruned": "evaluator", "greedy-addition-mst": "evaluator"},
    **{"auto": "search", "local-search": "iterations", "branch-and-cut": "search lagrangian"},
    **{"mip-flow": _MIP, "mip-path": f"{_MIP} next_level"},
}


@dataclass(frozen=True, slots=True)
class Instance:
    """The columns of a problem, but for its limit.

    `objective` serves the specs that name none. `rules` has the key and the value of every rule.
    """

    instance: str
    graph_hash: str
    nodes: int
    edges: int
    objective: str
    weight: str | None
    cost_attribute: str | None
    keep: str | None
    population: str | None
    zones: str | None
    directed: bool
    demands: str | None
    demands_hash: str | None
    rules: tuple[tuple[str, Any], ...]
    candidates: str | None
    generator: str | None
    generator_params: str | None

    @classmethod
    def of(cls, network: Network, source: Source, demands: Demands | None) -> Instance:
        parameters = source.parameters
        return cls(
            instance=source.name,
            **graph_columns(network),
            objective=default_objective(network),
            demands=source.scenario,
            demands_hash=None if demands is None else demands.digest,
            rules=tuple((key, rule.parse(source.options.get(key))) for key, rule in RULES.items()),
            candidates=parameters.get("candidates"),
            generator=source.generator,
            generator_params=source.generator and json.dumps(parameters, sort_keys=True, default=str),
        )

    @property
    def title(self) -> str:
        return self.instance + (f" with {self.demands}" if self.demands not in (None, "graph") else "")

    @property
    def data(self) -> tuple[str, str | None]:
        """Instances with the same data have the same APL."""
        return self.graph_hash, self.demands_hash

    def problem(self, spec: TaskSpec) -> ProblemKey:
        objective = spec.objective or self.objective
        return ProblemKey(self.graph_hash, spec.bound, objective, self.demands_hash, dict(self.rules))


def spec_key(spec: TaskSpec) -> str:
    """All of a spec that can change its answer, but for the objective."""
    method, always = spec.entry, _ALWAYS_IN_ID.get(spec.method, "").split()
    unset = [(p.name, p.default) for p in method.parameters if p.name not in always]
    params = dict(item for item in spec.params.items() if item not in unset)
    facts = [spec.bound.kind, str(spec.bound.value), spec.method, method.revision, params, spec.seed]
    check = [] if spec.check == "auto" else [spec.check]
    return json.dumps([*facts, float(spec.time_limit), *check], sort_keys=True)


def task_id(problem: ProblemKey, key: str) -> str:
    return digest(f"{problem.without_bound} {key}")


def task_columns(instance: Instance, spec: TaskSpec) -> dict[str, Any]:
    """The columns that are known before the task runs."""
    problem = instance.problem(spec)
    return {name: getattr(instance, name) for name in Instance.__match_args__ if name != "rules"} | {
        **problem.rules,
        "task_id": task_id(problem, spec_key(spec)),
        "problem_id": problem.problem_id,
        "method": spec.method,
        "revision": spec.entry.revision,
        "params": _json(dict(sorted(spec.params.items()))),
        "seed": spec.seed,
        "bound_kind": spec.bound.kind,
        "bound_value": float(spec.bound.value),
        "objective": problem.objective,
        "time_limit": spec.time_limit if math.isfinite(spec.time_limit) else None,
        "memory_limit": spec.memory_limit,
        "max_nodes": spec.max_nodes,
    }


def unrun_columns(status: str, message: str) -> dict[str, Any]:
    """The columns of a task that ends with no worker's word."""
    return start_columns() | {"status": status, "message": message, "cut_short": False}


def start_columns() -> dict[str, Any]:
    """When, where and with what a task starts."""
    return {"started_at": datetime.now(UTC), "host": socket.gethostname(), "versions": versions(_LIBRARIES)}


def solution_columns(solution: Solution, time_limit: float) -> dict[str, Any]:
    """The columns that a method's run fills."""
    used = solution.seconds + solution.reserved
    return {
        "apl_original": solution.apl_original,
        "apl_limit": solution.apl_limit,
        "apl": solution.apl,
        "kept_edges": solution.kept_edges,
        "cost": solution.cost,
        "lower_bound": solution.lower_bound,
        "apl_lower_bound": solution.apl_lower_bound,
        "gap": solution.gap,
        "status": solution.status,
        "message": solution.message,
        # A solver that is given the remaining time may hand back a moment before it ends.
        "cut_short": solution.status in ("feasible", "timeout") and used >= 0.95 * time_limit,
        "seconds": solution.seconds,
        "total_seconds": solution.total_seconds,
        "check": solution.check,
        "check_error": solution.check_error,
        "trace": _json([dict(step) for step in solution.trace]),
        "kept": None if solution.mask is None else _labelled(solution.problem.network, solution.mask),
    }


def _labelled(network: Network, kept: Mask) -> list[list[str]]:
    labels = np.array([str(label) for label in network.labels], dtype=object)
    return labels[network.ends[kept]].tolist()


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
