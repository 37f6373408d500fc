"""A method that steers by a sample of its own ends with a checked answer, even if it is misled."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mecs_tasks import Bound, CheckFailed, Problem, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.attempt.incumbents import Incumbents
from mecs_tasks.checking.settings import USUAL
from mecs_tasks.errors import Unconfirmed
from mecs_tasks.methods.search.large.aim import Aim
from mecs_tasks.methods.search.large.choice import confirm
from mecs_tasks.methods.search.large.meter import Meter
from mecs_tasks.network import Column
from mecs_tasks.verify import verify
from tests.mecs_tasks.checking.networks import with_appendix

CORE = 3000
A, B, C = range(CORE, CORE + 3)


@pytest.fixture(scope="module")
def dead_end():
    """The dear arc a -> b looks useless to any sample that has neither a nor b."""
    network = with_appendix(CORE, [(A, 0, 1), (A, B, 1), (A, C, 1), (C, B, 10**7)], directed=True)
    costs = Column("eur", np.where((network.ends == (A, B)).all(axis=1), 500.0, 1.0))
    return Problem.of(replace(network, cost=costs), Bound.parse("stretch", 1.02))


def test_the_last_answer_and_those_on_the_way_pass_an_exact_check(dead_end, monkeypatch):
    thinned = (dead_end.costs < 500) & (np.arange(dead_end.network.edges) % 100 != 50)

    def misled(problem, attempt):
        assert Aim(attempt).excess(thinned) < 0 and attempt.cost == thinned.sum()

    monkeypatch.setattr("mecs_tasks.methods.search.large.slope_scaling.slope_scaling", misled)
    monkeypatch.setattr(
        "mecs_tasks.attempt.progress._ANSWER_PAUSE", math.inf
    )  # so the first answer is reported at once
    reported = []
    solution = solve_problem(dead_end, "slope-scaling", time_limit=math.inf, on_answer=reported.append)
    for answer in reported[0], solution:
        assert (answer.status, answer.check) == ("feasible", "exact")
        assert "the exact check did not confirm" in answer.message
        assert verify(dead_end, answer.mask, answer.cost, answer.lower_bound) == answer.apl
        assert answer.kept_edges <= thinned.sum() + 2


def test_the_meter_allows_for_the_part_of_the_input_that_its_samples_miss(dead_end):
    meter, whole = Meter(Attempt(dead_end)), np.ones(dead_end.network.edges, dtype=bool)
    assert meter.read(whole).value == pytest.approx(dead_end.pairs.distance_sum)


def test_a_method_without_a_sample_has_no_excuse(dead_end):
    with pytest.raises(CheckFailed, match="above the limit") as fault:
        solve_problem(dead_end, lambda problem, attempt: problem.costs < 500)
    assert not isinstance(fault.value, Unconfirmed)


def test_a_sample_does_not_excuse_a_broken_rule(dead_end):
    incumbents, kept = Incumbents(dead_end, USUAL), dead_end.network.ends[:, 0] != C
    incumbents.note(kept, estimated=True)
    with pytest.raises(CheckFailed, match="no path") as fault:
        incumbents.check(kept)
    assert not isinstance(fault.value, Unconfirmed)


@pytest.mark.parametrize("fits", [False, True])
def test_exact_methods_inherit_an_estimated_answer_only_if_it_meets_the_bound(dead_end, fits):
    attempt = Attempt(replace(dead_end, bound=Bound.parse("stretch", 2)) if fits else dead_end)
    attempt.estimated = True
    assert attempt.offer(dead_end.costs < 500)
    confirm(attempt)
    assert not attempt.estimated and attempt.kept.all() != fits
    assert attempt.value == attempt.cost == dead_end.cost(attempt.kept)
