"""greedy-removal on the incremental matrix, on igraph, and on networkx as in the paper."""

import math
import time

import networkx as nx

from benchmarks.reference import print_header, print_row
from benchmarks.timing import LARGE, real_problem
from mecs_tasks import Problem, solve_problem


def main() -> None:
    print_header("graph", "kept", "networkx, s", "igraph, s", "matrix, s", "igraph / matrix", "target")
    for name, target in ("jazz", 50), ("email", 300):
        problem = real_problem(LARGE[name])
        slow, *fast = (
            solve_problem(problem, "greedy-removal", {"evaluator": evaluator}, time_limit=math.inf)
            for evaluator in ("igraph", "incremental", "incremental", "incremental")
        )
        assert slow.kept == fast[0].kept
        seconds = min(solution.seconds for solution in fast)
        paper = f"{networkx_seconds(problem, len(slow.kept)):.0f}" if name == "jazz" else ""
        ratio = f"{slow.seconds / seconds:,.0f}"
        print_row([name, slow.kept_edges, paper, f"{slow.seconds:.1f}", f"{seconds:.3f}", ratio, target])


def networkx_seconds(problem: Problem, expected_edges: int) -> float:
    graph = problem.network.to_networkx()
    started = time.perf_counter()
    for u, v in problem.network.ends.tolist():
        edge = problem.network.labels[u], problem.network.labels[v]
        graph.remove_edge(*edge)
        if not nx.is_connected(graph) or nx.average_shortest_path_length(graph) > problem.apl_limit:
            graph.add_edge(*edge)
    assert graph.number_of_edges() == expected_edges
    return time.perf_counter() - started


if __name__ == "__main__":
    main()
