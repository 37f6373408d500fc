"""Every exact method against brute force, the hardness gadgets, and each other."""

import itertools
import random
from dataclasses import fields

import networkx as nx
import pytest

from mecs_tasks import Bound, Network, Problem, solve_problem
from mecs_tasks.bounds.lagrangian import rounds as lagrangian
from mecs_tasks.bounds.lagrangian import start, subproblem
from mecs_tasks.graphs import generate_graph, load_graph
from mecs_tasks.methods.exact import benders
from mecs_tasks.methods.exact.paper.rounds import Enhancements
from tests.mecs_tasks.methods.exact.problems import (
    EXTREMES,
    SYMMETRIC,
    assert_proves,
    extreme,
    ringed,
    small,
    symmetric,
    with_optimum,
)
from tests.oracles.by_networkx import network_of, with_lengths
from tests.oracles.small_cases import as_if_large

OURS = {
    "auto": ("auto", {}),
    "auto, no search": ("auto", {"search": False}),
    "branch-and-cut": ("branch-and-cut", {}),
    "branch-and-cut, no search": ("branch-and-cut", {"search": False}),
    "branch-and-cut, SCIP alone": ("branch-and-cut", {"search": False, "lagrangian": False}),
}
SWITCHES = [field.name for field in fields(Enhancements)]
ours = pytest.mark.parametrize(("method", "params"), OURS.values(), ids=OURS)
papers = pytest.mark.parametrize("method", ["mip-flow", "mip-path"])
every = pytest.mark.parametrize("method", ["auto", "branch-and-cut", "mip-flow", "mip-path"])


@ours
def test_random_graphs(method, params):
    for seed in range(250):
        assert_proves(small(seed), method, **params)


@ours
def test_graphs_of_rings(method, params):
    for seed in range(100):
        assert_proves(ringed(seed), method, **params)


@ours
def test_symmetric_graphs(method, params):
    for name, stretch in itertools.product(SYMMETRIC, [1, 1.05, 1.12, 1.2, 1.4]):
        assert_proves(symmetric(name, stretch), method, **params)


@ours
@pytest.mark.parametrize("kind", EXTREMES)
def test_extreme_lengths(method, params, kind):
    for seed in range(8):
        assert_proves(extreme(kind, seed), method, **params)


@papers
def test_the_papers_models_with_enhancements_at_random(method):
    for seed in range(100):
        rng = random.Random(seed)
        params = {name: rng.random() < 0.5 for name in SWITCHES}
        params |= {"relax_integrality": rng.random() < 0.85, "warm_start": rng.random() < 0.3}
        if method == "mip-path":
            params["next_level"] = rng.choice(["step", "diameter"])
        lengths = None if method == "mip-flow" else rng.choice(["hops", "whole", "zero"])
        assert_proves(small(seed, lengths), method, **params)


@papers
@pytest.mark.parametrize("alone", [True, False], ids=["only on", "only off"])
def test_each_enhancement_by_itself(method, alone):
    for seed, switch in enumerate(SWITCHES):
        assert_proves(small(seed, "zero"), method, **{name: (name == switch) == alone for name in SWITCHES})


@pytest.mark.parametrize("kind", EXTREMES)
def test_mip_flow_claims_no_more_than_its_tolerances_allow(kind):
    for seed in range(4):
        problem, optimum = extreme(kind, seed)
        solution = solve_problem(problem, "mip-flow", {"warm_start": False}, time_limit=300)
        assert solution.lower_bound <= optimum * (1 if problem.whole_costs else 1 + 1e-9)
        assert solution.cost == pytest.approx(optimum, rel=1e-6, abs=0)


def test_a_variable_at_scips_tolerance_loses_no_optimum():
    """Under SCIP's default of 1e-6, strong branching fixes an edge that the optimum drops."""
    ends = [(0, 3), (0, 5), (0, 8), (0, 4), (2, 6), (2, 8), (3, 5), (3, 4), (4, 7), (4, 5), (6, 8)]
    lengths = [1 + k * 1e-8 for k in (1, 3, 2, 5, 1, 0, 2, 0, 1, 2, 3)]
    problem = Problem.of(Network(range(9), ends, lengths, "w"), Bound.parse("max_apl", 60.00000116 / 28))
    assert_proves(with_optimum(problem), "branch-and-cut", search=False, lagrangian=False)


@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
def test_the_ways_of_large_graphs_on_small_ones(monkeypatch, method):
    monkeypatch.setattr(subproblem, "_MOST_RUN", 3)
    monkeypatch.setattr(benders, "_GROUPS", 3)
    monkeypatch.setattr(lagrangian, "_MOST_ROUNDS", 1)
    with as_if_large():
        for seed in range(40):
            assert_proves(small(seed), method, search=False)
            assert_proves(ringed(seed), method, search=False)


def gadget(name, **params):
    network = generate_graph(name, params)
    return Problem.of(network, Bound.parse("max_apl", network.graph_attributes["max_apl"]))


def unaided(method):
    return {"warm_start" if method.startswith("mip") else "search": False}


@every
@pytest.mark.parametrize(("target", "reached"), [(1, 2), (4, 5), (6, 7), (9, 10)])
def test_subset_sum_gadget(method, target, reached):
    problem = gadget("subset_sum", numbers="2 3 5", target=target)
    assert_proves((problem, 2 * 10 + reached), method, **unaided(method))


@every
@pytest.mark.parametrize(("sets", "cover"), [("1 2 3; 4 5 6; 3 4 5", True), ("1 2 3; 3 4 5; 1 5 6", False)])
def test_exact_cover_gadget(method, sets, cover):
    problem = gadget("exact_cover", sets=sets)
    solution = solve_problem(problem, method, unaided(method), time_limit=300)
    assert solution.status == "optimal"
    assert (solution.cost == problem.network.nodes - 1) == cover


@pytest.mark.parametrize("seed", range(5))
def test_mid_sized_graphs_agree_with_mip_path(seed):
    graph = nx.powerlaw_cluster_graph(18, 2, 0.5, seed=seed)
    network = with_lengths(graph, "whole", random.Random(seed)) if seed == 0 else network_of(graph)
    problem = Problem.of(network, Bound.parse("stretch", 1.02 + 0.015 * seed))
    reference = solve_problem(problem, "mip-path", time_limit=300)
    assert reference.status == "optimal"
    for method, params in OURS.values():
        assert_proves((problem, reference.cost), method, **params)


@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
@pytest.mark.parametrize(("increment", "optimum"), [(0.1, 48), (0.2, 40), (0.3, 37)])
def test_karate(method, increment, optimum):
    problem = Problem.of(load_graph("builtin:karate"), Bound.parse("increment", increment))
    assert_proves((problem, optimum), method)


@pytest.mark.parametrize(("increment", "optimum"), [(0.1, 82), (0.2, 63), (0.3, 61)])
def test_krebs(shared, increment, optimum):
    """The last optimum is a tree, which branching alone takes long to find."""
    problem = Problem.of(load_graph(shared / "graphs/csv/krebs.csv"), Bound.parse("increment", increment))
    assert_proves((problem, optimum), "auto", search=increment == 0.3)


@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
def test_a_pilot_and_cuts_for_only_some_pairs_lose_no_optimum(monkeypatch, method):
    for name, value in {
        "_PILOT_PAIRS": 3,
        "_FEW_PAIRS": 6,
        "_LEAST_SHARE": 0,
        "_BYTES_PER_PAIR": 1e15,
    }.items():
        monkeypatch.setattr(start, name, value)
    for seed in range(40):
        assert_proves(small(seed), method, search=False)
