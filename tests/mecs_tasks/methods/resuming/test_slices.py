"""Series of short solves through `solve_problem`, against brute force, planted answers and one long solve."""

import itertools
import math
import random
from contextlib import nullcontext
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Problem, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds import detours
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian import rounds, start, subproblem, whole
from mecs_tasks.bounds.lagrangian.streaming import Stream
from mecs_tasks.checking.settings import Checking
from mecs_tasks.errors import OutOfTime
from mecs_tasks.methods.resuming import resumption
from mecs_tasks.methods.resuming.packing import pack, unpack
from mecs_tasks.methods.resuming.state import SavedState
from mecs_tasks.methods.search.constructions import best_removal
from mecs_tasks.methods.search.large import choice, sampled_removal
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.rules.table import RULES
from mecs_tasks.verify import verify
from tests.mecs_tasks.methods.exact.test_resuming import CountedAttempt, harder
from tests.oracles.by_networkx import network_of
from tests.oracles.planted import planted, within_its_cost
from tests.oracles.slices import one_slice, proven, random_looks, slices
from tests.oracles.small_cases import as_if_large, combinations, optimum, small_problem
from tests.own_rule.min_degree import MIN_DEGREE

ALONE = {"search": False}


def names(state):
    return {section.name for section in SavedState.read(state).sections} if state else set()


def phases(solution):
    return {step["phase"] for step in solution.trace}


@pytest.mark.parametrize("on_cost", [False, True], ids=["least cost", "least APL"])
def test_a_series_that_stops_anywhere_proves_the_optimum_of_brute_force(monkeypatch, on_cost):
    monkeypatch.setattr(rounds, "_MOST_ROUNDS", 1)
    seen = set()
    for seed, rules in enumerate([frozenset()] * 8 + combinations()[on_cost::4]):
        problem, bounds = small_problem(seed, rules, on_cost, wild=seed % 3 == 0), []
        with as_if_large() if seed % 2 else nullcontext():
            for solution, state in slices(
                problem, random_looks(random.Random(seed)), params={"search": seed % 5 == 0}
            ):
                bounds.append(proven(solution))
                seen |= names(state)
        assert bounds[:-1] == sorted(bounds[:-1]), seed
        assert [max(bounds), bounds[-1]] == pytest.approx([optimum(problem)] * 2, rel=2e-9, abs=0), seed
    assert seen >= {"detours", "stream", "proof"}


@pytest.mark.parametrize("seed", range(6))
def test_no_slice_proves_more_than_a_planted_answer(seed):
    problem, kept = planted(seed, 40, combinations()[seed * 7] if seed > 2 else frozenset())
    problem, most = (
        (within_its_cost(problem, kept), float(problem.bound.value))
        if seed % 2
        else (problem, problem.cost(kept))
    )
    with as_if_large():
        series = list(slices(problem, itertools.islice(random_looks(random.Random(seed)), 50), params=ALONE))
    assert 0 < max(proven(solution) for solution, _ in series) <= most * (1 + 2e-9)


def sparse():
    return Problem.of(network_of(nx.gnm_random_graph(40, 90, seed=1)), Bound.parse("increment", 0.15))


def goal_of(problem):
    best_removal(problem, attempt := CountedAttempt(problem))
    return Goal.of(attempt, reduce(problem))


def test_sweeps_that_are_stopped_often_end_exactly_as_unbroken_ones():
    ends = []
    for looks in math.inf, 7:
        goal = goal_of(sparse())
        attempt, stops = goal.attempt, 0
        while not stops or attempt.sections["detours"]:
            attempt.looks, stops = looks, stops + 1
            with attempt.stage("detours"):
                detours.detour_bound(goal, goal.reduced, x := np.full(len(goal.costs), 0.6), 5)
            attempt.sections["detours"] = unpack(pack(attempt.sections["detours"]).data, detours._Sweeps)
        ends.append((attempt.lower_bound, x.tolist()))
    assert ends[0] == ends[1] and stops > 20 and attempt.lower_bound > 40


