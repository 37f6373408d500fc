import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Problem, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.flows.wedges import Wedges
from mecs_tasks.bounds.goal import Goal, Limits
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.bounds.lagrangian.rounds import Rounds
from mecs_tasks.kernels.adjacency import adjacency
from mecs_tasks.methods import auto
from mecs_tasks.methods.exact.root import construct, solve_root
from mecs_tasks.problem.features import ONE_WAY
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.verify import verify
from tests.mecs_tasks.bounds.test_cuts import all_subsets, connected_subgraphs, dense, whole_subproblem
from tests.mecs_tasks.methods.exact.problems import ringed, small
from tests.oracles.by_networkx import network_of
from tests.oracles.planted import planted
from tests.oracles.small_cases import combinations, optimum, small_problem


def subproblems(family, count):
    problems = (family(seed)[0] for seed in range(count))
    return [whole_subproblem(problem) for problem in problems if Blocks.of(problem).nodes]


def assert_true(cuts, subproblem):
    """Of each connected subgraph, with each wedge at the product of its sides."""
    subsets, distances = connected_subgraphs(subproblem.model)
    columns = np.hstack([subsets, subsets[:, subproblem.model.wedges.sides].all(axis=2)])
    excess = np.vstack([distances - subproblem.floor[:, None], np.zeros(len(subsets))])
    assert (cuts.rhs[:, None] - dense(cuts, columns.shape[1]) @ columns.T <= excess[cuts.pair] + 1e-9).all()


@pytest.mark.parametrize("family", [small, ringed])
def test_no_cut_with_wedges_removes_a_connected_subgraph(family):
    rng, signs = np.random.default_rng(0), []
    for plain, effort in subproblems(family, 40):
        edges = len(plain.kept)
        for turn, share in enumerate([1, 1, 0.7, 0.7]):
            wedges = Wedges.among(plain.graph, rng.random(2 * edges) < share, edges)
            subproblem = replace(plain, model=plain.model.with_wedges(wedges))
            point = wedges.guess(rng.uniform(0.2, 1.2, edges).clip(0, 1))
            point[edges:] *= rng.uniform(0.3, 1.3, len(wedges.sides))
            cuts = subproblem.separate(point, np.zeros(len(plain.floor)), turn, effort, np.inf)
            assert_true(cuts, subproblem)
            signs += np.sign(dense(cuts, len(point))[cuts.pair >= 0, edges:]).ravel().tolist()
    assert signs.count(1) > 300 and signs.count(-1) > 300


def test_cuts_stay_true_when_wedges_come_and_go():
    lost = 0
    for subproblem, effort in subproblems(small, 30):
        edges = len(subproblem.kept)
        relaxation = Relaxation.start(subproblem, np.full(edges, 0.6), Limits(0.7 * edges, 1e9), effort)
        for ports in 5, 2, 3, 0:
            before, relaxation = len(relaxation.point), relaxation.with_wedges(ports, effort)
            lost += len(relaxation.point) < before
            assert_true(relaxation.pool.cuts, relaxation.subproblem)
            relaxation.separate(effort)
            relaxation.ascend(0.7 * edges, 5, effort)
    assert lost > 20


def test_rows_are_found_just_for_the_points_that_no_mix_of_subsets_gives():
    """At a node of three edges they describe the hull in full."""
    wedges = Wedges.among(adjacency(4, np.array([(0, 1), (0, 2), (0, 3)])), np.arange(6) < 3, 3)
    corners = np.array([wedges.extend(subset) for subset in all_subsets(3)], dtype=float)
    for mix in np.random.default_rng(0).dirichlet(np.full(8, 0.3), 50):
        assert not len(wedges.rows(mix @ corners).rhs)
    for point in (0.5, 0.5, 0.5, 0, 0, 0), (0.5, 0.5, 0.5, 0.5, 0.5, 0), (0.2, 1, 1, 0.4, 0.2, 1):
        rows = wedges.rows(np.array(point))
        matrix = dense(rows, 6)
        assert len(matrix) and (matrix @ point < rows.rhs).all() and (corners @ matrix.T >= rows.rhs).all()


def patient_rounds(root, goal):
    rounds = Rounds.start(root, goal, patient=True)
    return iter(lambda: rounds.step(goal), None)


def test_wedges_close_half_of_the_gap_on_a_regular_graph():
    problem = Problem.of(network_of(nx.random_regular_graph(7, 30, seed=0)), Bound.parse("increment", 0.3))
    construct(attempt := Attempt(problem), blocks := Blocks.of(problem))
    root = solve_root(goal := Goal.of(attempt, blocks), search=True)
    plain = attempt.lower_bound
    list(patient_rounds(root, goal))
    assert plain + 5 < attempt.cost and (plain + attempt.cost) / 2 <= attempt.lower_bound <= attempt.cost


@pytest.fixture
def wedges_at_once(monkeypatch):
    """Make `auto` turn to wedges at once. Returns a set of the problems whose relaxation has had any."""
    wedged, with_wedges = set(), Relaxation.with_wedges

    def noting(relaxation, ports, effort):
        if (child := with_wedges(relaxation, ports, effort)).wedged:
            wedged.add(child.subproblem.model.reduced.problem)
        return child

    monkeypatch.setattr(Relaxation, "with_wedges", noting)
    monkeypatch.setattr(auto, "_QUICK", 0)
    monkeypatch.setattr(auto, "_WORTHWHILE", -1e9)
    return wedged


@pytest.mark.parametrize("on_cost", [False, True], ids=["least cost", "least APL"])
def test_proofs_with_wedges_reach_the_optimum(wedges_at_once, on_cost):
    for seed, rules in itertools.product(range(2), combinations()):
        if not (problem := small_problem(seed, rules, on_cost, wild=bool(seed))).features & ONE_WAY:
            solution = solve_problem(problem, "auto", {"search": False}, time_limit=300)
            value = (solution.apl if on_cost else solution.cost) if solution.status == "optimal" else math.inf
            assert value == pytest.approx(optimum(problem), rel=2e-9, abs=0), (seed, rules)
    assert len(wedges_at_once) > 3


def test_no_bound_with_wedges_exceeds_a_planted_answer(wedges_at_once):
    for seed in range(10):
        problem, kept = planted(seed, 25)
        goal = Goal.of(attempt := Attempt(problem), Blocks.of(problem))
        if root := solve_root(goal, search=False):
            list(itertools.islice(patient_rounds(root, goal), 8))
        verify(problem, kept, problem.cost(kept), attempt.lower_bound)
    assert len(wedges_at_once) >= 5


def test_a_poor_incumbent_does_not_weaken_the_bound():
    problem = Problem.of(network_of(nx.gnm_random_graph(40, 400, seed=0)), Bound.parse("increment", 0.4))
    bounds = []
    for search in True, False:
        attempt, blocks = Attempt(problem), Blocks.of(problem)
        if search:
            construct(attempt, blocks)
        solve_root(Goal.of(attempt, blocks), search=False)
        bounds.append(attempt.lower_bound)
    assert bounds[0] > 50 and bounds[1] >= bounds[0] - 1
