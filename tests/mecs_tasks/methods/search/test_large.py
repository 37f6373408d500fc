"""The methods in linear memory, and their parts."""

import math
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Network, Problem, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.checking.settings import Checking
from mecs_tasks.demands import Demands
from mecs_tasks.methods.search.large import choice, sampled_rows
from mecs_tasks.methods.search.large.meter import Meter
from mecs_tasks.methods.search.large.traffic import Traffic, routed_graph
from mecs_tasks.network import Column
from mecs_tasks.reduction.blocks import Blocks
from tests.oracles.by_networkx import network_of, with_lengths
from tests.oracles.small_cases import combinations, small_problem

STRETCH = Bound.parse("stretch", 1.05)


def roads(side, seed=0):
    """A grid with a fifth of its edges gone, so that it has chains, pendant trees and stray components."""
    graph, rng = nx.grid_2d_graph(side, side), random.Random(seed)
    graph.remove_edges_from([edge for edge in graph.edges if rng.random() < 0.2])
    nx.set_edge_attributes(graph, {edge: rng.randint(10, 99) for edge in graph.edges}, "w")
    return network_of(graph, "w")


def small_world(nodes):
    return network_of(nx.barabasi_albert_graph(nodes, 3, seed=0))


def with_rules(network, rules):
    rng = np.random.default_rng(0)
    if "directed" in rules:
        ends = np.vstack([network.ends, network.ends[:, ::-1]])
        some = rng.random(len(ends)) < 0.9
        network = Network(network.labels, ends[some], np.tile(network.lengths, 2)[some], "w", directed=True)
    columns = {
        "zones": rng.random(network.nodes) < 0.03,
        "population": rng.pareto(2, network.nodes) * (rng.random(network.nodes) < 0.7),
        "cost": rng.integers(0, 20, network.edges),
        "keep": rng.random(network.edges) < 0.05,
    }
    return replace(network, **{role: Column(role, columns[role]) for role in columns if role in rules})


RULES = ["", "population cost keep", "directed", "zones", "directed zones population"]


def test_the_meter_sums_small_graphs_exactly_under_every_rule():
    for seed, rules in enumerate(combinations()):
        problem = small_problem(seed, rules, wild=seed % 2 == 1)
        meter = Meter(Attempt(problem))
        for kept in np.ones(problem.network.edges, dtype=bool), solve_problem(problem, "best-removal").mask:
            reading, truth = meter.read(kept), problem.distance_sum(kept)
            assert not reading.sampled, rules
            assert abs(reading.value - truth) <= reading.margin + 1e-12 * truth, rules


@pytest.mark.parametrize("rules", RULES)
def test_a_sampled_reading_is_near_the_truth_and_its_margin_covers_it(rules):
    problem = Problem.of(with_rules(roads(40), rules), STRETCH)
    everything, truth = np.ones(problem.network.edges, dtype=bool), problem.pairs.distance_sum
    for seed in range(5):
        meter = Meter(Attempt(problem, seed=seed))
        rough = meter.read(everything)
        assert 0 < abs(rough.value - truth) < 0.02 * truth and truth < rough.at_most < 1.06 * truth
    assert meter.read(everything, 800).value == pytest.approx(truth, rel=1e-12)


@pytest.mark.parametrize("rules", RULES)
def test_loads_times_lengths_come_to_the_distance_sum(rules):
    problem = Problem.of(with_rules(roads(12), rules), STRETCH)
    graph = routed_graph(problem)
    traffic, loads = Traffic(graph, np.random.default_rng(0)), np.zeros(graph.edges)
    for _ in range(4000):
        traffic.sample(graph.lengths, 1 / 4000, loads)
    total = loads @ graph.lengths * problem.pairs.count + graph.constant
    assert total == pytest.approx(problem.pairs.distance_sum, rel=0.03)


