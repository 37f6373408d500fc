"""20,000 tiny tasks against a bare `client.map` of as many no-ops on the same cluster: `[TASKS]`."""

import logging
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from dask.system import CPU_COUNT
from distributed import Client

from benchmarks.chaos.processes import Processes
from benchmarks.reference import print_header, print_row
from benchmarks.tiny_tasks import tiny_tasks
from mecs_tasks import Problem, solve_problem
from mecs_tasks.pairs import Pairs
from pipeline import run_sweep
from pipeline.config.load import load_sweep

WORKERS = 2
_ANYTIME = {"local-search": {"name": "local-search", "iterations": 1}, "auto": "auto"}


def main(tasks: int = 20_000) -> None:
    logging.getLogger("mecs").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch, Processes(Path(scratch), staged=False) as processes:
        _, address = processes.scheduler()
        for _ in range(WORKERS):
            processes.worker(address)
        with Client(address) as client:
            client.wait_for_workers(WORKERS)
            start = time.perf_counter()
            client.gather(client.map(abs, range(tasks)))
            rate = tasks / (time.perf_counter() - start)

            print_header(
                "tasks",
                "sweep s",
                "bare map s",
                "own work s",
                "(sweep - own work) / bare map",
                "target",
                "submitter's ceiling, tasks per s",
            )
            measure(client, tasks // 100, 100, "greedy-removal", rate, Path(scratch, "a"))
            measure(client, tasks, 1, "greedy-removal", rate, Path(scratch, "b"))
            for name, method in _ANYTIME.items():
                measure(client, tasks // 200, 100, method, rate, Path(scratch, name), sample=1)
    print(f"\nThe bare map ran {rate:,.0f} tasks per second.")


def measure(
    client: Client, graphs: int, bounds: int, method: Any, rate: float, output: Path, sample: float = 0.1
) -> None:
    """Print a row. The tasks' own work is timed on a `sample` of them, and shared between the workers."""
    tasks, methods = graphs * bounds, {"methods": [method]}
    own_work(tiny_tasks(2, 20, output) | methods)
    run_sweep(tiny_tasks(2, 20, f"{output}-warm") | methods, client)
    some = max(1, int(graphs * sample))
    work = own_work(tiny_tasks(some, bounds, output) | methods) * graphs / some / min(WORKERS, CPU_COUNT)
    start, busy = time.perf_counter(), time.process_time()
    tally = run_sweep(tiny_tasks(graphs, bounds, output) | methods, client)
    sweep, busy, bare = time.perf_counter() - start, time.process_time() - busy, tasks / rate
    assert tally.ran.total() == tasks and not tally.failed
    shape = f"{graphs:,} graphs x {bounds}, {method if isinstance(method, str) else method['name']}"
    figures = (f"{seconds:.1f}" for seconds in (sweep, bare, work))
    print_row(
        [
            shape,
            *figures,
            f"{(sweep - work) / bare:.2f}",
            "1.5",
            f"{tasks / busy:,.0f}",
        ]
    )


def own_work(config: dict[str, Any]) -> float:
    """The seconds that a plain loop takes to build the graphs, and to solve and check their tasks."""
    (grid,) = load_sweep(config).grids
    start = time.perf_counter()
    for source in grid.sources:
        network = source.load()
        pairs = Pairs.of(network)
        for spec in grid.specs:
            solve_problem(Problem.of(network, spec.bound, None, pairs), spec.method, spec.params)
    return time.perf_counter() - start


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
