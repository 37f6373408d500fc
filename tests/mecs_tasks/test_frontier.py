import itertools
import math
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Frontier, InputError, Problem, frontier, frontier_of
from mecs_tasks.explain.pictures import frontier_picture
from mecs_tasks.graphs.drawing.picture import Picture
from mecs_tasks.methods.exact import tracing, windows
from mecs_tasks.system import clock
from tests.oracles.by_networkx import network_of
from tests.oracles.small_cases import combinations, every_answer, small_problem


def undominated(problem):
    """By brute force, dearest first: the costs, and the APLs."""
    costs, sums = every_answer(problem)
    steps, least = [], math.inf
    for cost, total in sorted(zip(costs.round(9), sums, strict=True)):
        if total < least * (1 - 1e-9) and total <= problem.tolerated_sum_limit:
            steps.append((cost, total / problem.pairs.count))
            least = total
    return np.array(steps[::-1])


def assert_band_holds(curve, problem):
    costs, sums = every_answer(problem)
    for cost, apl in curve.band:
        assert sums[costs <= cost * (1 - 1e-12)].min(initial=np.inf) >= apl * problem.pairs.count * (1 - 1e-9)


@pytest.mark.parametrize("searching", [True, False], ids=["with search", "by branching alone"])
def test_every_undominated_point_under_every_combination_of_rules(searching, monkeypatch):
    if not searching:
        monkeypatch.setattr(tracing, "better_neighbours", lambda *_: [])
        monkeypatch.setattr(windows, "_WIDTH", 0.5)
    points = 0
    for rules in combinations():
        problem = replace(small_problem(7 + searching, rules), bound=Bound.parse("stretch", 1.5))
        curve = frontier_of(problem, time_limit=300)
        assert curve.complete and all(point.status == "optimal" for point in curve.points), rules
        found = np.array([(point.cost, point.apl) for point in curve.points])
        assert found == pytest.approx(undominated(problem)), rules
        assert_band_holds(curve, problem)
        points += len(found)
    assert points > 150


@pytest.mark.parametrize("looks", [0, 20, 100, 400])
def test_running_out_of_time_leaves_checked_points_and_true_bounds(looks, monkeypatch):
    monkeypatch.setattr(tracing, "_MOST_SCANS", 1)
    cut_short = 0
    for seed in range(12):
        problem = replace(
            small_problem(seed, frozenset({"cost", "demands"})), bound=Bound.parse("stretch", 2)
        )
        times = iter([0.0] * (1 + 5 * looks))
        monkeypatch.setattr(clock, "now", lambda times=times: next(times, 100.0))
        curve, (costs, sums) = frontier_of(problem, time_limit=50), every_answer(problem)
        assert_band_holds(curve, problem)
        for point in curve.points:
            assert point.lower_bound <= costs[sums <= point.problem.tolerated_sum_limit].min() * (1 + 1e-9)
        assert curve.complete == (not curve.message)
        cut_short += not curve.complete
    assert cut_short or looks > 100


@pytest.mark.parametrize("looks", [0, 5, 20, 100])
def test_the_shade_covers_every_better_answer_and_begins_at_the_stated_bounds(looks, monkeypatch):
    monkeypatch.setattr(tracing, "_MOST_SCANS", 1)
    figures = []
    monkeypatch.setattr(Picture, "to_bytes", lambda picture: figures.append(picture.figure))
    cheaper = 0
    for seed, rules in enumerate([{"cost"}, {"cost", "keep"}, {"cost", "demands", "connect"}, set()] * 2):
        problem = replace(small_problem(seed, frozenset(rules)), bound=Bound.parse("stretch", 1.5))
        with monkeypatch.context() as patch:
            times = iter([0.0] * (1 + 5 * looks))
            patch.setattr(clock, "now", lambda times=times: next(times, 100.0))
            curve = frontier_of(problem, time_limit=50)
        if curve.complete or not problem.pairs.apl:  # An APL of 0 leaves the shade no height.
            continue
        frontier_picture(curve, "svg")
        (shade,) = figures.pop().axes[0].collections[0].get_paths()
        for cost, apl in undominated(problem):
            cost, apl = cost + 1e-6, apl * (1 + 1e-8)
            if apl < curve.apl_limit and not any(p.cost <= cost and p.apl <= apl for p in curve.points):
                assert shade.contains_point((cost, apl))
                cheaper += cost < curve.points[-1].cost
        assert shade.vertices[:, 0].min() == pytest.approx(curve.lower_bound, abs=1e-6)
        assert curve.lower_bound <= undominated(problem)[-1, 0] + 1e-9
        for point in curve.points:
            apl = point.apl * (1 + 1e-8)
            if point.status != "optimal" and point.lower_bound < point.cost - 1e-5 and apl < curve.apl_limit:
                assert shade.contains_point((point.lower_bound + 1e-6, apl))
                assert not shade.contains_point((point.lower_bound - 1e-6, apl))
    assert cheaper or looks


