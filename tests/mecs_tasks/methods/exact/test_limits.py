"""Exact methods that are cut short, go wrong, or are given too much."""

import itertools
import signal
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import psutil
import pytest

from mecs_tasks import Bound, Problem, solve, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds import goal
from mecs_tasks.distances.matrix import evaluator
from mecs_tasks.errors import OutOfTime
from mecs_tasks.methods import METHODS
from mecs_tasks.methods.exact import benders, scip
from mecs_tasks.methods.exact.branch_and_cut import branch_and_cut
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.system import clock
from mecs_tasks.verify import verify
from tests.mecs_tasks.methods.exact.problems import small, symmetric
from tests.oracles.by_networkx import network_of

SCIP_ALONE = {"search": False, "lagrangian": False}
UNAIDED = {
    "auto": {"search": False},
    "branch-and-cut": SCIP_ALONE,
    "mip-path": {"warm_start": False},
    "mip-flow": {"warm_start": False},
}


def fail_at(monkeypatch, owner, name, call, action):
    original, calls = getattr(owner, name), itertools.count(1)

    def failing(*args, **kwargs):
        if next(calls) == call:
            action()
        return original(*args, **kwargs)

    monkeypatch.setattr(owner, name, failing)


def divide_by_zero():
    return 1 / 0


@pytest.fixture
def interrupt():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


@pytest.mark.parametrize(
    ("callback", "call"), [("_seed", 1), ("_separate", 1), ("_separate", 3), ("_enforce", 1)]
)
@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_a_failing_callback_proves_nothing(monkeypatch, interrupt, callback, call, error):
    problem, optimum = symmetric("cube", 1.12)
    attempt, proven = Attempt(problem), []

    def fail():
        proven.append(attempt.lower_bound)  # which depends on when SCIP last reported
        (divide_by_zero if error is ZeroDivisionError else interrupt)()

    fail_at(monkeypatch, benders._SumLimit, callback, call, fail)
    with pytest.raises(error):
        branch_and_cut(problem, attempt, **SCIP_ALONE)
    assert proven == [attempt.lower_bound] and attempt.lower_bound <= optimum


@pytest.mark.parametrize("method", ["mip-path", "mip-flow"])
def test_an_interrupt_ends_the_papers_models(monkeypatch, interrupt, method):
    fail_at(monkeypatch, scip._Watch, "eventexec", 1, interrupt)
    with pytest.raises(KeyboardInterrupt):
        solve_problem(symmetric("cube", 1.12)[0], method, UNAIDED[method])


def test_scip_runs_outside_the_main_thread():
    problem, optimum = symmetric("cube", 1.12)
    with ThreadPoolExecutor(1) as pool:
        assert (
            pool.submit(solve_problem, problem, "branch-and-cut", SCIP_ALONE).result().lower_bound == optimum
        )


class ShortAttempt(Attempt):
    """Time is up after so many looks at the clock, however fast the machine is."""

    looks = 0

    def expired(self):
        self.looks -= 1
        return self.looks < 0


@pytest.mark.parametrize("method", UNAIDED)
def test_a_run_cut_short_anywhere_has_a_valid_answer_and_bound(method):
    unproven = 0
    for seed, looks in itertools.product(range(6), [0, 3, 10, 20, 30, 45, 70, 120]):
        problem, optimum = small(seed, "whole")
        attempt = ShortAttempt(problem)
        attempt.looks = looks
        with attempt.stage(method):
            METHODS[method].load()(problem, attempt, **UNAIDED[method])
        assert attempt.lower_bound <= optimum <= attempt.cost
        assert verify(problem, attempt.kept, attempt.cost) <= problem.apl_limit
        unproven += not attempt.closed
    assert unproven >= 6


@pytest.mark.parametrize("method", UNAIDED)
def test_the_time_limit_leaves_a_checked_answer(method):
    solution = solve(nx.random_regular_graph(6, 36, seed=0), increment=0.3, method=method, time_limit=0.5)
    assert (solution.status, solution.message) == ("feasible", "time limit reached")
    assert 35 <= solution.lower_bound < solution.cost


