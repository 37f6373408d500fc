import itertools

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.adjacency import adjacency
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.exact.detours import _charge, detour_bound
from mecs_tasks.exact.referee import Referee
from mecs_tasks.search.best_removal import best_removal
from tests.mecs_tasks.exact.problems import EXTREMES, SYMMETRIC, extreme, ringed, small, symmetric
from tests.mecs_tasks.exact.test_cuts import connected_subgraphs, whole_region
from tests.oracles import network_of


def bound_of(attempt, x=0.5):
    blocks = Blocks.of(attempt.problem.network)
    if blocks.nodes:
        detour_bound(blocks, Referee(attempt, blocks.edge), np.full(len(blocks.edge), x), sweeps=6)
    return attempt.lower_bound


def test_the_bound_never_exceeds_the_optimum():
    cases = [small(seed) for seed in range(200)] + [ringed(seed) for seed in range(50)]
    cases += itertools.starmap(symmetric, itertools.product(SYMMETRIC, [1, 1.05, 1.2]))
    cases += itertools.starmap(extreme, itertools.product(EXTREMES, range(8)))
    for problem, optimum in cases:
        assert bound_of(Attempt(problem)) <= optimum * (1 if problem.whole_costs else 1 + 1e-9)


@pytest.mark.parametrize("family", [small, ringed])
def test_no_subgraph_is_charged_more_than_it_loses(family):
    for seed in range(40):
        problem = family(seed)[0]
        if (blocks := Blocks.of(problem.network)).nodes == 0:
            continue
        region, _ = whole_region(problem)
        subsets, distances = connected_subgraphs(region.core)
        graph, force = adjacency(blocks.nodes, blocks.ends), np.zeros(len(blocks.edge))
        x = np.random.default_rng(seed).uniform(-0.3, 1.5, len(force)).clip(0.001, 1)
        constant = _charge(
            graph, region.core.lengths[graph.edge], blocks.mass, x, np.arange(blocks.nodes), force
        )
        assert (constant - subsets @ force <= distances.sum(axis=0) - region.floor.sum() + 1e-9).all()


def test_the_bound_closes_most_of_the_gap_that_a_forest_leaves():
    problem = Problem.of(network_of(nx.barabasi_albert_graph(200, 4, seed=0)), Bound.parse("increment", 0.1))
    best_removal(problem, attempt := Attempt(problem))
    assert 2 * 199 < 0.85 * attempt.cost < bound_of(attempt, x=0.8) <= attempt.cost
