import math
import time

import igraph
import networkx as nx
import psutil
import pytest

from mecs_tasks import Bound, CheckFailed, InputError, Problem, solve, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.distances import recomputing
from mecs_tasks.methods.search import constructions
from mecs_tasks.pairs import Pairs
from mecs_tasks.system import clock
from mecs_tasks.verify import verify
from tests.oracles.by_networkx import network_of, random_problem


def test_labels_and_attributes_come_back():
    graph = nx.Graph(owner="us")
    graph.add_node(("hub", 1), colour="red")
    graph.add_node("alone")
    graph.add_edges_from([(("hub", 1), "a"), (("hub", 1), 7)], km=1, kind="fibre")
    graph.add_edge("a", 7, km=5)
    result = solve(graph, stretch=1, weight="km", method="best-removal")
    graph.remove_edge("a", 7)
    assert (result.status, result.cost, result.gap) == ("optimal", 2, 0)
    assert nx.utils.graphs_equal(result.to_networkx(), graph)


def test_networkx_igraph_and_names_pose_the_same_problem():
    sources = nx.karate_club_graph(), igraph.Graph(list(nx.karate_club_graph().edges)), "builtin:karate"
    assert [solve(graph, increment=0.1, method="greedy-removal").cost for graph in sources] == [73] * 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "best-removl"}, "did you mean 'best-removal'"),
        ({"method": "local-search", "iteration": 5}, "did you mean 'iterations'"),
        ({"method": "local-search", "iterations": 1.5}, "whole number"),
        ({"method": "greedy-removal", "evaluator": "igraf"}, "did you mean 'igraph'"),
        ({"objective": "edge"}, "did you mean 'edges'"),
        ({"time_limit": -1}, "time_limit"),
        ({"seed": -1}, "seed"),
    ],
)
def test_slips_are_refused_with_the_remedy(options, words):
    with pytest.raises(InputError, match=words):
        solve("builtin:karate", increment=0.1, **options)


def test_a_wrong_answer_is_never_returned(monkeypatch):
    monkeypatch.setattr(constructions, "prune", lambda attempt, _, start: attempt.offer(~start))
    with pytest.raises(CheckFailed):
        solve("builtin:karate", increment=0.1, method="best-removal")


@pytest.fixture(scope="module")
def large():
    """A cycle of 20,000 nodes, whose matrix takes 800 MB; measured by formula to save time."""
    n = 20_000
    network = network_of(nx.cycle_graph(n))
    pairs = Pairs(network.ends[:, 0] * 0, math.comb(n, 2), n**3 // 8)
    return Problem.of(network, Bound.parse("stretch", 1.01), pairs=pairs)


@pytest.mark.parametrize("method", ["best-removal", "best-addition", "local-search"])
def test_a_matrix_that_does_not_fit_is_declined_with_its_size(large, method):
    solution = solve_problem(large, method, memory_limit=psutil.Process().memory_info().rss + 10**8)
    assert (solution.status, solution.lower_bound) == ("skipped", 19_999)
    assert "needs 8" in solution.message and "MB" in solution.message


def test_greedy_methods_fall_back_on_whole_sums_when_memory_is_short(monkeypatch):
    problems = [
        random_problem(seed, lengths, (8, 12), 25) for seed in range(8) for lengths in ("hops", "real")
    ]
    expected = [solve_problem(problem, "greedy-removal").kept for problem in problems]
    monkeypatch.setattr("mecs_tasks.distances.matrix.evaluator.state_bytes", lambda *_: 10**15)
    assert [solve_problem(problem, "greedy-removal").kept for problem in problems] == expected
    assert solve_problem(problems[0], "greedy-removal", {"evaluator": "incremental"}).status == "skipped"
    monkeypatch.setattr(recomputing, "_STEPS_PER_SECOND", 1e-9)  # now each sum goes source by source
    assert [solve_problem(problem, "greedy-removal").kept for problem in problems] == expected


def test_a_long_solve_reports_progress_and_checked_answers():
    problem = Problem.of(network_of(nx.gnm_random_graph(80, 400, seed=0)), Bound.parse("increment", 0.2))
    progress, answers = [], []
    final = solve_problem(
        problem, "local-search", time_limit=1.5, on_progress=progress.append, on_answer=answers.append
    )
    assert final.status == "feasible" and "time limit" in final.message
    assert progress and answers
    for answer in answers:
        assert verify(problem, answer.mask, answer.cost) == answer.apl and answer.cost >= final.cost


def test_the_clock_of_an_attempt_can_stand_still():
    attempt = Attempt(random_problem(0))
    with clock.stopped():
        before = attempt.seconds
        time.sleep(0.01)
        assert attempt.seconds == before
    assert attempt.seconds > before
