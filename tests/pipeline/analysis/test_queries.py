import csv
import io
import json

import pytest

from pipeline import query
from pipeline.analysis import queries
from pipeline.analysis.queries import NAMED, answer
from tests.pipeline.analysis.datasets import (
    HOSTILE,
    add_hostile_runs,
    add_manifest,
    add_run,
    named_answers,
    row,
    unreadable,
)


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("queries")
    rows = [
        row("net-10", 40, status="optimal"),
        row("net-10", 60, "greedy-removal"),
        row("net-10", None, "mip-path", status="timeout", message="stopped after 71 s"),
        row("net-9", 55, lower_bound=45),
        row("net-9", 50, seed=1, lower_bound=45),
        row("net-9", 75, "greedy-removal"),
        row("net-9", None, "mip-path", status="skipped"),
        unreadable("broken.csv"),
    ]
    add_run(folder, rows)
    return folder


def ask(dataset, question, *columns):
    return [tuple(found[key] for key in columns) for found in answer(dataset, question).to_pylist()]


def test_the_papers_table_has_a_column_per_method_and_graphs_in_natural_order(dataset):
    found = ask(dataset, "paper", "instance", "auto", "greedy-removal", "mip-path", "lower_bound")
    assert found == [("net-9", 50, 75, None, 45), ("net-10", 40, 60, None, 40)]


def test_best_known(dataset):
    found = ask(dataset, "best", "instance", "cost", "gap", "status", "method")
    assert found == [("net-9", 50, 0.1, "feasible", "auto"), ("net-10", 40, 0, "optimal", "auto")]


def test_a_named_query_is_worded_for_people_as_a_table(dataset, cli):
    assert cli("query", dataset, "best").out.splitlines()[2].split()[:5] == [
        "net-9",
        "+0.1",
        "50",
        "45",
        "10.0%",
    ]
    assert cli("query", dataset, "ranking").out.splitlines()[2].endswith("2.50%   1 s")


def test_failures_include_a_file_that_could_not_be_read(dataset):
    found = ask(dataset, "failures", "instance", "status", "message")
    assert found == [("broken.csv", "error", "line 3 is odd"), ("net-10", "timeout", "stopped after 71 s")]


def test_the_ranking_takes_the_mean_over_seeds(dataset):
    found = ask(dataset, "ranking", "method", "answered", "best", "proven", "failed", "excess_percent")
    assert found == [
        ("auto", 2, 2, 1, 0, 2.5),
        ("greedy-removal", 2, 0, 0, 0, 50),
        ("mip-path", 0, 0, 0, 1, None),
    ]


def test_the_summary_accounts_for_every_task(dataset):
    found = ask(dataset, "summary", "instance", "method", "tasks", "cost", "mean_cost")
    assert found[0] == ("net-9", "auto", 2, 50, 52.5)
    assert sum(tasks for _, _, tasks, *_ in found) == 8


def test_a_method_does_not_rank_higher_by_declining(tmp_path):
    rows = [
        row("a", 40, "mip-path"),
        row("b", None, "mip-path", status="skipped"),
        row("c", None, "mip-path", status="skipped"),
    ]
    add_run(tmp_path, [*rows, row("a", 41), row("b", 50), row("c", 50)])
    assert ask(tmp_path, "ranking", "method") == [("auto",), ("mip-path",)]


def test_variants_are_told_apart_only_where_they_meet(tmp_path):
    rows = [row("a", 40, "mip-path", params={"warm_start": warm, "other": 1}) for warm in (True, False)]
    rows += [row("a", 41, time_limit=5.0), row("b", 42, time_limit=600.0)]
    rows += [row("a", cost, "mip-flow", time_limit=limit) for cost, limit in ((44, 5.0), (43, None))]
    add_run(tmp_path, rows)
    names = {
        "auto",
        "mip-path",
        "mip-path warm_start=false",
        "mip-flow time_limit=5",
        "mip-flow time_limit=none",
    }
    assert set(answer(tmp_path, "paper").column_names[6:]) == names


def test_a_new_revision_replaces_the_old_but_the_best_known_stays(tmp_path):
    add_run(tmp_path, [row(cost=40)])
    add_run(tmp_path, [row(cost=45, revision=2, params={"added": 1})])
    assert ask(tmp_path, "summary", "cost") == [(45,)]
    assert ask(tmp_path, "best", "cost") == [(40,)]


def test_graphs_of_one_name_are_kept_apart(tmp_path):
    add_run(tmp_path, [row(graph_hash="f" * 32), row(graph_hash="1" * 32, weight="km")])
    add_run(tmp_path, [row(graph_hash="2" * 32)])
    assert ask(tmp_path, "best", "instance") == [("a #ffffff",), ("a #222222",), ("a [km]",)]


@pytest.mark.parametrize("name", NAMED)
def test_a_dataset_with_no_row_yet(tmp_path, cli, name):
    add_run(tmp_path, [])
    assert cli("query", tmp_path, name).code == 0
    assert len(json.loads(cli("query", tmp_path, name, "--format", "json").out)) == (name == "runs")