def test_building_a_model_leaves_time_to_free_it(monkeypatch):
    problem = symmetric("cube", 1.12)[0]
    monkeypatch.setattr(clock, "now", lambda: 0)
    attempt = Attempt(problem, time_limit=20)
    with scip.EdgeModel.opened(goal.Goal.of(attempt, Blocks.of(problem))) as model:
        monkeypatch.setattr(clock, "now", lambda: 9)
        assert model.check_time() == pytest.approx(8)
        monkeypatch.setattr(clock, "now", lambda: 16)
        with pytest.raises(OutOfTime):
            model.check_time()
    assert attempt.message == "time limit reached"


def test_a_small_block_in_a_large_network_is_measured_alone(monkeypatch):
    graph = nx.petersen_graph()
    graph.add_edges_from((v % 10, v) for v in range(10, 600))
    searched = solve(graph, stretch=1.05)
    monkeypatch.setattr(
        "mecs_tasks.distances.evaluator.Recomputed",
        lambda *_, **__: pytest.fail("the whole network was measured"),
    )
    branched = solve(graph, stretch=1.05, search=False)
    assert branched.status == "optimal" and branched.cost == searched.cost < graph.number_of_edges()


def test_mip_path_traces_each_round():
    off = dict.fromkeys(["warm_start", "degree_rows", "edge_count_row", "connectivity_cuts"], False)
    problem = Problem.of(network_of(nx.petersen_graph()), Bound.parse("stretch", 1.3))
    solution = solve_problem(problem, "mip-path", off)
    rounds = [entry for entry in solution.trace if "L" in entry]
    assert [entry["L"] for entry in rounds] == list(range(2, 2 + len(rounds))) and len(rounds) > 1
    for key in "lower_bound", "seconds":
        assert [entry[key] for entry in rounds] == sorted(entry[key] for entry in rounds)
    assert rounds[0]["lower_bound"] < rounds[-1]["lower_bound"] == solution.cost


@pytest.mark.parametrize(
    ("method", "graph", "length", "reason"),
    [
        ("mip-path", nx.cycle_graph(5), lambda e: 0.5, "whole numbers"),
        ("mip-path", nx.complete_graph(8), lambda e: 10**7 + e**3 * 10**5 + e, "too large to build"),
        ("mip-flow", nx.grid_2d_graph(12, 12), lambda e: 1, "too large to build"),
    ],
)
def test_the_papers_models_decline_with_a_reason(method, graph, length, reason):
    nx.set_edge_attributes(graph, {edge: length(e) for e, edge in enumerate(graph.edges)}, "w")
    solution = solve(graph, stretch=1.05, weight="w", method=method)
    assert solution.status == "skipped" and reason in solution.message


def test_auto_still_searches_when_the_bound_does_not_fit_in_memory():
    problem = Problem.of(network_of(nx.barabasi_albert_graph(1200, 2, seed=0)), Bound.parse("increment", 0.1))
    plain = solve_problem(problem, "best-removal")
    limit = psutil.Process().memory_info().rss + 150_000_000
    solution = solve_problem(problem, "auto", time_limit=3 + 5 * plain.seconds, memory_limit=limit)
    assert solution.status == "feasible" and solution.cost <= plain.cost
    assert "a proof needs" in solution.message


def test_auto_answers_even_without_a_distance_matrix(monkeypatch):
    monkeypatch.setattr(evaluator, "state_bytes", lambda *_: 10**15)
    solution = solve("builtin:karate", increment=0.1)
    assert solution.lower_bound <= 48 <= solution.cost < 70
    assert "from sampled sources, as the distance matrix needs" in solution.message


def test_auto_repeats_itself_for_a_seed():
    graph = nx.gnm_random_graph(22, 50, seed=3)
    first, second = (solve(graph, increment=0.2, seed=7, time_limit=300) for _ in range(2))
    assert first.status == "optimal" and first.kept == second.kept
    assert any(entry["phase"] == "branch" for entry in first.trace)
