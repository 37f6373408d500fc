"""20,000 tiny cells against a bare `client.map` of as many no-ops on the same cluster: `[CELLS]`."""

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
from benchmarks.tiny_cells import tiny_cells
from mecs_tasks import Problem, solve_problem
from mecs_tasks.pairs import Pairs
from pipeline import run_sweep
from pipeline.config.load import load_sweep

WORKERS = 2
_SAMPLE = 10


def main(cells: int = 20_000) -> None:
    logging.getLogger("mecs").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch, Processes(Path(scratch), staged=False) as processes:
        _, address = processes.scheduler()
        for _ in range(WORKERS):
            processes.worker(address)
        with Client(address) as client:
            client.wait_for_workers(WORKERS)
            run_sweep(tiny_cells(2, 10, Path(scratch, "warm")), client)
            start = time.perf_counter()
            client.gather(client.map(abs, range(cells)))
            rate = cells / (time.perf_counter() - start)

            print_header(
                "cells",
                "sweep s",
                "bare map s",
                "own work s",
                "(sweep - own work) / bare map",
                "target",
                "submitter's ceiling, cells per s",
            )
            measure(client, cells // 100, 100, "greedy-removal", rate, Path(scratch, "a"))
            measure(client, cells, 1, "greedy-removal", rate, Path(scratch, "b"))
            measure(
                client,
                cells // 1000,
                100,
                {"name": "local-search", "iterations": 1},
                rate,
                Path(scratch, "c"),
            )
    print(
        f"\nThe bare map ran {rate:,.0f} tasks per second. Each local-search cell is a Dask task of its own."
    )


def measure(client: Client, graphs: int, bounds: int, method: Any, rate: float, output: Path) -> None:
    """Print a row. The cells' own work is timed on a sample, and shared between the workers."""
    cells, methods = graphs * bounds, {"methods": [method]}
    own_work(tiny_cells(1, 1, output) | methods)
    sample = max(1, graphs // _SAMPLE)
    work = own_work(tiny_cells(sample, bounds, output) | methods) * graphs / sample / min(WORKERS, CPU_COUNT)
    start, busy = time.perf_counter(), time.process_time()
    tally = run_sweep(tiny_cells(graphs, bounds, output) | methods, client)
    sweep, busy, bare = time.perf_counter() - start, time.process_time() - busy, cells / rate
    assert tally.ran.total() == cells and not tally.failed
    shape = f"{graphs:,} graphs x {bounds}, {method if isinstance(method, str) else method['name']}"
    figures = (f"{seconds:.1f}" for seconds in (sweep, bare, work))
    print_row(
        [
            shape,
            *figures,
            f"{(sweep - work) / bare:.2f}",
            "1.5" if cells >= 20_000 else "none",
            f"{cells / busy:,.0f}",
        ]
    )


def own_work(config: dict[str, Any]) -> float:
    """The seconds that a plain loop takes to build the graphs, and to solve and check their cells."""
    (grid,) = load_sweep(config).grids
    start = time.perf_counter()
    for source in grid.sources:
        network = source.load()
        pairs = Pairs.of(network)
        for cell in grid.cells:
            solve_problem(Problem.of(network, cell.bound, None, pairs), cell.method, cell.params)
    return time.perf_counter() - start


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