@pytest.mark.parametrize("lengths", ["hops", "whole"])
def test_with_every_node_as_a_source_sampled_prices_are_exact(lengths):
    graph = nx.connected_watts_strogatz_graph(64, 6, 0.3, seed=1)
    network = network_of(graph) if lengths == "hops" else with_lengths(graph, lengths, random.Random(1))
    problem = Problem.of(network, STRETCH)
    blocks, kept = Blocks.of(problem), np.ones(network.edges, dtype=bool)
    rows = sampled_rows.sample_rows(Attempt(problem), blocks, 128, np.random.default_rng(0))
    for e in np.random.default_rng(0).permutation(network.edges).tolist():
        without = kept.copy()
        without[blocks.edge[e]] = False
        rise = problem.distance_sum(without) - problem.distance_sum(kept)
        assert sampled_rows.removal(rows, e, math.inf, False) == pytest.approx(rise, abs=0.01)
        if rise < math.inf:
            sampled_rows.removal(rows, e, math.inf, True)
            kept = without
    assert kept.sum() == 63


def test_a_long_tail_on_a_small_world_stays_connected():
    graph = nx.disjoint_union(nx.barabasi_albert_graph(300, 3, seed=0), nx.ladder_graph(300))
    graph.add_edges_from([(0, 300), (1, 600)])
    problem = Problem.of(network_of(graph), Bound.parse("stretch", 100))
    assert solve_problem(problem, "sampled-removal").kept_edges == 899


@pytest.mark.parametrize(
    ("method", "network"), [("sampled-removal", small_world(300)), ("slope-scaling", roads(11))]
)
@pytest.mark.parametrize("rules", RULES[:2])
def test_each_comes_near_best_removal_on_its_kind_of_graph(method, network, rules):
    problem = Problem.of(with_rules(network, rules), STRETCH)
    best = solve_problem(problem, "best-removal")
    assert solve_problem(problem, method).cost <= 1.04 * best.cost
    dual = Problem.of(problem.network, Bound.parse("max_cost", best.cost))
    assert solve_problem(dual, method).apl <= 1.02 * best.apl


@pytest.mark.parametrize("rules", RULES[2:])
def test_slope_scaling_thins_one_way_roads(rules):
    problem = Problem.of(with_rules(roads(12), rules), STRETCH)
    best = solve_problem(problem, "best-removal")
    assert solve_problem(problem, "slope-scaling").cost <= 1.1 * best.cost


@pytest.mark.parametrize("check", ["exact", "sampled"])
@pytest.mark.parametrize("method", ["sampled-removal", "slope-scaling"])
def test_an_answer_from_a_sample_passes_the_check_at_once(method, check):
    problem = Problem.of(small_world(3000), STRETCH, checking=Checking(check))
    solution = solve_problem(problem, method, time_limit=1, check=check)
    assert solution.status == "feasible" and "did not confirm" not in solution.message


@pytest.mark.parametrize(
    ("network", "first"), [(small_world(300), "sampled-removal"), (roads(11), "slope-scaling")]
)
def test_auto_picks_by_the_length_of_the_paths_when_the_matrix_is_too_slow(network, first, monkeypatch):
    monkeypatch.setattr(choice, "_SMALL", 0)
    monkeypatch.setattr(choice, "_SECONDS_PER_STEP", 1.0)
    attempt = Attempt(Problem.of(network, STRETCH), 60)
    reason = choice.construct_at_any_size(attempt, Blocks.of(attempt.problem), pytest.fail)
    assert "would take too long" in reason and attempt.trace[0]["phase"] == first
    assert attempt.cost < 0.9 * attempt.problem.costs.sum()


@pytest.mark.parametrize("rules", ["", "directed", "directed zones"])
def test_slope_scaling_leaves_out_the_nodes_that_no_demand_needs(rules):
    network = with_rules(roads(12), rules)
    ends = np.random.default_rng(0).choice(network.nodes, (8, 2), replace=False)
    problem = Problem.of(network, STRETCH, demands=Demands.of(network, ends, np.ones(8)), connect="demands")
    solution = solve_problem(problem, "slope-scaling")
    assert len(np.unique(network.ends[solution.mask])) < 0.7 * network.nodes
