"""The functions that `submission` has a Dask worker run. They do their work in child processes.

`solve_batch` solves a batch of tasks, and `prepare` measures a large graph once for all of its tasks. To
*measure* a graph is to compute the distance sum of the whole input. Each function borrows one of the worker's
idle children (see `solver`), and gives it back afterwards.

While a task runs, an `Outbox` of the package `saving` passes its answers and states on to the submitter.

Arguments and results travel as pickled bytes, so Dask need not look into them. A function's pickled arguments
are called its `order`. Its `release` identifies the submitter's version of this package, which the worker
compares with its own before it unpickles anything.

A *Dask task* is one call of such a function. A plain *task* is the sweep's: one spec on one instance.
"""

from __future__ import annotations

import math
import pickle
import socket
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from distributed import get_worker
from distributed.core import Status
from distributed.worker import thread_state

from mecs_tasks.checking.passes import every_core
from mecs_tasks.methods.plugins.finding import Plugin
from mecs_tasks.problem import Problem
from mecs_tasks.system.processor import cpu_model
from pipeline.config.sweep import TaskSpec
from pipeline.errors import RunError
from pipeline.execution.cluster import usable_memory
from pipeline.execution.release import mismatch, own_release
from pipeline.execution.saving.outbox import Outbox
from pipeline.execution.solver import Abandoned, HardLimits, Reply, Solver
from pipeline.plan.backlog import unpack
from pipeline.plan.task import Instance, start_columns, task_columns

_SLICE_SECONDS = 1.0
"""A batch starts no further task after this many seconds, so that its rows are stored soon."""
_PATIENCE = 600.0
"""A child gets this many seconds, plus the time limit, to load, compile, or do one step of a distance sum."""
_PATIENCE_PER_MEASURE = 30
"""`_PATIENCE` grows by this multiple of the time that measuring took, since checks are then slow too."""
_OVERRUN = 1.1
"""A child is killed at this multiple of the time limit, plus `RunLimits.grace` and the measuring time."""
_SECONDS_WORTH_SAVING = 1.0
"""A cold task with a shorter time limit saves no state, so that a sweep of tiny tasks pays nothing."""
_REMEMBERED_TASKS = 256
"""How many ended Dask tasks a worker remembers, as their results may not have reached the submitter yet."""
_idle: list[Solver] = []
_stopped_runs: dict[str, float] = {}
"""For the token of each run that has stopped, the time until which its tasks may wind down."""
_needless: deque[str] = deque(maxlen=_REMEMBERED_TASKS)
_under_way: set[TaskKey] = set()
_lately_ended: deque[TaskKey] = deque(maxlen=_REMEMBERED_TASKS)


class TaskKey(NamedTuple):
    """The parts of a Dask task's key. Dask lists tasks by `group`, and `run` is a run's random token."""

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
    """The settings that hold for every task of a run.

    `grace` is the seconds by which a task may overrun, beyond a tenth of its time limit. `memory` is the
    limit in bytes for a task that has none of its own. A child imports the `plugins` before it takes any
    task.
    """

    grace: float
    memory: int | None = None
    plugins: tuple[Plugin, ...] = ()


@dataclass
class Graph:
    """An instance with its graph and demands. `packed` holds those two, as `backlog.pack` returns them.

    Measuring sets `pairs` to the pickled `Pairs`, and `seconds` to the time that it took. If measuring fails,
    `failure` has the columns that say why.
    """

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
    """Measure a large graph, and return the pickled `Graph` for its tasks to share, or None if stopped."""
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


def stop_run(run: str, seconds: float) -> list[tuple[Any, ...]]:
    """Make this worker's Dask tasks return with what they have, if their key has the token `run`.

    A task that saves its state gets up to `seconds` to wind down and report it. Any other returns at once.
    Returns the keys of the run's Dask tasks that have begun here, since only those are worth waiting for.
    """
    _stopped_runs[run] = time.monotonic() + seconds
    return [tuple(key) for key in (*_under_way.copy(), *_lately_ended.copy()) if key.run == run]


def end_early(task_id: str) -> None:
    """Make the improving task with this id end as if its time were up, if this worker has it."""
    _needless.append(task_id)


def close_idle() -> None:
    """End this worker's children that have no task."""
    with suppress(IndexError):
        while True:
            _idle.pop().close()


def _improving(spec: TaskSpec) -> bool:
    return bool(spec.head_start and spec.head_start.columns.get("improving"))


def _saves_state(spec: TaskSpec) -> bool:
    """Return whether the dataset is to keep the state of a task's proof, for an improving task to resume."""
    if spec.method != "auto" or (spec.head_start and not spec.head_start.saves_state):
        return False
    return spec.time_limit >= _SECONDS_WORTH_SAVING or _improving(spec)


