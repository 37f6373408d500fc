"""The program of a child process, which solves one task after another for a Dask worker.

Tasks run here so that the worker, which is the *parent*, can kill one at any moment. The parent's end of the
connection is in `solver`.

Each request names a method of `_Server`: `adopt`, `measure`, `load` or `solve`. The child replies with the
message `done` and the columns of the result. While it solves, it also sends each checked answer as a message
`answer`, and each state as a message `state`, so that the parent has them even if the child is killed.
"""

import ctypes
import faulthandler
import os
import pickle
import resource
import select
import signal
import sys
import threading
import time
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

from mecs_tasks.checking.settings import Checking
from mecs_tasks.methods import METHODS
from mecs_tasks.methods.plugins.finding import Plugin
from mecs_tasks.pairs import Pairs
from mecs_tasks.problem import Problem
from mecs_tasks.problem.identity import ProblemKey
from mecs_tasks.solution import Solution
from mecs_tasks.solve import solve_problem
from mecs_tasks.system import clock
from mecs_tasks.system.memory import peak_memory
from mecs_tasks.system.processor import CpuMeter
from pipeline.config.sweep import HeadStart, TaskSpec
from pipeline.execution.failures import failure_columns
from pipeline.execution.shared_state import SharedState
from pipeline.plan.backlog import unpack
from pipeline.plan.task import solution_columns
from pipeline.start_up import import_igraph_without_plots

_PR_SET_PDEATHSIG = 1
"""The option of Linux's `prctl` that names a signal for a process to get when its parent dies."""


def main(channel: int, shared: int, parent: int, idle_seconds: int) -> None:
    """Serve the process `parent` until it goes away, or sends no request for `idle_seconds`.

    `channel` is the descriptor of the connection, and `shared` is the descriptor of the `SharedState`.
    """
    _tie_to(parent)
    faulthandler.enable()
    import_igraph_without_plots()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # The parent acts on a signal to the whole job. Dying of it here would look like a crash.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    server = _Server(Connection(channel), SharedState(shared))
    try:
        server.serve(idle_seconds)
    except (EOFError, ConnectionError):
        pass


class _Server:
    """Answers the parent's requests. It holds one measured graph at a time, for the tasks that follow."""

    def __init__(self, connection: Connection, shared: SharedState) -> None:
        self._shared = shared
        self._connection = connection
        self._methods = dict(METHODS)

    def serve(self, idle_seconds: int) -> None:
        self._connection.send(("done", {}))
        requests = select.poll()
        requests.register(self._connection, select.POLLIN)
        while requests.poll(1000 * idle_seconds):
            request, *arguments = self._connection.recv()
            earlier_peak = peak_memory()
            try:
                columns = getattr(self, request)(*arguments)
            except Exception as error:
                columns = failure_columns(error)
            # The system keeps one peak for the process's whole life. If this request did not raise that
            # peak, the parent's own readings of the memory are used instead.
            peak = peak_memory()
            self._connection.send(("done", columns | {"peak_memory": peak if peak > earlier_peak else 0}))

    def adopt(self, plugin: Plugin) -> dict[str, Any]:
        """Import a user's own method, so that later tasks can name it."""
        self._methods[plugin.name] = plugin.imported()
        return {}

    def measure(self, graph: bytes, spec: TaskSpec) -> dict[str, Any]:
        """Take a packed `graph`, compute its distance sum, and return the pickled `Pairs` for reuse."""
        self._network, demands = unpack(graph)
        self._pairs = Pairs.of(
            self._network, demands, Checking(spec.check, spec.threads, spec.time_limit, self._shared.step)
        )
        return {"pairs": pickle.dumps(replace(self._pairs, demands=None))}  # The graph has the demands.

    def load(self, graph: bytes, pairs: bytes) -> dict[str, Any]:
        """Take a packed `graph` together with the `pairs` that an earlier `measure` returned."""
        self._network, demands = unpack(graph)
        self._pairs = replace(pickle.loads(pairs), demands=demands)
        return {}

    def solve(
        self,
        key: ProblemKey,
        spec: TaskSpec,
        memory_limit: int | None,
        state: bytes | None,
        saving: bool,
        deadline: float,
    ) -> dict[str, Any]:
        """Solve the problem `key` on the graph that was last taken, and return the columns of the result.

        The method resumes the `state`, if there is one, and reports its own if it is `saving`. Its time limit
        is cut so that it ends by the `deadline`, which is a reading of `time.time`.
        """

        def columns_of(answer: Solution) -> dict[str, Any]:
            whole = answer.total_seconds + self._pairs.seconds
            cpu = {"cpu_seconds": meter.read(), "process_time": time.process_time()}  # `Solver` needs both.
            return solution_columns(answer, time_limit) | {"total_seconds": whole} | cpu

        def observe(stopped: bool) -> None:
            self._shared.set_running(not stopped)
            meter.read()

        def report(answer: Solution) -> None:
            columns = columns_of(answer)
            if not self._shared.write_first(columns):
                self._connection.send(("answer", columns))

        problem = Problem.of(self._network, key.bound, key.objective, self._pairs, **key.rules)
        method, head = self._methods[spec.method], spec.head_start or HeadStart()
        method.load()
        time_limit, meter = max(0.0, min(spec.time_limit, deadline - time.time())), CpuMeter()
        self._shared.set_running(True)
        clock.observe(observe)
        try:
            solution = solve_problem(
                problem,
                method,
                spec.params,
                time_limit=time_limit,
                seed=spec.seed,
                memory_limit=memory_limit,
                on_answer=report,
                check=spec.check,
                threads=spec.threads,
                on_check=self._shared.step,
                start=head.starts or None,
                on_notice=lambda notice: None,
                state=state,
                on_state=(lambda saved: self._connection.send(("state", saved))) if saving else None,
                enough=head.enough,
                search_only=not head.saves_state,
                stop=self._shared.winding_down if saving or spec.head_start else None,
            )
        finally:
            clock.observe(None)
            self._shared.set_running(False)
        return columns_of(solution)


def _tie_to(parent: int) -> None:
    """Make this process end when its `parent` does. On Linux that works even within compiled code."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
