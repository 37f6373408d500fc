"""A rule that is only entered in the table works on the command line, in a sweep, and in the dataset."""

import json
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipeline.store.schema import RESULTS

THE_LINE = """
from mecs_tasks.rules.table import add
from tests.own_rule.min_degree import MIN_DEGREE

add(MIN_DEGREE)
"""


@pytest.fixture
def with_rule(tmp_path):
    """Run `mecs` in an installation whose every process, the workers' too, has the rule in its table."""
    (site := tmp_path / "site").mkdir()
    (site / "sitecustomize.py").write_text(THE_LINE)
    path = os.pathsep.join([str(site), str(Path(__file__).parents[2])])

    def run(*arguments, code=0):
        command = [sys.executable, "-m", "pipeline", *map(str, arguments)]
        ran = subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True)
        assert ran.returncode == code, ran.stderr
        return ran.stdout + ran.stderr * bool(code)

    return run


def least_degree(edges):
    return min(Counter(node for edge in edges for node in edge).values())


def test_a_rule_of_two_files_and_a_line_works_everywhere(with_rule, config, cli, tmp_path):
    how = "--stretch", 2, "--method", "greedy-removal"
    alone = json.loads(with_rule("solve", "builtin:petersen", *how, "--min-degree", 2, "--json"))
    assert list(alone) == [*RESULTS.names, "min_degree"] and least_degree(alone["kept"]) == 2

    instance = {"builtin": "petersen", "min_degree": [None, 2]}
    sweep = config(instances=[instance], bounds={"stretch": 2}, methods=["greedy-removal", "best-removal"])
    (file := tmp_path / "sweep.yaml").write_text(json.dumps(sweep))
    with_rule("run", file)
    dataset = Path(sweep["output"])
    rows = {(row["method"], row["min_degree"]): row for row in pq.read_table(dataset / "results").to_pylist()}
    ruled, plain = rows["greedy-removal", 2], rows["greedy-removal", None]
    assert (ruled["task_id"], ruled["kept"]) == (alone["task_id"], alone["kept"])
    assert least_degree(plain["kept"]) == 1 and rows["best-removal", 2]["status"] == "skipped"
    assert "all sound" in with_rule("verify", dataset)
    assert "min_degree: 2" in with_rule("query", dataset)
    header = with_rule("query", dataset, "FROM best", "--format", "csv").splitlines()[0]
    assert ",check,current," in header and header.endswith(",bound_method,min_degree")
    with_rule("export", dataset, "--min-degree", 2, "--links", tmp_path / "links.csv")
    assert "to keep 2 links at a node" in (tmp_path / "links.csv").read_text()

    # This process lacks the rule, and must not take the row for one without it.
    for ran in cli("verify", dataset), cli("export", dataset, ruled["task_id"], "-o", tmp_path / "kept.csv"):
        assert ran.code == 1 and "a rule that this installation lacks" in ran.out + ran.err
    assert cli("export", dataset, plain["task_id"], "-o", tmp_path / "kept.csv").code == 0

    forged = plain | {key: ruled[key] for key in ("task_id", "problem_id", "min_degree")} | {"run_id": "9"}
    schema = pq.read_schema(next((dataset / "results").glob("*.parquet")))
    pq.write_table(pa.Table.from_pylist([forged], schema), dataset / "results" / "part-forged.parquet")
    assert "keeps only 1 of its edges" in with_rule("verify", dataset, code=1)
