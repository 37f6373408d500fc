"""The table for a paper, and LaTeX."""

import re
import statistics

import pyarrow as pa
import pytest

from pipeline import query
from pipeline.analysis.formats import as_latex
from pipeline.analysis.publication import for_print
from pipeline.analysis.queries import for_reading
from tests.pipeline.analysis.datasets import add_hostile_runs, add_run, named_answers, row


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("publication")
    rows = [row("net_1", cost, seed=cost, seconds=cost / 10, lower_bound=45) for cost in (50, 52, 57)]
    rows += [row("net_1", 60, "greedy-removal", time_limit=None)]
    rows += [row("net_1", 40, bound=0.2, status="optimal")]
    rows += [row("net_1", None, "mip-path", 0.2, status="timeout")]
    add_run(folder, rows)
    return folder


def test_it_has_the_mean_and_the_spread_over_seeds_and_one_bound_for_all_methods(dataset):
    seeded, once, proven, failed = query(dataset, "publication").to_pylist()
    keys = ("nodes", "edges", "seeds", "best", "mean", "std", "gap", "mean_seconds", "time_limit")
    spread = statistics.stdev([50, 52, 57])
    assert [seeded[key] for key in keys] == pytest.approx([30, 80, 3, 50, 53, spread, 8 / 53, 5.3, 60])
    assert [once[key] for key in keys] == [30, 80, 1, 60, 60, None, 0.25, 1, None]
    assert (proven["proofs"], proven["gap"], failed["failures"], failed["gap"]) == (1, 0, 1, None)


def test_in_latex_it_names_each_graph_and_problem_once(dataset, cli):
    lines = cli("query", dataset, "publication", "--format", "latex").out.splitlines()
    assert lines[1] == r"\begin{tabular}{rrlrrrrrr}"
    assert lines[5:10] == [
        r"\multicolumn{9}{l}{\textit{net\_1}: 30 nodes, 80 edges} \\",
        r"$+$0.1 & 45 & auto & 3 & 50 & 53.0\,$\pm$\,3.6 & 15.1\% & 5.3\,s & 60\,s \\",
        r" &  & greedy-removal & 1 & 60 &  & 25.0\% & 1\,s & none \\",
        r"$+$0.2 & 40\rlap{$^{*}$} & auto & 1 & 40\rlap{$^{*}$} &  & 0.0\% & 1\,s & 60\,s \\",
        r" &  & mip-path & 1 & timeout &  &  &  & 60\,s \\",
    ]


@pytest.mark.parametrize(
    ("column", "value", "written"),
    [
        ("x", 48.0, "48"),
        ("x", 2 / 3, "0.666667"),
        ("lower_bound", 2 / 3, "0.666666"),
        ("x", 123456789.25, "123456789"),
        ("x", -1.5e-7, r"$-$1.5$\cdot10^{-7}$"),
        ("x", float("nan"), ""),
        ("x", "a_b & 5% #1 {$}", r"a\_b \& 5\% \#1 \{\$\}"),
        ("x", r"\x~^<", r"\textbackslash{}x\textasciitilde{}\textasciicircum{}\textless{}"),
        ("x", "[km] --fresh", "{}[km] -{}-fresh"),
    ],
)
def test_how_latex_writes_a_value(column, value, written):
    assert list(as_latex(pa.table({column: [value]})))[5] == written + r" \\"


def test_a_bound_that_proves_a_methods_answer_is_written_as_that_answer():
    table = pa.table({"lower_bound": [2 / 3], "auto": [2 / 3]})
    assert list(as_latex(table))[5] == r"0.666667 & 0.666667 \\"


def test_no_label_adds_a_column_a_line_or_a_command(tmp_path):
    add_hostile_runs(tmp_path)
    tables = [
        (for_print if n == "publication" else for_reading)(t) for n, t in named_answers(tmp_path).items()
    ]
    for table in (*tables, query(tmp_path, "FROM results")):
        lines = list(as_latex(table))
        rows = [re.sub(r"\\[&%#]", "", line) for line in lines if line.endswith(r"\\")]
        assert not re.search(r"[%#]|\\frac", "".join(rows))
        assert len(rows) == 1 + len(table)
        assert len({line.count("&") for line in rows}) == 1


def test_latex_with_no_query_is_the_table_for_a_paper(dataset, cli):
    named = cli("query", dataset, "publication", "--format", "latex").out
    assert cli("query", dataset, "--format", "latex").out == named


def test_rounding_leaves_no_gap_and_a_missing_bound_leaves_the_column_numeric(tmp_path):
    proven = [row(cost=0.1, status="optimal", seed=seed) for seed in range(3)]
    add_run(tmp_path, [*proven, row("b", None, status="infeasible")])
    table = query(tmp_path, "publication")
    assert table["gap"].to_pylist() == [0, None]
    assert "".join(as_latex(for_print(table))).count(r"0.1\rlap{$^{*}$}") == 2