class _Session:
    """The use of a child by one Dask task, as a context manager.

    A `Solver` is the handle on a child. The session borrows an idle child, or starts one when it needs to. On
    leaving, a healthy child becomes idle again, and any other is killed.
    """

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
        """Measure the `graph` under the limits of `spec`, and set either its `pairs` or its `failure`."""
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
        """Run one task, and return its row. If it is given up, raise `Abandoned` with its row so far."""
        head = spec.head_start
        deadline = time.time() + head.deadline if head else math.inf
        if _improving(spec):  # The submitter has counted the idle cores of all machines together.
            spec = replace(spec, threads=max(1, min(spec.threads, every_core() - len(_under_way) + 1)))
        if graph.pairs is None and graph.failure is None:
            self.measure(run_limits, graph, spec)
        row = task_columns(graph.instance, spec) | start_columns() | {"cpu_model": cpu_model()}
        if graph.pairs is None:
            failure, graph.failure = graph.failure, None  # The next task tries again, under its own limits.
            return row | (failure or {})
        outbox, ending = Outbox(self._worker, self._key.run, self._key.number, row), {}
        try:
            # If this task has begun before on a worker that died, its problem may have a state by now.
            if head and (head.state_of or (_improving(spec) and head.saves_state)):
                outbox.fetch_state(head.state_of or row["problem_id"], self._abandoned)
            ending = self._run(run_limits, graph, spec, outbox, deadline)
        except Abandoned as stopped:
            ending = stopped.answer or {}
            raise Abandoned(stopped.answer and row | ending) from None
        finally:
            outbox.close(ending)
        row |= ending
        if "apl_original" not in row:  # The task failed with no answer, but the input's figures are known.
            problem = Problem.of(unpack(graph.packed)[0], spec.bound, None, pickle.loads(graph.pairs))
            row |= {"apl_original": problem.pairs.apl, "apl_limit": problem.apl_limit}
            row["check"] = "sampled" if problem.sampled else "exact"
        return row

    def _run(
        self, run_limits: RunLimits, graph: Graph, spec: TaskSpec, outbox: Outbox, deadline: float
    ) -> dict[str, Any]:
        """Have a child solve a task on a measured `graph`, and return the columns of the result."""
        stopped = _PATIENCE + spec.time_limit + _PATIENCE_PER_MEASURE * graph.seconds
        running = _OVERRUN * spec.time_limit + run_limits.grace + graph.seconds
        limits = HardLimits(running, stopped, self._memory(run_limits, spec))

        def attempt(solver: Solver) -> Reply:
            if solver.loaded != (wanted := (graph.instance.data, spec.measuring)):
                reply = solver.ask(("load", graph.packed, graph.pairs), limits, self._abandoned)
                solver.loaded = None if "status" in reply.columns else wanted
                if solver.loaded is None:
                    return reply
            state = (outbox.state or b"") if _improving(spec) else None  # A cold task always starts afresh.
            request = (
                "solve",
                graph.instance.problem(spec),
                spec,
                limits.memory,
                state,
                _saves_state(spec),
                deadline,
            )
            reply = solver.ask(request, limits, lambda: self._given_up(solver, spec), outbox.report)
            solver.used = True
            stopped = solver.shared.winding_down() and self._key.run in _stopped_runs
            if stopped and reply.columns["status"] not in ("optimal", "infeasible"):
                raise Abandoned(reply.columns if reply.columns.get("kept") is not None else None)
            if reply.suspect:  # The second try gets a later start, by which its answers are told apart.
                outbox.row |= start_columns()
            return reply

        return self._twice_if_suspect(attempt, run_limits, limits.memory)

    def _given_up(self, solver: Solver, spec: TaskSpec) -> bool:
        """Return whether to kill a solving child. After a stop, one that saves its state winds down first."""
        if spec.head_start and spec.head_start.columns.get("task_id") in _needless:
            solver.shared.wind_down()
        if time.monotonic() < _stopped_runs.get(self._key.run, -math.inf) and _saves_state(spec):
            solver.shared.wind_down()
            return False
        return self._abandoned()

    def _twice_if_suspect(
        self, attempt: Callable[[Solver], Reply], run_limits: RunLimits, memory: int | None
    ) -> dict[str, Any]:
        """Return the columns of `attempt`. If its `Reply` is suspect, call it again with a new child.

        A task must not be blamed for what earlier tasks left in the child, or for a kill from outside. If
        only the first try found an answer, the columns keep that answer.
        """
        first = attempt(self.ready(run_limits, memory))
        if not first.suspect:
            return first.columns
        second = attempt(self.ready(run_limits, memory)).columns
        return second if "kept" in second else first.columns | second

    def ready(self, run_limits: RunLimits, memory: int | None) -> Solver:
        """Return a child for a task with this `memory` limit.

        The present child is replaced if it has died, has other plug-ins, or holds too much leftover memory.
        """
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
        """Return a task's own memory limit, or else the run's, or else a thread's share of the worker's."""
        whole = min(self._worker.memory_manager.memory_limit or 0, usable_memory())
        share = whole // self._worker.state.nthreads
        return spec.memory_limit or run_limits.memory or share or None

    def _abandoned(self) -> bool:
        """Return whether the run has stopped, the Dask task was withdrawn, or the worker is closing."""
        task = self._worker.state.tasks.get(self._key)
        closing = self._worker.status in (Status.closing, Status.closed)
        return closing or task is None or task.state == "cancelled" or self._key.run in _stopped_runs
