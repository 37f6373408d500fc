"""The toll bound, against brute force, planted answers and a slow twin of its evaluation."""

import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Network, Problem, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.tolls import heights
from mecs_tasks.bounds.tolls.band import bounds_along
from mecs_tasks.bounds.tolls.claim import TollBound, Tolls
from mecs_tasks.bounds.tolls.graph import TollGraph, shrunk_for_tolls
from mecs_tasks.bounds.tolls.series import TollSeries
from mecs_tasks.demands import Demands
from mecs_tasks.errors import Declined
from mecs_tasks.methods.exact.tolling import Tolling
from mecs_tasks.network import Column
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.reduction.shrunk import Shrunk
from tests.oracles.planted import planted, within_its_cost
from tests.oracles.slices import one_slice, proven
from tests.oracles.small_cases import as_if_large, combinations, every_answer, optimum, small_problem
from tests.oracles.small_towns import small_town

OPTIONAL = [rules for rules in combinations() if "connect" in rules]


def tiny_problems(count):
    """Yield towns and wild problems with optional nodes in turn. A third of them have a budget."""
    for seed in range(count):
        rules, on_cost = OPTIONAL[seed % len(OPTIONAL)], seed % 3 == 0
        yield from (small_town(seed, on_cost), small_problem(seed, rules, on_cost, wild=True))


def goal_of(problem):
    return Goal.of(Attempt(problem), reduce(problem))


def bounds_of(problem, rounds, weighted=True):
    """Yield the bound of each round of one series, in which no edge is ever dropped."""
    goal, shrunk = goal_of(problem), Shrunk.of(problem)
    if weighted:
        graphs = TollGraph.of_traffic(shrunk, goal.effort).with_mirror(goal.effort)
    else:
        graphs = [TollGraph.of_connection(shrunk, goal.effort, np.random.default_rng(0))]
    slack = min(problem.sum_limit - problem.pairs.distance_sum, problem.pairs.distance_sum / 4)
    series = TollSeries.start(graphs[0], problem.charges.sum() / 2, float(slack))
    for _ in range(rounds):
        yield series.step(goal, graphs, np.ones(shrunk.edges, dtype=np.bool_), float(slack))


def grid_town(side, places, limit, directed=False):
    """Return a square grid of streets, with demand between all of a few random places."""
    rng, grid = np.random.default_rng(0), nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    ends = np.array((grid.to_directed() if directed else grid).edges)
    network = Network(range(side**2), ends, rng.integers(1, 30, len(ends)) * 1.0, "m", directed=directed)
    trips = list(itertools.combinations(rng.choice(side**2, places, replace=False), 2))
    demands = Demands.of(network, trips, np.ones(len(trips)))
    return Problem.of(network, limit, "weight", demands=demands, connect="demands")


@pytest.mark.parametrize("weighted", [True, False])
def test_every_answer_meets_the_inequality_of_every_round(weighted):
    touching = 0
    for problem in tiny_problems(60):
        charges, sums = every_answer(problem)
        for bound in bounds_of(problem, 4, weighted):
            least = (charges + bound.rate * sums.astype(float)).min()
            assert bound.total <= least
        touching += bound.total > 0.999 * least
    assert touching > 80


def test_any_tolls_give_what_plain_shortest_paths_give():
    """The tolls are random, so some edges collect more than they cost, and the stated fares are too high."""
    rng = np.random.default_rng(0)
    for seed in range(60):
        goal, shrunk = goal_of(problem := small_town(seed)), Shrunk.of(problem)
        graph, rate, listed = TollGraph.of_traffic(shrunk, goal.effort), rng.random(), []
        arcs, expected, collected = graph.entering.arcs, shrunk.fixed_cost, np.zeros(shrunk.edges)
        for origin, pairs in zip(graph.origins, itertools.pairwise(graph.first), strict=True):
            amounts = rng.integers(0, 3, (pairs[1] - pairs[0], len(arcs))) * 1.0
            for k, tolls in zip(range(*pairs), amounts, strict=True):
                streets, prices = nx.MultiDiGraph(), rate * graph.weights[k] * arcs["length"] + tolls
                streets.add_weighted_edges_from(zip(arcs["far"], arcs["near"], prices, strict=True))
                expected += nx.dijkstra_path_length(streets, origin, graph.targets[k])
            collected += [amounts.sum(axis=0)[arcs["edge"] == e].max() for e in range(shrunk.edges)]
            start, which = np.arange(len(amounts) + 1) * len(arcs), np.arange(amounts.size) % len(arcs)
            listed.append(Tolls(start, which, amounts.ravel(), np.full(len(amounts), 1e9)))
        bound = TollBound.of(goal, graph, np.ones(shrunk.edges, dtype=np.bool_), rate, listed)
        assert bound.total == pytest.approx(
            expected - np.maximum(collected - shrunk.costs, 0).sum(), abs=1e-7
        )
        assert bound.total <= min(
            charge + rate * total for charge, total in zip(*every_answer(problem), strict=True)
        )


