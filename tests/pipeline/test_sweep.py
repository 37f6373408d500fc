import json
import time

import networkx
import psutil
import pyarrow.parquet as pq
import pytest
from distributed import SchedulerPlugin

from mecs_tasks import InputError, solve
from pipeline import load_results, run_sweep
from pipeline.config.load import load_sweep
from pipeline.config.sweep import Cluster
from pipeline.execution.cluster import open_client
from pipeline.store.files.folder import Folder
from pipeline.store.files.lock import locked
from pipeline.store.instances import load_instance
from pipeline.store.schema import RESULTS
from pipeline.store.status import read_status
from pipeline.store.upkeep.audit import audit
from pipeline.store.views import query
from pipeline.sweep import preview_sweep


def to_run(config):
    return dict(preview_sweep(load_sweep(config))[0].backlog.methods)


def solvers():
    children = psutil.Process().children(recursive=True)
    return [
        child
        for child in children
        if child.status() != "zombie" and "pipeline.execution.child" in child.cmdline()
    ]


def test_a_sweep_stores_what_solve_finds(config):
    instances = [{"builtin": "karate", "weight": [None, "weight"]}]
    bounds = {"increment": 0.1, "max_apl": 1}
    tally = run_sweep(config(instances=instances, bounds=bounds, methods=["greedy-removal"]))
    assert (tally.outcome, tally.failed, dict(tally.ran)) == ("finished", 0, {"feasible": 2, "infeasible": 2})
    assert not solvers()

    table = load_results(tally.output)
    assert table.schema.equals(RESULTS) and pq.read_table(f"{tally.output}/results").num_rows == 4
    for row in (row for row in table.to_pylist() if row["status"] == "feasible"):
        alone = solve("builtin:karate", increment=0.1, method="greedy-removal", weight=row["weight"])
        assert (row["cost"], row["apl"], row["objective"]) == (alone.cost, alone.apl, alone.problem.objective)
        assert row["kept"] == [[str(u), str(v)] for u, v in alone.kept]
        assert row["peak_memory"] > 10**7 and not row["cut_short"] and "igraph" in json.loads(row["versions"])
        stored = load_instance(tally.output, row["graph_hash"]).to_networkx()
        assert networkx.utils.graphs_equal(stored, networkx.karate_club_graph())
    (run,) = query(tally.output, "FROM runs").to_pylist()
    assert (run["outcome"], run["tasks"], run["ran"], json.loads(run["config"])["name"]) == (
        "finished",
        4,
        4,
        "test",
    )
    assert run["started_at"] < run["finished_at"] and "dask" in run["versions"]
    assert (audit(tally.output).answers, audit(tally.output).faults) == (4, [])


def test_only_what_changed_runs_again(config, tmp_path, monkeypatch):
    first, second = tmp_path / "a.txt", tmp_path / "b.txt"
    first.write_text("1 2\n2 3\n3 1\n")
    second.write_text("1 2\n2 3\n3 4\n4 1\n")
    sweep = config(instances=[first, second], methods=["staged", "staged-alone"])
    assert run_sweep(sweep).ran.total() == 8
    again = run_sweep(sweep)
    assert (again.ran.total(), again.reused.total(), again.workers) == (0, 8, None)

    sweep["instances"] = [second, first.rename(tmp_path / "moved.edges")]
    assert (
        to_run(sweep | {"bounds": {"increment": ["0.50", 0.2]}, "methods": ["staged-alone", "staged"]}) == {}
    )
    assert to_run(sweep | {"methods": [{"name": "staged", "fault": "none"}], "objective": "edges"}) == {}
    assert to_run(sweep | {"memory_limit": "3GB", "name": "other"}) == {}
    assert to_run(sweep | {"methods": [{"name": "staged", "seconds": 1}, "staged-alone"]}) == {"staged": 4}
    assert to_run(sweep | {"methods": [{"name": "staged", "time_limit": [5, 60]}]}) == {"staged": 4}
    assert to_run(sweep | {"seed": [0, 1]}) == {"staged": 4, "staged-alone": 4}
    with monkeypatch.context() as patch:
        patch.setattr("benchmarks.chaos.staged.staged.mecs_declared", {"revision": 2}, raising=False)
        assert to_run(sweep) == {"staged": 4}
    second.write_text("1 2\n2 3\n3 4\n4 1\n1 3\n")
    assert to_run(sweep) == {"staged": 2, "staged-alone": 2}


