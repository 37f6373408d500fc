import math
import random

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, CheckFailed, Problem, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.methods.search.local_search import improve
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.verify import verify
from tests.oracles.by_networkx import LENGTHS, brute_force, network_of, random_problem, with_lengths


@pytest.mark.parametrize("lengths", LENGTHS)
def test_local_search_finds_the_optimum_of_small_graphs(lengths):
    for seed in range(80):
        problem = random_problem(seed, lengths, nodes=(5, 8), most_edges=13)
        solution = solve_problem(problem, "local-search", {"iterations": 20_000})
        assert solution.cost == pytest.approx(brute_force(problem), rel=1e-9), seed


@pytest.mark.parametrize("method", ["best-removal", "best-addition"])
def test_no_single_edge_of_a_construction_can_go(method):
    for seed in range(60):
        problem = random_problem(seed, nodes=(8, 16), most_edges=40)
        solution = solve_problem(problem, method)
        for e in np.flatnonzero(solution.mask):
            fewer = solution.mask.copy()
            fewer[e] = False
            with pytest.raises(CheckFailed):
                verify(problem, fewer, problem.cost(fewer))


def test_best_removal_drops_the_edge_that_is_missed_least():
    """With room for one removal only, it is the cheapest by networkx's count."""
    for seed in range(10):
        rng = random.Random(seed)
        graph = nx.random_regular_graph(3, 12, seed=seed)
        for *_, data in graph.edges(data=True):
            data["w"] = rng.randint(100, 140)
        sums = [nx.wiener_index(nx.restricted_view(graph, [], [edge]), "w") for edge in graph.edges]
        bound = Bound.parse("max_apl", (min(sums) + 0.5) / math.comb(12, 2))
        solution = solve_problem(Problem.of(network_of(graph, "w"), bound, "edges"), "best-removal")
        assert np.flatnonzero(~solution.mask).tolist() == [np.argmin(sums)]


def mid_sized(lengths):
    network = with_lengths(nx.gnm_random_graph(60, 300, seed=2), lengths, random.Random(2))
    return Problem.of(network, Bound.parse("stretch", 1.15))


@pytest.mark.parametrize("lengths", ["hops", "real"])
def test_a_seed_and_iterations_fix_the_edges(lengths):
    problem = mid_sized(lengths)
    first, again = (solve_problem(problem, "local-search", {"iterations": 30_000}, seed=1) for _ in range(2))
    assert first.kept == again.kept
    assert first.cost < min(solve_problem(problem, name).cost for name in ("best-removal", "best-addition"))
    early = [solve_problem(problem, "local-search", {"iterations": 1000}, seed=seed) for seed in range(4)]
    assert len({tuple(solution.kept) for solution in early}) > 1


def test_the_search_stops_at_a_known_lower_bound():
    problem = Problem.of(network_of(nx.karate_club_graph()), Bound.parse("increment", 0.1))
    attempt = Attempt(problem)  # no time limit: only the bound can end it
    attempt.prove(48)
    improve(attempt, Blocks.of(problem))
    assert attempt.cost == 48


@pytest.mark.parametrize("lengths", ["hops", "zero"])
def test_any_start_is_repaired(lengths):
    problem = mid_sized(lengths)
    attempt = Attempt(problem)
    improve(attempt, Blocks.of(problem), start=np.arange(problem.network.edges) < 20, iterations=1000)
    verify(problem, attempt.kept, attempt.cost)
    assert attempt.kept.sum() < problem.network.edges