def test_a_stream_that_is_stopped_often_counts_each_pair_once():
    with as_if_large():
        goal = goal_of(sparse())
        stream = Stream.start(goal, whole.reduce_edges(goal))
        twin, stops = unpack(pack(stream).data, Stream, goal), 0
        twin.leader.follow = stream.leader.follow = lambda *_: None  # x must not depend on the stops.
        stream.finish_pass(goal)
        while not twin.passes:
            goal.attempt.looks, stops = 1, stops + 1
            with goal.attempt.stage("relax"):
                twin.finish_pass(goal)
            goal.attempt.looks = math.inf
            twin = unpack(pack(twin).data, Stream, goal)
            twin.leader.follow = stream.leader.follow
    assert stops > 2 and stream.forces.any()
    assert np.array_equal(twin.forces, stream.forces) and np.array_equal(twin.constants, stream.constants)


def until(name, problem, **options):
    """Return the answer and the state of the first slice that leaves the section `name`."""
    return next(one for one in slices(problem, itertools.count(5, 4), **options) if name in names(one[1]))


def test_a_round_that_is_longer_than_any_slice_still_ends(monkeypatch):
    monkeypatch.setattr(subproblem, "_MOST_RUN", 8)  # A round then looks at the clock about 100 times.
    start = solve_problem(problem := sparse(), "best-removal").mask
    first, state = until("proof", problem, params=ALONE, start=start)
    for _ in range(25):
        last, state = one_slice(problem, state, 30, params=ALONE)
    assert first.lower_bound < last.lower_bound


def test_a_pilot_is_spread_over_slices(monkeypatch):
    monkeypatch.setattr(start, "_PILOT_PAIRS", 50)
    problem = sparse()
    firsts = (one_slice(problem, b"", looks, params=ALONE)[1] for looks in range(5, 500, 10))
    state = next(state for state in firsts if "pilot" in names(state))
    for _ in range(12):
        state = one_slice(problem, state, 12, params=ALONE)[1]
    assert "proof" in names(state) and "pilot" not in names(state)


