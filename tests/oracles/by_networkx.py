"""Seeded small problems, and their optima by brute force."""

import math
import random

import networkx as nx
import numpy as np

from mecs_tasks import Bound, Network, Problem

LENGTHS = {
    "hops": lambda rng: 1,
    "whole": lambda rng: rng.randint(1, 4),
    "zero": lambda rng: rng.choice([0, 0, 1, 2, 3]),
    "real": lambda rng: rng.uniform(0.1, 3),
    "decimal": lambda rng: rng.choice([0, 0.1, 0.2, 0.3, 0.7]),
}


def network_of(graph, weight=None):
    index = {node: i for i, node in enumerate(graph)}
    ends = [(index[u], index[v]) for u, v in graph.edges]
    lengths = [data[weight] if weight else 1 for *_, data in graph.edges(data=True)]
    return Network(tuple(graph), ends, lengths, weight)


def with_lengths(graph, lengths, rng):
    for *_, data in graph.edges(data=True):
        data["w"] = LENGTHS[lengths](rng)
    return network_of(graph, None if lengths == "hops" else "w")


def random_problem(seed, lengths=None, nodes=(4, 8), most_edges=12):
    """A feasible problem under any kind of bound and objective; some are disconnected."""
    rng = random.Random(seed)
    n = rng.randint(*nodes)
    graph = nx.gnm_random_graph(n, rng.randint(min(n - 1, most_edges), most_edges), seed=seed)
    if rng.random() < 0.2:
        graph = nx.disjoint_union(graph, rng.choice([nx.cycle_graph(3), nx.path_graph(2), nx.empty_graph(1)]))
    network = with_lengths(graph, lengths or rng.choice(list(LENGTHS)), rng)
    plain = Problem.of(network, Bound.parse("stretch", 1))
    bound = rng.choice(
        [
            Bound.parse("increment", rng.choice([0, 0.05, 0.1, 0.2, 0.3, 1])),
            Bound.parse("stretch", rng.choice([1, 1.02, 1.05, 1.1, 1.2, 1.5])),
            Bound.parse("max_apl", round(plain.pairs.apl * rng.uniform(1, 1.3) + 0.01, 2)),
        ]
    )
    return Problem.of(network, bound, rng.choice(["edges", "weight"]), plain.pairs)


def brute_force(problem):
    """The least cost over all subsets of the edges, by Floyd-Warshall on all of them at once."""
    network = problem.network
    n, m = network.nodes, network.edges
    subsets = (np.arange(2**m)[:, None] >> np.arange(m)) & 1 == 1
    distance = np.full((n, n, 2**m), np.inf)
    distance[np.arange(n), np.arange(n)] = 0
    for e, (u, v) in enumerate(network.ends):
        distance[u, v] = distance[v, u] = np.where(subsets[:, e], network.lengths[e], np.inf)
    for k in range(n):
        np.minimum(distance, distance[:, k, None] + distance[None, k], out=distance)
    sums = distance[np.triu(np.isfinite(distance[:, :, -1]), 1)].sum(axis=0)
    fitting = subsets[sums <= problem.tolerated_sum_limit]
    return math.fsum(problem.costs[fitting[np.argmin(fitting @ problem.costs)]])
