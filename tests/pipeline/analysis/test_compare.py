import json

import pytest

from pipeline.analysis.changes import find_changes
from pipeline.analysis.thresholds import Thresholds
from tests.pipeline.analysis.datasets import add_run, row, unreadable

CUT = {"cut_short": True, "seconds": 60.0}
PROVEN = {"status": "optimal"}
FAILED = {"cost": None, "status": "error"}
DECLINED = {"cost": None, "status": "skipped"}


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ({}, {}, {}),
        ({}, {"cost": 49}, {"better": False}),
        ({"cost": 1000}, {"cost": 1001}, {"worse": True}),
        ({"cost": 50.0}, {"cost": 50.0 + 1e-11}, {}),
        ({"cost": 1e10}, {"cost": 1e10 + 5}, {"worse": True}),
        ({"cost": 1e10}, {"cost": 1e10 + 0.5}, {}),
        ({"cost": 1e17}, {"cost": 1e17 + 16}, {}),
        ({"cost": 0, "lower_bound": 0}, {"cost": 1}, {"worse": True}),
        (CUT | {"cost": 100}, CUT | {"cost": 105}, {"worse": False}),
        (CUT | {"cost": 100}, CUT | {"cost": 106}, {"worse": True}),
        (CUT | {"cost": 10}, CUT | {"cost": 11}, {"worse": False}),
        (CUT, CUT | {"cost": 70, "time_limit": 5.0}, {"worse": False}),
        (CUT, CUT | {"cost": 70, "time_limit": 600.0}, {"worse": True}),
        (CUT, CUT | {"time_limit": 600.0, "seconds": 600.0}, {}),
        (CUT, PROVEN, {"proof_won": False}),
        (PROVEN, CUT, {"proof_lost": True}),
        (PROVEN, {}, {"proof_lost": True}),
        (PROVEN | {"seconds": 45.0}, CUT, {"proof_lost": False}),
        (PROVEN | {"seconds": 45.0}, CUT | {"cost": 60}, {"worse": True, "proof_lost": False}),
        ({"seconds": 0.01}, {"seconds": 1.5}, {}),
        ({"seconds": 10.0}, {"seconds": 25.0}, {}),
        ({}, {"seconds": 10.0}, {"slower": True}),
        ({}, {"seconds": 10.0, "cost": 45}, {"better": False, "slower": False}),
        ({}, FAILED, {"new_failure": True}),
        ({}, {"status": "timeout"}, {"new_failure": True}),
        (None, FAILED, {"new_failure": True}),
        (None, {}, {}),
        (FAILED, FAILED | {"status": "timeout"}, {}),
        (FAILED, {}, {"fixed": False}),
        ({}, DECLINED, {"answer_lost": True}),
        (DECLINED, {}, {"answer_won": False}),
        (DECLINED, DECLINED, {}),
    ],
)
def test_what_is_a_change_and_what_a_regression(before, after, expected):
    def valued(columns):
        made = row(**columns)
        return made | {"value": made["cost"], "value_bound": made["lower_bound"]}

    changes = find_changes(None if before is None else valued(before), valued(after), Thresholds())
    assert {change.kind: change.regression for change in changes} == expected


@pytest.fixture
def compared(tmp_path, cli):
    def compare(*arguments):
        result = cli("compare", tmp_path, *arguments, "--json")
        found = json.loads(result.out)
        assert result.code == (found["regressions"] > 0)
        return found | {"kinds": [(change["kind"], change["instance"]) for change in found["changes"]]}

    return compare


def test_the_first_run_has_nothing_to_regress_from(tmp_path, cli):
    add_run(tmp_path, [row("a"), row("b", **FAILED)])
    result = cli("compare", tmp_path)
    assert result.code == 0 and "first run" in result.out and "2 tasks, 1 failed" in result.out


def test_a_run_that_skipped_everything_changes_nothing_and_hides_nothing(tmp_path, compared):
    add_run(tmp_path, [row("a"), row("b", **FAILED)])
    add_run(tmp_path, [], tasks=2, reused=2, failed=1)
    found = compared()
    assert (found["kinds"], found["carried"], found["failing"]) == ([], 2, 1)
    add_run(tmp_path, [row("a", 51)])
    assert compared()["kinds"] == [("worse", "a")]


