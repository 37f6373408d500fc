"""The shrunk graph keeps every trade-off between cost and distance that the network offers."""

import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Network, Problem
from mecs_tasks.demands import Demands
from mecs_tasks.network import Mask
from mecs_tasks.reduction.shrunk import Shrunk, is_exact
from tests.oracles.small_cases import every_answer, optimum
from tests.oracles.small_towns import small_town


def figures(graph: Shrunk, kept: Mask) -> tuple[float, float]:
    """Return the charge and the distance sum of the `kept` edges, from the shrunk graph's arrays alone."""
    roads = nx.MultiDiGraph()
    roads.add_nodes_from(range(graph.nodes))
    for (u, v), e in zip(graph.arcs.ends.tolist(), graph.arcs.edge, strict=True):
        if kept[e]:
            roads.add_edge(u, v, weight=graph.lengths[e])
    far = [nx.single_source_dijkstra_path_length(roads, s).get(t, math.inf) for s, t in graph.pairs.tolist()]
    return graph.fixed_cost + graph.costs[kept].sum(), graph.weights @ far


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_the_shrunk_graph_has_the_frontier_of_the_network(first: int) -> None:
    left = 0
    for seed in range(first, first + 50):
        problem = small_town(seed, on_cost=seed % 3 == 0)
        graph, (charges, sums) = Shrunk.of(problem), every_answer(problem)
        left, matched = left + graph.edges, np.zeros(len(sums), dtype=np.bool_)
        for kept in map(np.array, itertools.product([False, True], repeat=min(graph.edges, 7))):
            kept = np.append(kept, np.ones(graph.edges - len(kept), dtype=np.bool_))
            charge, total = figures(graph, kept)
            assert charge == pytest.approx(problem.charge(graph.expand(kept)))
            if total < math.inf:
                assert (np.isclose(charges, charge) & (sums <= total + 1e-9)).any()
                matched |= (charges >= charge - 1e-9) & (sums >= total - 1e-9)
        assert matched.all() or graph.edges > 7
    assert left < 50 * 12 / 2


@pytest.mark.parametrize("seed", range(40))
def test_a_planted_subgraph_has_a_counterpart_that_is_no_worse(seed: int) -> None:
    problem, rng = small_town(seed, edges=90), np.random.default_rng(seed)
    graph = Shrunk.of(problem)
    assert graph.edges < 80
    for share in (1, 0.95, 0.9, 0.8):
        planted = (rng.random(90) < share) | problem.must_keep
        charge, total = figures(graph, graph.restrict(planted))
        assert charge <= problem.charge(planted) + 1e-9
        assert total <= problem.distance_sum(planted) + 1e-9
        smaller = graph.within(graph.restrict(planted))
        assert figures(smaller, np.ones(smaller.edges, dtype=np.bool_))[1] == pytest.approx(total)


@pytest.mark.parametrize("on_cost", [False, True])
def test_the_shrunk_graph_as_a_problem_has_the_same_optimum(on_cost: bool) -> None:
    split = 0
    for seed in range(60):
        graph = Shrunk.of(problem := small_town(seed, on_cost))
        smaller = graph.as_problem()
        split += smaller.network.edges > graph.edges
        assert optimum(smaller) + graph.fixed_cost * (not on_cost) == pytest.approx(optimum(problem))
    assert split > 3


@pytest.mark.parametrize("ring_at", range(28, 32))
def test_a_long_ladder_takes_few_passes_and_leaves_no_loop(ring_at: int) -> None:
    """Each pass takes one rung off each ladder. The shorter ladder ends as a loop in about the last pass."""
    ladders = nx.disjoint_union(nx.ladder_graph(200), nx.ladder_graph(ring_at))
    ladders.add_edges_from([(0, 400), (0, 400 + ring_at)])
    network = Network(range(len(ladders)), np.array(ladders.edges), np.ones(len(ladders.edges)))
    demands = Demands.of(network, [(0, 200)], [1])
    graph = Shrunk.of(Problem.of(network, Bound.parse("stretch", 2), demands=demands, connect="demands"))
    assert len(graph.history) < 100
    assert (graph.ends[:, 0] != graph.ends[:, 1]).all()
    assert figures(graph, np.ones(graph.edges, dtype=np.bool_))[1] == 1


@pytest.mark.parametrize("directed", [False, True])
def test_a_street_with_a_side_road_and_a_detour_becomes_one_edge(directed: bool) -> None:
    streets = nx.Graph([(0, 1), (1, 2), (2, 3), (1, 4), (4, 2), (4, 5), (5, 6)])
    ends = np.array((streets.to_directed() if directed else streets).edges)
    network = Network(range(7), ends, np.ones(len(ends)), directed=directed)
    demands = Demands.of(network, [(0, 3)], [1])
    problem = Problem.of(network, Bound.parse("stretch", 2), demands=demands, connect="demands")
    graph = Shrunk.of(problem)
    assert (graph.nodes, graph.lengths.tolist(), graph.costs.tolist()) == (2, [3], [3])
    assert graph.within(np.array([False])).edges == 0
    assert is_exact(problem)
    assert not is_exact(replace(problem, connect="all"))
    assert directed or not is_exact(replace(problem, survive=True))
