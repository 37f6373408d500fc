"""What the user waits for, and the checker's part in it, beside one APL evaluation by igraph."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.reference import GRAPHS, print_header, print_row
from benchmarks.timing import igraph_seconds, least_seconds
from mecs_tasks import Bound, Problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.whole import whole_subproblem
from mecs_tasks.checking.settings import Checking
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.graphs import generate_graph, load_graph
from mecs_tasks.network import Network
from mecs_tasks.pairs import Pairs
from mecs_tasks.reduction.reduce import reduce

COMMANDS = {"as-22july06": ("metis/as-22july06.graph", 0.35), "PGP": ("metis/PGPgiantcompo.graph", 0.7)}


def main() -> None:
    print_header("graph", "igraph s", "`mecs solve` s", "in evaluations", "target", "exact sum s")
    for name, (file, target) in COMMANDS.items():
        network = load_graph(GRAPHS / file)
        command = [sys.executable, "-m", "pipeline", "solve", str(GRAPHS / file)]
        command += ["--method", "best-removal", "--increment", "0.1", "--threads", "1"]
        unit = igraph_seconds(network, 2)
        whole = least_seconds(partial(subprocess.run, command, check=True, capture_output=True))
        print_row(
            [name, f"{unit:.2f}", f"{whole:.2f}", f"{whole / unit:.2f}", target, f"{exact(network):.3f}"]
        )

    rome = load_graph(GRAPHS / "dimacs/rome99.gr", weight="weight")
    unit, ours = igraph_seconds(rome), exact(rome)
    print_header("graph", "igraph s", "exact sum s", "times faster", "target")
    print_row(["rome99", f"{unit:.2f}", f"{ours:.3f}", f"{unit / ours:.0f}", 5])

    print_header("pass", "1 thread s", "2 threads s", "speed-up", "target")
    hubs = generate_graph("barabasi_albert", {"nodes": 60_000})
    few = generate_graph("barabasi_albert", {"nodes": 10_000})
    weighted = Network(few.labels, few.ends, np.random.default_rng(0).random(few.edges), "km")
    passes: dict[str, Callable[[int], None]] = {
        "check, exact, 60,000 nodes in hops": partial(_measure, hubs, "exact"),
        "check, exact, 10,000 nodes with lengths": partial(_measure, weighted, "exact"),
        "check, sampled, 60,000 nodes in hops": partial(_measure, hubs, "sampled"),
        "filling the matrix, 10,000 nodes with lengths": _filling(weighted),
        "cuts for 20,000 pairs of rome99": _cutting(rome),
    }
    for name, run in passes.items():
        one, two = (least_seconds(partial(run, threads)) for threads in (1, 2))
        print_row([name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}", 1.7])


def _measure(network: Network, check: str, threads: int) -> None:
    Pairs.of(network, None, Checking(check, threads))


def _filling(network: Network) -> Callable[[int], None]:
    problem = Problem.of(network, Bound.parse("stretch", 1.05))
    evaluator = open_evaluator(attempt := Attempt(problem), reduced := reduce(problem))

    def fill(threads: int) -> None:
        attempt.threads = threads
        evaluator.reset(np.ones(reduced.edges, dtype=np.bool_))

    return fill


def _cutting(network: Network) -> Callable[[int], None]:
    problem = Problem.of(network, Bound.parse("stretch", 1.05))
    goal = Goal.of(attempt := Attempt(problem), reduce(problem))
    sample = whole_subproblem(goal, goal.costs == 0).sampled(20_000)

    def cut(threads: int) -> None:
        attempt.threads = threads
        sample.pair_cuts(np.full(len(goal.costs), 0.8), np.zeros(len(sample.floor)), 0, Effort(attempt))

    return cut


def exact(network: Network) -> float:
    return least_seconds(partial(Pairs.of, network))


if __name__ == "__main__":
    main()
