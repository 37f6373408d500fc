"""Under a bound on the cost, it is the APL that is ranked, compared and held against its lower bound."""

import json

import pytest

from pipeline.store.views import query
from tests.pipeline.analysis.datasets import add_run, row


def spent(cost, apl, method="auto", least=2.0, **columns):
    made = row(cost=cost, method=method, bound=60, bound_kind="max_cost", **columns)
    return made | {"apl": apl, "apl_lower_bound": least, "lower_bound": None, "apl_limit": None}


def test_the_best_answer_has_the_least_apl_and_then_the_least_cost(tmp_path, cli):
    add_run(tmp_path, [spent(40, 3.0, "a", 2.25), spent(60, 2.5, "b"), spent(55, 2.5, "c")])
    (best,) = query(tmp_path, "FROM best").to_pylist()
    found = [best[key] for key in ("method", "apl", "apl_lower_bound", "lower_bound", "gap", "status")]
    assert found == ["c", 2.5, 2.25, None, 0.1, "feasible"]
    ranking = json.loads(cli("query", tmp_path, "ranking", "--format", "json").out)
    assert {one["method"]: one["excess_percent"] for one in ranking} == {"a": 20, "b": 0, "c": 0}


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        (spent(40, 3.0, "a", 3.0, status="optimal"), "a states a lower bound of 3 "),
        (spent(None, None, "a", None, status="infeasible"), "a states that no subgraph is within the budget"),
    ],
)
def test_an_answer_refutes_a_claim_until_its_method_is_revised(tmp_path, cli, claim, words):
    add_run(tmp_path, [claim, spent(60, 2.5, "b")])
    ran = cli("compare", tmp_path)
    assert ran.code == 1 and words in ran.out and "answer of APL 2.5" in ran.out
    assert (
        words in cli("status", tmp_path).out
        and f"task {claim['task_id']} states" in cli("verify", tmp_path).out
    )
    assert cli("report", tmp_path).code == 0 and 'id="conflicts"' in (tmp_path / "report.html").read_text()
    add_run(tmp_path, [spent(60, 2.5, "a", revision=2)])
    assert cli("compare", tmp_path).code == 0


def test_a_higher_apl_is_a_regression_and_a_higher_cost_is_not(tmp_path, cli):
    day, night = ({"demands": name, "demands_hash": name, "problem_id": name} for name in ("day", "night"))
    add_run(tmp_path, [spent(50, 2.5, **day), spent(50, 2.5, **night)])
    add_run(tmp_path, [spent(40, 2.6, **day), spent(60, 2.5, **night)])
    ran = cli("compare", tmp_path)
    assert ran.out.startswith("1 task regressed") and "a (day)  cost<=60  auto: APL 2.5 -> 2.6" in ran.out
