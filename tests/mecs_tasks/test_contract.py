"""What every method in the table must do. A new method is tested by being listed there."""

import math
import random

import networkx as nx
import pytest

from mecs_tasks import Bound, Network, Problem, solve_problem
from mecs_tasks.methods import METHODS
from mecs_tasks.system import clock
from tests.oracles.by_networkx import brute_force, network_of, random_problem, with_lengths

pytestmark = pytest.mark.parametrize("method", METHODS)


def run(problem, method, **options):
    counted = any(parameter.name == "iterations" for parameter in METHODS[method].parameters)
    return solve_problem(problem, method, {"iterations": 2000} if counted else {}, **options)


def distance_sum(graph, weight):
    rows = nx.all_pairs_dijkstra_path_length(graph, weight=weight or (lambda *_: 1))
    distances = [d for u, row in rows for v, d in row.items() if u < v]
    return math.fsum(distances), len(distances)


def test_answers_hold_in_networkx_and_bounds_against_brute_force(method):
    answered = 0
    for seed in range(1000, 1025):
        problem = random_problem(seed, nodes=(4, 6), most_edges=9)
        solution, optimum = run(problem, method), brute_force(problem)
        assert solution.lower_bound <= optimum * (1 + 1e-9)
        if solution.status == "skipped":
            assert METHODS[method].declines and solution.message
            continue
        answered += 1
        total, pairs = distance_sum(solution.to_networkx(), problem.network.weight)
        assert pairs == problem.pairs.count and total <= problem.tolerated_sum_limit
        assert solution.apl == pytest.approx(total / pairs)
        assert solution.cost >= optimum * (1 - 1e-9)
        assert solution.status == ("optimal" if solution.cost == solution.lower_bound else "feasible")
        assert run(problem, method).kept == solution.kept
    assert answered >= 10


@pytest.mark.parametrize(
    ("ends", "lengths"),
    [
        ([(0, 1)], [1]),
        ([(0, 1), (1, 2), (1, 3)], [2, 0, 5]),
        ([(0, 1), (1, 2), (0, 2)], [0, 0, 0]),
        ([(0, 1), (1, 2), (0, 2), (2, 3), (0, 3)], [0, 0, 7, 0, 2]),
        ([(0, 1), (1, 2), (0, 2), (2, 3), (0, 3)], [1.5, 0.7, 1e18, 0.3, 2.25]),
        ([(0, 1), (1, 2), (0, 2), (2, 3), (0, 3)], [1.1e-200, 1.9e-200, 2.9e-200, 1e-200, 3e-200]),
        ([(0, 1), (1, 2), (0, 2), (2, 3), (0, 3)], [1.1e200, 1.9e200, 2.9e200, 1e200, 3e200]),
        ([(0, 1), (1, 2), (0, 2), (2, 3), (0, 3)], [10**15, 10**15 + 1, 2 * 10**15, 1, 2 * 10**15 + 2]),
    ],
)
def test_extreme_graphs_and_bounds(method, ends, lengths):
    network = Network(range(5), ends, lengths, "w")
    declined = method == "mip-path" and not set(lengths) <= set(range(10))  # it has a level per distance
    for stretch in 1, 1.05, 1e30:
        problem = Problem.of(network, Bound.parse("stretch", stretch), "edges" if stretch == 1 else "weight")
        solution = run(problem, method)
        assert solution.status in (["skipped"] if declined else ["optimal", "feasible"])
        assert solution.lower_bound <= brute_force(problem) * (1 + 1e-9)


def test_a_limit_below_the_graphs_own_apl_is_infeasible(method):
    solution = run(Problem.of(network_of(nx.cycle_graph(5)), Bound.parse("max_apl", 1.49)), method)
    assert (solution.status, solution.cost, solution.kept) == ("infeasible", None, [])


@pytest.mark.parametrize("looks", [0, 3, 30])
def test_running_out_of_time_at_any_point_leaves_a_checked_answer(method, looks, monkeypatch):
    """The clock jumps past the limit after so many looks at it."""
    network = with_lengths(nx.gnm_random_graph(12, 26, seed=3), "whole", random.Random(3))
    problem = Problem.of(network, Bound.parse("stretch", 1.1))
    times = iter([0.0] * (1 + looks))
    monkeypatch.setattr(clock, "now", lambda: next(times, 100.0))
    solution = solve_problem(problem, method, time_limit=50)
    assert solution.status in ("optimal", "feasible")
    assert distance_sum(solution.to_networkx(), "w")[0] <= problem.sum_limit
