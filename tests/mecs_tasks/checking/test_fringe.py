"""The sampled check on graphs whose pairs no single root connects: dead ends, zones and small components."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Network, Problem, solve_problem
from mecs_tasks.checking.arcs import people
from mecs_tasks.checking.sampled import fringe
from mecs_tasks.checking.sampled.answers import rises
from mecs_tasks.checking.sampled.sampling import Rows, Term, draw, estimates
from mecs_tasks.checking.settings import Checking
from mecs_tasks.checking.sums.exact import measure
from mecs_tasks.errors import Unconfirmed
from mecs_tasks.network import Column
from mecs_tasks.pairs import Pairs
from mecs_tasks.verify import verify
from tests.mecs_tasks.checking.networks import random_case, with_appendix

SAMPLED = Checking("sampled")
CORE, FAR = 600, 10**8
A, B, C, D = range(CORE, CORE + 4)
TRIANGLE = [(A, B, 1), (A, C, 1), (C, B, FAR)]


def zones_at(*nodes):
    return Column("zone", np.isin(np.arange(D + 1), nodes))


# In each of them, only the pair a, b takes the first edge of the triangle, and is far apart without it.
HIDDEN = {
    "upstream": with_appendix(CORE, [*TRIANGLE, (A, 0, 1)], directed=True),
    "downstream": with_appendix(CORE, [*TRIANGLE, (0, B, 1)], directed=True),
    "around the core": with_appendix(CORE, [*TRIANGLE, (A, 0, 1), (0, D, 1), (D, B, FAR)], directed=True),
    "a small component": with_appendix(CORE, TRIANGLE),
    "a small directed component": with_appendix(CORE, TRIANGLE, directed=True),
    "behind a zone": with_appendix(CORE, [*TRIANGLE, (0, D, 1), (D, C, 1)], zones=zones_at(D)),
    "between zones": with_appendix(
        CORE, [*TRIANGLE, (A, 0, 1), (B, D, 1), (D, 0, 1)], directed=True, zones=zones_at(A, B)
    ),
    "among heavy tails": with_appendix(
        CORE,
        [*TRIANGLE, (A, 0, 1)],
        directed=True,
        population=Column("people", 1 + np.random.default_rng(0).pareto(0.9, D)),
    ),
}


@pytest.fixture(params=["summed", "too large to sum"])
def any_fringe(request, monkeypatch):
    if request.param != "summed":
        monkeypatch.setattr(fringe, "_AFFORDABLE_ROWS", -1)


def all_but_a_to_b(network):
    return (network.ends != (A, B)).any(axis=1)


def distance_table(network):
    """The distances by networkx, with 0 where no path leads, and whether one does."""
    graph = nx.empty_graph(network.nodes, nx.DiGraph if network.directed else nx.Graph)
    graph.add_weighted_edges_from(zip(*network.ends.T.tolist(), network.lengths, strict=True))
    zones = np.zeros(network.nodes) if network.zones is None else network.zones.values
    table = np.full((network.nodes, network.nodes), np.nan)
    for s in graph:
        row = nx.single_source_dijkstra_path_length(
            graph, s, weight=lambda u, _, data, s=s: None if u != s and zones[u] else data["weight"]
        )
        table[s, list(row)] = list(row.values())
    np.fill_diagonal(table, np.nan)
    return np.nan_to_num(table), ~np.isnan(table)


@pytest.mark.parametrize(("directed", "zones"), list(itertools.product([False, True], repeat=2)))
def test_the_fringe_the_count_and_the_depths_agree_with_networkx(directed, zones):
    fringes = 0
    for seed in range(20):
        network, _, _ = random_case(seed, "whole", "people", directed, zones)
        (table, joined), weights = distance_table(network), np.outer(people(network), people(network))
        rows, sources = Rows(network, np.ones(network.edges, dtype=bool)), draw(network, 3, [seed])
        sampled = np.outer(rows.split.origins, rows.split.destinations)
        assert rows.split.fringe == ((weights * joined)[~sampled].sum(), (weights * table)[~sampled].sum())
        assert rows.count() == (weights * joined).sum()
        for split, left in (rows.split, table * sampled), (None, table):
            depths = rows.depths(sources, split)
            assert (left + left.T <= 2 * np.add.outer(depths, depths)).all(), seed
        fringes += rows.split.fringe.distance > 0
    assert fringes


@pytest.mark.parametrize("name", HIDDEN)
def test_every_sample_brackets_a_rise_and_a_sum_that_hide_from_its_rows(name, any_fringe):
    network = HIDDEN[name]
    kept = all_but_a_to_b(network)
    before, after = (measure(network, mask).distance for mask in (np.ones_like(kept), kept))
    answer, whole = Rows(network, kept), Rows(network, np.ones_like(kept))
    for drawn in [], [A], [B], [A, B], [C, B], [A, B, C]:
        sources = np.array([*drawn, *draw(network, 256 - len(drawn), drawn or [0])])
        for terms, true in ([Term(whole)], before), ([Term(answer), Term(whole, -1)], after - before):
            (found,) = estimates(network, terms, sources, [256])
            assert found.value >= 0, drawn
            assert found.at_least <= true * (1 + 1e-9) and true <= found.at_most * (1 + 1e-9), drawn


@pytest.mark.parametrize("name", HIDDEN)
def test_the_whole_graph_passes_and_an_answer_with_a_hidden_rise_does_not(name, any_fringe):
    network = HIDDEN[name]
    kept, pairs = all_but_a_to_b(network), Pairs.of(network, checking=SAMPLED)
    assert pairs.sampled and pairs.apl > 0
    exact = Pairs.of(network)
    most = 0.9 * (measure(network, kept).distance - exact.distance_sum) / exact.count
    for bound in ("stretch", 1), ("stretch", 1 + most / exact.apl), ("increment", most):
        problem = Problem.of(network, Bound.parse(*bound), "edges", pairs)
        assert problem.feasible and verify(problem, np.ones_like(kept), len(kept)) == pairs.apl
        with pytest.raises(Unconfirmed):
            verify(problem, kept, kept.sum())
    assert Problem.of(network, Bound.parse("max_apl", exact.apl * (1 + 1e-12)), "edges", pairs).feasible


def test_a_long_dead_end_does_not_blur_the_measure_or_keep_edges_from_being_dropped():
    network = HIDDEN["upstream"]
    exact = Problem.of(network, Bound.parse("stretch", 1.02))
    solution = solve_problem(exact, "best-removal", check="sampled")
    assert solution.problem.pairs.count == exact.pairs.count
    assert solution.problem.pairs.apl == pytest.approx(exact.pairs.apl, rel=1e-3)
    assert verify(exact, solution.mask, solution.cost) == pytest.approx(solution.apl, rel=1e-3)
    assert solution.kept_edges < 0.9 * network.edges


def test_an_answer_that_leaves_out_the_hub_is_compared_on_every_pair():
    """Nobody lives in the core, so the answer may drop it. It then has other hubs than the input."""
    ring = [(CORE + k, CORE + (k + 1) % 40, 50) for k in range(40)]
    ramps = [arc for k in range(40) for arc in ((CORE + k, k, 1), (k, CORE + k, 1))]
    towns = Column("people", (np.arange(CORE + 43) >= CORE).astype(float))
    network = with_appendix(
        CORE, [*ring, *ramps, (CORE + 40, CORE + 41, 9), (CORE + 42, 0, 1)], directed=True
    )
    network = replace(network, population=towns)
    kept = (
        (network.ends >= CORE).all(axis=1)
        | (network.ends[:, 0] == CORE + 42)
        | (network.ends == (0, CORE)).all(axis=1)
    )
    before, after = (measure(network, mask) for mask in (np.ones_like(kept), kept))
    assert before.weight == after.weight
    for trial in range(10):
        (rise,) = rises(network, kept, 256, SAMPLED, f"trial {trial}")
        assert rise.at_least < after.distance - before.distance < rise.at_most


def test_a_graph_in_which_the_sample_finds_no_pair_is_summed_exactly(monkeypatch):
    monkeypatch.setattr(fringe, "_AFFORDABLE_ROWS", -1)
    towns = Column("people", np.array([1e12, 0, 1, 1]))
    network = Network("abcd", [(0, 1), (2, 3)], [1, 7], "km", directed=True, population=towns)
    pairs = Pairs.of(network, checking=SAMPLED)
    assert (pairs.sampled, pairs.apl) == (False, 7)