@as_if_large()
def test_the_edges_that_stay_alive_hold_an_optimum():
    """The incumbent is the second best answer, which lets the bound drop the most edges."""
    dropped = 0
    for seed in range(80):
        problem = small_town(seed, on_cost=seed % 2 == 0, edges=10)
        goal, shrunk, on_cost = goal_of(problem), Shrunk.of(problem), problem.bound.on_cost
        subgraphs = map(np.array, itertools.product([False, True], repeat=shrunk.edges))
        figures = [(kept, problem.charge(kept), goal.measure(kept)) for kept in map(shrunk.expand, subgraphs)]
        fitting = [one for one in figures if one[1] <= problem.cap and one[2] <= problem.sum_limit]
        values = np.array([total if on_cost else charge for _, charge, total in fitting], dtype=float)
        if not (worse := values > values.min(initial=math.inf) * (1 + 1e-6)).any():
            continue
        kept, _, total = fitting[np.flatnonzero(worse)[values[worse].argmin()]]
        goal.attempt.offer(kept, total)
        alive = Tolling.opened(goal, search=False).alive
        assert goal.attempt.lower_bound <= values.min() * (1 + 1e-9), seed
        within = [not (kept & ~alive).any() for kept, _, _ in fitting]
        assert values[within].min() == pytest.approx(values.min(), rel=1e-9), seed
        dropped += (shrunk.part_of[~alive] >= 0).any()
    assert dropped > 4


@as_if_large()
def test_auto_proves_the_optimum_after_the_tolls():
    tolled = 0
    for problem in tiny_problems(25):
        solution = solve_problem(problem, params={"search": False}, time_limit=300)
        assert solution.status in ("optimal", "infeasible")
        assert proven(solution) == pytest.approx(optimum(problem), rel=2e-9, abs=0)
        tolled += any(row["phase"] == "tolls" for row in solution.trace)
    assert tolled > 25


@as_if_large()
def test_no_toll_bound_exceeds_a_planted_answer():
    for seed, rules in enumerate(OPTIONAL):
        problem, kept = planted(seed, 60, rules)
        for posed, value in (
            (problem, problem.cost(kept)),
            (within_its_cost(problem, kept), problem.sum_limit),
        ):
            Tolling.opened(goal := goal_of(posed), search=False)
            assert goal.attempt.lower_bound <= value * (1 + 1e-9), rules


@pytest.mark.parametrize("directed", [False, True])
def test_rounds_raise_the_bound_of_a_town(directed):
    problem = grid_town(16, 12, Bound.parse("stretch", 1.1), directed)
    costs = [bound.goal.to_cost(bound.least_cost(problem.sum_limit)) for bound in bounds_of(problem, 24)]
    answer = solve_problem(problem, "best-removal").cost
    assert 1.02 * costs[0] < max(costs) <= answer < 1.25 * max(costs)


def test_one_origin_proves_a_steiner_tree_whose_demands_join_all_pairs():
    solution = solve_problem(grid_town(8, 10, Bound.parse("stretch", 1000)), time_limit=300)
    assert solution.status == "optimal"
    assert "reduce" not in {row["phase"] for row in solution.trace}


def test_tolls_that_find_no_room_still_give_a_bound(monkeypatch):
    problem = grid_town(16, 12, Bound.parse("stretch", 1.1), directed=True)
    roomy = max(bound.total for bound in bounds_of(problem, 1))
    monkeypatch.setattr(heights, "_FEW_HEIGHTS", 0)
    monkeypatch.setattr(Attempt, "spare_memory", lambda _: 30_000)
    first, *later = bounds_of(problem, 3)
    assert first.rate * problem.pairs.distance_sum < first.total < roomy
    assert all(bound.total > bound.rate * problem.pairs.distance_sum for bound in later)


