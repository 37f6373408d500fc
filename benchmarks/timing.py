"""Problems from the real graphs, and the unit that speeds are given in."""

import time
from collections.abc import Callable

from benchmarks.reference import GRAPHS
from mecs_tasks import Bound, Network, Problem
from mecs_tasks.graphs import load_graph

LARGE = {
    "jazz": "metis/jazz.graph",
    "email": "metis/email.graph",
    "power": "metis/power.graph",
    "PGP": "metis/PGPgiantcompo.graph",
    "facebook": "snap/facebook_combined.txt",
}


def real_problem(
    file: str, value: str = "0.1", kind: str = "increment", weight: str | None = None
) -> Problem:
    return Problem.of(load_graph(GRAPHS / file, weight=weight), Bound.parse(kind, value))


def least_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def igraph_seconds(network: Network, repeats: int = 3) -> float:
    """One APL evaluation of `network` by igraph, without building its graph."""
    graph, weights = network.to_igraph(), None if network.hops else network.lengths.tolist()
    return least_seconds(lambda: graph.average_path_length(weights=weights), repeats)
