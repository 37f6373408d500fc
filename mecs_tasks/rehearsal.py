"""The tiny problems that `mecs compile` solves, so that the kernels are compiled before real work needs them.

The problems name no kernel, so they need no change when a kernel is added or renamed.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.rehearsal import rehearse_bounds
from mecs_tasks.bounds.tolls.band import bounds_along
from mecs_tasks.frontier import frontier
from mecs_tasks.methods import METHODS
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.reduction.shrunk import Shrunk
from mecs_tasks.solve import solve

_SECONDS = 0.5
"""The time limit of each problem. Compiling does not count, so this is enough to reach a method's kernels."""
_LENGTHS = {"hops": None, "hundreds": "hundreds", "millions": "millions", "real lengths": "real"}
"""The edge attributes to use as lengths. Each needs cells of another width, and so kernels of its own."""
_ENGINES: dict[str, dict[str, Any]] = {
    "undirected": {},
    "with populations": {"population": "people"},
    "directed": {"directed": True},
}
_STAR = {(0, node): 1 for node in range(2, 60, 2)}
"""Demands that make half of the nodes terminals, for which a Steiner tree has moves of its own."""


def rehearsals() -> Iterator[tuple[str, Callable[[], object]]]:
    """Yield a name for what each rehearsal compiles, and the function that runs it."""
    for engine, options in _ENGINES.items():
        for lengths, weight in _LENGTHS.items():
            yield f"{engine}, in {lengths}", partial(_solve, stretch=1.1, weight=weight, **options)
    yield "survival and a budget", partial(_solve, max_edges=26, survive=True)
    yield (
        "optional nodes",
        partial(_solve, stretch=1.1, method="slope-scaling", demands={(1, 9): 1}, connect="demands"),
    )
    yield "a town", partial(_solve, 150, stretch=1.1, demands={(1, 90): 1, (9, 50): 2}, connect="demands")
    yield "tolls", _tolls
    yield "a Steiner tree", partial(_solve, 60, stretch=100, demands=_STAR, connect="demands")
    for method in METHODS:
        yield method, partial(_solve, stretch=1.1, method=method)
    yield "many pairs", partial(_solve, 400, stretch=1.1, search=False)
    yield "wedges", rehearse_bounds
    yield "the checker", _check
    yield "the table of links", lambda: _solve(stretch=1.1).to_table()
    yield "the frontier", lambda: frontier(_graph(), time_limit=_SECONDS)


def _solve(nodes: int = 20, degree: int = 4, **options: Any) -> Any:
    graph = _graph(nodes, degree)
    graph = graph.to_directed() if options.get("directed") else graph
    return solve(graph, time_limit=_SECONDS, threads=1, **options)


def _tolls() -> None:
    """Run two rounds of the toll bound on a directed graph, which reach all of its kernels."""
    trips = {(0, 9): 1, (3, 12): 2}
    problem = _solve(
        stretch=1.1, method="best-removal", directed=True, demands=trips, connect="demands"
    ).problem
    goal = Goal.of(Attempt(problem), reduce(problem))
    list(bounds_along(goal, Shrunk.of(problem), [(goal.cap, goal.sum_limit)], rounds=2))


def _check() -> None:
    """Compile the checker's kernels. That takes a large graph, because igraph checks the small ones."""
    for weight in (None, "real"):
        _solve(3000, 10, stretch=1.1, weight=weight, method="best-removal")
        _solve(3000, 10, stretch=1.1, weight=weight, method="best-removal", check="sampled")


def _graph(nodes: int = 20, degree: int = 4) -> Any:
    """Return a ring with chords and one leaf, which has every kind of length and a population."""
    import networkx

    graph = networkx.connected_watts_strogatz_graph(nodes, degree, 0.3, seed=0)
    graph.add_edge(0, nodes)
    chance = np.random.default_rng(0)
    for _, _, lengths in graph.edges(data=True):
        real = chance.uniform(1, 2)
        lengths.update(real=real, hundreds=int(100 * real), millions=int(10**6 * real))
    networkx.set_node_attributes(graph, {node: 1 + node % 3 for node in graph}, "people")
    return graph
