"""A dataset that a release wrote opens whole, verifies, exports and resumes. `record.py` made it."""

import gzip
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from mecs_tasks.graphs import load_graph
from mecs_tasks.methods import METHODS
from mecs_tasks.problem import Bound, Problem
from pipeline import load_results, run_sweep
from pipeline.store.instances import load_instance
from pipeline.store.views import query

RELEASE = Path(__file__).parent / "v0_1"
VIEWS = json.loads(gzip.decompress((RELEASE / "views.json.gz").read_bytes()))
TASKS = [row for row in VIEWS["results"] if row["graph_hash"]]


@pytest.fixture
def dataset(tmp_path):
    return shutil.copytree(RELEASE, tmp_path / "copy") / "dataset"


def as_text(rows, like):
    """The `rows`, in any order, with the columns that the rows `like` them had."""
    return sorted(json.dumps([row[column] for column in like[0]], default=str) for row in rows)


@pytest.mark.parametrize("compacted", [False, True])
def test_every_view_has_the_rows_and_columns_that_it_had(dataset, cli, compacted):
    if compacted:
        assert cli("compact", dataset).code == 0
    for view, rows in VIEWS.items():
        assert as_text(query(dataset, f"FROM {view}").to_pylist(), rows) == as_text(rows, rows), view
    rows = VIEWS["results"]
    assert as_text(load_results(dataset).to_pylist(), rows) == as_text(rows, rows)


def test_its_rows_get_the_ids_of_their_problems(dataset):
    for row in load_results(dataset).to_pylist():
        if row["graph_hash"]:
            network = load_instance(dataset, row["graph_hash"])
            problem = Problem.of(
                network, Bound.parse(row["bound_kind"], row["bound_value"]), row["objective"]
            )
        assert row["problem_id"] == (row["graph_hash"] and problem.problem_id)


def test_it_verifies(dataset, cli):
    answers = sum(row["status"] in ("optimal", "feasible", "infeasible") for row in VIEWS["attempts"])
    assert cli("verify", dataset)[:2] == (0, f"checked {answers} answers on 4 graphs: all sound\n")


def test_every_command_reads_all_of_it(dataset, cli):
    status = json.loads(cli("status", dataset, "--json").out)
    assert (status["done"], status["failed"], status["pending"]) == (len(TASKS), 1, 0)
    assert cli("query", dataset).out.startswith(f"{len(TASKS) + 1} tasks on 4 graphs")
    assert json.loads(cli("compare", dataset, "--json").out)["carried"] == 0
    assert cli("report", dataset).code == 0 and "yard.gml" in (dataset / "report.html").read_text()


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("summary", "instance graph_hash method params cost mean_cost task_id tasks failures"),
        ("paper", "instance bound_kind bound_value objective edges lower_bound auto mip-path"),
        ("best", "instance cost method task_id lower_bound gap status"),
        ("failures", "instance method status message task_id"),
        ("ranking", "method tried answered best proven failed excess_percent median_seconds"),
        ("runs", "run_id outcome reused ran failed"),
    ],
)
def test_the_named_queries_keep_their_columns(dataset, cli, name, columns):
    assert set(columns.split()) <= set(json.loads(cli("query", dataset, name, "--format", "json").out)[0])


def test_every_answer_exports_with_its_attributes(dataset, cli, tmp_path):
    shutil.rmtree(dataset.parent / "graphs")
    answers = {(row["instance"], row["weight"]): row for row in TASKS if row["kept"]}
    assert len(answers) == 4
    for (name, _), row in answers.items():
        assert cli("export", dataset, row["task_id"], "-o", tmp_path / "kept.json").code == 0
        spanner = load_graph(tmp_path / "kept.json").to_networkx()
        assert {frozenset(map(str, edge)) for edge in spanner.edges} == set(map(frozenset, row["kept"]))
        if name.startswith("graphs/"):
            whole = load_graph(RELEASE / name).to_networkx()
            assert dict(spanner.nodes.data()) == dict(whole.nodes.data())
            assert all(data == whole.edges[u, v] for u, v, data in spanner.edges.data())


@pytest.mark.parametrize("revised", [[], ["greedy-spanner"]])
def test_a_resume_redoes_exactly_the_tasks_whose_method_has_a_new_revision(
    dataset, cli, monkeypatch, revised
):
    for name in revised:
        monkeypatch.setitem(METHODS, name, replace(METHODS[name], revision=METHODS[name].revision + 1))

    def slots(rows):
        keys = ("graph_hash", "bound_kind", "bound_value", "objective", "method", "seed")
        return sorted([row[key] for key in keys] for row in rows)

    outdated = [row for row in TASKS if METHODS[row["method"]].revision > row["revision"]]
    tally = run_sweep(dataset.parent / "sweep.yaml")
    assert (tally.outcome, tally.tasks, tally.failed, tally.pending) == ("finished", len(TASKS) + 1, 1, 0)
    assert tally.statuses["error"] == 1
    rows = [row for row in load_results(dataset).to_pylist() if row["graph_hash"]]
    assert slots(row for row in rows if row["run_id"] == tally.run_id) == slots(outdated)
    assert as_text((row for row in rows if row["run_id"] != tally.run_id), TASKS) == as_text(TASKS, TASKS)
    assert cli("verify", dataset).code == 0
    assert cli("query", dataset).out.startswith(f"{len(TASKS) + 1} tasks on 4 graphs")
