"""What a night gained, and that tasks with a head start leave the comparison of methods alone."""

import json
import re

import pytest

from pipeline.analysis.queries import NAMED
from pipeline.analysis.report import progress
from pipeline.analysis.summary import summary
from pipeline.analysis.tables import analyse
from tests.pipeline.analysis.datasets import (
    add_improving_run,
    add_manifest,
    add_run,
    improving,
    named_answers,
    row,
)
from tests.pipeline.analysis.test_report import report

FIRST = [row("a", 50, lower_bound=40), row("b", 100, lower_bound=60), row("c", 30, status="optimal")]
BETTER = [row("a", 45, status="optimal", time_limit=9.0), row("b", 80, lower_bound=72, time_limit=9.0)]


def verdict(cli, dataset, *runs, code=0):
    result = cli("compare", dataset, *runs)
    assert result.code == code
    return result.out.splitlines()


def test_the_first_night_and_a_night_that_gains_nothing(tmp_path, cli):
    add_run(tmp_path, [*FIRST, row("d", None, status="skipped"), row("e", None, status="infeasible")])
    still_open = "Still open: 3 of 5 problems (mean gap 30.0%; 1 with no answer)."
    assert verdict(cli, tmp_path)[:2] == [
        "Gained: 3 problems answered for the first time (1 proven).",
        still_open,
    ]
    add_run(tmp_path, FIRST)
    assert verdict(cli, tmp_path)[:2] == ["Nothing was gained.", still_open]


def test_improving_counts_and_new_problems_stay_out_of_the_means(tmp_path, cli):
    add_run(tmp_path, FIRST)
    add_run(
        tmp_path,
        [row("new", 290), *map(improving, BETTER)],
    )
    lines = verdict(cli, tmp_path)
    assert lines[:4] == [
        "Gained: 1 proof won, 1 gap narrowed, 1 problem answered for the first time.",
        "The mean gap of the 2 problems that were open went from 30.0% to 5.0%.",
        "Still open: 2 of 4 problems (mean gap 50.0%).",
        "No regression.",
    ]
    assert "  a  +0.1: cost 50 -> 45, lower bound 40 -> 45, gap 20.0% -> proven" in lines
    gains = json.loads(cli("compare", tmp_path, "--json").out)["gains"]
    assert [(one["instance"], one["change"]) for one in gains["changed"]] == [
        ("a", "proven"),
        ("b", "narrowed"),
    ]
    assert re.search(r'class="headline">\s*Gained: 1 proof won', report(cli, tmp_path))


def test_a_problem_gains_from_its_family_and_the_report_says_from_where(tmp_path, cli):
    add_run(tmp_path, [row(cost=50, bound=0.2, lower_bound=30)])
    add_run(tmp_path, [row(cost=44, method="best-removal"), row(cost=45, bound=0.3, lower_bound=40)])
    assert "  a  +0.2: cost 50 -> 44, lower bound 30 -> 40, gap 40.0% -> 9.1%" in verdict(cli, tmp_path)
    (line,) = (line for line in report(cli, tmp_path).split("<tr>") if 'class="bound">+0.2' in line)
    assert re.sub(r"\s*<.*?>\s*", "|", line).startswith(
        "|+0.2|44|2.1|40|9.1%|best-removal at +0.1|auto at +0.3|50"
    )


def test_the_runs_of_one_night_count_together(tmp_path, cli):
    first = add_run(tmp_path, FIRST, hours_ago=25)
    second = add_improving_run(tmp_path, BETTER[:1], hours_ago=3)
    add_improving_run(tmp_path, BETTER[1:], hours_ago=1)
    assert verdict(cli, tmp_path)[0] == "Gained in 2 runs: 1 proof won, 1 gap narrowed."
    assert verdict(cli, tmp_path, first, second)[0] == "Gained: 1 proof won."
    assert len(analyse(tmp_path, progress.read_points)) == 2


def test_a_second_run_of_a_sweep_on_one_day_does_not_report_the_same_gains_again(tmp_path, cli):
    add_run(tmp_path, FIRST, hours_ago=25)
    add_run(tmp_path, BETTER[:1], hours_ago=7)
    add_run(tmp_path, BETTER[1:], hours_ago=6, sweep="other")
    assert verdict(cli, tmp_path)[0] == "Gained in 2 runs: 1 proof won, 1 gap narrowed."
    add_run(tmp_path, [], sweep="other")
    assert verdict(cli, tmp_path)[0] == "Nothing was gained."