def test_an_origin_lists_no_more_tolls_than_fit_in_memory(monkeypatch):
    problem, evaluate, listed = grid_town(16, 12, Bound.parse("stretch", 1.1)), TollBound.of, []
    (roomy,) = bounds_of(problem, 1)

    def noting(goal, graph, alive, rate, tolls):
        listed.extend(tolls)
        return evaluate(goal, graph, alive, rate, listed)

    monkeypatch.setattr(TollBound, "of", noting)
    monkeypatch.setattr("mecs_tasks.bounds.tolls.series._FEW_TOLLS", 0)
    monkeypatch.setattr(Attempt, "spare_memory", lambda _: 1280)
    (tight,) = bounds_of(problem, 1)
    assert max(len(tolls.arcs) for tolls in listed) == 20
    assert tight.rate * problem.pairs.distance_sum < tight.total < roomy.total


def test_pairs_that_do_not_fit_in_memory_are_not_listed():
    network = Network(range(400), np.array(nx.cycle_graph(400).edges), np.ones(400))
    network = replace(network, population=Column("people", np.ones(400)))
    problem = Problem.of(network, Bound.parse("stretch", 1.1), connect="demands")
    assert shrunk_for_tolls(goal_of(problem)) is not None
    assert shrunk_for_tolls(Goal.of(Attempt(problem, memory_limit=1), reduce(problem))) is None


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("scales", [*itertools.product([1e-300, 1e-48, 1e48, 1e90], repeat=3)])
def test_extreme_numbers_neither_overflow_nor_give_a_false_bound(scales):
    length, cost, weight = scales
    for seed in range(3):
        town = small_town(seed, edges=8)
        network = replace(town.network, lengths=length * town.network.lengths)
        network = replace(network, cost=Column("cost", cost * town.costs))
        demands = Demands.of(network, town.pairs.demands.ends, weight * town.pairs.demands.amounts)
        problem = Problem.of(network, town.bound, demands=demands, connect="demands")
        Tolling.opened(goal := goal_of(problem), search=False)
        assert goal.attempt.lower_bound <= optimum(problem) * (1 + 1e-9)


def test_a_later_slice_goes_on_with_the_tolls():
    problem, state, bounds = grid_town(16, 12, Bound.parse("stretch", 1.1)), b"", []
    for _ in range(4):
        solution, state = one_slice(problem, state, 120, params={"search": False})
        bounds.append(solution.lower_bound)
    assert 0 < bounds[0] < bounds[1] < bounds[3] <= solve_problem(problem, "best-removal").cost


def test_a_budget_below_the_steiner_bound_has_no_answer():
    problem = grid_town(8, 10, Bound.parse("stretch", 1000))
    least = solve_problem(problem, time_limit=300).cost
    short = replace(problem, bound=Bound.parse("max_cost", least - 1))
    Tolling.opened(goal := goal_of(short), search=False)
    assert goal.attempt.lower_bound == math.inf


def test_the_band_from_tolls_lies_below_every_answer():
    for seed in range(40):
        goal, shrunk = goal_of(problem := small_town(seed)), Shrunk.of(problem)
        charges, sums = every_answer(problem)
        points = [(goal.to_units(charges[i]), float(sums[i])) for i in (charges.argmin(), sums.argmin())]
        cheapest = [(charge, sums[charges <= charge].min()) for charge in np.unique(charges)]
        for bound in bounds_along(goal, shrunk, points, 3):
            assert all(bound.least_sum(goal.to_units(charge)) <= least for charge, least in cheapest), seed


def test_a_table_that_does_not_fit_leaves_the_problem_to_the_other_bounds(monkeypatch):
    def refuse(attempt, size, purpose):
        if "toll" in purpose:
            raise Declined("no room")

    monkeypatch.setattr(Attempt, "require_memory", refuse)
    assert solve_problem(grid_town(4, 3, Bound.parse("stretch", 1.1)), time_limit=300).status == "optimal"
