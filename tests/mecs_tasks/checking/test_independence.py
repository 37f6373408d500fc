"""No built-in method measures with the checker's code.

The import contracts forbid a direct import. These tests cover the indirect ways, such as through
`Problem.distance_sum`: once the problem is posed they break the checker, and no method may notice.
"""

import math
from dataclasses import replace

import networkx as nx
import pytest

from mecs_tasks import Bound, Problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.checking.sampled.sampling import Rows
from mecs_tasks.checking.settings import Checking
from mecs_tasks.checking.totals import Summation
from mecs_tasks.graphs import load_graph
from mecs_tasks.methods import METHODS
from mecs_tasks.methods.exact.tracing import Tracer
from mecs_tasks.methods.search.large.choice import confirm
from mecs_tasks.problem.features import Feature
from mecs_tasks.verify import verify

STRETCH, BUDGET = Bound.parse("stretch", 1.2), Bound.parse("max_edges", 9)
DOUBLE = Bound.parse("stretch", 2)  # Below this, the classic spanner keeps every edge of length 1.
CASES = [(name, DOUBLE if name == "greedy-spanner" else STRETCH) for name in METHODS]
CASES += [(name, BUDGET) for name, method in METHODS.items() if Feature.BUDGET in method.takes]


class CheckerUsed(BaseException):
    """No `except Exception` in a method can hide this."""


@pytest.fixture
def break_checker(monkeypatch):
    """Every exact sum of the checker goes through `Summation.share`, and every sample through `Rows`."""

    def broken(*_):
        raise CheckerUsed

    def apply():
        monkeypatch.setattr(Summation, "share", broken)
        monkeypatch.setattr(Rows, "__init__", broken)

    return apply


def wheel(limit, check="exact"):
    return Problem.of(load_graph(nx.wheel_graph(7)), limit, checking=Checking(check))


def until_improved(problem):
    """Return an attempt whose time runs out a moment after the method has first dropped an edge."""

    def hurry(attempt):
        if not attempt.kept.all() and not attempt.reserved:
            attempt.reserved = 59.8 - attempt.seconds

    return Attempt(problem, time_limit=60, observer=hurry)


@pytest.mark.parametrize("check", ["exact", "sampled"])
def test_the_broken_checker_cannot_measure(break_checker, check):
    problem = wheel(STRETCH, check)
    break_checker()
    assert problem.sampled == (check == "sampled")
    with pytest.raises(CheckerUsed):
        problem.distance_sum(problem.network.ends[:, 0] == 0)


@pytest.mark.parametrize(("name", "limit"), CASES, ids=lambda case: getattr(case, "kind", case))
def test_a_method_answers_without_the_checker(break_checker, monkeypatch, name, limit):
    attempt = until_improved(problem := wheel(limit))
    break_checker()
    with attempt.stage(name):
        METHODS[name].load()(problem, attempt, **METHODS[name].resolve({}))
    monkeypatch.undo()
    assert not attempt.kept.all() and verify(problem, attempt.kept, attempt.cost) < math.inf


def test_a_frontier_is_traced_without_the_checker(break_checker):
    attempt = Attempt(wheel(STRETCH), time_limit=60)
    break_checker()
    (tracer := Tracer(attempt)).trace()
    assert [point.cost for point in tracer.stairs.points] == list(range(6, 13))


def test_an_estimated_answer_is_confirmed_without_the_checker(break_checker):
    problem = replace(wheel(STRETCH), bound=BUDGET)
    attempt, star = Attempt(problem), problem.network.ends[:, 0] == 0
    break_checker()
    attempt.estimated = attempt.offer(star, distance_sum=31)
    confirm(attempt)
    assert attempt.value == nx.wiener_index(nx.star_graph(6)) and not attempt.estimated


def test_an_attempt_does_not_measure_for_a_method():
    problem = wheel(BUDGET)
    with pytest.raises(ValueError, match="with its distance sum"):
        Attempt(problem).offer(problem.network.ends[:, 0] == 0)