def test_a_regression_stays_first_and_a_later_improving_run_does_not_hide_it(tmp_path, cli):
    add_run(tmp_path, FIRST)
    add_run(tmp_path, [row("b", None, status="error")])
    add_improving_run(tmp_path, [*BETTER, row("b", None, status="error", seed=1)])
    lines = verdict(cli, tmp_path, code=1)
    assert lines[:2] == ["1 task regressed.", "Gained: 1 proof won, 1 gap narrowed."]
    assert "1 of 3 improving tasks failed." in lines
    page = report(cli, tmp_path)
    assert "verdict bad" in page and page.index("1 task failed.") < page.index("Gained:")
    assert page.index('id="failures"') < page.index('id="gains"')


def test_an_improving_answer_that_refutes_a_proof_is_a_conflict_and_takes_its_star(tmp_path, cli):
    add_run(tmp_path, [row(cost=50, status="optimal")])
    add_improving_run(tmp_path, [row(cost=40)])
    lines = verdict(cli, tmp_path, code=1)
    assert lines[0].startswith("Conflict") and lines[1] == "Nothing was gained."
    assert "*" not in "".join(summary(str(tmp_path), 80))


@pytest.mark.parametrize(("revision", "mark"), [(1, "*"), (2, "(*)")])
def test_a_problem_that_was_ever_proven_keeps_its_star(tmp_path, cli, revision, mark):
    add_run(tmp_path, [row(status="optimal")])
    later = [row(cost=55, time_limit=1.0, revision=revision, cut_short=True)]
    add_manifest(tmp_path, add_run(tmp_path, later), later)
    assert summary(str(tmp_path), 80)[4].split()[2:4] == ["55", f"50{mark}"]
    assert f"<td>50<i>{mark}</i>" in report(cli, tmp_path)
    assert any("1 gap widened" in line for line in verdict(cli, tmp_path)) == (revision == 2)


def test_each_step_of_the_chart_compares_the_same_problems(tmp_path, monkeypatch):
    add_run(tmp_path, [*FIRST, row("gone", 1000)])
    add_improving_run(tmp_path, BETTER[:1])
    today = [*FIRST, new := row("new", 290)]
    add_manifest(tmp_path, add_run(tmp_path, [new]), today)
    add_improving_run(tmp_path, BETTER[1:])
    monkeypatch.setattr(progress, "as_svg", lambda axes: axes)
    axes = progress.gap_by_night(analyse(tmp_path, progress.read_points))
    found = [(line.get_linestyle(), *line.get_ydata()) for line in axes.lines]
    steps = [("-", 0.6 / 3, 0.4 / 3), ("-", 0.4 / 3, 0.4 / 3), (":", 0.4 / 3, 1.3 / 4), ("-", 1.3 / 4, 1 / 4)]
    assert found == [pytest.approx(step) for step in steps]


COLD = [*FIRST, row("a", 60, "mip-path"), row("b", 90, "mip-path"), row("b", 95, seed=1)]
AHEAD = [row("a", 41, revision=2), row("b", 70, lower_bound=65), row("c", None, status="error")]
OF_THE_PROBLEM = {
    "paper": {"lower_bound"},
    "publication": {"best_known", "lower_bound", "problem_status", "gap"},
    "best": {"cost", "lower_bound", "gap", "method", "kept_edges", "task_id"},
}
"""The columns that say what is known about a problem, to which every row may add."""


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    found = {kind: tmp_path_factory.mktemp(kind) for kind in ("cold", "improving", "start")}
    for dataset in found.values():
        add_manifest(dataset, add_run(dataset, COLD), COLD)
    add_improving_run(found["improving"], AHEAD)
    started = [row(**one | {"params": {}}, start=one["instance"] * 20) for one in AHEAD[:2]]
    add_manifest(found["start"], add_run(found["start"], started), COLD + started)
    return found


@pytest.fixture(scope="module")
def answers(datasets):
    return {kind: named_answers(dataset) for kind, dataset in datasets.items()}


@pytest.mark.parametrize("kind", ["improving", "start"])
@pytest.mark.parametrize("name", sorted(NAMED.keys() - {"runs"}))
def test_a_head_start_changes_no_figure_of_a_cold_method(answers, kind, name):
    def figures(found):
        leaving = {*OF_THE_PROBLEM.get(name, ()), "auto start=plan"}
        rows = [one for one in found[name].to_pylist() if "auto start=plan" not in one.values()]
        return [{key: one[key] for key in one.keys() - leaving} for one in rows]

    assert figures(answers[kind]) == figures(answers["cold"])


@pytest.mark.parametrize("kind", ["improving", "start"])
def test_a_head_start_counts_for_best_and_is_paired_with_no_cold_task(datasets, answers, kind, cli):
    assert answers[kind]["best"]["cost"].to_pylist() == [41, 70, 30]
    found = json.loads(cli("compare", datasets[kind], "--json").out)
    assert (found["changes"], found["paired"], found["failing"]) == ([], 0, 0)
    last = answers[kind]["ranking"].to_pylist()[-1]
    assert kind == "improving" or (last["method"], last["tried"], last["best"]) == ("auto start=plan", 2, 2)
