import tracemalloc
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, CheckFailed, InputError, Problem, solve, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.attempt.incumbents import Incumbents
from mecs_tasks.checking.rules import cut_pair
from mecs_tasks.checking.sampled.answers import rises
from mecs_tasks.checking.settings import Checking
from mecs_tasks.checking.sums.exact import measure
from mecs_tasks.errors import Unconfirmed
from mecs_tasks.network import Column, Network
from mecs_tasks.pairs import Pairs
from mecs_tasks.reach import connected
from mecs_tasks.verify import verify
from tests.mecs_tasks.checking.networks import network_of, networkx_sums, random_case

SAMPLED = Checking("sampled")
SMALL_WORLD = nx.connected_watts_strogatz_graph(600, 6, 0.1, seed=1)


def sampled_problem(kind, value):
    return Problem.of(network_of(SMALL_WORLD), Bound.parse(kind, value), checking=SAMPLED)


def thinned(network, share):
    return np.random.default_rng(0).random(network.edges) >= share


@pytest.mark.parametrize("zones", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", ["ones", "people", "shares"])
def test_an_estimate_is_within_its_error(weights, directed, zones):
    for seed in range(3):
        network, _, _ = random_case(seed, "whole", weights, directed, zones)
        exact, sampled = Pairs.of(network), Pairs.of(network, checking=SAMPLED)
        assert (exact.sampled, sampled.sampled) == (False, True)
        assert abs(sampled.distance_sum - exact.distance_sum) <= 4 * sampled.error + 1
        if weights != "shares":
            assert sampled.error < 0.02 * exact.distance_sum
            assert sampled.count == pytest.approx(exact.count, rel=0.02)


def test_threads_do_not_change_an_estimate():
    network = network_of(SMALL_WORLD, np.random.default_rng(0).random(1800))
    one, three = (Pairs.of(network, checking=Checking("sampled", threads)) for threads in (1, 3))
    assert (one.distance_sum, one.error) == (three.distance_sum, three.error)


def test_auto_samples_only_what_would_take_too_long():
    network = network_of(nx.cycle_graph(400_000))
    pairs = Pairs.of(network)
    assert pairs.sampled
    assert abs(pairs.apl - 400_000**2 / 4 / 399_999) < 6 * pairs.error / pairs.count < 0.01 * pairs.apl
    assert not Pairs.of(network_of(nx.cycle_graph(4_000))).sampled


def test_demands_are_never_sampled():
    assert (
        solve(
            "builtin:karate", stretch=1.1, demands={(0, 9): 1}, check="sampled", method="best-removal"
        ).check
        == "exact"
    )


def few_far_nodes():
    """One node loses its short edge, and is then far from all."""
    graph = nx.Graph(SMALL_WORLD)
    graph.add_edges_from([(600, 0), (600, 300)])
    ends = np.array(graph.edges)
    return network_of(graph, np.where((ends == (300, 600)).all(axis=1), 500, 1)), (ends != (0, 600)).any(
        axis=1
    )


def one_far_pair():
    """Two remote nodes lose the edge between them, which no other pair uses."""
    graph = nx.Graph(SMALL_WORLD)
    graph.add_edges_from([(600, 0), (601, 0), (600, 601)])
    ends = np.array(graph.edges)
    return network_of(graph, np.where((ends >= 600).sum(axis=1) == 1, 5000, 1)), (ends < 600).any(axis=1)


def everywhere():
    network = network_of(SMALL_WORLD)
    return network, thinned(network, 0.1)


@pytest.mark.parametrize("case", [few_far_nodes, one_far_pair, everywhere])
def test_no_sample_passes_an_answer_just_over_the_bound(case):
    network, kept = case()
    before, after = (measure(network, mask).distance for mask in (np.ones_like(kept), kept))
    for trial in range(25):
        (rise,) = rises(network, kept, 256, SAMPLED, f"trial {trial}")
        assert rise.at_least < after - before < rise.at_most


@pytest.mark.parametrize("kind", ["stretch", "increment", "max_apl"])
def test_the_check_tells_both_sides_of_each_bound(kind):
    network, kept = everywhere()
    count, after = measure(network, kept)
    before = Pairs.of(network).apl

    def problem(share):
        limit = before + share * (after / count - before)
        return sampled_problem(
            kind, {"stretch": limit / before, "increment": limit - before}.get(kind, limit)
        )

    assert verify(problem(1.2), kept, kept.sum()) == pytest.approx(after / count, rel=0.002)
    with pytest.raises(Unconfirmed, match="standard error"):
        verify(problem(0.9999), kept, kept.sum())
    assert verify(problem(1.0001), kept, kept.sum(), checking=Checking("exact")) == after / count


def test_rules_are_checked_exactly_under_a_sample():
    problem = sampled_problem("stretch", 9)
    kept = (problem.network.ends != 17).all(axis=1)
    with pytest.raises(CheckFailed, match="no path"):
        verify(problem, kept, kept.sum())


@pytest.mark.parametrize("bound", [{"stretch": 1.1}, {"increment": 0.3}, {"max_apl": 6.5}])
def test_a_method_that_keeps_to_the_budget_passes(bound):
    solution = solve(SMALL_WORLD, method="best-removal", check="sampled", **bound)
    exact = solve(SMALL_WORLD, method="best-removal", **bound)
    assert (solution.status, solution.check, solution.message) == ("feasible", "sampled", "")
    assert (exact.check, exact.check_error) == ("exact", None)
    assert solution.apl + 6 * solution.check_error <= solution.apl_limit
    assert verify(exact.problem, solution.mask, solution.cost) == pytest.approx(solution.apl, rel=0.002)
    assert solution.cost < 1.1 * exact.cost
    assert "checked by a sample" in solution.summary()


@pytest.mark.parametrize("stretch", [9, 1e200])
def test_a_sampled_answer_is_never_optimal(stretch):
    solution = solve("builtin:karate", stretch=stretch, check="sampled")
    assert abs(solution.apl - nx.average_shortest_path_length(solution.to_networkx())) < 0.02
    assert (solution.status, solution.cost, solution.lower_bound) == ("feasible", 33, 33)
    assert solve_problem(solution.problem, check="exact").status == "optimal"


def test_under_a_bound_on_the_cost_a_sample_proves_nothing():
    solution = solve("builtin:karate", max_edges=50, method="best-removal", check="sampled")
    assert (solution.status, solution.apl_lower_bound, solution.kept_edges) == ("feasible", None, 50)
    assert abs(solution.apl - nx.average_shortest_path_length(solution.to_networkx())) < 0.02


def test_a_bound_from_an_estimated_budget_does_not_count():
    attempt = Attempt(sampled_problem("stretch", 1.1))
    attempt.prove(900)
    attempt.prove(599, for_any_budget=True)
    assert attempt.lower_bound == 599


@pytest.mark.parametrize("history", [[], [0.02, 0.05]])
def test_an_unconfirmed_answer_gives_way_to_one_that_passes(history):
    network, refused = everywhere()
    problem = sampled_problem("stretch", measure(network, refused).distance / Pairs.of(network).distance_sum)
    incumbents = Incumbents(problem, SAMPLED)
    for kept in [*(thinned(network, share) for share in history), refused]:
        incumbents.note(kept)
    with pytest.raises(Unconfirmed):
        incumbents.check(refused)
    kept, _ = incumbents.fall_back(refused)
    assert refused.sum() < kept.sum() <= thinned(network, 0.05).sum()
    assert verify(problem, kept, kept.sum(), checking=Checking("exact")) < problem.apl_limit


def test_a_limit_that_the_sample_cannot_tell_from_the_input_asks_for_an_exact_check():
    problem = sampled_problem("max_apl", 9)
    solution = solve_problem(
        replace(problem, bound=Bound("max_apl", Fraction(problem.pairs.apl))), "best-removal"
    )
    assert (solution.status, solution.mask) == ("skipped", None)
    assert "exact check" in solution.message


def test_measuring_comes_out_of_the_time_limit_but_leaves_half():
    problem = Problem.of(network_of(SMALL_WORLD), Bound.parse("stretch", 1.1))
    solution = solve_problem(problem, "local-search", time_limit=1, spent=100)
    assert solution.seconds >= 0.5
    assert solution.total_seconds >= 100 + solution.seconds


@pytest.mark.parametrize("options", [{"check": "exakt"}, {"threads": 0}, {"threads": 1.5}])
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve("builtin:karate", stretch=1.1, **options)


@pytest.mark.parametrize(("directed", "zones"), [(False, False), (True, False), (False, True), (True, True)])
@pytest.mark.parametrize("bits", [1, 2**28])
def test_a_cut_pair_is_found_exactly_if_one_with_demand_exists(directed, zones, bits, monkeypatch):
    monkeypatch.setattr("mecs_tasks.checking.populated._MOST_BITS", bits)
    verdicts = set()
    for seed in range(60):
        network, _, _ = random_case(seed, "hops", "people", directed, zones)
        rng, people = np.random.default_rng(seed), network.population
        network = replace(network, population=people._replace(values=rng.random(network.nodes) < 0.4))
        kept = rng.random(network.edges) < 0.95
        same = networkx_sums(network, kept, None)[0] == networkx_sums(network, np.ones_like(kept), None)[0]
        pair = cut_pair(network, kept, None, optional=True)
        assert (pair is None) == same
        if pair is not None:
            assert network.population.values[pair].all() and pair[0] != pair[1]
            assert connected(network, pair[None]) and not connected(network, pair[None], kept)
        verdicts.add(same)
    assert verdicts == {False, True}


def test_the_pairs_of_many_populated_zones_are_checked_without_listing_them():
    nodes = np.arange(3001)
    ends = np.column_stack([np.zeros(3000, dtype=int), nodes[1:]])
    columns = {"population": Column("people", 1.0 * (nodes > 0)), "zones": Column("zone", nodes > 0)}
    star = Network(nodes.tolist(), ends, np.ones(3000), "km", **columns)
    assert 7 in cut_pair(star, ends[:, 1] != 7, None, optional=True)  # this also imports the libraries
    tracemalloc.start()
    try:
        assert cut_pair(star, np.ones(3000, dtype=bool), None, optional=True) is None
        assert tracemalloc.get_traced_memory()[1] < 3000**2  # a list of the pairs takes 16 bytes for each
    finally:
        tracemalloc.stop()
