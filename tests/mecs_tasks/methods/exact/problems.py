"""Problems that are hard on proofs, and the check that a method finds and proves their optimum."""

import random
from functools import cache

import networkx as nx
import pytest

from mecs_tasks import Bound, Problem, solve_problem
from tests.oracles.by_networkx import brute_force, network_of, random_problem, with_lengths

SYMMETRIC = {
    "cycle": nx.cycle_graph(9),
    "grid": nx.grid_2d_graph(3, 3),
    "ladder": nx.grid_2d_graph(2, 5),
    "complete": nx.complete_graph(5),
    "bipartite": nx.complete_bipartite_graph(3, 4),
    "theta": nx.complete_bipartite_graph(2, 6),
    "cube": nx.hypercube_graph(3),
    "wheel": nx.wheel_graph(7),
    "barbell": nx.barbell_graph(4, 1),
    "twins": nx.disjoint_union(nx.complete_graph(4), nx.complete_graph(4)),
}
EXTREMES = {
    "huge": lambda rng: rng.randint(1, 9) * 1e200,
    "tiny": lambda rng: rng.uniform(1, 3) * 1e-200,
    "spread": lambda rng: 10 ** rng.uniform(-9, 9),
    "close": lambda rng: 10**12 + rng.randint(0, 3),
    "outlier": lambda rng: rng.choice([1, 2, 3, 10**11]),
}


@cache
def small(seed, lengths=None):
    return with_optimum(random_problem(seed, lengths))


@cache
def symmetric(name, stretch):
    return with_optimum(Problem.of(network_of(SYMMETRIC[name]), Bound.parse("stretch", stretch)))


@cache
def ringed(seed):
    """A few long cycles that overlap, with trees and cycles hanging from them."""
    rng = random.Random(seed)
    graph = nx.cycle_graph(rng.randint(3, 5))
    while graph.number_of_edges() < 11:
        ear = [rng.randrange(len(graph)), *range(len(graph), len(graph) + rng.randint(0, 2))]
        ear += [rng.randrange(len(graph))] * (rng.random() < 0.8)
        graph.add_edges_from((u, v) for u, v in nx.utils.pairwise(ear) if u != v)
    network = with_lengths(graph, rng.choice(["hops", "whole", "zero", "real"]), rng)
    bound = Bound.parse("stretch", rng.choice([1.01, 1.03, 1.06, 1.1, 1.2]))
    return with_optimum(Problem.of(network, bound, rng.choice(["edges", "weight"])))


@cache
def extreme(kind, seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(6, 10, seed=seed)
    nx.set_edge_attributes(graph, {edge: EXTREMES[kind](rng) for edge in graph.edges}, "w")
    bound = Bound.parse("stretch", rng.choice([1, 1.000001, 1.03, 1.1]))
    return with_optimum(Problem.of(network_of(graph, "w"), bound, rng.choice(["edges", "weight"])))


def with_optimum(problem):
    return problem, brute_force(problem)


def assert_proves(case, method, **params):
    problem, optimum = case
    solution = solve_problem(problem, method, params, time_limit=300)
    assert solution.status == "optimal", solution.message
    assert solution.cost == (optimum if problem.whole_costs else pytest.approx(optimum, rel=1e-9, abs=0))
    assert all(entry["lower_bound"] <= optimum * (1 + 1e-9) for entry in solution.trace)
    return solution
