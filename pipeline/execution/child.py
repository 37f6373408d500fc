"""The process in which tasks run, one after another, so that its parent can kill it at any moment.

It takes the requests `measure`, `load` and `solve`, and answers each with `done` and some columns. Before
that it may send `clock`, whether the method's clock runs, and `answer`, the columns of a checked answer.
"""

import ctypes
import faulthandler
import os
import pickle
import resource
import signal
import sys
import threading
import time
import traceback
from multiprocessing.connection import Connection
from typing import Any

import psutil

from mecs_tasks import clock
from mecs_tasks.errors import CheckFailed
from mecs_tasks.methods import find_method
from mecs_tasks.pairs import Pairs
from mecs_tasks.problem import Problem
from mecs_tasks.solve import solve_problem
from pipeline.config.sweep import Cell
from pipeline.plan.backlog import unpack_graph
from pipeline.plan.task import solution_columns

_IDLE_SECONDS = 120
_PR_SET_PDEATHSIG = 1


def main(descriptor: int, parent: int) -> None:
    _tie_to(parent)
    faulthandler.enable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # A signal to a whole service or job is for the parent to act on; here it would pass for a crash.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    server = _Server(Connection(descriptor))
    try:
        server.serve()
    except (EOFError, ConnectionError):
        pass


class _Server:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._process = psutil.Process()

    def serve(self) -> None:
        self._connection.send(("done", {}))
        while self._connection.poll(_IDLE_SECONDS):
            request, *arguments = self._connection.recv()
            earlier_peak = peak_memory()
            try:
                columns = getattr(self, request)(*arguments)
            except MemoryError:
                columns = {"status": "out_of_memory", "message": "the system refused more memory"}
            except CheckFailed as error:
                message = f"the checker rejected the answer: {error}"
                columns = {"status": "error", "message": message, "lower_bound": None, "gap": None}
            except Exception as error:
                columns = {"status": "error", "message": _describe(error)}
            peak = peak_memory()
            used = self._process.memory_info().rss
            self._connection.send(("done", columns | {"peak_memory": peak if peak > earlier_peak else used}))

    def measure(self, graph: bytes) -> dict[str, Any]:
        self._network = unpack_graph(graph)
        self._pairs = Pairs.of(self._network)
        return {"pairs": pickle.dumps(self._pairs)}

    def load(self, graph: bytes, pairs: bytes) -> dict[str, Any]:
        self._network, self._pairs = unpack_graph(graph), pickle.loads(pairs)
        return {}

    def solve(self, cell: Cell, memory_limit: int | None) -> dict[str, Any]:
        send = self._connection.send
        problem = Problem.of(self._network, cell.bound, cell.objective, self._pairs)
        find_method(cell.method).load()
        send(("clock", True))
        clock.observe(lambda stopped: send(("clock", not stopped)))
        try:
            solution = solve_problem(
                problem,
                cell.method,
                cell.params,
                time_limit=cell.time_limit,
                seed=cell.seed,
                memory_limit=memory_limit,
                on_answer=lambda answer: send(("answer", solution_columns(answer, cell.time_limit))),
            )
        finally:
            clock.observe(None)
            send(("clock", False))
        return solution_columns(solution, cell.time_limit)


def _tie_to(parent: int) -> None:
    """Die with the parent, even in the middle of compiled code."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    threading.Thread(target=watch, daemon=True).start()


def peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _describe(error: Exception) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {str(error)[:2000]} ({os.path.basename(place.filename)}, line {place.lineno})"


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
