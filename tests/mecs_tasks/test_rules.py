"""Every combination of rules, for both questions, against brute force."""

import itertools
import math
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, CheckFailed, Network, Problem, Solution, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.attempt.incumbents import Incumbents
from mecs_tasks.checking.settings import USUAL
from mecs_tasks.demands import Demands
from mecs_tasks.methods import METHODS
from mecs_tasks.network import Column
from mecs_tasks.problem.features import Feature
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.solve import conclude
from mecs_tasks.verify import verify
from tests.oracles.by_networkx import network_of
from tests.oracles.small_cases import combinations, every_answer, optimum, small_problem

EXACT = {
    "auto": ("auto", {}),
    "auto, no search": ("auto", {"search": False}),
    "branch-and-cut": ("branch-and-cut", {}),
    "SCIP alone": ("branch-and-cut", {"search": False, "lagrangian": False}),
}
questions = pytest.mark.parametrize("on_cost", [False, True], ids=["least cost", "least APL"])


def value_and_bound(solution):
    if solution.problem.bound.on_cost:
        return math.inf if solution.apl is None else solution.apl, solution.apl_lower_bound or 0
    return solution.cost, solution.lower_bound


@questions
@pytest.mark.parametrize("name", EXACT)
def test_exact_methods_prove_the_optimum(name, on_cost):
    statuses = set()
    for rules in combinations():
        problem = small_problem(len(name), rules, on_cost, wild=name == "auto")
        solution, best = solve_problem(problem, *EXACT[name], time_limit=300), optimum(problem)
        assert solution.status == ("optimal" if best < math.inf else "infeasible"), rules
        assert value_and_bound(solution)[0] == pytest.approx(best, rel=2e-9, abs=0), rules
        statuses.add(solution.status)
    assert ("infeasible" in statuses) == on_cost


@questions
@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("auto", "branch-and-cut")])
def test_other_methods_answer_what_they_take_and_decline_the_rest(method, on_cost):
    entry, counted = METHODS[method], {"iterations": 2000} if method == "local-search" else {}
    answered = missed = 0
    for rules in combinations():
        problem = small_problem(0, rules, on_cost)
        solution = solve_problem(problem, method, counted)
        if missing := problem.features - entry.takes:
            assert solution.status == "skipped" and all(feature in solution.message for feature in missing)
        elif method != "mip-path" or problem.pairs.whole:
            (value, bound), best = value_and_bound(solution), optimum(problem)
            assert bound <= best * (1 + 2e-9) and best <= value * (1 + 2e-9), rules
            assert (solution.mask is not None) == (value < math.inf), rules
            assert not method.startswith("mip") or value == pytest.approx(best, rel=1e-6), rules
            answered += value < math.inf
            if value == math.inf > best:  # a heuristic may miss the few answers within a tight budget
                assert "gave up" in solution.message, rules
                missed += 1
    assert (answered >= 10) == (not on_cost or Feature.BUDGET in entry.takes)
    assert missed <= answered / 5


@pytest.mark.parametrize("method", ["greedy-removal", "greedy-addition-pruned"])
def test_both_evaluators_of_the_greedy_methods_keep_the_same_edges(method):
    thinned = 0
    for rules in combinations():
        problem = small_problem(1, rules)
        if not rules & {"connect", "directed", "zones"} and problem.features <= METHODS[method].takes:
            one, other = (solve_problem(problem, method, {"evaluator": e}) for e in ("igraph", "incremental"))
            assert one.kept and one.kept == other.kept, rules
            thinned += not one.mask.all()
    assert thinned >= 5


def test_the_checker_accepts_exactly_the_subgraphs_that_obey_the_rules():
    compared = 0
    for rules in combinations()[::3]:
        problem = replace(small_problem(2, rules), bound=Bound.parse("stretch", 1e30))
        if problem.pairs.distance_sum == 0 or problem.network.edges > 8:
            continue
        sums = []
        for kept in (
            np.arange(2**problem.network.edges)[:, None] >> np.arange(problem.network.edges)
        ) & 1 == 1:
            try:
                sums.append(verify(problem, kept, problem.cost(kept)) * problem.pairs.count)
            except CheckFailed:
                continue
        assert sums == pytest.approx(every_answer(problem)[1].tolist()), rules
        compared += 1
    assert compared >= 10


