"""The commands that take a plan: `mecs score`, and `mecs solve --start`."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

from pipeline.store.schema import RESULTS

GRAPH = "all.csv", "--weight", "km"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("all.csv").write_text("from,to,km,built\na,b,1,no\nb,c,1,no\nc,d,1,no\nd,a,1,yes\na,c,5,no\n")
    Path("path.csv").write_text("from,to\na,b\nb,c\nc,d\n")
    Path("torn.csv").write_text("from,to\na,b\nc,d\n")
    Path("trips-1.csv").write_text("from,to,trips\na,b,4\n")
    Path("trips-2.csv").write_text("from,to,trips\na,d,4\n")


def test_a_plan_is_described_without_a_limit(cli):
    ran = cli("score", *GRAPH, "path.csv")
    assert ran.code == 0
    assert ran.out.splitlines()[:4] == [
        "kept 3 of 5 edges",
        "km 9 before, 3 after: saves 6 (66.7%)",
        "APL 1.33333 before, 1.66667 after, in km",
        "the plan has no breach",
    ]
    row = json.loads(cli("score", *GRAPH, "path.csv", "--json").out)
    assert list(row) == RESULTS.names
    assert [row[key] for key in ("status", "cost", "bound_kind", "gap")] == ["feasible", 3, None, None]


def test_a_torn_plan_exits_with_1_and_still_gets_its_files(cli):
    outputs = "-o", "out.xlsx", "--links", "links.csv", "--plot", "plan.svg"
    ran = cli("score", *GRAPH, "torn.csv", "--keep", "built", "--max-cost", "1", *outputs)
    assert ran.code == 1 and ran.out.count("breach: ") == 3 and "no path after" in ran.out
    again = cli("score", *GRAPH, "out.xlsx", "--json")
    assert (again.code, json.loads(again.out)["kept"]) == (1, [["a", "b"], ["c", "d"]])
    assert "breach: the plan has no path for" in again.err and Path("plan.svg").exists()


@pytest.mark.parametrize("demands", [["trips-*.csv"], ["trips-1.csv", "--demands", "trips-2.csv"]])
def test_a_plan_is_judged_under_each_of_several_demands(cli, demands):
    ran = cli("score", *GRAPH, "path.csv", "--stretch", "2", "--json", "--demands", *demands)
    rows = [(row["demands"], row["apl"]) for row in map(json.loads, ran.out.splitlines())]
    assert (ran.code, rows) == (1, [("trips-1.csv", 1), ("trips-2.csv", 3)])
    assert "with trips-2.csv: the plan's APL is 3" in ran.err


def test_the_table_of_links_shows_each_of_several_demands(cli):
    outputs = "--links", "links.csv", "-o", "out.xlsx"
    cli("score", *GRAPH, "path.csv", "--stretch", "2", "--demands", "trips-*.csv", *outputs)
    rows = list(csv.DictReader(Path("links.csv").read_text().splitlines()))
    assert [float(row["load"]) for row in rows] == [4, 0, 0, 0, 0]
    assert [float(row["load with trips-2.csv"]) for row in rows] == [4, 4, 4, 0, 0]
    assert float(rows[3]["apl_fall_if_added with trips-2.csv"]) == 2
    summary = [line for (line,) in openpyxl.load_workbook("out.xlsx")["Summary"].values]
    assert "breach: the plan's APL is 3, which is over the limit of 2" in summary
    assert json.loads(cli("score", *GRAPH, "links.csv", "--json").out)["cost"] == 3


def test_solve_starts_from_a_plan_and_repairs_it(cli):
    solve = "solve", *GRAPH, "--stretch", "1.3", "--json"
    cold = json.loads(cli(*solve, "--time-limit", "0").out)
    warm = json.loads(cli(*solve, "--time-limit", "0", "--start", "path.csv").out)
    assert (cold["start"], warm["cost"]) == (None, 3) and warm["start"] and warm["task_id"] != cold["task_id"]
    ran = cli(*solve, "--start", "torn.csv")
    assert "notice: the start needs a repair: the plan has no path" in ran.err
    assert json.loads(ran.out)["status"] == "optimal"


def test_no_output_overwrites_a_plan(cli):
    for command in ("score", *GRAPH), ("solve", *GRAPH, "--stretch", "2", "--start"):
        ran = cli(*command, "path.csv", "-o", "./path.csv")
        assert ran.code == 2 and "would write over" in ran.err
