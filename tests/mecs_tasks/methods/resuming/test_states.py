"""A damaged, stale, swapped or oversized state costs only time."""

import json
import pickle
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Problem, solve_problem
from mecs_tasks.methods.resuming import state as states
from mecs_tasks.methods.resuming.packing import pack, unpack
from mecs_tasks.methods.resuming.state import SavedState
from mecs_tasks.methods.table import METHODS
from tests.mecs_tasks.methods.exact.test_resuming import harder
from tests.mecs_tasks.methods.resuming.test_slices import ALONE, names, phases, sparse, until
from tests.oracles.by_networkx import network_of
from tests.oracles.slices import damaged, one_slice, proven, random_looks, slices


@pytest.fixture(scope="module")
def problem():
    return harder("increment", 0.2)


@pytest.fixture(scope="module")
def best(problem):
    return solve_problem(problem).cost


@pytest.fixture(scope="module")
def late(problem):
    """The last state before the proof ends."""
    state = list(slices(problem, range(60, 999), params=ALONE))[-2][1]
    assert "proof" in names(state)
    return state


def boastful(state):
    """Return a well-formed `state` whose lower bound would close any gap, if it were believed."""
    return replace(SavedState.read(state), lower_bound=1e9).to_bytes()


def test_any_damage_is_noticed(late):
    rng = random.Random(0)
    assert not any(SavedState.read(damaged(late, rng)) for _ in range(500))


def test_a_state_that_cannot_be_read_is_like_none(problem, late):
    fresh, rng = one_slice(problem, b"", 70, params=ALONE)[0], random.Random(1)
    for state in [damaged(boastful(late), rng) for _ in range(4)] + [pickle.dumps(print), b"x"]:
        found = one_slice(problem, state, 70, params=ALONE)[0]
        assert (found.kept, found.lower_bound) == (fresh.kept, fresh.lower_bound)


def test_a_state_of_another_revision_is_not_read(monkeypatch, late):
    monkeypatch.setitem(METHODS, "auto", replace(METHODS["auto"], revision=METHODS["auto"].revision + 1))
    assert SavedState.read(late) is None


@pytest.mark.parametrize("other", ["looser", "tighter", "budget", "rule", "objective", "graph"])
def test_the_state_of_another_problem_proves_nothing(problem, late, other):
    weighted = nx.gnm_random_graph(18, 40, seed=3)
    nx.set_edge_attributes(weighted, {edge: 1 + sum(edge) % 3 for edge in weighted.edges}, "w")
    if other == "objective":
        network, limit = network_of(weighted, "w"), Bound.parse("stretch", 1.05)
        late = one_slice(Problem.of(network, limit, "weight"), b"", 60, params=ALONE)[1]
    problem = {
        "looser": lambda: harder("increment", 0.25),
        "tighter": lambda: harder("increment", 0.17),
        "budget": lambda: harder("max_edges", 26),
        "rule": lambda: replace(problem, survive=True),
        "objective": lambda: Problem.of(network, limit, "edges"),
        "graph": lambda: Problem.of(network_of(nx.gnm_random_graph(18, 40, seed=4)), problem.bound),
    }[other]()
    found = solve_problem(problem, state=boastful(late))
    assert found.status == "optimal" and proven(found) == proven(solve_problem(problem))


def test_claims_are_dropped_without_an_answer_as_good_as_the_one_that_they_were_made_under(
    problem, late, best
):
    saved = replace(SavedState.read(late), claims_below=best)
    for answer in np.ones_like(saved.answer), np.zeros_like(saved.answer):
        found = solve_problem(problem, params=ALONE, state=replace(saved, answer=answer).to_bytes())
        assert "relax" in phases(found) and (found.status, found.cost) == ("optimal", best)
    assert "relax" not in phases(solve_problem(problem, params=ALONE, state=late))


def test_a_section_of_the_wrong_type_is_begun_again(problem, late, best):
    saved = SavedState.read(late)
    for wrong in 7, [1, 2], saved.answer, saved.limits:
        data = np.frombuffer(pack(wrong).data, np.uint8)
        saved.sections = [section._replace(data=data) for section in saved.sections]
        assert solve_problem(problem, params=ALONE, state=saved.to_bytes()).cost == best


@pytest.mark.parametrize("array", [["<f8", [2**40]], ["<f8", [-1]], ["<f8", [99]], ["|O", [1]]])
def test_an_array_that_is_not_what_it_claims_is_refused(array):
    head, body = pack(np.zeros(1)).data.split(b"\n", 1)
    assert unpack(head + b"\n" + body, np.ndarray) == 0
    head = json.dumps([[0, *array], *json.loads(head)[1:]]).encode()
    assert unpack(head + b"\n" + body, np.ndarray) is None


def test_states_keep_to_the_size_limit_and_still_lead_to_the_optimum(monkeypatch, problem, best):
    monkeypatch.setattr(states, "MOST_BYTES", 12_000)
    series = list(slices(problem, random_looks(random.Random(0)), params=ALONE))
    assert max(len(state) for _, state in series) <= 12_000 and "proof" in names(series[-2][1])
    assert series[-1][0].cost == best


def test_only_a_near_sibling_gives_its_lead():
    state = until("proof", problem := sparse())[1]
    for increment, near in (0.14, True), (0.05, False):
        other = replace(problem, bound=Bound.parse("increment", increment))
        start = solve_problem(other, "best-removal").mask
        solution, left = one_slice(other, state, 6, params=ALONE, start=start)
        assert ("lead" in names(left)) == near and solution.lower_bound == 39
