"""The choice of slices, played through with invented problems whose gap is a known function of their time."""

import heapq
from collections import Counter
from itertools import pairwise

import pytest

from pipeline.improving.agenda import Agenda, Prospect, pace
from pipeline.improving.families import Family


def prospect(name, gap=0.1, spent=10.0, **figures):
    made = Prospect(name, name, gap, **figures)
    made.note(spent, gap)
    return made


def play(curves, budget, workers=1, spent=10.0):
    """Run problems whose gap after `t` seconds is `curves[name](t)`. Return each slice and when it began."""
    agenda = Agenda(prospect(name, curve(spent), spent) for name, curve in curves.items())
    now, running, log = 0.0, [], []
    while True:
        while (idle := workers - sum(one.threads for *_, one in running)) and (
            chosen := agenda.choose(workers, idle, budget - now)
        ):
            heapq.heappush(running, (now + chosen.seconds, len(log), chosen))
            log.append((now, chosen))
        if not running:
            return log
        now, _, ended = heapq.heappop(running)
        one = ended.prospect
        one.gap = curves[one.problem_id](one.spent + ended.seconds)
        agenda.end(ended, ended.seconds, one.gap)
        if not one.gap:
            agenda.open.pop(one.problem_id, None)


def seconds_by_problem(log):
    given = Counter()
    for _, one in log:
        given[one.prospect.problem_id] += one.seconds
    return given


def test_time_goes_where_the_gap_is_closing():
    given = seconds_by_problem(play({"stalled": lambda t: 0.15, "gaining": lambda t: 0.15 * t**-0.3}, 3600))
    assert given["gaining"] > 3 * given["stalled"] > 0


def test_a_proof_that_stalls_for_long_is_still_finished():
    curves = {"late": lambda t: 0.002 if t < 300 else 0, "gaining": lambda t: 0.3 * t**-0.2}
    log = play(curves, 6 * 3600)
    assert seconds_by_problem(log)["late"] >= 290


def test_the_history_of_earlier_nights_counts():
    stalled, gaining = prospect("stalled", 0.2), prospect("gaining", 0.2)
    for one, gaps in (stalled, (0.1, 0.1, 0.1)), (gaining, (0.18, 0.14, 0.1)):
        for gap in gaps:
            one.note(60, gap)
        one.gap = 0.1
    assert pace(gaining) > 10 * pace(stalled)


@pytest.mark.parametrize("workers", [1, 3, 16])
@pytest.mark.parametrize("problems", [1, 5, 200])
@pytest.mark.parametrize("budget", [30, 5000])
def test_the_budget_is_used_up_and_never_overrun(workers, problems, budget):
    log = play({str(number): lambda t: 0.2 * t**-0.1 for number in range(problems)}, budget, workers)
    assert max(began + one.seconds for began, one in log) == pytest.approx(budget)
    assert sum(one.seconds * one.threads for _, one in log) == pytest.approx(budget * workers, rel=0.03)
    for name in seconds_by_problem(log):
        proving = [
            (began, one.seconds) for began, one in log if one.proving and one.prospect.problem_id == name
        ]
        assert all(sum(first) <= second[0] + 1e-9 for first, second in pairwise(proving))


def test_a_lone_problem_gets_a_short_budget_in_one_slice():
    assert [one.seconds for _, one in play({"only": lambda t: 0.1}, 30, spent=1)] == [30]


def test_slices_start_short_if_the_run_may_end_at_a_gap():
    assert Agenda([prospect("only", spent=5)], watchful=True).choose(1, 1, 3600).seconds == 5


def test_spare_workers_search_or_become_threads():
    log = play({"only": lambda t: 0.1}, 30, workers=8)
    assert [(one.proving, one.threads) for _, one in log] == [(True, 4)] + [(False, 1)] * 4
    assert Agenda([prospect("only")]).choose(8, 1, 30).threads == 1  # each worker has one core


def test_a_slice_is_long_beside_its_overhead():
    crowd = [prospect(str(number), spent=100, overhead=6) for number in range(100)]
    assert Agenda(crowd).choose(1, 1, 600).seconds == 60


def test_a_problem_that_its_family_has_narrowed_waits_and_one_that_it_has_closed_is_never_chosen():
    family = [prospect(name, gap) for name, gap in [("first", 0.4), ("closed", 0.3), ("narrowed", 0.2)]]
    for one in family:
        one.family_id = "family"
    agenda = Agenda([*family, prospect("other", 0.1)])
    agenda.end(agenda.choose(1, 1, 100), 10, 0.4)
    del agenda.open["closed"]
    family[0].gap = family[2].gap = 0.01
    assert agenda.choose(1, 1, 100).prospect.problem_id == "other"
    assert [agenda.choose(1, 1, 100).prospect.problem_id for _ in range(2)] == ["narrowed", "first"]
    assert agenda.choose(1, 1, 100) is None


def test_the_slices_of_a_family_move_from_each_limit_to_the_next():
    family = [prospect(str(n), 0.1 + n * 7 % 10 / 1000, spent=1, limit=n**2) for n in range(10)]
    for one in family:
        one.family_id = "the same"
    agenda, order = Agenda(family), []
    for _ in family:
        chosen = agenda.choose(1, 1, 100)
        agenda.end(chosen, chosen.seconds, 0.1)
        order.append(int(chosen.prospect.problem_id))
        assert chosen.seconds == 5
    assert order == [7, 6, 5, 4, 3, 2, 1, 0, 8, 9]


def test_each_of_very_many_problems_is_tried_before_any_gets_a_second_slice():
    log = play({str(number): lambda t: 0.1 for number in range(5000)}, 250, workers=32)
    assert len(seconds_by_problem(log)) == len(log) > 2500


@pytest.mark.parametrize(("own_seconds", "donor"), [(1, "near"), (20, "own"), (None, "near")])
def test_a_state_is_inherited_only_from_a_close_relative_that_is_much_further_on(own_seconds, donor):
    family = Family()
    tasks = [("far", 20, 500, None), ("first", 9, 15, None), ("near", 11, 15, "first"), ("new", 10, 3, None)]
    for name, slack, seconds, resumed in [*tasks, ("own", 10, own_seconds, None)]:
        family.known[name] = {"apl": 100 + slack}
        ids = {"problem_id": name, "task_id": name, "resumed_from": resumed}
        family.add(ids | {"method": "auto", "seconds": seconds, "apl_original": 100})
    assert family.state_donor("own", family.known.keys() - {None if own_seconds else "own"}) == donor
