"""Between two runs, graphs are edited, renamed and deleted, and the config changes."""

import json
import shutil
from pathlib import Path

import pytest

from mecs_tasks.graphs import load_graph
from pipeline import load_results
from pipeline.store.views import query

CONFIG = """\
output: out
instances: [graphs/*]
bounds: {stretch: 2}
methods: [{name: greedy-removal, evaluator: igraph}]
cluster: {workers: 1}
"""
TORN = b"\x1f\x8b cut off"


def ring(name, nodes, owner="ann"):
    rows = "".join(f"n{v},n{(v + 1) % nodes},{owner}\n" for v in range(nodes))
    Path("graphs", name).write_text(f"from,to,owner\n{rows}")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("graphs").mkdir()
    Path("sweep.yaml").write_text(CONFIG)


@pytest.fixture
def shown(cli):
    """The summary's graphs and their sizes, once `status` and the report are seen to agree with it."""

    def show(*flags, dataset="out"):
        rows = json.loads(cli("query", dataset, "--format", "json", *flags).out)
        status = json.loads(cli("status", dataset, "--json", *flags).out)
        assert status["done"] + status["failed"] == len(rows)
        assert cli("report", dataset, *flags).code == 0
        assert f"<dt>Tasks</dt><dd>{len(rows)}<" in Path(dataset, "report.html").read_text(encoding="utf-8")
        return [(Path(row["instance"]).name, row["nodes"]) for row in rows]

    return show


def test_the_sweep_is_shown_as_it_stands_and_the_history_on_request(cli, shown):
    for name, nodes in (("edited.csv", 3), ("deleted.csv", 4), ("old.csv", 5)):
        ring(name, nodes)
    cli("run", "sweep.yaml")
    ring("edited.csv", 6)
    Path("graphs/deleted.csv").unlink()
    Path("graphs/old.csv").rename("graphs/renamed.csv")
    assert "no longer in the sweep: graphs/deleted.csv, graphs/old.csv" in cli("run", "sweep.yaml").err

    assert shown() == [("edited.csv", 6), ("renamed.csv", 5)]
    assert shown("--history") == [("deleted.csv", 4), ("edited.csv", 3), ("edited.csv", 6), ("old.csv", 5)]
    for command in ("query", "status"):
        assert "2 tasks that the sweep no longer has" in cli(command, "out").out
    assert "0 tasks compared, 1 new, 1 not run again" in cli("compare", "out").out
    views = ("results", "attempts", "best", "instances", "current_results")
    assert [len(query("out", f"FROM {view}")) for view in views] == [4, 4, 4, 4, 2]

    ring("edited.csv", 3)
    assert "0 tasks run" in cli("run", "sweep.yaml").out
    assert shown() == [("edited.csv", 3), ("renamed.csv", 5)]
    assert len(list(Path("out/manifests").iterdir())) == 1


def test_a_bound_that_left_the_config_goes_but_another_sweep_stays(cli):
    ring("a.csv", 4)
    for name, stretch in (("sweep", "[2, 3]"), ("other", "[3, 4]"), ("sweep", "5")):
        Path(f"{name}.yaml").write_text(CONFIG.replace("stretch: 2", f"stretch: {stretch}"))
        cli("run", f"{name}.yaml")
    assert sorted(query("out", "FROM current_results")["bound_value"].to_pylist()) == [3, 4, 5]


def test_the_parts_of_a_split_sweep_all_stand(cli, shown):
    Path("part.yaml").write_text(CONFIG.replace("instances: [graphs/*]\n", ""))
    for name, nodes, out in (
        ("a.csv", 3, "out"),
        ("b.csv", 4, "out"),
        ("c.csv", 5, "apart"),
        ("a.csv", 6, "out"),
    ):
        ring(name, nodes)
        cli("run", "part.yaml", "--instance", f"graphs/{name}", "--out", out)
    shutil.copytree("apart", "out", dirs_exist_ok=True)
    assert cli("compact", "out").code == 0
    assert shown() == [("a.csv", 6), ("b.csv", 4), ("c.csv", 5)]


def test_a_run_that_did_not_read_every_graph_hides_nothing(cli, shown):
    ring("a.csv", 3)
    ring("b.csv", 4)
    cli("run", "sweep.yaml")
    assert "budget" in cli("run", "sweep.yaml", "--budget", "0.001").out
    assert shown() == [("a.csv", 3), ("b.csv", 4)]


def test_a_damaged_manifest_hides_nothing_and_is_replaced(cli, shown):
    ring("a.csv", 3)
    cli("run", "sweep.yaml")
    (manifest,) = Path("out/manifests").iterdir()
    manifest.write_bytes(manifest.read_bytes()[:100])
    assert shown() == [("a.csv", 3)] and cli("verify", "out").code == 1
    cli("run", "sweep.yaml")
    assert shown() == [("a.csv", 3)] and cli("verify", "out").code == 0


def test_only_a_mended_file_reads_again(cli, shown):
    ring("breaks.csv", 3)
    for name in ("mended.csv", "deleted.csv"):
        Path("graphs", name).write_bytes(TORN)
    cli("run", "sweep.yaml")
    Path("graphs/breaks.csv").write_bytes(TORN)
    Path("graphs/deleted.csv").unlink()
    ring("mended.csv", 4)
    cli("run", "sweep.yaml")
    compared = cli("compare", "out").out
    assert "graphs/mended.csv: the file reads again" in compared and "deleted.csv" not in compared
    assert shown() == [("mended.csv", 4), ("breaks.csv", None)]


def owners(cli, task):
    assert cli("export", "out", task, "-o", "kept.csv").code == 0
    return set(load_graph("kept.csv").edge_attributes["owner"])


def test_export_has_the_attributes_that_were_read_last(cli):
    for name, owner, flags in [
        ("a.csv", "ann", []),
        ("a.csv", "bob", ["--fresh"]),
        ("a.csv", "cy", []),
        ("a.csv", "ann", []),
        ("moved.csv", "dee", []),
        ("a.csv", "ann", []),
    ]:
        shutil.rmtree("graphs")
        Path("graphs").mkdir()
        ring(name, 4, owner)
        cli("run", "sweep.yaml", *flags)
        (task,) = load_results("out")["task_id"].to_pylist()
        assert owners(cli, task) == {owner}
        assert len(query("out", "FROM instances")) == 1
    stored = list(Path("out/instances").iterdir())
    cli("run", "sweep.yaml")
    assert list(Path("out/instances").iterdir()) == stored


def test_two_files_of_one_graph_each_keep_their_attributes(cli):
    ring("a.csv", 4, "ann")
    ring("b.csv", 4, "bob")
    instances = "[graphs/a.csv, {path: graphs/b.csv, bounds: {stretch: 3}}]"
    Path("sweep.yaml").write_text(CONFIG.replace("[graphs/*]", instances))
    cli("run", "sweep.yaml")
    found = {row["instance"]: owners(cli, row["task_id"]) for row in load_results("out").to_pylist()}
    assert found == {"graphs/a.csv": {"ann"}, "graphs/b.csv": {"bob"}}
