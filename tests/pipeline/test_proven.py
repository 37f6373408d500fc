"""Every command says the same about what is proven, and names the same task for the same amount."""

import itertools
import json

import duckdb
import pytest
from openpyxl import load_workbook

from mecs_tasks import InputError
from mecs_tasks.problem.optimality import answer_status
from pipeline import run_sweep
from pipeline.analysis.formats import as_table
from pipeline.config.load import load_sweep
from pipeline.store.best import proven
from pipeline.store.views import query
from tests.pipeline.analysis.datasets import add_run, row

FIGURES = [0.0, 0.3, 0.1 + 0.2, 50.0, 1e10, 1e10 + 5]
LARGE_PRICES = "source,target,km,yen\na,b,10,5000000005\nb,c,11,5000000000\na,c,12,5000000000\n"


def test_the_sql_agrees_with_the_function():
    sql = f"SELECT {proven('$1::DOUBLE', '$2::DOUBLE', '$3::TEXT')}"
    with duckdb.connect() as connection:
        for value, bound, check in itertools.product(FIGURES, [None, *FIGURES], ["exact", "sampled", None]):
            expected = answer_status(value, bound, check == "sampled") == "optimal"
            assert connection.execute(sql, [value, bound, check]).fetchone() == (expected,)


@pytest.mark.parametrize("on_cost", [False, True])
def test_the_best_view_agrees_with_the_function_where_another_row_has_the_bound(tmp_path, on_cost):
    rows, expected = [], {}
    for value, bound, check in itertools.product(FIGURES, FIGURES, ["exact", "sampled"]):
        if bound <= value:
            name = f"{value!r} {bound!r} {check}"
            expected[name] = answer_status(value, bound, check == "sampled")
            for method, own, least in ("finder", value, 0.0), ("prover", 2e10, bound):
                made = row(name, method=method, check=check, bound_kind="max_cost" if on_cost else "stretch")
                budget = {"apl": own, "apl_lower_bound": least, "lower_bound": None}
                rows.append(made | (budget if on_cost else {"cost": own, "lower_bound": least}))
    add_run(tmp_path, rows)
    found = query(tmp_path, "SELECT instance, status FROM best").to_pylist()
    assert {one["instance"]: one["status"] for one in found} == expected


def test_a_few_yen_among_billions_leave_an_answer_unproven_everywhere(cli, tmp_path):
    (links := tmp_path / "links.csv").write_text(LARGE_PRICES)
    sweep = {
        "output": str(out := tmp_path / "out"),
        "instances": [{"path": str(links), "weight": "km", "cost": "yen"}],
        "bounds": {"stretch": 2, "max_cost": "11bn"},
        "methods": ["greedy-removal", "best-removal"],
        "cluster": {"workers": 1},
    }
    run_sweep({"name": "prices", **sweep})
    options = links, "--weight", "km", "--cost", "yen", "--json", "--method"
    solved = json.loads(cli("solve", *options, "greedy-removal", "--stretch", 2).out)
    assert (solved["status"], solved["cost"], solved["lower_bound"]) == ("feasible", 1e10 + 5, 1e10)

    files = "-o", tmp_path / "plan.xlsx", "--plot", tmp_path / "plan.svg"
    assert cli("export", out, solved["task_id"], *files).code == 0
    said = " ".join(line for (line,) in load_workbook(tmp_path / "plan.xlsx")["Summary"].values)
    for text in said, (tmp_path / "plan.svg").read_text():
        assert "proven optimal" not in text and "which is at least 10,000,000,000" in text
    assert cli("verify", out).code == 0

    spelt = [
        cli("solve", *options, "best-removal", "--max-cost", most).out for most in ("11000M", 11 * 10**9)
    ]
    (task,) = {json.loads(line)["task_id"] for line in spelt}
    assert query(out, "SELECT bound_value FROM results WHERE task_id = ?", [task]).to_pylist() == [
        {"bound_value": 11e9}
    ]
    assert cli("export", out, "--max-cost", "11G", "-o", tmp_path / "kept.csv").code == 0


def test_a_query_rounds_a_bound_down_unless_it_meets_its_answer(tmp_path):
    add_run(tmp_path, [row(cost=1, lower_bound=2 / 3), row("b", 2 / 3, status="optimal")])
    lines = list(as_table(query(tmp_path, "SELECT cost, lower_bound FROM best ORDER BY instance")))
    assert [line.split() for line in lines[2:]] == [["1", "0.6666666666"], ["0.6666666667"] * 2]


def test_a_config_takes_amounts_in_lists_and_ranges(tmp_path):
    def amounts(text):
        (path := tmp_path / "sweep.yaml").write_text(
            f"instances: [{{builtin: karate}}]\nbounds: {{max_cost: {text}}}\n"
        )
        return [spec.bound.value for grid in load_sweep(path).grids for spec in grid.specs]

    assert amounts("[250k, {range: [1M, 2M, 500k]}]") == [250_000, 1_000_000, 1_500_000]
    with pytest.raises(InputError, match="one number or two"):
        amounts("[7,5M]")
