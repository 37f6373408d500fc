"""A proof that is stopped anywhere, passed through plain arrays, and continued in a fresh attempt."""

import io
import itertools
import math
import pickle
import random
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian import rounds, start
from mecs_tasks.methods import auto
from mecs_tasks.methods.exact.proof import from_arrays, to_arrays
from mecs_tasks.methods.exact.targets import Targets
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.verify import verify
from tests.mecs_tasks.methods.exact.problems import symmetric
from tests.oracles.by_networkx import network_of
from tests.oracles.small_cases import combinations, optimum, small_problem


class CountedAttempt(Attempt):
    """Time is up after `looks` looks at the clock, however fast the machine is."""

    looks = math.inf

    def expired(self):
        self.looks -= 1
        return self.looks < 0


def fresh_goal(problem):
    return Goal.of(CountedAttempt(problem), reduce(problem))


def through_a_file(arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return dict(np.load(io.BytesIO(file.getvalue()), allow_pickle=False))


def run(proof, goal, looks=math.inf, search=False):
    goal.attempt.looks = looks
    auto.continue_proof(proof, goal, search)
    goal.attempt.looks = math.inf


def relay(problem, looks, search=False):
    """Yield the proof and the goal after each of a chain of attempts, which share nothing but the arrays."""
    goal = fresh_goal(problem)
    proof = auto.begin_proof(goal, search)
    while not goal.attempt.closed:
        run(proof, goal, next(looks), search)
        yield proof, goal
        arrays, goal = through_a_file(to_arrays(proof, goal)), fresh_goal(problem)
        proof = from_arrays(arrays, goal)


def is_branching(proof):
    return isinstance(proof.series, Targets) and bool(proof.series.tree.forks)


def stops_on_the_way_to(best, problem, seed):
    """Check that a relay proves the value `best`. Return how often it stopped with open branches."""
    rng, stops, attempt = random.Random(seed), 0, None
    for proof, goal in relay(problem, (rng.randint(5, 15 + 2 * i) for i in itertools.count())):
        attempt, stops = goal.attempt, stops + is_branching(proof)
    if attempt:
        value = attempt.value / problem.pairs.count if problem.bound.on_cost else attempt.cost
        assert value == pytest.approx(best, rel=2e-9, abs=0), seed
    return stops


@pytest.fixture
def weak_root(monkeypatch):
    """Leave even tiny problems to branching."""
    monkeypatch.setattr(rounds, "_MOST_ROUNDS", 0)


@pytest.mark.parametrize("on_cost", [False, True], ids=["least cost", "least APL"])
def test_a_relay_reaches_the_optimum_of_brute_force_under_any_rules(weak_root, on_cost):
    stops = 0
    for seed, rules in enumerate(combinations()[on_cost::2]):
        problem = small_problem(seed, rules, on_cost, wild=seed % 3 == 0)
        stops += stops_on_the_way_to(optimum(problem), problem, seed)
    assert stops >= 10


@pytest.mark.parametrize("few_pairs", [False, True], ids=["all pairs", "cuts for only some pairs"])
def test_a_relay_reaches_the_optimum_of_symmetric_graphs(weak_root, monkeypatch, few_pairs):
    if few_pairs:
        for name, value in {"_PILOT_PAIRS": 3, "_FEW_PAIRS": 20, "_LEAST_SHARE": 0}.items():
            monkeypatch.setattr(start, name, value)
        monkeypatch.setattr(start, "_BYTES_PER_PAIR", 1e15)
    cases = [symmetric(name, 1.2) for name in ("grid", "complete", "bipartite", "cube")]
    assert sum(stops_on_the_way_to(best, problem, seed) for seed, (problem, best) in enumerate(cases)) >= 10


def harder(kind, value):
    return Problem.of(network_of(nx.gnm_random_graph(18, 40, seed=3)), Bound.parse(kind, value))


@pytest.mark.parametrize("search", [False, True], ids=["alone", "with search"])
@pytest.mark.parametrize("limit", [("increment", 0.2), ("max_edges", 26)])
def test_a_relay_passes_every_phase_and_loses_little_work(monkeypatch, limit, search):
    monkeypatch.setattr(auto, "_QUICK", 0)
    monkeypatch.setattr(auto, "_WORTHWHILE", -1e9)
    problem, stops = harder(*limit), Counter()
    unbroken = fresh_goal(problem)
    run(auto.begin_proof(unbroken, search), unbroken, search=search)
    for proof, goal in relay(problem, itertools.count(8, 12), search):  # noqa: B007
        stops[proof.phase, is_branching(proof), proof.series.root.wedged] += 1
    assert stops["bound", False, False] and stops["tighten", False, True]
    assert stops["branch", True, True] or search  # With a good incumbent, branching may end in one attempt.
    assert goal.attempt.closed and goal.attempt.value == unbroken.attempt.value
    assert goal.effort.work < 2 * unbroken.effort.work
    verify(problem, goal.attempt.kept, goal.attempt.cost)


def in_the_middle(problem):
    """Return a proof with several forks on its stack, between two steps, and its goal."""
    goal = fresh_goal(problem)
    proof = auto.begin_proof(goal, False)
    while not is_branching(proof):
        run(proof, goal, 100)
    while len(proof.series.tree.forks) < 3:
        proof.series.step(goal)
    assert not goal.attempt.closed
    return proof, goal


def test_a_restored_proof_takes_the_very_steps_of_the_original():
    proof, goal = in_the_middle(problem := harder("increment", 0.2))
    arrays = through_a_file(to_arrays(proof, goal))
    twin = from_arrays(arrays, twin_goal := fresh_goal(problem))
    for _ in range(5):
        assert np.array_equal(proof.series.step(goal).x, twin.series.step(twin_goal).x)
    np.testing.assert_equal(to_arrays(twin, twin_goal), to_arrays(proof, goal))


def test_a_proof_holds_no_attempt():
    pickled = pickle.dumps(in_the_middle(harder("increment", 0.2))[0])
    assert b"Relaxation" in pickled and not any(name in pickled for name in (b"Attempt", b"Effort", b"Goal"))


def test_a_proof_is_refused_where_its_claims_need_not_hold():
    problem = harder("increment", 0.2)
    proof, goal = in_the_middle(problem)
    assert goal.offer(goal.incumbent & (np.arange(goal.reduced.edges) > 0))
    arrays = to_arrays(proof, goal)
    looser = fresh_goal(replace(problem, bound=Bound.parse("increment", 0.3)))
    with pytest.raises(ValueError, match="is of problem"):
        from_arrays(arrays, looser)
    with pytest.raises(ValueError, match="for a better answer"):
        from_arrays(arrays | {"standing.incumbent": ~goal.incumbent}, robbed := fresh_goal(problem))
    assert looser.attempt.lower_bound == robbed.attempt.lower_bound == 0
