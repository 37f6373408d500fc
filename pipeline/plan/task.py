"""Gives each task its id, and builds the columns of its row in `results`.

A task is one spec on one instance. Its id is a digest of everything that can change its answer: the problem,
the method with its revision and parameters, the seed, the time limit, the kind of check and the content of
any start. File names are no part of it. A later run computes the same id, and so finds that the task is done.

A row is put together from `task_columns`, `start_columns` and `solution_columns`.
"""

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
from mecs_tasks.plans.matching import plan_digest
from mecs_tasks.problem import default_objective
from mecs_tasks.problem.identity import ProblemKey, digest
from mecs_tasks.rules.table import RULES
from mecs_tasks.solution import Solution
from pipeline.config.source import Source
from pipeline.config.sweep import TaskSpec
from pipeline.store.roles import graph_columns

FAILURES = ("timeout", "out_of_memory", "error")
"""The statuses of a task that has failed."""
_LIBRARIES = ("mecs-pipeline", "igraph", "numba", "numpy", "pyscipopt")
"""The packages that can affect an answer. Each row records their versions."""
_MIP = "warm_start relax_integrality fold_leaves degree_rows edge_count_row connectivity_cuts distance_cuts"
_ALWAYS_IN_ID = {
    **{f"greedy-{name}": "evaluator" for name in ("spanner", "removal", "addition")},
    **{"greedy-addition-pruned": "evaluator", "greedy-addition-mst": "evaluator"},
    **{"auto": "search", "local-search": "iterations", "branch-and-cut": "search lagrangian"},
    **{"mip-flow": _MIP, "mip-path": f"{_MIP} next_level"},
}
"""The parameters of each method that enter a task's id even at their defaults, so that stored ids stay valid.

Any other parameter enters an id only if it differs from its default. So a method can gain a parameter while
its tasks keep their ids.
"""

_NEARLY_ALL = 0.95
"""A method that used this share of its time limit counts as cut short, as solvers often stop just before."""


@dataclass(frozen=True, slots=True)
class Instance:
    """What the rows of all tasks on one instance have in common. The graph itself is not held here.

    Each field but `rules` is a column of `results`. `rules` has the key and the value of every rule.
    `objective` is the graph's default, for the specs that name none. `start` is the digest of the plan that
    the tasks begin with, if the config gives one.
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
    start: str | None = None

    @classmethod
    def of(
        cls, network: Network, source: Source, demands: Demands | None, start: Mask | None = None
    ) -> Instance:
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
            start=None if start is None else plan_digest(network, start),
        )

    @property
    def title(self) -> str:
        """The name by which a message calls the instance, with the name of its demands if those have one."""
        return self.instance + (f" with {self.demands}" if self.demands not in (None, "graph") else "")

    @property
    def data(self) -> tuple[str, str | None]:
        """The hashes of the graph and the demands. Instances that agree in both have the same input APL."""
        return self.graph_hash, self.demands_hash

    def problem(self, spec: TaskSpec) -> ProblemKey:
        """Return the key of the problem that `spec` poses on this instance."""
        objective = spec.objective or self.objective
        return ProblemKey(self.graph_hash, spec.bound, objective, self.demands_hash, dict(self.rules))


def spec_key(spec: TaskSpec) -> str:
    """Return a text with everything in `spec` that can change its answer, except for the objective."""
    method, always = spec.entry, _ALWAYS_IN_ID.get(spec.method, "").split()
    unset = [(p.name, p.default) for p in method.parameters if p.name not in always]
    params = dict(item for item in spec.params.items() if item not in unset)
    facts = [spec.bound.kind, str(spec.bound.value), spec.method, method.revision, params, spec.seed]
    check = [] if spec.check == "auto" else [spec.check]
    return json.dumps([*facts, float(spec.time_limit), *check], sort_keys=True)


def task_id(problem: ProblemKey, key: str, start: str | None = None) -> str:
    """Return the id of the task on `problem` whose spec has this `key`, which supplies the limit.

    `start` is the digest of the plan that the task begins with, if it has one.
    """
    return digest(f"{problem.without_bound} {key}" + (f" start={start}" if start else ""))


def task_columns(instance: Instance, spec: TaskSpec) -> dict[str, Any]:
    """Return the columns that are known before the task runs."""
    problem = instance.problem(spec)
    return {name: getattr(instance, name) for name in Instance.__match_args__ if name != "rules"} | {
        **problem.rules,
        "task_id": task_id(problem, spec_key(spec), instance.start),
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
        "threads": spec.threads,
        "improving": False,
        **(spec.head_start.columns if spec.head_start else {}),
    }


def unrun_columns(status: str, message: str) -> dict[str, Any]:
    """Return the columns of a task for which no worker gave a result, such as one that is skipped."""
    return start_columns() | {"status": status, "message": message, "cut_short": False}


def start_columns() -> dict[str, Any]:
    """Return the columns that say when, on which host and with which libraries a task starts."""
    return {"started_at": datetime.now(UTC), "host": socket.gethostname(), "versions": versions(_LIBRARIES)}


def solution_columns(solution: Solution, time_limit: float) -> dict[str, Any]:
    """Return the columns that describe a `solution`."""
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
        "message": "; ".join(filter(None, (solution.message, *solution.repairs))),
        "cut_short": solution.status in ("feasible", "timeout") and used >= _NEARLY_ALL * time_limit,
        "seconds": solution.seconds,
        "total_seconds": solution.total_seconds,
        "check": solution.check,
        "check_error": solution.check_error,
        "whole_costs": solution.problem.whole_costs,
        "whole_sums": solution.problem.pairs.whole,
        "trace": _json([dict(step) for step in solution.trace]),
        "kept": None if solution.mask is None else _labelled(solution.problem.network, solution.mask),
    }


def _labelled(network: Network, kept: Mask) -> list[list[str]]:
    """Return the `kept` edges, each as the labels of its two ends."""
    labels = np.array([str(label) for label in network.labels], dtype=object)
    return labels[network.ends[kept]].tolist()


@cache
def versions(libraries: tuple[str, ...] = (*_LIBRARIES, "dask", "distributed", "pyarrow")) -> str:
    """Return the versions of Python and of the `libraries`, as JSON."""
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
    """Return `value` as JSON, with null for each number that is not finite."""
    try:
        return json.dumps(value, allow_nan=False, default=lambda number: number.item())
    except ValueError:  # JSON has no infinity
        text = json.dumps(value, default=lambda number: number.item())
        return json.dumps(json.loads(text, parse_constant=lambda _: None))
