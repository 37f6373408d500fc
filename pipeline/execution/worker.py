"""The Dask tasks: measure a large graph once, and solve a batch of tasks, in this worker's children.

Arguments and results travel as bytes. Dask need not look into them, and a worker checks its release of
this package before it unpickles any.
"""

from __future__ import annotations

import pickle
import socket
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from distributed import get_worker
from distributed.core import Status
from distributed.worker import thread_state

from mecs_tasks.methods.plugins.finding import Plugin
from mecs_tasks.problem import Problem
from pipeline.config.sweep import TaskSpec
from pipeline.errors import RunError
from pipeline.execution.cluster import usable_memory
from pipeline.execution.release import mismatch, own_release
from pipeline.execution.solver import Abandoned, HardLimits, Reply, Solver
from pipeline.plan.backlog import unpack
from pipeline.plan.task import Instance, start_columns, task_columns

_SLICE_SECONDS = 1.0
_PATIENCE = 600.0
"""Seconds for a task to load, to compile, or to take one step of measuring or checking."""
_REMEMBERED_RUNS = 100
"""How many stopped runs a worker remembers. A run's tasks are withdrawn seconds after it has stopped."""
_REMEMBERED_TASKS = 256
"""How many ended tasks a worker remembers, as their results may still be on their way to the submitter."""
_idle: list[Solver] = []
_stopped_runs: deque[str] = deque(maxlen=_REMEMBERED_RUNS)
_under_way: set[TaskKey] = set()
_lately_ended: deque[TaskKey] = deque(maxlen=_REMEMBERED_TASKS)


class TaskKey(NamedTuple):
    """The parts of a Dask task's key. Dask groups tasks by the first, and `run` is a run's random token."""

    group: str
    run: str
    number: int


class BatchResult(NamedTuple):
    """The `rows` of the batch's tasks that finished, in order.

    If the run was stopped during the next task, `unfinished` is the row of that task's last checked answer.
    """

    rows: list[dict[str, Any]]
    unfinished: dict[str, Any] | None = None


@dataclass(frozen=True)
class RunLimits:
    """What holds for every task of a run. `memory` is the limit where a task has none.

    No child takes a task before it has imported the `plugins`.
    """

    grace: float
    memory: int | None = None
    plugins: tuple[Plugin, ...] = ()


@dataclass
class Graph:
    """A packed graph and, once measured, its packed `pairs` or else the columns of the `failure`."""

    instance: Instance
    packed: bytes = field(repr=False)
    pairs: bytes | None = field(default=None, repr=False)
    seconds: float = 0.0
    failure: dict[str, Any] | None = None


def try_plugins(release: str, order: bytes) -> None:
    """Raise `RunError` unless a child of this worker can import the users' methods."""
    with suppress(Abandoned), _Session(release) as session:
        session.ready(pickle.loads(order), None)


def prepare(release: str, order: bytes) -> bytes | None:
    """Measure a graph, for many solve tasks to share."""
    with suppress(Abandoned), _Session(release) as session:
        run_limits, graph, spec = pickle.loads(order)
        session.measure(run_limits, graph, spec)
        return pickle.dumps(graph)
    return None


def solve_batch(release: str, order: bytes, prepared: bytes | None = None) -> bytes | None:
    """Solve a batch of tasks, and return a pickled `BatchResult`.

    If the batch runs for over a second, the worker finishes its current task and leaves the others for the
    submitter to send again. A task with no graph of its own is for the `prepared` graph. The result is None
    if nothing was achieved, as when the worker is shutting down.
    """
    rows: list[dict[str, Any]] = []
    try:
        with _Session(release) as session:
            run_limits, tasks = pickle.loads(order)
            deadline = time.monotonic() + _SLICE_SECONDS
            for graph, spec in tasks:
                if graph is None and prepared is None:
                    return None
                rows.append(session.solve(run_limits, graph or pickle.loads(prepared or b""), spec))
                if time.monotonic() > deadline:
                    break
    except Abandoned as stopped:
        return pickle.dumps(BatchResult(rows, stopped.answer)) if rows or stopped.answer else None
    return pickle.dumps(BatchResult(rows))


def stop_run(run: str) -> list[tuple[Any, ...]]:
    """Make this worker's tasks of a `run` return what they have, at once.

    Returns the keys of the run's tasks that have begun here, since only those are worth waiting for.
    """
    _stopped_runs.append(run)
    return [tuple(key) for key in (*_under_way.copy(), *_lately_ended.copy()) if key.run == run]


def close_idle() -> None:
    """End this worker's children that have no task."""
    with suppress(IndexError):
        while True:
            _idle.pop().close()