def test_rows_serve_an_undirected_network_with_few_origins(monkeypatch):
    monkeypatch.setattr("mecs_tasks.reduction.reduce._LARGE_MATRIX", -1)
    monkeypatch.setattr("mecs_tasks.reduction.reduce._MATRIX_ADVANTAGE", -1)
    assert isinstance(reduce(small_problem(3, frozenset())), Digraph)
    for rules in combinations():
        problem = small_problem(3, rules)
        if not problem.features & {Feature.DIRECTED, Feature.ZONES, Feature.OPTIONAL_NODES}:
            solution = solve_problem(problem)
            assert (solution.status, solution.cost) == ("optimal", pytest.approx(optimum(problem))), rules


@pytest.mark.parametrize("method", ["best-addition", "greedy-addition", "local-search"])
def test_a_sum_that_falls_by_many_orders_of_magnitude_is_counted_afresh(method):
    """Until the dear link a - b is added, its huge demand swallows the sum of the pair c - d."""
    ends, lengths = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (1, 3)], [0, 1.5, 1.6, 1.5, 1.5, 1.5]
    network = Network("abcd", ends, lengths, "w", cost=Column("cost", np.array([50, 1, 9, 1, 1, 1])))
    demands = Demands.of(network, [(0, 1), (2, 3)], [1e30, 1])
    problem = Problem.of(network, Bound.parse("stretch", 1.01), demands=demands)
    counted = {"iterations": 2000} if method == "local-search" else {}
    assert solve_problem(problem, method, counted).mask[[0, 2]].all()


def test_no_moment_of_running_out_of_time_gives_a_false_proof(monkeypatch):
    """The long edges cost nothing, and dropping one makes the matrix start over in wider cells."""
    edges = [(0, 1, 4, 5), (0, 2, 2, 7), (0, 3, 8, 3), (1, 2, 2, 2), (1, 3, 1, 7), (2, 3, 9, 5)]
    edges = np.array([*edges, (0, 4, 2_500_000_001, 0), (4, 5, 3 * 10**9, 0), (5, 0, 2_500_000_000, 0)])
    network = Network(range(6), edges[:, :2], edges[:, 2], "w", cost=Column("cost", edges[:, 3]))
    demands = Demands.of(network, [(0, 1), (2, 3), (0, 2), (1, 3)], [1] * 4)
    problem = Problem.of(network, Bound.parse("max_cost", 12), demands=demands)
    best, statuses = optimum(problem), set()
    for looks in range(60):
        count = itertools.count()
        monkeypatch.setattr(Attempt, "expired", lambda _, c=count, most=looks: next(c) >= most)
        solution = solve_problem(problem, "best-removal")
        assert solution.apl_lower_bound <= best and (solution.status != "optimal" or solution.apl == best)
        statuses.add(solution.status)
    assert statuses == {"feasible"}  # the first answer is a spanning tree, which takes no time


def test_a_sum_that_the_checker_does_not_confirm_proves_nothing():
    problem = Problem.of(network_of(nx.wheel_graph(6)), Bound.parse("max_edges", 5))
    attempt = Attempt(problem)
    attempt.offer(problem.network.ends[:, 0] == 0, problem.pairs.distance_sum)
    outcome = partial(Solution, problem, "a method", {}, 0)
    assert attempt.closed and conclude(attempt, Incumbents(problem, USUAL), outcome).status == "feasible"


def test_built_links_just_over_the_budget_leave_no_answer():
    marks = {"cost": Column("cost", np.array([0.1, 0.2, 0.3])), "keep": Column("built", np.ones(3, bool))}
    network = Network("abc", [(0, 1), (1, 2), (0, 2)], [1, 1, 1], **marks)
    bound, demands = Bound.parse("max_cost", 0.6 * (1 - 5e-13)), Demands.of(network, [(0, 1)], [1])
    solution = solve_problem(Problem.of(network, bound, demands=demands, connect="demands"))
    assert solution.status == "infeasible" and "must stay" in solution.message


@pytest.mark.parametrize(("method", "parameters"), [EXACT["SCIP alone"], EXACT["auto, no search"]])
def test_no_proof_is_tried_on_a_sampled_measure(method, parameters):
    network = network_of(nx.connected_watts_strogatz_graph(300, 4, 0.1, seed=2))
    problem = Problem.of(network, Bound.parse("stretch", 1))
    solution = solve_problem(problem, method, parameters, check="sampled", time_limit=20)
    assert solution.status in ("skipped", "feasible") and "sample" in solution.message
