import itertools

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Network, Problem, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.detours import _add_cut, detour_bound
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian import whole
from mecs_tasks.demands import Demands
from mecs_tasks.kernels.adjacency import adjacency
from mecs_tasks.methods.search.constructions import best_removal
from mecs_tasks.network import Column
from mecs_tasks.reduction.blocks import Blocks
from tests.mecs_tasks.bounds.test_cuts import connected_subgraphs, whole_subproblem
from tests.mecs_tasks.methods.exact.problems import EXTREMES, SYMMETRIC, extreme, ringed, small, symmetric
from tests.oracles.by_networkx import network_of


def bound_of(attempt, x=0.5):
    reduced = Blocks.of(attempt.problem)
    if reduced.nodes:
        detour_bound(Goal.of(attempt, reduced), reduced, np.full(len(reduced.edge), x), sweeps=6)
    return attempt.lower_bound


def test_the_bound_never_exceeds_the_optimum():
    cases = [small(seed) for seed in range(200)] + [ringed(seed) for seed in range(50)]
    cases += itertools.starmap(symmetric, itertools.product(SYMMETRIC, [1, 1.05, 1.2]))
    cases += itertools.starmap(extreme, itertools.product(EXTREMES, range(8)))
    reached = 0
    for problem, optimum in cases:
        bound = bound_of(Attempt(problem))
        assert bound <= optimum * (1 if problem.whole_costs else 1 + 1e-9)
        reached += bound >= optimum * (1 - 1e-9) > 0
    assert reached > 20


@pytest.mark.parametrize("family", [small, ringed])
def test_no_subgraph_is_charged_more_than_it_loses(family):
    for seed in range(40):
        problem = family(seed)[0]
        if (reduced := Blocks.of(problem)).nodes == 0:
            continue
        subproblem, _ = whole_subproblem(problem)
        subsets, distances = connected_subgraphs(subproblem.model)
        graph, force = adjacency(reduced.nodes, reduced.ends), np.zeros(len(reduced.edge))
        x = np.random.default_rng(seed).uniform(-0.3, 1.5, len(force)).clip(0.001, 1)
        constant = _add_cut(
            graph,
            subproblem.model.lengths[graph.edge],
            reduced.weights.rows(),
            x,
            np.arange(reduced.nodes),
            force,
        )
        assert (constant - subsets @ force <= distances.sum(axis=0) - subproblem.floor.sum() + 1e-9).all()


def test_the_bound_closes_most_of_the_gap_that_a_forest_leaves():
    problem = Problem.of(network_of(nx.barabasi_albert_graph(200, 4, seed=0)), Bound.parse("increment", 0.1))
    best_removal(problem, attempt := Attempt(problem))
    assert 2 * 199 < 0.85 * attempt.cost < bound_of(attempt, x=0.8) <= attempt.cost


def test_a_dear_edge_does_not_round_the_cheap_ones_up():
    costs = Column("cost", np.array([3.5e-5, 3.5e-5, 3.5e-5, 1e12]))
    network = Network("abcd", [(0, 1), (1, 2), (2, 3), (3, 0)], [1] * 4, cost=costs)
    problem = Problem.of(network, Bound.parse("stretch", 10), demands=Demands.of(network, [(0, 3)], [1]))
    assert bound_of(Attempt(problem)) <= 1.05e-4


def test_a_large_block_with_few_demands_gets_the_bound_where_no_proof_fits(monkeypatch):
    monkeypatch.setattr(whole, "_SECONDS_PER_CELL", 1)
    network = network_of(nx.random_regular_graph(4, 330, seed=0))
    ends = np.random.default_rng(0).permutation(list(itertools.combinations(range(330), 2)))[:3000]
    problem = Problem.of(
        network, Bound.parse("stretch", 1.01), demands=Demands.of(network, ends, np.ones(3000))
    )
    solution = solve_problem(problem, "auto", {"search": False})
    assert "a proof needs" in solution.message and solution.lower_bound > 1.5 * 329
