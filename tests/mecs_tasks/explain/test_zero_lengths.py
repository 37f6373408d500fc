"""Loads where links have no length, against a list of every path that visits no node twice."""

import math
import random
from collections import Counter
from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound
from mecs_tasks.explain.routes import loads
from mecs_tasks.problem.options import ProblemOptions


def found_loads(kind, links, demands, seed, notices):
    """The loads by link, with the rows, and the ends of undirected links, in the order that `seed` gives."""
    rng, graph = random.Random(seed), kind()
    for u, v, km in rng.sample(links, len(links)):
        graph.add_edge(*((u, v) if graph.is_directed() else rng.sample([u, v], 2)), km=km)
    options = ProblemOptions("km", demands=demands, directed=graph.is_directed())
    problem = options.pose(graph, Bound.parse("stretch", 2))
    network = problem.network
    load = loads(problem, np.ones(network.edges, dtype=np.bool_), math.inf, notices.append)
    assert load @ network.lengths == pytest.approx(problem.pairs.distance_sum)
    names = ((network.labels[u], network.labels[v]) for u, v in network.ends.tolist())
    return {key(graph, *name): amount for name, amount in zip(names, load, strict=True) if amount}


def key(graph, u, v):
    return (u, v) if graph.is_directed() else frozenset((u, v))


def split(graph, paths, amount):
    shares = Counter()
    for path in paths:
        for link in pairwise(path):
            shares[key(graph, *link)] += amount / len(paths)
    return shares


def expected_loads(kind, links, demands):
    graph, total = kind(), Counter()
    graph.add_weighted_edges_from(links, "km")
    every_pair = dict.fromkeys(permutations(graph, 2), 1 if graph.is_directed() else 0.5)
    for pair, amount in (demands or every_pair).items():
        paths = list(nx.all_simple_paths(graph, *pair))
        lengths = [round(nx.path_weight(graph, path, "km"), 9) for path in paths]
        total += split(graph, [p for p, km in zip(paths, lengths, strict=True) if km == min(lengths)], amount)
    return dict(total)


def test_a_link_of_no_length_makes_a_second_shortest_path():
    links = [("s", "a", 1), ("s", "b", 1), ("a", "b", 0), ("a", "t", 1)]
    expected = {frozenset("sa"): 50, frozenset("sb"): 50, frozenset("ab"): 50, frozenset("at"): 100}
    for seed in range(12):
        assert found_loads(nx.Graph, links, {("s", "t"): 100}, seed, []) == expected


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("lengths", [[0, 1], [0, 0, 0, 1], [0, 0, 0.1, 0.2, 0.3], [0, 1, 2]])
def test_chains_and_cycles_of_such_links_in_any_order_of_the_rows(kind, lengths):
    for seed in range(10):
        rng = random.Random(seed)
        graph = nx.gnm_random_graph(
            7, rng.randint(8, 14) + 6 * (kind is nx.DiGraph), seed, kind is nx.DiGraph
        )
        links = [(u, v, rng.choice(lengths)) for u, v in graph.edges]
        expected, notices = expected_loads(kind, links, None), []
        for order in range(3):
            assert found_loads(kind, links, None, order, notices) == pytest.approx(expected)
        assert not notices


def test_a_mesh_with_too_many_paths_to_count_takes_those_with_the_fewest_links():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(7, 7))
    links = [*((u, v, 0) for u, v in grid.edges), (48, 49, 1)]
    grid.add_edge(48, 49)
    expected = split(grid, list(nx.all_shortest_paths(grid, 8, 49)), 10)
    for order in range(3):
        assert found_loads(nx.Graph, links, {(8, 49): 10}, order, notices := []) == pytest.approx(expected)
        assert len(notices) == 1 and "fewest links" in notices[0]