class _Session:
    """One Dask task's use of a child."""

    def __init__(self, release: str) -> None:
        if fault := mismatch(f"the worker on {socket.gethostname()}", own_release(), release):
            raise RunError(fault)
        self._worker, self._key = get_worker(), TaskKey(*thread_state.key)
        self._solver: Solver | None = None

    def __enter__(self) -> _Session:
        _under_way.add(self._key)
        with suppress(IndexError):
            self._solver = _idle.pop()
        return self

    def __exit__(self, *error: object) -> None:
        _lately_ended.append(self._key)
        _under_way.discard(self._key)
        if self._solver and self._solver.alive and not error[0] and not self._abandoned():
            _idle.append(self._solver)
        elif self._solver:
            self._solver.close()

    def measure(self, run_limits: RunLimits, graph: Graph, spec: TaskSpec) -> None:
        limits = HardLimits(_PATIENCE, _PATIENCE + spec.time_limit, self._memory(run_limits, spec))

        def attempt(solver: Solver) -> Reply:
            started = time.monotonic()
            reply = solver.ask(("measure", graph.packed, spec), limits, self._abandoned)
            graph.pairs, graph.seconds = reply.columns.get("pairs"), time.monotonic() - started
            solver.loaded = (graph.instance.data, spec.measuring) if graph.pairs else None
            return reply

        columns = self._twice_if_suspect(attempt, run_limits, limits.memory)
        if graph.pairs is None:
            graph.failure = columns | {"message": f"while measuring the graph: {columns['message']}"}

    def solve(self, run_limits: RunLimits, graph: Graph, spec: TaskSpec) -> dict[str, Any]:
        if graph.pairs is None and graph.failure is None:
            self.measure(run_limits, graph, spec)
        row = task_columns(graph.instance, spec) | start_columns()
        if graph.pairs is None:
            failure, graph.failure = graph.failure, None  # the next task may have more room
            return row | (failure or {})
        stopped = _PATIENCE + spec.time_limit + 30 * graph.seconds
        limits = HardLimits(
            1.1 * spec.time_limit + run_limits.grace + graph.seconds, stopped, self._memory(run_limits, spec)
        )

        def attempt(solver: Solver) -> Reply:
            if solver.loaded != (wanted := (graph.instance.data, spec.measuring)):
                reply = solver.ask(("load", graph.packed, graph.pairs), limits, self._abandoned)
                solver.loaded = None if "status" in reply.columns else wanted
                if solver.loaded is None:
                    return reply
            reply = solver.ask(
                ("solve", graph.instance.problem(spec), spec, limits.memory), limits, self._abandoned
            )
            solver.used = True
            return reply

        try:
            row |= self._twice_if_suspect(attempt, run_limits, limits.memory)
        except Abandoned as stopped:
            ending = {"message": "the run ended before this task did", "cut_short": True}
            raise Abandoned(stopped.answer and row | stopped.answer | ending) from None
        if "apl_original" not in row:
            problem = Problem.of(unpack(graph.packed)[0], spec.bound, None, pickle.loads(graph.pairs))
            row |= {"apl_original": problem.pairs.apl, "apl_limit": problem.apl_limit}
            row["check"] = "sampled" if problem.sampled else "exact"
        return row

    def _twice_if_suspect(
        self, attempt: Callable[[Solver], Reply], run_limits: RunLimits, memory: int | None
    ) -> dict[str, Any]:
        """What earlier tasks left in a child, or a kill from outside, must not be held against this one."""
        first = attempt(self.ready(run_limits, memory))
        if not first.suspect:
            return first.columns
        second = attempt(self.ready(run_limits, memory)).columns
        return second if "kept" in second else first.columns | second

    def ready(self, run_limits: RunLimits, memory: int | None) -> Solver:
        if self._abandoned():
            raise Abandoned
        solver, plugins = self._solver, run_limits.plugins
        if (
            solver
            and solver.alive
            and solver.plugins == plugins
            and not (solver.used and solver.bloated(memory))
        ):
            return solver
        if solver:
            solver.close()
        self._solver = Solver(self._abandoned)
        self._solver.adopt(plugins, f"the worker at {self._worker.address}", self._abandoned)
        return self._solver

    def _memory(self, run_limits: RunLimits, spec: TaskSpec) -> int | None:
        whole = min(self._worker.memory_manager.memory_limit or 0, usable_memory())
        share = whole // self._worker.state.nthreads
        return spec.memory_limit or run_limits.memory or share or None

    def _abandoned(self) -> bool:
        """Whether to give up: the run has stopped, the task was withdrawn, or the worker is closing."""
        task = self._worker.state.tasks.get(self._key)
        closing = self._worker.status in (Status.closing, Status.closed)
        return closing or task is None or task.state == "cancelled" or self._key.run in _stopped_runs
