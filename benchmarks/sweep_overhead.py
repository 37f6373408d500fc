"""20,000 tiny cells against a bare `client.map` of as many no-ops on the same cluster: `[CELLS]`."""

import logging
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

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
            own_work(tiny_cells(2, 10, scratch))
            start = time.perf_counter()
            client.gather(client.map(abs, range(cells)))
            bare = time.perf_counter() - start

            print_header(
                "cells", "sweep s", "bare map s", "own work s", "(sweep - own work) / bare map", "target"
            )
            for bounds in (100, 1):
                config = tiny_cells(cells // bounds, bounds, Path(scratch, str(bounds)))
                work = _SAMPLE * own_work(tiny_cells(cells // bounds // _SAMPLE, bounds, scratch)) / WORKERS
                start = time.perf_counter()
                tally = run_sweep(config, client)
                sweep = time.perf_counter() - start
                assert tally.ran.total() == cells and not tally.failed
                figures = (f"{seconds:.1f}" for seconds in (sweep, bare, work))
                print_row(
                    [
                        f"{cells // bounds:,} graphs x {bounds}",
                        *figures,
                        f"{(sweep - work) / bare:.2f}",
                        "1.5",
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
            solve_problem(Problem.of(network, cell.bound, None, pairs), cell.method)
    return time.perf_counter() - start


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
