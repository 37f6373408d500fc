"""Solves that begin from a plan, which may be an answer or any other set of edges."""

import math

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, InputError, Problem, solve, solve_problem
from mecs_tasks.graphs import load_graph
from mecs_tasks.methods import METHODS
from mecs_tasks.rules.table import RULES
from tests.oracles.small_cases import combinations, optimum, small_problem
from tests.own_rule.min_degree import MIN_DEGREE


def karate(kind="stretch", value=1.1):
    return Problem.of(load_graph("builtin:karate"), Bound.parse(kind, value))


def idle(problem, attempt):
    """This method does nothing, so the result is the start after any repair."""


@pytest.mark.parametrize("on_cost", [False, True])
def test_the_optimum_is_proven_from_any_starts(on_cost):
    rng = np.random.default_rng(0)
    for rules in combinations():
        problem = small_problem(3, rules, on_cost, wild=True)
        starts = [rng.random(problem.network.edges) < share for share in (0, 0.5, 0.9)]
        solution, best = solve_problem(problem, start=starts, time_limit=300), optimum(problem)
        assert solution.status == ("optimal" if best < math.inf else "infeasible"), rules
        if best < math.inf:
            assert (solution.apl if on_cost else solution.cost) == pytest.approx(best, rel=2e-9, abs=0), rules


@pytest.mark.parametrize("limit", [("stretch", 1.1), ("max_edges", 50)])
def test_no_method_is_worse_than_a_valid_start_even_without_time(limit):
    problem, told = karate(*limit), []
    good = solve_problem(problem, "local-search", {"iterations": 5000})
    for method in METHODS:
        result = solve_problem(problem, method, start=good.mask, time_limit=0, on_notice=told.append)
        assert (result.apl <= good.apl) if problem.bound.on_cost else (result.cost <= good.cost), method
    assert not told


def test_a_start_over_the_limit_is_repaired_with_a_notice():
    problem, told = karate(), []
    tree = solve_problem(karate("max_edges", 33), "best-addition").mask
    result = solve_problem(problem, idle, start=tree, on_notice=told.append)
    assert result.cost < 60 and (result.mask & tree).sum() > 25
    assert len(told) == 1 and "over the limit of 2.649" in told[0]


def test_a_method_of_ones_own_sees_the_best_start():
    problem, seen = karate(), []
    masks = [solve_problem(problem, method).mask for method in ("best-removal", "greedy-addition")]
    solve_problem(problem, lambda _, attempt: seen.append(attempt.kept), start=masks)
    assert (seen[0] == masks[0]).all()


@pytest.mark.parametrize("limit", [("stretch", 1.2), ("max_edges", 2600)])
@pytest.mark.parametrize("check", ["exact", "sampled"])
def test_a_large_graph_is_repaired_by_samples_and_keeps_a_valid_start(limit, check, monkeypatch):
    monkeypatch.setattr("mecs_tasks.methods.search.large.choice._SECONDS_PER_STEP", 1.0)
    problem = Problem.of(load_graph(nx.grid_2d_graph(40, 40)), Bound.parse(*limit))
    half = np.random.default_rng(0).random(problem.network.edges) < 0.5
    repaired = solve_problem(problem, idle, start=half, check=check)
    assert repaired.status == "feasible" and repaired.cost < 0.9 * problem.network.edges
    again = solve_problem(repaired.problem, start=repaired.mask, time_limit=0.3)
    assert (again.apl <= repaired.apl) if problem.bound.on_cost else (again.cost <= repaired.cost)


def test_a_mask_of_the_wrong_size_is_refused():
    with pytest.raises(InputError, match="each of the network's 78 edges"):
        solve_problem(karate(), start=[True, False])


def test_a_start_is_repaired_under_a_rule_of_ones_own(monkeypatch):
    monkeypatch.setitem(RULES, MIN_DEGREE.key, MIN_DEGREE)
    problem = Problem.of(load_graph(nx.wheel_graph(7)), Bound.parse("stretch", 2), min_degree=2)
    star = (problem.network.ends == 0).any(axis=1)
    repaired = solve_problem(problem, idle, start=star)
    assert repaired.cost < 12 and "min_degree is broken" in repaired.notices[-1]
    assert solve_problem(problem, start=repaired.mask).cost <= repaired.cost


def test_solve_takes_an_earlier_solution_or_its_pairs():
    first = solve("builtin:karate", stretch=1.1, method="best-removal")
    for start in first, [(str(v), str(u)) for u, v in first.kept]:
        assert solve("builtin:karate", stretch=1.1, start=start, time_limit=0).kept == first.kept


def test_a_method_of_ones_own_keeps_its_parameter_start():
    def from_node(problem, attempt, start=0):
        attempt.message = f"began at {start}"

    assert solve("builtin:karate", stretch=1.1, method=from_node, start=3).message == "began at 3"