def test_a_run_cut_short_is_judged_on_what_it_reached(tmp_path, compared, cli):
    add_run(tmp_path, [row("a"), row("b")])
    add_run(tmp_path, [row("a", 49)], "budget", tasks=2)
    found = compared()
    assert (found["kinds"], found["paired"], found["carried"]) == ([("better", "a")], 1, 1)
    assert "stopped at its budget: 1 task run, 0 done before, 1 not reached" in cli("compare", tmp_path).out
    add_run(tmp_path, [row("a", 49), row("b", 51)])
    assert compared()["kinds"] == [("worse", "b")]


def test_rows_pair_across_revisions_even_if_a_parameter_was_added(tmp_path, compared, cli):
    add_run(tmp_path, [row(cost=cost, params={"x": x}) for cost, x in ((50, 1), (60, 2))])
    add_run(tmp_path, [row(cost=cost, revision=2, params={"x": x, "y": 0}) for cost, x in ((51, 1), (60, 2))])
    (change,) = compared()["changes"]
    assert (change["before"]["cost"], change["after"]["cost"], change["regression"]) == (50, 51, True)
    assert "a  +0.1  auto x=1 y=0 (revision 1 -> 2): 50 -> 51 (+2%)" in cli("compare", tmp_path).out


def test_another_graph_bound_method_parameter_or_seed_is_new(tmp_path, compared):
    usual = {"params": {"x": 1}}
    others = {
        "graph_hash": "changed",
        "bound": 0.2,
        "objective": "weight",
        "method": "mip-path",
        "params": {"x": 2},
        "seed": 1,
    }
    add_run(tmp_path, [row(**usual)])
    add_run(tmp_path, [row(cost=70, **usual | {key: value}) for key, value in others.items()])
    found = compared()
    assert (found["kinds"], found["paired"], found["new"]) == ([], 0, len(others))
    assert found["new_graphs"] == ["a"]


def test_a_row_pairs_with_the_one_of_its_own_time_limit(tmp_path, compared):
    rows = [row(cost=50, time_limit=600.0), row(cost=70, time_limit=1.0)]
    for some in (rows[:1], rows[1:], rows):
        add_run(tmp_path, some)
    found = compared()
    assert (found["kinds"], found["paired"]) == ([], 2)


def test_a_file_that_breaks_and_is_mended(tmp_path, compared):
    add_run(tmp_path, [unreadable("a")])
    add_run(tmp_path, [unreadable("a"), unreadable("b")])
    assert compared()["kinds"] == [("new_failure", "b")]
    add_run(tmp_path, [unreadable("a", "skipped"), row("a")], failed=1)
    found = compared()
    assert (found["kinds"], found["failing"]) == ([("fixed", "a")], 1)


def test_named_runs_take_in_those_between_and_none_after(tmp_path, compared):
    first, _, third, _ = (add_run(tmp_path, rows) for rows in ([row()], [row(cost=45)], [], [row(cost=70)]))
    assert compared(first, third[:-3])["kinds"] == [("better", "a")]
    assert compared(third, first)["kinds"] == [("worse", "a")]


def test_thresholds_can_be_set(tmp_path, compared):
    add_run(tmp_path, [row("a", **CUT), row("b")])
    add_run(tmp_path, [row("a", 51, **CUT), row("b", seconds=2.5)])
    assert compared()["regressions"] == 0
    assert compared("--wobble", 0)["regressions"] == 1
    assert compared("--slowdown", 2, "--noise", 1)["regressions"] == 1


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (["2"], "give two runs"),
        (["2", "2"], "2 runs match"),
        (["x", "y"], "no run 'x'"),
        (["--wobble", "nan"], "--wobble is nan"),
    ],
)
def test_bad_input(tmp_path, cli, arguments, fault):
    add_run(tmp_path, [])
    add_run(tmp_path, [])
    result = cli("compare", tmp_path, *arguments)
    assert result.code == 2 and fault in result.err
