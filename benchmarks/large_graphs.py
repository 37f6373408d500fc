"""Graphs too large for a matrix: the whole command against its targets, and three comparisons.

A full run takes about an hour. `--only` takes graphs of the first table, and `forced`, `growth` and `peer`;
the last needs the `benchmarks` extra.
"""

import argparse
import bisect
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.reference import SHARED, print_header, print_row
from benchmarks.timing import real_problem
from mecs_tasks import Bound, Problem, solve_problem
from mecs_tasks.checking.settings import Checking
from mecs_tasks.graphs import generate_graph, load_graph


class Case(NamedTuple):
    file: str
    kind: str
    value: str
    seconds: int
    target: int
    weight: str | None = None


CASES = {
    "NY": Case("NY.gr.xz", "stretch", "1.01", 120, 266_200),
    "railways": Case("world_railways.csv.gz", "stretch", "1.05", 120, 344_500, "km"),
    "highways": Case("world_highways.csv.gz", "stretch", "1.05", 180, 1_168_000, "km"),
    "Slashdot": Case("soc-Slashdot0902.txt.gz", "increment", "0.1", 300, 260_000),
    "FLA": Case("FLA.gr.xz", "stretch", "1.05", 300, 1_070_500),
}
FORCED = {
    "email": ("metis/email.graph",),
    "PGP": ("metis/PGPgiantcompo.graph",),
    "as-22july06": ("metis/as-22july06.graph",),
    "rome99": ("dimacs/rome99.gr", "1.05", "stretch", "weight"),
}
METHODS = "sampled-removal", "slope-scaling"


def main() -> None:
    parts = {"forced": forced, "growth": growth, "peer": peer}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*CASES, *parts], default=[*CASES, *parts])
    chosen = parser.parse_args().only
    if names := [name for name in CASES if name in chosen]:
        targets(names)
    for name in parts:
        if name in chosen:
            parts[name]()


def targets(names: list[str]) -> None:
    print_header("graph", "bound", "limit s", "cost", "target", "check", "whole command s", "peak MB")
    for name in names:
        case = CASES[name]
        weight = ["--weight", case.weight] if case.weight else []
        row, seconds, peak = command(
            SHARED / "large" / case.file, case.seconds, f"--{case.kind}", case.value, *weight
        )
        figures = [f"{row['cost']:,.0f}", f"{case.target:,}", row["check"], f"{seconds:.0f}", f"{peak:.0f}"]
        print_row([name, f"{case.kind} {case.value}", case.seconds, *figures])


def forced() -> None:
    print_header("limit 20 s", "best-removal", *METHODS)
    for name, arguments in FORCED.items():
        problem = real_problem(*arguments)
        best, *others = (
            solve_problem(problem, m, time_limit=20).cost or 0 for m in ("best-removal", *METHODS)
        )
        print_row([name, f"{best:,.0f}", *(f"{cost:,.0f} ({cost / best - 1:+.1%})" for cost in others)])


def growth() -> None:
    print_header(
        "grid, stretch 1.05", "limit s", "kept beyond a tree", "first answer s", "whole command s", "peak MB"
    )
    for side, limit in (316, 30), (1000, 300):
        network = generate_graph("grid", {"rows": side})
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "grid.csv")
            file.write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in network.ends.tolist()))
            row, seconds, peak = command(file, limit, "--stretch", "1.05")
        trace = json.loads(row["trace"]) if isinstance(row["trace"], str) else row["trace"]
        first = next((f"{step['seconds']:.0f}" for step in trace if step["cost"] < network.edges), "")
        extra = row["kept_edges"] - network.nodes + 1
        print_row([f"{network.nodes:,} nodes", limit, f"{extra:,}", first, f"{seconds:.0f}", f"{peak:.0f}"])


def peer() -> None:
    """Its best chance: the fewest edges by its score that an estimate puts within the bound."""
    from benchmarks.peers import local_degree_ranking

    print_header("graph", "edges", "NetworKit LocalDegree", "our target")
    for name in "NY", "Slashdot":
        case = CASES[name]
        network = load_graph(SHARED / "large" / case.file, largest_component=True)
        problem = Problem.of(network, Bound.parse(case.kind, case.value), checking=Checking("sampled"))
        tree, rank = local_degree_ranking(network)
        limit = problem.bound.sum_limit(problem.pairs)

        def fits(hundreds: int) -> bool:
            return problem.distance_sum(tree | (rank < 100 * hundreds)) <= limit  # noqa: B023

        size = 100 * bisect.bisect_left(range(network.edges // 100 + 1), True, key=fits)
        print_row([name, f"{network.edges:,}", f"{(tree | (rank < size)).sum():,}", f"{case.target:,}"])


def command(file: Path, limit: int, *options: str) -> tuple[dict[str, Any], float, float]:
    """The result row of `mecs solve` on one thread, its seconds, and its peak memory in MB."""
    words = [sys.executable, "-m", "pipeline", "solve", str(file), *options, "--time-limit", str(limit)]
    words += ["--largest-component", "--threads", "1", "--memory-limit", "4GB", "--json"]
    started = time.perf_counter()
    with tempfile.TemporaryFile() as out:
        process = subprocess.Popen(words, stdout=out, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode, seconds = os.waitstatus_to_exitcode(status), time.perf_counter() - started
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, words)
        out.seek(0)
        return json.load(out), seconds, usage.ru_maxrss * 1024 / 1e6


if __name__ == "__main__":
    main()
