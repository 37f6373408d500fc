"""Two workers against one on CPU-bound tasks, from the start of the cluster to the compacted dataset."""

import sys
import tempfile
import time
from pathlib import Path

from benchmarks.reference import print_header, print_row
from pipeline import run_sweep


def main(tasks: int = 120) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        timed(1, 1, Path(scratch, "warm"))
        one, two = (timed(tasks, workers, Path(scratch, str(workers))) for workers in (1, 2))
    print_header("tasks", "one worker s", "two workers s", "speed-up", "target")
    print_row([tasks, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}", "1.8"])


def timed(tasks: int, workers: int, output: Path) -> float:
    config = {
        "instances": [
            {"generator": "barabasi_albert", "nodes": 200, "attach": 3, "seed": list(range(tasks))}
        ],
        "bounds": {"increment": 0.2},
        "methods": [{"name": "greedy-removal", "evaluator": "igraph"}],
        "cluster": {"workers": workers},
    }
    start = time.perf_counter()
    tally = run_sweep(config, output=output)
    assert tally.ran["feasible"] == tasks
    return time.perf_counter() - start


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
