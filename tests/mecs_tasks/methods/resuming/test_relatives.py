"""The cuts that a slice inherits from a relative are true under its own limit, and save it work."""

from dataclasses import replace

import numpy as np
import pytest

from mecs_tasks import Bound, solve_problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.bounds.lagrangian.whole import reduce_edges, whole_subproblem
from mecs_tasks.methods.exact import root as root_module
from mecs_tasks.methods.resuming.state import SavedState
from mecs_tasks.problem.features import WEDGES
from mecs_tasks.reduction.reduce import reduce
from tests.mecs_tasks.methods.exact.test_resuming import harder
from tests.mecs_tasks.methods.resuming.test_slices import ALONE, phases, sparse, until
from tests.oracles.slices import one_slice, proven
from tests.oracles.small_cases import combinations, every_answer, small_problem


def test_cuts_that_were_made_with_kept_edges_hold_for_every_answer_without_them():
    wedged = tight = 0
    for seed, rules in enumerate([frozenset()] * 40 + combinations()):
        problem, rng = small_problem(seed, rules), np.random.default_rng(seed)
        goal = Goal.of(Attempt(problem), reduce(problem))
        if not problem.feasible or not goal.costs.any() or not goal.reduced.pairs()[1].any():
            continue
        whole, effort = whole_subproblem(goal, goal.costs == 0), goal.effort
        effort.allot_pool()
        root = Relaxation.start(whole, np.full(len(whole.kept), 0.5), goal.limits(), effort)
        for turn in range(6):
            if turn == 2 and WEDGES.holds_for(problem.features):
                root = root.with_wedges(8, effort)
            if turn == 3:
                kept = whole.kept | (rng.random(len(whole.kept)) < 0.25)
                root = root.narrowed(kept, whole.alive, np.inf, effort)
            root.separate(effort)
            root.ascend(0.6 * goal.costs.sum(), 20, effort)
        wedged += kept[root.subproblem.model.wedges.sides].any()
        own = root.transplanted(whole.kept, effort)
        assert not (own.subproblem.kept & ~whole.kept).any()
        for surrogate in own.surrogate(), own.ascend(0.6 * goal.costs.sum(), 50, effort):
            for cost, total in zip(*every_answer(problem), strict=True):
                if total <= goal.sum_limit:
                    assert goal.to_cost(surrogate.least_cost(total)) <= cost * (1 + 1e-9), seed
            tight += surrogate.least_cost(problem.pairs.distance_sum) > goal.cost(whole.kept)
    assert wedged > 10 and tight > 40


def test_a_root_that_has_dropped_an_edge_is_not_inherited():
    problem = harder("increment", 0.2)
    goal = Goal.of(Attempt(problem), reduce(problem))
    whole = whole_subproblem(goal, goal.costs == 0)
    root = Relaxation.start(whole, np.full(len(whole.kept), 0.5), goal.limits(), goal.effort)
    without = root.branch(0, False, goal.sum_limit, goal.effort)
    assert root.transplanted(whole.kept, goal.effort) and not without.transplanted(whole.kept, goal.effort)


@pytest.mark.parametrize("limit", [("increment", 0.17), ("increment", 0.25), ("max_edges", 28)])
def test_a_slice_goes_on_from_the_root_of_a_relative_to_its_own_optimum(limit):
    state, problem = until("proof", harder("increment", 0.2))[1], harder(*limit)
    cold = solve_problem(problem, params=ALONE)
    found = solve_problem(problem, params=ALONE, state=state, start=cold.mask)
    assert "relax" in phases(cold) - phases(found)
    assert (found.status, proven(found)) == ("optimal", proven(cold))


def test_inherited_cuts_of_only_some_pairs_last_as_long_as_they_would_have_for_the_relative(monkeypatch):
    monkeypatch.setattr(root_module, "reduce_edges", lambda goal: reduce_edges(goal).heaviest(700))
    saved = SavedState.read(until("proof", sparse(), time_limit=100)[1])
    saved.seconds, saved.sections = 9000.0, [one._replace(outgrown_at=20_000.0) for one in saved.sections]
    problem, state = replace(sparse(), bound=Bound.parse("increment", 0.14)), saved.to_bytes()
    start = solve_problem(problem, "best-removal").mask
    for _ in range(2):
        found, state = one_slice(problem, state, 100, params=ALONE, start=start, time_limit=100)
        assert "relax" not in phases(found)
    assert [one.outgrown_at for one in SavedState.read(state).sections if one.name == "proof"] == [20_000]
