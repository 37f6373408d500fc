"""Kept edges under one bound: the paper's greedy methods, NetworKit, networkx, and our search.

Needs the `benchmarks` extra.
"""

import bisect
import itertools

import networkit
import networkx as nx
import numpy as np

from benchmarks.reference import print_header, print_row
from benchmarks.timing import LARGE, real_problem
from mecs_tasks import Problem, solve_problem
from mecs_tasks.distances.bit_parallel import hop_sum
from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.methods import METHODS
from mecs_tasks.network import Mask, Network
from mecs_tasks.verify import verify

OURS = [name for name in METHODS if name.startswith(("greedy", "best"))] + ["local-search"]


def main() -> None:
    networkit.setNumberOfThreads(1)
    problems = [real_problem(file) for file in LARGE.values()]
    print_header("increment 0.1", *LARGE)
    print_row(["input", *(problem.network.edges for problem in problems)])
    for name, peer in ("networkx.spanner", baswana_sen), ("NetworKit LocalDegree", local_degree):
        print_row([name, *(checked_size(problem, peer(problem)) for problem in problems)])
    for method in OURS:
        limit = 10 if METHODS[method].anytime else 600
        print_row(
            [method, *(solve_problem(problem, method, time_limit=limit).kept_edges for problem in problems)]
        )


def local_degree(problem: Problem) -> Mask:
    """Its best chance: a spanning tree by score, then the shortest prefix by score that meets the bound."""
    tree, rank = local_degree_ranking(problem.network)
    prefix = bisect.bisect_left(range(len(rank)), True, key=lambda size: fits(problem, tree | (rank < size)))
    return tree | (rank < prefix)


def local_degree_ranking(network: Network) -> tuple[Mask, Indices]:
    """A spanning tree by score, and each edge's rank."""
    ends = network.ends.tolist()
    graph = networkit.Graph(network.nodes)
    for u, v in ends:
        graph.addEdge(u, v)
    graph.indexEdges()
    scores = networkit.sparsification.LocalDegreeScore(graph).run().scores()
    keys = -np.array([scores[graph.edgeId(u, v)] for u, v in ends])
    return minimum_forest(network.ends, keys), np.argsort(np.argsort(keys, kind="stable"))


def baswana_sen(problem: Problem) -> Mask:
    """Its best chance: the fewest edges that meet the bound, over stretches 1, 3 and 5 and three seeds."""
    ends = problem.network.ends.tolist()
    graph = nx.Graph(ends)
    spanners = (
        nx.spanner(graph, stretch, seed=seed) for stretch, seed in itertools.product((1, 3, 5), range(3))
    )
    masks = (np.array([spanner.has_edge(u, v) for u, v in ends]) for spanner in spanners)
    return min((mask for mask in masks if fits(problem, mask)), key=np.count_nonzero)


def fits(problem: Problem, kept: Mask) -> bool:
    total, pairs = hop_sum(problem.network.nodes, problem.network.ends[kept])
    return pairs == problem.pairs.count and total <= problem.sum_limit


def checked_size(problem: Problem, kept: Mask) -> int:
    verify(problem, kept, problem.cost(kept))
    return int(kept.sum())


if __name__ == "__main__":
    main()
