"""Proofs beyond the reach of brute force: no bound may exceed the cost of an answer that was planted."""

from pathlib import Path

import pytest

from mecs_tasks import Bound, Problem, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.critical import critical_edges
from mecs_tasks.graphs import load_graph
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.verify import verify
from tests.oracles.planted import planted, within_its_cost
from tests.oracles.small_cases import combinations


def test_no_edge_that_a_planted_answer_drops_is_called_critical():
    dropped = 0
    for seed in range(60):
        problem, kept = planted(seed, 400)
        reduced = Blocks.of(problem)
        assert kept[reduced.edge[critical_edges(Attempt(problem), reduced)]].all(), seed
        dropped += not kept.all()
    assert dropped > 50


@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
@pytest.mark.parametrize(("most_nodes", "seeds"), [(40, range(40)), (300, range(100, 104))])
def test_no_bound_exceeds_a_planted_answer(method, most_nodes, seeds):
    for seed in seeds:
        problem, kept = planted(seed, most_nodes)
        solution = solve_problem(problem, method, time_limit=1)
        assert solution.status in ("optimal", "feasible") and solution.lower_bound is not None, seed
        verify(problem, kept, problem.cost(kept), solution.lower_bound)


def test_no_bound_exceeds_a_planted_answer_under_any_rules():
    for seed, rules in list(enumerate(combinations()))[::4]:
        problem, kept = planted(seed, 60, rules)
        cost = problem.cost(kept)
        least_cost = solve_problem(problem, time_limit=0.3).lower_bound
        other = solve_problem(within_its_cost(problem, kept), time_limit=0.3)
        assert other.status != "infeasible" and None not in (least_cost, other.apl_lower_bound), rules
        verify(problem, kept, cost, least_cost, other.apl_lower_bound)


@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
def test_lengths_that_the_matrix_rounds_coarsely_give_no_false_proof(method):
    network = load_graph(Path(__file__).with_name("false_proof.csv"), weight="w")
    solution = solve_problem(
        Problem.of(network, Bound.parse("max_apl", "3.037691723")), method, time_limit=120
    )
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(261.96, abs=1e-3))
