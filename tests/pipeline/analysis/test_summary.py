import itertools
import re

import pyarrow as pa
import pytest

from mecs_tasks.methods import METHODS
from pipeline.analysis.formats import as_table
from pipeline.analysis.summary import summary
from tests.pipeline.analysis.datasets import add_run, many_rows, row


@pytest.mark.parametrize("width", [50, 80, 100])
def test_every_figure_is_shown_whole_within_the_width(tmp_path, width):
    graphs = (
        "builtin:karate",
        "unit_disk(nodes=50, seed=0, weighted=true)",
        "graphs/" + "long" * 20 + ".gml",
    )
    grid = itertools.product(graphs, (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7), METHODS)
    rows = [row(graph, 1_000_000 + n, method, bound) for n, (graph, bound, method) in enumerate(grid)]
    add_run(tmp_path, rows)
    lines = summary(str(tmp_path), width)
    assert max(map(len, lines)) <= width
    lines = [line for line in lines if not line.startswith("best known")]
    shown = [(line.split()[0], int(cost)) for line in lines for cost in re.findall(r"\b1\d{6}\b", line)]
    assert sorted(shown) == sorted((one["method"], one["cost"]) for one in rows)


def test_few_methods_are_laid_out_as_in_the_paper(tmp_path):
    rows = [row("karate", 48, status="optimal"), row("karate", 73, "greedy-removal")]
    rows += [
        row("karate", 41, bound=0.2, status="timeout"),
        row("karate", None, "greedy-removal", 0.2, status="error"),
    ]
    add_run(tmp_path, rows, "budget", tasks=6)
    lines = summary(str(tmp_path), 80)
    assert lines[:8] == [
        "4 tasks on 1 graph: 1 optimal, 1 feasible, 1 timeout, 1 error",
        "The last run stopped at its budget: 4 tasks run, 0 done before, 2 not reached",
        "",
        "graph   bound  auto   greedy-removal   best known   lower bound     gap",
        "------  -----  -----  ---------------  -----------  ------------  ------",
        "karate  +0.1     48*              73           48*           48    0.0%",
        "karate  +0.2     41!           error           41            29   29.3%",
        "",
    ]
    assert lines[-1] == f"Why 2 failed: mecs query {tmp_path} failures"


def test_real_costs_share_their_decimals_and_a_lower_bound_is_rounded_down(tmp_path):
    add_run(
        tmp_path,
        [
            row(cost=1234.56789, lower_bound=1200.999, objective="weight"),
            row(cost=2000, method="mip-flow", objective="weight"),
        ],
    )
    assert summary(str(tmp_path), 80)[4].split()[3:] == ["1234.57", "2000.00", "1234.57", "1200.99", "2.7%"]


def test_a_large_sweep_is_summed_up_by_method(tmp_path):
    add_run(tmp_path, list(many_rows(21)))
    lines = summary(str(tmp_path), 80)
    assert len(lines) < 25 and {line.split()[0] for line in lines if line} > set(METHODS)


def test_a_wide_table_goes_on_in_panels_and_wraps_only_text():
    numbers = {f"column_{n}": [10**15 + n] for n in range(8)}
    lines = list(as_table(pa.table({"key": ["k"], **numbers, "message": ["word " * 40]}), 60))
    words = " ".join(lines).split()
    assert max(map(len, lines)) <= 60
    assert words.count("word") == 40 and all(str(value) in words for (value,) in numbers.values())
    assert words.count("k") == lines.count("") + 1 > 1


def test_an_answer_that_was_checked_by_a_sample_says_so(tmp_path, cli):
    add_run(tmp_path, [row(check="sampled"), row(cost=60, method="mip-path")])
    text = cli("query", tmp_path).out
    assert "50~" in text and "60~" not in text and "~ checked by a sample" in text


def test_a_title_breaks_between_its_parts_and_not_within_a_file_name(tmp_path):
    name = "traffic/east-grows-and-west-shrinks.csv"
    named = {"demands": name, "demands_hash": "d", "objective": "cost", "cost_attribute": "eur"}
    add_run(tmp_path, [row(method=method, **named) for method in METHODS])
    assert [line.strip() for line in summary(str(tmp_path), 80)[2:5]] == ["a", name, "eur"]