def test_a_frontier_cut_short_still_spans_the_range_above_a_band():
    graph = nx.gnm_random_graph(60, 240, seed=1)
    curve = frontier(graph, max_stretch=1.3, time_limit=3)
    costs, apls = np.array([(point.cost, point.apl) for point in curve.points]).T
    assert not curve.complete and (np.diff(costs) < 0).all() and (np.diff(apls) > 0).all()
    assert costs[0] == 240 and apls[-1] > 1.25 * apls[0] and -np.diff(costs).min() < 240 / 4
    assert all(a[0] < b[0] and a[1] >= b[1] for a, b in itertools.pairwise(curve.band))
    assert curve.band[0][1] > 1.1 * apls[0]


def test_the_karate_club_has_the_papers_optima_on_its_frontier():
    points = frontier("builtin:karate", max_stretch=1.13).points
    least = [min(p.cost for p in points if p.apl <= points[0].apl + d) for d in (0.1, 0.2, 0.3)]
    assert least == [48, 40, 37]


def test_a_tree_is_its_own_frontier():
    curve = frontier(nx.path_graph(5))
    assert curve.complete and [(point.cost, point.apl) for point in curve.points] == [(4, 2)]


def test_slips_are_refused():
    with pytest.raises(InputError, match="did you mean 'survive'"):
        frontier("builtin:karate", survives=True)
    with pytest.raises(InputError, match="bound on the APL"):
        frontier_of(Problem.of(network_of(nx.cycle_graph(4)), Bound.parse("max_edges", 3)))


def test_an_interrupt_hands_over_the_points_found_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(windows.Windows, "branch", interrupt)
    problem, curves = Problem.of(network_of(nx.petersen_graph()), Bound.parse("stretch", 1.3)), []
    with pytest.raises(KeyboardInterrupt):
        frontier_of(problem, on_interrupt=curves.append)
    [curve] = curves
    assert (curve.complete, curve.message, curve.points[0].cost) == (False, "interrupted", 15)
    assert len(curve.points) > 3


def test_a_first_construction_that_is_cut_short_still_counts(monkeypatch):
    def prune(attempt, reduced, kept):
        attempt.offer(np.arange(len(kept)) > 0)
        monkeypatch.setattr(clock, "now", lambda: math.inf)
        attempt.check_time()

    monkeypatch.setattr(tracing, "prune", prune)
    assert [point.cost for point in frontier("builtin:petersen").points] == [15, 14]


def test_an_interrupt_of_the_checks_hands_over_both_ends_without_checking_all(monkeypatch):
    module, checks = sys.modules[Frontier.__module__], itertools.count()

    def verify(*answer, check=module.verify):
        if next(checks) == 2:
            raise KeyboardInterrupt
        return check(*answer)

    problem, curves = Problem.of(network_of(nx.petersen_graph()), Bound.parse("stretch", 1.3)), []
    whole = frontier_of(problem).points
    monkeypatch.setattr(module, "verify", verify)
    monkeypatch.setattr(module, "_HURRIED_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt):
        frontier_of(problem, on_interrupt=curves.append)
    [curve] = curves
    assert len(whole) > 2 and not curve.complete
    assert [point.cost for point in curve.points] == [whole[0].cost, whole[-1].cost]


def test_a_point_is_not_called_optimal_where_a_cheaper_one_is_within_the_tolerance():
    triangle = nx.Graph([(0, 1, {"w": 1}), (1, 2, {"w": 1}), (0, 2, {"w": 2 - 3e-9})])
    whole, path = frontier(triangle, weight="w").points
    assert (whole.status, path.status) == ("feasible", "optimal") and whole.lower_bound <= path.cost


def test_a_point_that_lies_exactly_on_the_limit_is_proven():
    for seed in range(4):
        graph = nx.complete_graph(6)
        nx.set_edge_attributes(
            graph, dict(zip(graph.edges, np.random.default_rng(seed).random(15), strict=True)), "w"
        )
        assert [point.status for point in frontier(graph, weight="w", max_stretch=1).points] == ["optimal"]