def test_each_named_query_is_a_table_in_sql(dataset):
    expected = {name: rows for name, rows in named_answers(dataset).items() if name not in ("best", "runs")}
    lists = ", ".join(f"(SELECT list(one) FROM {name.title()} one) AS {name}" for name in expected)
    (found,) = query(dataset, f"select {lists};").to_pylist()
    assert found == {name: rows.to_pylist() or None for name, rows in expected.items()}


def test_named_queries_join_each_other_and_the_views(dataset, cli):
    sql = """SELECT r.method, r.best, count(*) AS n, min(b.cost) AS least FROM ranking r
        JOIN summary s ON s.variant = r.method JOIN best b USING (problem_id) GROUP BY ALL ORDER BY ALL"""
    found = json.loads(cli("query", dataset, sql, "--format", "json").out)
    assert found[0] == {"method": "auto", "best": 2, "n": 2, "least": 40} and len(found) == 3
    assert {"current", "pid"} < set(query(dataset, "FROM best, runs, ranking").column_names)


def test_sql_that_only_uses_such_a_word_builds_no_working_table(dataset, monkeypatch):
    monkeypatch.delattr(queries, "analyse")
    sql = "WITH ranking AS (SELECT count(*) AS failures, 'paper' AS links FROM results) FROM ranking"
    assert query(dataset, sql).to_pylist() == [{"failures": 8, "links": "paper"}]


def test_history_reaches_a_named_query_in_sql(tmp_path, cli):
    add_manifest(tmp_path, add_run(tmp_path, [row("a"), row("gone")]), [row("a")])
    for flags, tried in (([], "1"), (["--history"], "2")):
        assert cli("query", tmp_path, "SELECT tried FROM ranking", *flags).out.split()[-1] == tried


def test_the_ranking_says_when_methods_had_different_times_on_one_problem(tmp_path, cli):
    methods = ("auto", "mip-path", "mip-flow")
    add_run(
        tmp_path, [row(name, 50, m, time_limit=t) for name, t in (("a", 5.0), ("b", 9.0)) for m in methods]
    )
    assert ask(tmp_path, "ranking", "time_limit", "note") == [(9, None)] * 3
    assert "limit" not in cli("query", tmp_path, "ranking").out
    add_run(tmp_path, [row("c", 50, m, time_limit=t) for m, t in zip(methods, (10.0, None), strict=False)])
    assert set(ask(tmp_path, "ranking", "method", "time_limit", "note")) == {
        ("auto", 10, "had 10 s where another had no time limit"),
        ("mip-path", None, "had no time limit where another had 10 s"),
        ("mip-flow", 9, None),
    }
    assert "had 10 s where" in cli("query", tmp_path, "ranking").out


def test_json_has_plain_values_and_loses_no_column(dataset, cli):
    sql = """SELECT sum(edges) AS a, 0.5 AS a, 'nan'::DOUBLE AS b, [['x', 'y']] AS c, INTERVAL 2 MINUTE AS d,
        TIMESTAMPTZ '2026-01-02 03:04:05Z' AS e FROM best"""
    found = json.loads(cli("query", dataset, sql, "--format", "json").out)
    assert found == [
        {"a": 160, "a_1": 0.5, "b": None, "c": [["x", "y"]], "d": 120, "e": "2026-01-02T03:04:05+00:00"}
    ]


def test_csv_keeps_numbers_whole_and_starts_no_formula(dataset, cli):
    sql = """SELECT '=1+1' AS "@a", -3 AS b, 1 / 3 AS c, 'x,"y"' || chr(13) || 'z' AS d,
        NULL AS e, 48.0::DOUBLE AS f"""
    found = list(csv.reader(io.StringIO(cli("query", dataset, sql, "--format", "csv").out)))
    assert found == [["'@a", *"bcdef"], ["'=1+1", "-3", repr(1 / 3), 'x,"y"\rz', "", "48"]]


def test_no_label_reaches_the_terminal_as_a_control_character(tmp_path, cli):
    add_hostile_runs(tmp_path)
    for arguments in (["query"], ["query", "failures"], ["query", "paper"], ["compare"]):
        shown = cli(arguments[0], tmp_path, *arguments[1:]).out
        assert "\\x1b[31m" in shown and not {"\x1b", "\u202e"} & set(shown)
    messages = json.loads(cli("query", tmp_path, "failures", "--format", "json").out)
    assert {failure["message"] for failure in messages} == set(HOSTILE)


@pytest.mark.parametrize(
    ("question", "advice"),
    [
        ("rankng", "did you mean 'ranking'"),
        ("SELECT cst FROM results", "cost"),
        ("SELEC 1", "syntax error"),
        ("SELECT tryed FROM ranking", "tried"),
        ("FROM rankings", "publication"),
    ],
)
def test_a_slip_is_bad_input(dataset, cli, question, advice):
    result = cli("query", dataset, question)
    assert (result.code, result.out) == (2, "") and advice in result.err


def test_a_damaged_file_is_named_and_the_rest_is_read(tmp_path, caplog):
    add_run(tmp_path, [row()])
    (tmp_path / "results" / "cut.parquet").write_bytes(b"PAR1")
    assert ask(tmp_path, "best", "cost") == [(50,)]
    assert "cut.parquet is damaged" in caplog.text
