"""A lower bound that a checked answer undercuts is a conflict wherever it shows, and never a proof."""

import json

import pytest

from pipeline.analysis.queries import answer
from pipeline.store.views import query
from tests.pipeline.analysis.datasets import add_run, row

FALSE_PROOF = row(cost=50, status="optimal")
CHEAPER = row(cost=45, method="local-search")
CONFLICT = (45, None, None, "conflict")


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ([], (50, 50, 0, "optimal")),
        ([CHEAPER], CONFLICT),
        ([row(cost=45, method="mip-path", status="optimal")], CONFLICT),
        ([row(cost=45, status="timeout", seed=1)], CONFLICT),
        ([row(cost=45)], CONFLICT),
        ([row(cost=0, method="mip-path", lower_bound=0)], (0, None, None, "conflict")),
        ([row(cost=50 - 1e-11, method="mip-path")], (50 - 1e-11, 50 - 1e-11, 0, "optimal")),
        ([row(cost=45, bound=0.2), row("b", 45, revision=2)], (50, 50, 0, "optimal")),
        ([CHEAPER, row(cost=60, method="mip-path", revision=2)], CONFLICT),
        ([CHEAPER, row(cost=60, revision=2, lower_bound=36)], (45, 36, 0.2, "feasible")),
        ([row(cost=45, revision=2, status="optimal")], (45, 45, 0, "optimal")),
        ([row(cost=55, revision=2, lower_bound=40, time_limit=1.0)], (50, 40, 0.2, "feasible")),
        ([row(cost=None, revision=2, status="error")], (50, None, None, "feasible")),
    ],
)
def test_what_best_makes_of_a_proof_and_later_rows(tmp_path, later, expected):
    add_run(tmp_path, [FALSE_PROOF])
    add_run(tmp_path, later)
    sql = "SELECT cost, lower_bound, gap, status FROM best WHERE instance = 'a' AND bound_value = 0.1"
    assert [tuple(found.values()) for found in query(tmp_path, sql).to_pylist()] == [expected]


@pytest.mark.parametrize(
    ("cost", "bound", "status", "best"),
    [(1e10, 1e10 + 5, "conflict", 0), (1e10, 1e10 + 0.5, "optimal", 1), (1e17, 1e17 + 16, "optimal", 1)],
)
def test_exact_whole_costs_get_no_allowance_for_rounding(tmp_path, cost, bound, status, best):
    add_run(tmp_path, [row(cost=bound, status="optimal"), row(cost=cost, method="local-search")])
    assert [(one["cost"], one["status"]) for one in answer(tmp_path, "best").to_pylist()] == [(cost, status)]
    ranking = {one["method"]: (one["best"], one["proven"]) for one in answer(tmp_path, "ranking").to_pylist()}
    assert ranking == {"local-search": (1, 0), "auto": (best, best)}


def test_no_query_shows_the_proof(tmp_path, cli):
    add_run(tmp_path, [FALSE_PROOF, CHEAPER, row("b", 40, status="optimal")])

    def ask(name, *columns):
        return [tuple(found[key] for key in columns) for found in answer(tmp_path, name).to_pylist()]

    assert ask("best", "cost", "lower_bound", "gap", "status") == [CONFLICT, (40, 40, 0, "optimal")]
    assert ask("paper", "lower_bound") == [(None,), (40,)]
    assert ask("summary", "status", "lower_bound") == [("conflict", None), ("feasible", 29), ("optimal", 40)]
    assert ask("ranking", "method", "proven") == [("local-search", 0), ("auto", 1)]
    assert ask("conflicts", "instance", "task_id", "conflict_bound", "conflict_task_id") == [
        ("a", CHEAPER["task_id"], 50, FALSE_PROOF["task_id"])
    ]
    summary = cli("query", tmp_path).out
    assert summary.splitlines()[4].split() == ["a", "+0.1", "50?", "45", "45", "conflict"]
    assert "proven for 1 of 2" in summary and f"mecs query {tmp_path} conflicts" in summary
    assert "conflict: a at +0.1: auto states a lower bound of 50" in cli("status", tmp_path).out


def test_the_verdict_is_bad_until_a_new_revision_has_run(tmp_path, cli):
    def verdicts():
        compared = cli("compare", tmp_path)
        assert cli("report", tmp_path).code == 0
        page = (tmp_path / "report.html").read_text(encoding="utf-8")
        told = compared.out.startswith("Conflict") and FALSE_PROOF["task_id"] in compared.out
        return compared.code, told, 'class="verdict bad"' in page, 'id="conflicts"' in page

    first = add_run(tmp_path, [FALSE_PROOF, CHEAPER])
    assert verdicts() == (1, True, True, True)
    second = add_run(tmp_path, [])
    assert verdicts() == (1, True, True, True)
    add_run(tmp_path, [row(cost=45, revision=2)])
    assert verdicts() == (0, False, False, False)
    assert [change["kind"] for change in json.loads(cli("compare", tmp_path, "--json").out)["changes"]] == [
        "better"
    ]
    (conflict,) = json.loads(cli("compare", tmp_path, first, second, "--json").out)["conflicts"]
    assert (conflict["conflict_bound"], conflict["cost"]) == (50, 45)


def test_a_false_proof_is_not_won(tmp_path, cli):
    add_run(tmp_path, [row(cost=50), CHEAPER])
    add_run(tmp_path, [FALSE_PROOF])
    found = json.loads(cli("compare", tmp_path, "--json").out)
    assert (found["changes"], len(found["conflicts"])) == ([], 1)
