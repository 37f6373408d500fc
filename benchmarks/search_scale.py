"""Time and memory of the search methods as graphs grow, and how closely they keep a time limit."""

import math
import multiprocessing
import resource
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

from benchmarks.reference import print_header, print_row
from benchmarks.timing import real_problem
from mecs_tasks import Bound, Problem, solve, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.graphs import generate_graph
from mecs_tasks.methods import METHODS


def main() -> None:
    bound = Bound.parse("increment", "0.1")
    sizes = 1000, 10_000
    problems = {
        f"Barabási-Albert, {n:,}": Problem.of(generate_graph("barabasi_albert", {"nodes": n}), bound)
        for n in sizes
    }
    problems["as-22july06"] = real_problem("metis/as-22july06.graph")
    print_header("graph", "edges", "kept", "best-removal, s", "its memory, MB", "whole process, MB")
    figures = []
    for name, problem in problems.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as fresh:
            kept, seconds, growth, peak = fresh.submit(measure, problem).result()
        figures.append((seconds, growth))
        print_row([name, problem.network.edges, kept, f"{seconds:.2f}", f"{growth:.1f}", f"{peak:.0f}"])
    time_power, memory_power = (math.log10(large / small) for small, large in zip(*figures[:2], strict=True))
    print(
        f"\nFrom 1,000 to 10,000 nodes, time grows as n^{time_power:.2f} and memory as n^{memory_power:.2f}."
    )

    print_header("method, 10,000 nodes, limit 2 s", "status", "kept", "seconds")
    for method in METHODS:
        solution = solve_problem(list(problems.values())[1], method, time_limit=2)
        print_row([method, solution.status, solution.kept_edges or "", f"{solution.seconds:.2f}"])


def measure(problem: Problem) -> tuple[int, float, float, float]:
    """Kept edges, seconds, the megabytes that the method allocates at most, and the peak of the process."""
    solve("builtin:karate", increment=0.1, method="best-removal")
    solution = solve_problem(problem, "best-removal", time_limit=math.inf)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    tracemalloc.start()
    METHODS["best-removal"].load()(problem, Attempt(problem))
    return len(solution.kept), solution.seconds, tracemalloc.get_traced_memory()[1] / 1e6, peak


if __name__ == "__main__":
    main()
