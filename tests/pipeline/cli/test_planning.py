"""The planner's problem, from the command line and from Python."""

import csv
import json
import logging
import shutil
from pathlib import Path

import matplotlib
import networkx as nx
import openpyxl
import pandas as pd
import pytest

import pipeline
from mecs_tasks import frontier, solve
from mecs_tasks.graphs import load_graph

EXAMPLE = Path(pipeline.__file__).parent / "example"
PROBLEM = "links.csv --weight km --cost eur --keep built --demands traffic/today.csv".split()
QUICK = "--method greedy-removal --set evaluator=igraph".split()
FIGURES = ["kept", "load", "apl_rise_if_dropped", "apl_fall_if_added", "must_stay"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_info_totals_each_role(cli):
    links, traffic = pd.read_csv("links.csv"), pd.read_csv("traffic/today.csv")
    graph = nx.from_pandas_edgelist(links, "from", "to", "km")
    far = [nx.shortest_path_length(graph, s, t, "km") for s, t, _ in traffic.values]
    facts = json.loads(cli("info", *PROBLEM, "--json").out)
    assert facts["apl"] == pytest.approx(traffic.gbps @ far / traffic.gbps.sum())
    assert (facts["total_cost"], facts["total_keep"]) == (links.eur.sum(), 4) and "looks like" not in str(
        facts
    )
    assert f"(total {traffic.gbps.sum():,}, between {len(traffic)} pairs)" in cli("info", *PROBLEM).out
    assert "Aldmere -> Corrow" in cli("info", "links.csv", "--directed").out
    assert cli("info", "links.csv", "--directed", "--survive").code == 2


def test_notices_point_at_prices_and_marks(cli, caplog):
    hints = cli("info", "links.csv", "--weight", "km").err
    assert "eur looks like a price; to" in hints and "built looks like a mark" in hints
    Path("blank.csv").write_text("from,to,setup_cost,installed\na,b,0,no\nb,c,0,no\n")
    assert "looks like" not in cli("info", "blank.csv").err
    assert "also what paths add up" in cli("info", "links.csv", "--weight", "eur").err
    with caplog.at_level(logging.WARNING, "mecs"):
        solve("links.csv", max_apl=1, demands={("Eskby", "Eskby"): 1, ("Eskby", "Pellam"): 3})
    assert "eur looks like a price" in caplog.text and "left out 25% of the demand" in caplog.text


@pytest.mark.parametrize("flag", ["-o", "--links"])
@pytest.mark.parametrize("file", ["links.csv", "towns.csv", "traffic/../traffic/today.csv"])
def test_no_input_is_written_over(cli, flag, file):
    ran = cli("solve", *PROBLEM, "--nodes", "towns.csv", "--stretch", 1.1, flag, file)
    assert ran.code == 2 and "would write over" in ran.err
    assert Path(file).read_bytes() == (EXAMPLE / file).read_bytes()


def test_text_stays_text_under_the_users_own_names(cli):
    rows = [["site a", "site b", "code", "load", "serial"], ["007", "=1+1", "0012", "#N/A", 2**60]]
    rows += [["=1+1", "1e3", "1-2", "bell\a", 1], ["1e3", "007", "@x", "3", 2]]
    with open("odd.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)
    ends = "--source", "site a", "--target", "site b"
    for table in ("plan.csv", "plan.parquet"):
        ran = cli("solve", "odd.csv", *ends, *QUICK, "--stretch", 2, "-o", "plan.xlsx", "--links", table)
    header, *cells = openpyxl.load_workbook("plan.xlsx")["Links"]
    assert [cell.value for cell in header] == [*rows[0], "kept", "mecs_load", *FIGURES[2:]]
    assert [(cell.value, cell.data_type) for cell in cells[0][:5]] == [(str(text), "s") for text in rows[1]]
    assert cells[1][3].value == "bell\\x07" and "changes 1 cell" in ran.err
    assert pd.read_parquet("plan.parquet").iloc[:, :5].values.tolist() == rows[1:]
    assert "007,'=1+1,0012" in Path("plan.csv").read_text()


@pytest.mark.parametrize("suffix", ["csv", "tsv", "parquet", "json", "graphml", "xlsx"])
def test_links_lists_every_link_in_any_format(cli, suffix):
    ran = cli("solve", *PROBLEM[:3], *QUICK, "--stretch", 1.05, "--json", "--links", f"plan.{suffix}")
    network = load_graph(f"plan.{suffix}", keep="kept")
    kept = [{network.labels[end] for end in ends} for ends in network.ends[network.keep.values]]
    assert network.edges == 35 and kept == list(map(set, json.loads(ran.out)["kept"]))
    assert network.edge_attributes.keys() >= {"km", "eur", "built", "route", *FIGURES}


def test_a_solution_gives_igraph_a_table_and_html():
    solution = solve("links.csv", weight="km", stretch=1.05, nodes="towns.csv", method="greedy-spanner")
    graph, table = solution.to_igraph(), solution.to_table().to_pandas()
    assert graph.average_path_length(weights="km") == pytest.approx(solution.apl)
    assert graph.vs.find("Eskby")["people"] == 22_000
    assert list(table) == ["from", "to", "km", "eur", "built", "route", *FIGURES]
    assert list(table[table.kept].iloc[:, :2].itertuples(index=False)) == solution.kept
    assert solution.summary().splitlines()[1] in (page := solution._repr_html_()) and "<img" in page
    hopeless = solve(nx.Graph([("<b>", "x")]), max_apl=0.5)
    assert hopeless._repr_html_().startswith("<pre>infeasible")
    with pytest.raises(ValueError, match="no spanner"):
        hopeless.to_table()


def test_the_plot_names_the_bound_and_the_saving(cli):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ran = cli("solve", *PROBLEM[:3], *QUICK, "--stretch", 1.05, "--plot", "plan.svg")
    drawn = Path("plan.svg").read_text()
    assert "APL at most 1.05 times" in drawn and ran.out.splitlines()[1].partition(": ")[2] in drawn


@pytest.fixture
def square():
    """A ring A-B-C-D with the dear diagonal A-C, and a spur to E that no traffic needs."""
    rows = "A,B,1,10,x\nB,C,1,10,\nC,D,1,10,\nD,A,2,20,\nA,C,1,50,\nD,E,1,1000,\n"
    Path("square.csv").write_text(f"from,to,km,eur,built\n{rows}")
    Path("trips.csv").write_text("from,to,trips\nA,C,3\nA,D,1\n")
    return "solve", "square.csv", *PROBLEM[1:-1], "trips.csv"


def test_the_summary_speaks_in_the_users_columns(cli, square):
    *lines, verdict, title, first, second = cli(*square, "--stretch", 2, "-o", "plan.xlsx").out.splitlines()
    assert lines == [
        "kept 4 of 6 edges, 1 of them marked built",
        "eur 1,100 before, 1,030 after: saves 70 (6.36%)",
        "APL 1.25 before, 2.25 after (limit 2.5), in km, weighted by trips.csv",
    ]
    assert verdict.startswith("proven optimal") and title == "worst detours, in km:"
    assert first == "  A - C: 1 before, 2 after, for a demand of 3" and second.startswith("  A - D: 2 before")
    book = openpyxl.load_workbook("plan.xlsx")
    assert [row[5:] for row in book["Links"].values][1:] == [
        (True, 4, None, None, "marked built"),
        (True, 4, None, None, "to stay connected"),
        (True, 1, None, None, "to stay connected"),
        (False, 0, None, 0.25, None),
        (False, 0, None, 1, None),
        (True, 0, None, None, "to stay connected"),
    ]
    assert [*book["Detours"].values][1] == ("A", "C", 3, 1, 2) and (lines[1],) in book["Summary"].values


@pytest.mark.parametrize(
    ("flags", "code", "said"),
    [
        ("--max-cost 1050", 0, "1,040 after (limit 1,050)"),
        ("--max-edges 4", 0, "kept 4 of 6 edges (limit 4)"),
        ("--max-cost 1029", 1, "infeasible: no subgraph meets the bound"),
        ("--stretch 2 --survive", 0, "1,050 after"),
        ("--stretch 2 --connect demands", 0, "leaves 1 of 5 nodes with none"),
        ("--stretch 2 --directed", 0, "kept 5 of 6 arcs"),
        ("--max-cost 1050 --method greedy-removal", 1, "skipped: greedy-removal does not take"),
    ],
)
def test_each_rule_and_question_reaches_the_method(cli, square, flags, code, said):
    ran = cli(*square, *flags.split())
    assert ran.code == code and said in ran.out


def test_a_frontier_shows_what_each_step_saves(cli, square):
    ran = cli("frontier", *square[1:], "--max-stretch", 3, "-o", "steps.xlsx", "--plot", "steps.png")
    whole, header, *steps, verdict = ran.out.splitlines()
    assert whole == "all 6 edges, eur 1,100: APL 1.25, in km, weighted by trips.csv"
    assert header.split() == ["step", "eur", "saves", "APL", "rise", "links"]
    assert [" ".join(step.split()) for step in steps] == [
        "1 1,070 30 1.25 0.00% drops B - C, D - A",
        "2 1,040 30 2 60.00% drops C - D, A - C; adds B - C, D - A",
        "3 1,030 10 2.25 80.00% drops D - A; adds C - D",
    ]
    assert ran.code == 0 and verdict.startswith("complete") and Path("steps.png").stat().st_size
    book = pd.read_excel("steps.xlsx", None)
    assert whole in book["Summary"]["Summary"].tolist()
    assert book["Steps"]["total eur"].tolist() == [1070, 1040, 1030]
    assert book["Links"]["kept_in_steps"].tolist() == ["1 to 3", "2 to 3", "1, 3", "2", "1", "1 to 3"]


def test_a_frontiers_rows_are_results_that_solve_agrees_with(cli, square):
    ran = cli("frontier", *square[1:], "--max-stretch", 3, "--json")
    rows = list(map(json.loads, ran.out.splitlines()))
    assert [row["cost"] for row in rows] == [1070, 1040, 1030] and "complete: " in ran.err
    for row in rows:
        alone = json.loads(cli(*square, "--max-apl", row["bound_value"], "--json").out)
        assert list(row) == list(alone) and (row["method"], row["status"]) == ("frontier", "optimal")
        assert all(row[key] == alone[key] for key in ("problem_id", "cost", "apl", "kept"))
        assert row["task_id"] != alone["task_id"]


def test_a_frontier_that_is_cut_short_says_so(cli):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ran = cli("frontier", *PROBLEM, "--time-limit", 0, "--plot", "steps.svg")
    assert ran.code == 0 and "lower bound" in ran.out and "\nnot complete: " in ran.out
    assert "not complete" in (drawn := Path("steps.svg").read_text()) and "better answers may lie" in drawn
    page = frontier("links.csv", time_limit=0)._repr_html_()
    assert "not complete" in page and "<img" in page


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o steps.gml", "names no table"),
        ("-o traffic/today.csv", "write over"),
        ("--max-stretch 0.9", "1 or more"),
    ],
)
def test_a_frontier_refuses_bad_input(cli, flags, message):
    ran = cli("frontier", *PROBLEM, *flags.split())
    assert (ran.code, ran.out) == (2, "") and message in ran.err


def test_long_lengths_have_no_exponent(cli):
    Path("far.csv").write_text("from,to,m\na,b,20000000\nb,c,20000000\na,c,30000000\n")
    said = cli("solve", "far.csv", "--weight", "m", "--cost", "m", "--stretch", 2, *QUICK).out
    assert "APL 23,333,333 before, 26,666,667 after (limit 46,666,667)" in said
    assert "30,000,000 before, 40,000,000 after" in said
    assert "23,333,333" in cli("info", "far.csv", "--weight", "m").out


@pytest.mark.parametrize(
    ("axes", "flags", "unit"),
    [("lon,lat", [], "km"), ("x,y", [], "map units"), ("x,y", ["--crs", 25832], "m")],
)
def test_lengths_from_the_map_go_by_their_unit(cli, axes, flags, unit):
    Path("sites.csv").write_text(f"name,{axes}\na,0,0\nb,1,0\nc,0,1\n")
    problem = "sites.csv --candidates all --weight coordinates --stretch 2".split()
    said = cli("solve", *problem, *flags, *QUICK).out
    assert f"\n{unit} " in said and f", in {unit}\n" in said
