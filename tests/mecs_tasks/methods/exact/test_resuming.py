"""A proof that is stopped anywhere, passed through bytes, and continued in a fresh attempt."""

import itertools
import math
import pickle
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian import rounds, start
from mecs_tasks.methods import auto
from mecs_tasks.methods.exact.proof import Proof
from mecs_tasks.methods.exact.targets import Targets
from mecs_tasks.methods.resuming.packing import pack, unpack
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


def handed_on(proof, goal):
    """Return a copy of `proof` and a fresh goal with the same incumbent, lower bound and work."""
    twin = fresh_goal(goal.attempt.problem)
    twin.offer(goal.incumbent)
    twin.attempt.prove(goal.attempt.lower_bound)
    twin.attempt.later, twin.effort.work, twin.effort.nodes = 1, goal.effort.work, goal.effort.nodes
    copy = unpack(pack(proof).data, Proof, twin)
    copy.make_ready(twin)
    return copy, twin


def run(proof, goal, looks=math.inf, search=False):
    goal.attempt.looks = looks
    auto.continue_proof(proof, goal, search)
    goal.attempt.looks = math.inf


def relay(problem, looks, search=False, lighter=0):
    """Yield the proof and the goal after each of a chain of attempts, which share nothing but the proof."""
    goal = fresh_goal(problem)
    proof = auto.begin_proof(goal, search)
    while not goal.attempt.closed:
        run(proof, goal, next(looks), search)
        yield proof, goal
        for _ in range(lighter):
            proof = proof.lighter() or proof
        proof, goal = handed_on(proof, goal)


def is_branching(proof):
    return isinstance(proof.series, Targets) and bool(proof.series.tree.forks)


def stops_on_the_way_to(best, problem, seed):
    """Check that a relay proves the value `best`. Return how often it stopped with open branches."""
    rng, stops, attempt = random.Random(seed), 0, None
    for proof, goal in relay(
        problem, (rng.randint(5, 15 + 2 * i) for i in itertools.count()), lighter=seed % 4
    ):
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
    for proof, goal in relay(problem, itertools.count(9, 12), search):  # noqa: B007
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
    proof, goal = in_the_middle(harder("increment", 0.2))
    twin, twin_goal = handed_on(proof, goal)
    for _ in range(5):
        assert np.array_equal(proof.series.step(goal).x, twin.series.step(twin_goal).x)
    assert pack(twin).data == pack(proof).data


def test_a_proof_holds_no_attempt():
    pickled = pickle.dumps(in_the_middle(harder("increment", 0.2))[0])
    assert b"Relaxation" in pickled and not any(name in pickled for name in (b"Attempt", b"Effort", b"Goal"))


def test_a_lighter_proof_keeps_every_open_branch():
    proof, sizes = in_the_middle(harder("increment", 0.2))[0], []
    branches = [(fork.node.relaxation.subproblem, *fork[1:]) for fork in proof.series.tree.forks]
    while proof:
        assert [(fork.node.relaxation.subproblem, *fork[1:]) for fork in proof.series.tree.forks] == branches
        sizes.append(len(pack(proof).data))
        proof = proof.lighter()
    assert sizes[0] > sizes[1] > sizes[2] > sizes[-1]


def test_a_thinned_pool_has_only_cuts_of_the_original_and_at_first_proves_as_much():
    def listed(relaxation):
        pair, rhs, start, edge, _ = relaxation.pool.cuts
        return {(pair[k], rhs[k], *edge[start[k] : start[k + 1]]) for k in range(len(pair))}

    proof, goal = in_the_middle(harder("increment", 0.2))
    root = proof.series.root
    active = root.thinned()
    assert goal.bound_from(active.surrogate()) == pytest.approx(goal.bound_from(root.surrogate()))
    assert listed(root) > listed(active) > listed(active.thinned()) > set()
