import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Problem, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian import leader, streaming
from mecs_tasks.bounds.lagrangian.whole import whole_subproblem
from mecs_tasks.methods.search.constructions import best_removal
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.verify import verify
from tests.mecs_tasks.methods.exact.problems import EXTREMES, extreme, ringed, small
from tests.oracles.by_networkx import network_of
from tests.oracles.planted import planted
from tests.oracles.small_cases import as_if_large, combinations, optimum, small_problem


def streamed(attempt, passes):
    """The bound of the stream alone: no edge is fixed as critical, and nothing is branched on."""
    if (blocks := Blocks.of(attempt.problem)).costs.any():
        goal = Goal.of(attempt, blocks)
        whole = whole_subproblem(goal, goal.costs == 0)
        stream = streaming.Stream.start(goal, whole)
        while stream.passes < passes and not stream.over and not attempt.closed:
            stream.finish_pass(goal)
    return attempt.lower_bound


def roads(side):
    graph, rng = nx.grid_2d_graph(side, side), random.Random(0)
    graph.remove_edges_from([edge for edge in graph.edges if rng.random() < 0.2])
    nx.set_edge_attributes(graph, {edge: rng.randint(10, 99) for edge in graph.edges}, "w")
    return Problem.of(network_of(graph, "w"), Bound.parse("stretch", 1.02))


def test_the_bound_never_exceeds_the_optimum_wherever_x_goes(monkeypatch):
    monkeypatch.setattr(leader, "_STEP", 0.2)
    monkeypatch.setattr(leader, "_MOST_FALL", 1)
    cases = [small(seed) for seed in range(60)] + [ringed(seed) for seed in range(30)]
    cases += itertools.starmap(extreme, itertools.product(EXTREMES, range(3)))
    with as_if_large():
        bounds = [(streamed(Attempt(problem), 4), best) for problem, best in cases]
    assert all(bound <= best * (1 + 1e-9) for bound, best in bounds)
    assert sum(bound >= best * (1 - 1e-9) for bound, best in bounds) > 10


@pytest.mark.parametrize("on_cost", [False, True], ids=["least cost", "least APL"])
def test_proofs_that_begin_with_a_stream_reach_the_optimum(on_cost):
    streams = 0
    for rules in combinations()[::2]:
        problem = small_problem(5, rules, on_cost, wild=True)
        with as_if_large():
            solution = solve_problem(problem, "auto", {"search": False}, time_limit=300)
        value = (solution.apl if on_cost else solution.cost) if solution.status == "optimal" else math.inf
        assert value == pytest.approx(optimum(problem), rel=2e-9, abs=0), rules
        streams += any("streamed" in step for step in solution.trace)
    assert streams > 3


def test_no_bound_exceeds_a_planted_answer(monkeypatch):
    monkeypatch.setattr(streaming, "_BATCHES", 4)
    telling = 0
    for seed in range(8):
        problem, kept = planted(seed, 60)
        verify(problem, kept, problem.cost(kept), bound := streamed(Attempt(problem), 1))
        telling += bound > problem.cost(kept) / 2
    assert telling >= 4


def test_one_pass_closes_most_of_the_gap_that_a_forest_leaves_on_roads():
    best_removal(problem := roads(18), attempt := Attempt(problem))
    forest = solve_problem(problem, "greedy-spanner").lower_bound
    assert forest < 0.8 * attempt.cost and 0.92 * attempt.cost < streamed(attempt, 1) <= attempt.cost


def test_any_number_of_threads_finds_the_same_cuts_with_the_same_work():
    found = []
    for threads in 1, 2, 3:
        attempt = Attempt(problem := roads(12), threads=threads)
        goal, effort = Goal.of(attempt, Blocks.of(problem)), Effort(attempt)
        whole = whole_subproblem(goal, goal.costs == 0)
        cuts = whole.pair_cuts(np.full(len(goal.costs), 0.8), np.zeros(len(whole.floor)), 0, effort)
        found.append([effort.work, *(array.tolist() for array in cuts)])
    assert found[0] == found[1] == found[2] and len(cuts.pair) > 5000