def test_saving_at_every_moment_leaves_a_cold_solve_as_it_is_and_each_state_leads_to_the_optimum(monkeypatch):
    monkeypatch.setattr(resumption, "_PAUSE", 0)
    monkeypatch.setattr(resumption, "_WORK_PER_SAVE", 0)
    problem, states = harder("increment", 0.3), []
    cold = solve_problem(problem, time_limit=math.inf)
    watched = solve_problem(problem, time_limit=math.inf, on_state=states.append)
    assert watched.kept == cold.kept and len(watched.trace) == len(cold.trace) and len(states) > 50
    for state in states[:: len(states) // 6]:
        resumed = solve_problem(problem, time_limit=math.inf, state=state)
        assert (resumed.status, resumed.cost) == ("optimal", cold.cost)


def test_a_later_slice_repeats_neither_the_constructions_nor_the_seed(monkeypatch):
    problem, seeds = sparse(), []
    first, state = until("proof", problem)
    attach = resumption.Resumption.attach
    monkeypatch.setattr(
        resumption.Resumption, "attach", lambda *args: (attach(*args), seeds.append(args[1].seed))
    )
    second, state = one_slice(problem, state, 20)
    one_slice(problem, state, 20)
    assert not phases(second) & {"best-removal", "polish", "reduce", "relax"} and len({0, *seeds}) == 3
    assert second.cost <= first.cost and second.lower_bound >= first.lower_bound and second.seed == 0


def test_a_slice_too_short_to_restore_keeps_the_proof_and_the_next_ones_search(monkeypatch):
    problem = sparse()
    first, state = until("proof", problem)
    before = {section.name: section.data.tobytes() for section in SavedState.read(state).sections}

    def too_slow(model, kept, alive, limit, effort):
        effort.attempt.halt()
        raise OutOfTime

    with monkeypatch.context() as patch:
        patch.setattr(subproblem.Subproblem, "of", too_slow)
        state = one_slice(problem, state, math.inf)[1]
    saved = SavedState.read(state)
    assert {section.name: section.data.tobytes() for section in saved.sections} == before
    assert saved.least_seconds > 0 and saved.lower_bound == first.lower_bound
    short, state = one_slice(problem, replace(saved, least_seconds=1100.0).to_bytes(), 9, time_limit=1000)
    assert "only searched" in short.message and "local-search" in phases(short)
    assert phases(one_slice(problem, state, 50, time_limit=1000)[0]) & {"bound", "branch", "tighten"}


def test_a_hurried_cold_proof_is_begun_again_only_by_a_far_longer_slice():
    state = one_slice(problem := sparse(), None, 150, params=ALONE, time_limit=1000)[1]
    assert "relax" not in phases(one_slice(problem, state, 150, params=ALONE, time_limit=2000)[0])
    assert "relax" in phases(one_slice(problem, state, 150, params=ALONE, time_limit=9000)[0])


def test_a_series_under_a_tested_rule_proves_the_bound_of_one_solve(monkeypatch):
    monkeypatch.setitem(RULES, MIN_DEGREE.key, MIN_DEGREE)
    problem = Problem.of(network_of(nx.wheel_graph(7)), Bound.parse("stretch", 1.3), min_degree=2)
    series = [solution for solution, _ in slices(problem, range(3, 300, 12))]
    assert len(series) > 1 and series[-1].lower_bound == solve_problem(problem).lower_bound


def test_a_sampled_problem_stores_no_estimate_as_a_bound():
    exact = Problem.of(network_of(nx.gnm_random_graph(300, 750, seed=1)), Bound.parse("max_edges", 450))
    sampled = Problem.of(exact.network, exact.bound, checking=Checking("sampled"))
    assert sampled.sampled
    solution, state = one_slice(sampled, b"", 100, check="sampled")
    assert SavedState.read(state).lower_bound == 0
    assert one_slice(sampled, state, 5, check="sampled")[0].apl == pytest.approx(solution.apl, rel=0.01)


@pytest.mark.parametrize("limit", [("increment", 0.2), ("max_edges", 200)])
def test_a_graph_too_large_for_the_matrix_is_refined_from_its_start(monkeypatch, limit):
    monkeypatch.setattr(sampled_removal, "_FRUITLESS", 3)
    problem = Problem.of(network_of(nx.barabasi_albert_graph(120, 3, seed=1)), Bound.parse(*limit))
    first = solve_problem(problem, "greedy-removal" if limit[0] == "increment" else "sampled-removal")
    attempt = Attempt(problem)
    attempt.offer(first.mask, problem.distance_sum(first.mask))
    attempt.start, value = attempt.kept, attempt.value
    choice._search(attempt, math.inf)
    assert attempt.value < value
    verify(problem, attempt.kept, attempt.cost)


@pytest.mark.parametrize("limit", [("increment", 0.2), ("max_edges", 26)])
def test_enough_stops_a_solve_and_claims_nothing(limit):
    problem = harder(*limit)
    best = solve_problem(problem)
    enough = 1.1 * (best.apl if problem.bound.on_cost else best.cost)
    early = solve_problem(problem, enough=enough, time_limit=math.inf)
    assert (early.apl if problem.bound.on_cost else early.cost) <= enough
    assert (early.status, early.message) == ("feasible", "stopped at an answer that is good enough")
    assert solve_problem(problem, enough=proven(best) / 2).status == "optimal"


def test_a_search_only_solve_improves_its_start_and_tries_no_proof():
    start = solve_problem(problem := sparse(), "greedy-spanner")
    found = one_slice(problem, None, math.inf, enough=start.cost - 1, start=start.mask, search_only=True)[0]
    assert found.cost < start.cost and found.lower_bound == start.lower_bound
    again = one_slice(problem, None, math.inf, start=found.mask, search_only=True, time_limit=0.3)[0]
    assert "reduce" not in phases(again) and again.lower_bound == start.lower_bound


def test_other_methods_ignore_a_state_and_a_solved_problem_leaves_none():
    states = []
    solve_problem(harder("increment", 0.2), "best-removal", state=b"junk", on_state=states.append)
    solve_problem(harder("increment", 0.2), state=b"junk", on_state=states.append, time_limit=50)
    assert not states