def test_failures_stay_until_retried_and_fresh_keeps_the_history(config, monkeypatch):
    sweep = config(methods=["staged", {"name": "staged", "fault": "exception"}])
    assert run_sweep(sweep).failed == 4
    again = run_sweep(sweep)
    assert (again.ran.total(), again.failed) == (0, 4)
    (reason,) = read_status(again.output).reasons
    assert reason["tasks"] == 4 and reason["message"].startswith(
        "ZeroDivisionError: division by zero (staged.py"
    )

    monkeypatch.setenv("CHAOS_CURED", "1")
    retried = run_sweep(sweep, retry_failed=True)
    assert (retried.ran.total(), retried.failed) == (4, 0)
    fresh = run_sweep(sweep, fresh=True)
    assert load_results(fresh.output)["run_id"].to_pylist() == [fresh.run_id] * 8
    assert len(query(fresh.output, "FROM attempts")) == 8 + 4 + 8


def test_an_unreadable_file_is_one_failure_until_it_is_mended(config, tmp_path):
    (tmp_path / "good.txt").write_text("1 2\n2 3\n3 1\n")
    (tmp_path / "twin.txt").write_text("1 2\n2 3\n3 1\n")
    (tmp_path / "bad.txt").write_bytes(b"\x1f\x8b cut off")
    sweep = config(instances=[tmp_path / "*.txt"])
    tally = run_sweep(sweep)
    assert (tally.tasks, tally.failed) == (3, 1) and tally.ran["error"] == 1
    assert "bad.txt" in read_status(tally.output).reasons[0]["message"]
    assert run_sweep(sweep).reused == tally.ran

    (tmp_path / "bad.txt").write_text("a b\nb c\nc d\nd a\n")
    assert run_sweep(sweep).failed == 0
    status = read_status(tally.output)
    assert (sum(status.statuses.values()), status.reasons, status.pending) == (4, [], 0)


def test_a_raised_max_nodes_runs_what_it_skipped(config):
    assert run_sweep(config(max_nodes=12)).ran == {"feasible": 2, "skipped": 2}
    assert to_run(config(max_nodes=12)) == {}
    assert run_sweep(config(max_nodes=20)).ran == {"feasible": 2}
    assert len(load_results(config()["output"])) == 4


def test_a_budget_stops_in_time_and_the_next_run_goes_on(config):
    sweep = config(methods=["staged", {"name": "staged-alone", "seconds": 1000, "time_limit": 1000}])
    start = time.monotonic()
    tally = run_sweep(sweep, budget="4s")
    assert tally.outcome == "budget" and time.monotonic() - start < 60 and not solvers()
    assert read_status(tally.output).pending == tally.pending == sum(to_run(sweep).values()) >= 4
    assert run_sweep(config(), budget=0).outcome == "budget"


def test_tiny_tasks_are_batched_yet_slow_ones_still_arrive_as_they_finish(config):
    methods = [{"name": "staged", "seconds": 0.4, "seed": range(5)}, {"name": "staged", "seed": range(200)}]
    counts = set()
    sweep = config(instances=["builtin:bull"], bounds={"stretch": 2}, methods=methods)
    tally = run_sweep(sweep, on_progress=lambda tally: counts.add(tally.ran.total()))
    assert len(load_results(tally.output)) == 205
    assert len(counts) < 40 and counts & {1, 2, 3}


def test_a_large_graph_is_measured_once_for_all_its_tasks(config):
    class Keys(SchedulerPlugin):
        def transition(self, key, start, finish, *arguments, **options):
            if finish == "memory":
                ran.append(key[0])

    ran = []
    sweep = config(
        instances=[{"generator": "grid", "rows": 30, "columns": 30}], bounds={"max_apl": [1, 2, 3]}
    )
    with open_client(Cluster(workers=2)) as client:
        client.cluster.scheduler.add_plugin(Keys())
        assert run_sweep(sweep, client).ran == {"infeasible": 3}
        assert client.submit(abs, -1, key=("mine", 0)).result() == 1
    assert ran == ["import", "prepare", "staged", "staged", "staged", "mine"]


def test_a_second_run_is_told_who_holds_the_dataset(config):
    folder = Folder(config()["output"])
    folder.create()
    with (
        locked(folder, "a run of 'first'"),
        pytest.raises(InputError, match=r"held by a run of 'first' \(process \d+"),
    ):
        run_sweep(config())
    assert not folder.sizes("runs")
