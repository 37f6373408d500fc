"""A dataset that a release wrote opens whole, verifies, exports and resumes. `record.py` made each."""

import gzip
import json
import shutil
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pytest

from mecs_tasks.graphs import load_graph
from mecs_tasks.methods import METHODS
from mecs_tasks.problem import Bound, Problem
from pipeline import load_results, run_sweep
from pipeline.store.instances import load_instance
from pipeline.store.views import query

FOLDER = Path(__file__).parent
FAILURES = ("timeout", "out_of_memory", "error")


class Release(NamedTuple):
    """A copy of a release's `dataset`, and the rows that the release itself found in its `views`."""

    dataset: Path
    views: dict

    @property
    def tasks(self):
        return [row for row in self.views["results"] if row["graph_hash"]]

    @property
    def failed(self):
        return sum(row["status"] in FAILURES for row in self.views["results"])

    @property
    def size(self):
        return f"{len(self.views['results'])} tasks on {len(self.views['instances'])} graphs"


@pytest.fixture(params=["v0_1", "v0_2"])
def release(request, tmp_path):
    copy = shutil.copytree(FOLDER / request.param, tmp_path / "copy")
    return Release(copy / "dataset", json.loads(gzip.decompress((copy / "views.json.gz").read_bytes())))


def as_text(rows, like):
    """The `rows`, in any order, with the columns that the rows `like` them had."""
    return sorted(json.dumps([row[column] for column in like[0]], default=str) for row in rows)


@pytest.mark.parametrize("compacted", [False, True])
def test_every_view_has_the_rows_and_columns_that_it_had(release, cli, compacted):
    if compacted:
        assert cli("compact", release.dataset).code == 0
    for view, rows in release.views.items():
        assert as_text(query(release.dataset, f"FROM {view}").to_pylist(), rows) == as_text(rows, rows), view
    rows = release.views["results"]
    assert as_text(load_results(release.dataset).to_pylist(), rows) == as_text(rows, rows)


@pytest.mark.parametrize("release", ["v0_1"], indirect=True)
def test_rows_of_the_first_format_get_the_ids_of_their_problems(release):
    for row in load_results(release.dataset).to_pylist():
        if row["graph_hash"]:
            network = load_instance(release.dataset, row["graph_hash"])
            problem = Problem.of(
                network, Bound.parse(row["bound_kind"], row["bound_value"]), row["objective"]
            )
        assert row["problem_id"] == (row["graph_hash"] and problem.problem_id)


def test_it_verifies(release, cli):
    answers = sum(row["status"] in ("optimal", "feasible", "infeasible") for row in release.views["attempts"])
    ran = cli("verify", release.dataset)
    assert ran.code == 0 and "all sound" in ran.out
    assert ran.out.startswith(f"checked {answers} answers on {len(release.views['instances'])} graphs")


def test_every_command_reads_all_of_it(release, cli):
    dataset = release.dataset
    status = json.loads(cli("status", dataset, "--json").out)
    done = len(release.views["results"]) - release.failed
    assert (status["done"], status["failed"], status["pending"]) == (done, release.failed, 0)
    assert cli("query", dataset).out.startswith(release.size)
    assert json.loads(cli("compare", dataset, "--json").out)["carried"] == 0
    assert cli("report", dataset).code == 0 and "villages.csv" in (dataset / "report.html").read_text()


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("summary", "instance graph_hash method params cost mean_cost task_id tasks failures scenario apl"),
        ("paper", "instance bound_kind bound_value objective edges lower_bound auto branch-and-cut"),
        ("best", "instance cost method task_id lower_bound gap status scenario apl apl_lower_bound check"),
        ("failures", "instance method status message task_id scenario"),
        ("ranking", "method tried answered best proven failed excess_percent median_seconds"),
        ("links", "instance source target kept scenarios share must_keep directed"),
        ("runs", "run_id outcome reused ran failed"),
    ],
)
def test_the_named_queries_keep_their_columns(release, cli, name, columns):
    rows = json.loads(cli("query", release.dataset, name, "--format", "json").out)
    assert set(columns.split()) <= set(rows[0])


def test_every_answer_exports_with_its_attributes(release, cli, tmp_path):
    inputs = shutil.move(release.dataset.parent / "graphs", tmp_path / "graphs")
    answers = {row["graph_hash"]: row for row in release.tasks if row["kept"]}
    assert len(answers) >= 4
    for row in answers.values():
        assert cli("export", release.dataset, row["task_id"], "-o", tmp_path / "kept.json").code == 0
        directed = bool(row.get("directed"))
        spanner = load_graph(tmp_path / "kept.json", directed=directed).to_networkx()
        link = tuple if directed else frozenset
        assert {link(map(str, edge)) for edge in spanner.edges} == set(map(link, row["kept"]))
        if row["instance"].endswith((".csv", ".gml")) and not row.get("population"):
            whole = load_graph(inputs.parent / row["instance"], directed=directed).to_networkx()
            assert dict(spanner.nodes.data()) == dict(whole.nodes.data())
            assert all(data == whole.edges[u, v] for u, v, data in spanner.edges.data())


@pytest.mark.parametrize("revised", [[], ["best-removal"]])
def test_a_resume_redoes_exactly_the_tasks_whose_method_has_a_new_revision(
    release, cli, monkeypatch, revised
):
    for name in revised:
        monkeypatch.setitem(METHODS, name, replace(METHODS[name], revision=METHODS[name].revision + 1))

    def slots(rows):
        keys = ("graph_hash", "bound_kind", "bound_value", "objective", "method", "seed")
        return sorted([row[key] for key in keys] for row in rows)

    dataset, tasks = release.dataset, release.tasks
    outdated = [row for row in tasks if METHODS[row["method"]].revision > row["revision"]]
    tally = run_sweep(dataset.parent / "sweep.yaml")
    assert (tally.outcome, tally.tasks, tally.pending) == ("finished", len(tasks) + 1, 0)
    assert tally.statuses["error"] == 1 and tally.failed <= release.failed
    rows = [row for row in load_results(dataset).to_pylist() if row["graph_hash"]]
    assert slots(row for row in rows if row["run_id"] == tally.run_id) == slots(outdated)
    assert as_text((row for row in rows if row["run_id"] != tally.run_id), tasks) == as_text(tasks, tasks)
    assert cli("verify", dataset).code == 0
    assert cli("query", dataset).out.startswith(release.size)
