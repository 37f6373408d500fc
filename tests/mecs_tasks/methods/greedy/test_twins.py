"""Each greedy method against the paper's pseudo-code, written out in networkx with exact fractions."""

import math
from fractions import Fraction

import networkx as nx
import pytest

from mecs_tasks import Bound, Problem, solve_problem
from tests.oracles.by_networkx import network_of, random_problem


class Paper:
    def __init__(self, problem):
        network = problem.network
        self.nodes = range(network.nodes)
        lengths = [Fraction(repr(length)) for length in network.lengths.tolist()]
        self.edges = [(u, v, w) for (u, v), w in zip(network.ends.tolist(), lengths, strict=True)]
        self.rising = sorted(self.edges, key=lambda edge: edge[2])
        self.pairs = len(self.distances(self.graph(self.edges)))
        mu, value = self.apl(self.graph(self.edges)), problem.bound.value
        self.limit = {"increment": mu + value, "stretch": mu * value, "max_apl": value}[problem.bound.kind]
        self.t = self.limit / mu if mu else 0

    def graph(self, edges=()):
        graph = nx.empty_graph(self.nodes)
        graph.add_weighted_edges_from(edges)
        return graph

    def distances(self, graph):
        return [d for u, row in nx.all_pairs_dijkstra_path_length(graph) for v, d in row.items() if u < v]

    def apl(self, graph):
        distances = self.distances(graph)
        return Fraction(sum(distances), self.pairs) if len(distances) == self.pairs else math.inf

    def distance(self, graph, u, v):
        return nx.single_source_dijkstra_path_length(graph, u).get(v, math.inf)

    def spanner(self):
        graph = self.graph()
        for u, v, w in self.rising:
            if self.distance(graph, u, v) > self.t * w:
                graph.add_edge(u, v, weight=w)
        return graph

    def removal(self):
        graph = self.graph(self.edges)
        for u, v, w in sorted(self.edges, key=lambda edge: -edge[2]):
            graph.remove_edge(u, v)
            if self.apl(graph) > self.limit:
                graph.add_edge(u, v, weight=w)
        return graph

    def addition(self, start=()):
        graph = self.graph(start)
        for u, v, w in self.rising:
            if self.apl(graph) > self.limit:
                graph.add_edge(u, v, weight=w)
        return graph

    def addition_pruned(self):
        graph = self.graph()
        for u, v, w in self.rising:
            if self.apl(graph) > self.limit and self.distance(graph, u, v) > self.t * w:
                graph.add_edge(u, v, weight=w)
        return graph

    def addition_mst(self):
        forest = self.graph()
        for u, v, w in self.rising:
            if not nx.has_path(forest, u, v):
                forest.add_edge(u, v, weight=w)
        return self.addition(forest.edges(data="weight"))


def edge_set(pairs):
    return {frozenset(pair) for pair in pairs}


@pytest.mark.parametrize("name", ["spanner", "removal", "addition", "addition-pruned", "addition-mst"])
def test_both_evaluators_give_the_edges_of_the_twin(name):
    for seed in range(120):
        problem = random_problem(seed, nodes=(4, 11), most_edges=22)
        expected = edge_set(getattr(Paper(problem), name.replace("-", "_"))().edges)
        for evaluator in "igraph", "incremental":
            solution = solve_problem(problem, f"greedy-{name}", {"evaluator": evaluator})
            assert edge_set(problem.network.ends[solution.mask].tolist()) == expected, (seed, evaluator)


@pytest.mark.parametrize(
    ("method", "kept"),
    [
        ("greedy-removal", [73, 71, 66, 33]),
        ("greedy-addition", [72, 68, 67, 67]),
        ("greedy-spanner", [78] * 4),
    ],
)
def test_the_papers_karate_table(method, kept):
    network = network_of(nx.karate_club_graph())
    problems = [Problem.of(network, Bound.parse("increment", value)) for value in (0.1, 0.2, 0.3, 2)]
    assert [solve_problem(problem, method).kept_edges for problem in problems] == kept


def test_removal_need_not_keep_the_minimum_spanning_tree():
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 3, 9), (0, 1, 8), (1, 3, 5), (2, 3, 1)])
    problem = Problem.of(network_of(graph, "weight"), Bound.parse("stretch", 1.2))
    assert edge_set(solve_problem(problem, "greedy-removal").kept) == edge_set([(0, 3), (1, 3), (2, 3)])
