"""The search for towns, against brute force on small ones and the usual constructions on larger ones."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Problem, frontier_of, solve, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.methods import METHODS
from mecs_tasks.methods.search.cheapest import meet_budget
from mecs_tasks.methods.search.local_search import improve
from mecs_tasks.methods.search.town.driver import Town, is_searchable, is_town
from mecs_tasks.methods.search.town.junctions import anneal_nodes
from mecs_tasks.problem.features import Feature
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.reduction.shrunk import Shrunk
from mecs_tasks.verify import check_rules
from tests.oracles.planted import planted, within_its_cost
from tests.oracles.small_cases import optimum
from tests.oracles.small_towns import small_town

BUDGETED = [name for name, method in METHODS.items() if Feature.BUDGET in method.takes]


def searched(problem: Problem, work: float = 4e5) -> Attempt:
    """Run the search, and check each answer that it offers with the checker's code."""
    seen = []

    def check(attempt: Attempt) -> None:
        if attempt.value < math.inf and not any(attempt.kept is kept for kept in seen[-1:]):
            seen.append(attempt.kept)
            check_rules(problem, attempt.kept)
            total = problem.distance_sum(attempt.kept)
            assert total <= problem.tolerated_sum_limit
            assert not problem.bound.on_cost or total == pytest.approx(attempt.value, rel=1e-11)

    attempt = Attempt(problem, observer=check)
    Town.of(attempt, 0).construct()
    Town.of(attempt, 1).improve(
        work, refine=lambda inner, work: improve(inner, reduce(inner.problem), work=work)
    )
    Town.of(attempt, 2).improve(work, guide=np.arange(problem.network.edges) % 2 == 0)
    return attempt


@pytest.fixture
def briefly(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("mecs_tasks.methods.search.town.driver._FIRST_WORK", 5e3)
    monkeypatch.setattr("mecs_tasks.methods.search.town.annealer._LEAST_WORK", 3e4)


@pytest.fixture
def small_grid_is_a_town(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("mecs_tasks.methods.search.town.driver._FEWEST_EDGES", 0)


def grid_town(directed: bool = False, **limit: float) -> Problem:
    """Return a grid of 16 by 16 junctions, with trips between 12 of them."""
    rng, graph = np.random.default_rng(1), nx.convert_node_labels_to_integers(nx.grid_2d_graph(16, 16))
    graph = graph.to_directed() if directed else graph
    for _, _, street in graph.edges(data=True):
        street.update(metres=int(rng.integers(20, 100)), eur=int(rng.integers(1, 50)))
    places = rng.choice(256, 12, replace=False).tolist()
    trips = {(s, t): int(rng.integers(1, 9)) for s in places for t in places if s != t}
    options = {
        "weight": "metres",
        "cost": "eur",
        "demands": trips,
        "connect": "demands",
        "directed": directed,
    }
    return solve(graph, method="greedy-spanner", time_limit=0, **options, **limit).problem


@pytest.mark.usefixtures("briefly")
@pytest.mark.parametrize("on_cost", [False, True])
def test_small_towns_get_their_optimum(on_cost: bool) -> None:
    problems = [p for seed in range(60) if is_searchable(p := small_town(seed, on_cost))]
    values = [searched(p).value / (p.pairs.count if on_cost else 1) for p in problems]
    missed = ~np.isclose(values, [optimum(problem) for problem in problems])
    assert len(problems) > 50
    assert missed.sum() <= 1


@pytest.mark.usefixtures("briefly")
@pytest.mark.parametrize("rules", ["cost keep", "zones", "directed zones cost", "population"])
def test_wild_numbers_give_true_answers(rules: str) -> None:
    features = frozenset({"connect", *rules.split(), *(() if rules == "population" else ["demands"])})
    for seed in range(6):
        problem, kept = planted(seed, 40, features)
        if is_searchable(problem):
            assert searched(problem).cost <= problem.cost(kept) * 1.2
            searched(within_its_cost(problem, kept))


@pytest.mark.usefixtures("small_grid_is_a_town")
@pytest.mark.parametrize("directed", [False, True])
def test_it_beats_best_removal_and_the_two_questions_agree(directed: bool) -> None:
    problem = grid_town(directed, stretch=1.1)
    found = solve_problem(problem, "local-search", {"iterations": 5000}, time_limit=math.inf)
    assert is_town(problem)
    assert found.cost < solve_problem(problem, "best-removal").cost
    budget = replace(problem, bound=Bound("max_cost", Fraction(found.cost)))
    assert solve_problem(budget, "local-search", {"iterations": 5000}).apl < 1.02 * found.apl


@pytest.mark.usefixtures("briefly", "small_grid_is_a_town")
def test_a_seed_repeats_and_a_start_is_never_lost() -> None:
    problem, params = grid_town(stretch=1.1), {"iterations": 300}
    first, again = (solve_problem(problem, "local-search", params, time_limit=math.inf) for _ in range(2))
    assert first.kept == again.kept
    assert solve_problem(problem, "local-search", params, seed=1, start=first.mask).cost <= first.cost


@pytest.mark.parametrize("method", BUDGETED)
@pytest.mark.parametrize("kind", ["tree", "steiner", "nothing"])
def test_the_first_answer_of_every_method_meets_a_tight_budget(method: str, kind: str) -> None:
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(13, 13))
    for number, (u, v, street) in enumerate(graph.edges(data=True)):
        street.update(eur=1 + number * 7 % 11, built=kind == "nothing" and (v == u + 1 or u % 13 == 0))
    places, options = [0, 30, 77, 100, 160], {"cost": "eur", "keep": "built"}
    if kind == "steiner":
        options |= {"demands": {(0, t): 1 for t in places[1:]}, "connect": "demands"}
    least = {
        "tree": nx.minimum_spanning_tree(graph, "eur").size("eur"),
        "steiner": nx.approximation.steiner_tree(graph, places, "eur").size("eur"),
        "nothing": sum(street["eur"] for _, _, street in graph.edges(data=True) if street["built"]),
    }[kind]
    result = solve(graph, max_cost=least, method=method, time_limit=0.3, **options)
    if (method, kind) == ("sampled-removal", "steiner"):
        assert "does not take" in result.message
    else:
        assert result.cost <= least
        assert result.trace[0]["apl"] is not None


@pytest.mark.parametrize("seed", range(5))
def test_flips_find_the_best_junctions(seed: int) -> None:
    rng, graph = np.random.default_rng(seed), nx.gnm_random_graph(18, 70, seed=seed)
    for _, _, street in graph.edges(data=True):
        street["metres"] = int(rng.integers(1, 20))
    options = {"weight": "metres", "demands": {(0, t): 1 for t in range(1, 10)}, "connect": "demands"}
    problem = solve(graph, stretch=100, method="greedy-spanner", time_limit=0, **options).problem
    choices = (some for count in range(9) for some in itertools.combinations(range(10, 18), count))
    parts = filter(nx.is_connected, (graph.subgraph([*range(10), *some]) for some in choices))
    shrunk, allowed = Shrunk.of(problem), np.array([1e6, math.inf, math.inf])
    tree = shrunk.expand(anneal_nodes(Attempt(problem), shrunk, np.ones(shrunk.edges, bool), allowed, rng))
    check_rules(problem, tree)
    assert problem.cost(tree) == min(
        nx.minimum_spanning_tree(part, "metres").size("metres") for part in parts
    )


@pytest.mark.usefixtures("small_grid_is_a_town")
def test_a_sweep_gives_a_fine_frontier_that_beats_best_removal() -> None:
    problem, points = grid_town(stretch=1.2), []
    Town.of(Attempt(problem), 0).sweep(lambda kept, total: points.append((problem.cost(kept), total)), 3e8)
    for stretch in (1.02, 1.05, 1.1, 1.2):
        single = solve_problem(replace(problem, bound=Bound.parse("stretch", stretch)), "best-removal")
        assert min(cost for cost, total in points if total <= single.problem.sum_limit) < 1.03 * single.cost
    assert len(frontier_of(problem, time_limit=0.5).points) > 3


def test_a_town_that_must_survive_gets_a_first_answer() -> None:
    problem = replace(grid_town(max_cost=3000), survive=True)
    meet_budget(attempt := Attempt(problem), reduce(problem))
    check_rules(problem, attempt.kept)
    assert attempt.cost <= 3000
    assert attempt.value == problem.distance_sum(attempt.kept)
