"""`mecs improve` and `improve: true`, on real Dask clusters."""

import shutil
from pathlib import Path

import networkx
import pytest
import yaml
from distributed import LocalCluster

from mecs_tasks.errors import InputError
from mecs_tasks.methods import METHODS
from pipeline import improve, run_sweep
from pipeline.config.units import parse_gap
from pipeline.improving.families import load_families
from pipeline.improving.problems import FAILED, IN_CONFLICT, TOO_LARGE, open_problems
from pipeline.store.files.folder import Folder
from pipeline.store.files.lock import locked
from pipeline.store.views import query
from tests.pipeline.analysis.datasets import add_improving_run, add_run, row

AUTO = METHODS["auto"].revision
GREEDY = {"name": "greedy-removal", "evaluator": "igraph"}
HARD = {"instances": [{"generator": "erdos_renyi", "nodes": 80, "edges": 480}], "bounds": {"increment": 0.4}}
"""A problem that takes far longer to prove than any test runs."""


def rows(dataset, sql):
    return query(dataset, sql).to_pylist()


def sweep(dataset, **keys):
    return {"output": str(dataset), "methods": [GREEDY], "cluster": {"workers": 1}} | keys


@pytest.fixture
def no_cluster(monkeypatch):
    """Fail if a run opens a cluster from here on."""
    return lambda: monkeypatch.delattr("pipeline.execution.cluster.open_client")


def test_a_dataset_is_proven_without_its_files_and_then_left_in_peace(tmp_path, cli, no_cluster):
    """The traffic changes between two runs, so each of today's problems has a predecessor."""
    inputs, dataset = tmp_path / "inputs", tmp_path / "out"
    inputs.mkdir()
    edges = networkx.florentine_families_graph().edges
    (inputs / "links.csv").write_text("from,to,km\n" + "".join(f"{u},{v},{len(u + v)}\n" for u, v in edges))
    instance = {"path": str(inputs / "links.csv"), "weight": "km", "demands": str(inputs / "trips.csv")}
    config = sweep(dataset, instances=[instance], bounds={"stretch": [1.01, 1.1 + 1e-13], "max_edges": 16})
    for trips in (34, 35):
        pairs = f"Medici,Strozzi,{trips}\nPazzi,Guadagni,9\nGinori,Peruzzi,5\nTornabuoni,Bischeri,7\n"
        (inputs / "trips.csv").write_text("from,to,trips\n" + pairs)
        run_sweep(config)
    shutil.rmtree(inputs)
    before = rows(dataset, "FROM best")
    status = cli("status", dataset)

    ran = cli("improve", dataset, "--budget", "1h", "--workers", 1)
    assert ran.code == 0 and "no problem is left to improve" in ran.out
    assert {one["status"] for one in rows(dataset, "FROM best WHERE current")} == {"optimal"}
    assert len(rows(dataset, "SELECT DISTINCT problem_id FROM attempts")) == 6
    slices = rows(dataset, "FROM attempts WHERE improving")
    settled = {one["problem_id"] for one in before if not one["current"] or one["status"] == "optimal"}
    assert settled.isdisjoint(one["problem_id"] for one in slices)
    assert {one["started_from"] for one in slices} & {one["task_id"] for one in before if not one["current"]}
    assert cli("verify", dataset).code == 0
    assert cli("status", dataset).out.splitlines()[0] == status.out.splitlines()[0]
    assert cli("compare", dataset).code == 0

    no_cluster()
    assert improve(dataset, "1h").improvement.slices == 0
    assert [run["command"] for run in rows(dataset, "FROM runs ORDER BY run_id")][1:] == [
        "run",
        *["improve"] * 2,
    ]


def test_a_run_improves_only_with_a_budget(tmp_path, cli):
    config, dataset = tmp_path / "sweep.yaml", tmp_path / "out"
    keys = sweep(dataset, instances=["builtin:petersen"], bounds={"stretch": [1.1, 1.101]}, improve=True)
    config.write_text(yaml.safe_dump(keys))
    assert "2 problems still open" in cli("run", config).out
    ran = cli("run", config, "--budget", "1h")
    assert ran.code == 0 and "0 tasks run, 2 done before" in ran.out
    assert "2 proven" in ran.out and "in 1 task" in ran.out


def test_a_spare_worker_searches_and_the_run_ends_at_the_gap(tmp_path):
    run_sweep(sweep(tmp_path, **HARD))
    (before,) = rows(tmp_path, "FROM best")
    wanted = 0.9 * before["gap"]
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, protocol="tcp://", **loopback
    ) as cluster:
        gained = improve(tmp_path, "1h", scheduler=cluster.scheduler_address, until_gap=wanted).improvement
    (after,) = rows(tmp_path, "FROM best")
    assert gained.open == gained.proven == 0 < gained.gap == pytest.approx(after["gap"])
    assert after["gap"] <= wanted and gained.slices >= 2
    seeds = [one["seed"] for one in rows(tmp_path, "FROM attempts WHERE improving")]
    assert len(set(seeds)) == len(seeds)


def test_a_search_ends_early_once_its_problem_is_proven_while_another_is_still_open(tmp_path):
    """Four workers serve two problems. A spare one would search the easy problem for a minute."""
    run_sweep(sweep(tmp_path, **HARD))
    run_sweep(sweep(tmp_path, name="easy", instances=["builtin:karate"], bounds={"increment": 0.3}))
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    easy = "FROM results WHERE improving AND nodes = 34"

    def stop_when_both_have_ended(tally):
        if tally.improvement.proven and len(rows(tmp_path, easy)) >= 2:
            raise KeyboardInterrupt

    cluster = LocalCluster(n_workers=1, threads_per_worker=4, processes=False, protocol="tcp://", **loopback)
    with cluster, pytest.raises(KeyboardInterrupt):
        improve(tmp_path, "1h", scheduler=cluster.scheduler_address, on_progress=stop_when_both_have_ended)
    proof, search = rows(tmp_path, f"{easy} ORDER BY status DESC")
    assert (proof["status"], search["status"]) == ("optimal", "feasible")
    assert search["seconds"] < 0.9 * search["time_limit"]


def test_a_merged_remote_dataset_resumes_its_states(tmp_path, cli):
    run_sweep(sweep(tmp_path, methods=["auto"], time_limit=1, **HARD))
    remote = f"memory://{tmp_path.name}"
    assert cli("merge", tmp_path, "-o", remote).code == 0
    (cold,) = rows(remote, "FROM best")
    improve(remote, "1h", workers=1, until_gap=0.99 * cold["gap"])
    first, *_ = rows(remote, "FROM attempts WHERE improving ORDER BY started_at")
    assert first["resumed_from"] == first["started_from"] == cold["task_id"]
    assert first["lower_bound"] >= cold["lower_bound"] and first["cost"] <= cold["cost"]


def test_which_problems_are_open(tmp_path):
    failed = {"cost": None, "status": "error", "revision": AUTO}
    add_run(
        tmp_path,
        [
            row("open"),
            row("nearly", 100, lower_bound=99),
            row("proven", status="optimal"),
            row("infeasible", None, status="infeasible"),
            row("unanswered", None, status="timeout", bound_kind="max_edges", bound=40),
            row("large", None, status="skipped", max_nodes=10),
            row("refuted", 50, status="optimal"),
            row("refuted", 40, method="other"),
            row("hopeless"),
            row("revised"),
        ],
    )
    add_improving_run(
        tmp_path, [row("hopeless", **failed), row("revised", **failed | {"revision": AUTO - 1})]
    )
    names = {one["problem_id"]: one["instance"] for one in rows(tmp_path, "FROM attempts")}

    def found(until_gap=0.0, retry_failed=False):
        prospects, left_alone = open_problems(tmp_path, until_gap, retry_failed)
        return {names[one.problem_id] for one in prospects}, left_alone

    assert found() == ({"open", "nearly", "unanswered", "revised"}, {IN_CONFLICT: 1, TOO_LARGE: 1, FAILED: 1})
    assert found(0.01, retry_failed=True)[0] == {"open", "unanswered", "revised", "hopeless"}


def test_a_slice_starts_from_the_best_answer_and_a_near_miss(tmp_path):
    limits = {"increment": [0.05, 0.2, 0.4]}
    run_sweep(sweep(tmp_path, instances=["builtin:karate"], bounds=limits))
    tight, middle, _ = rows(tmp_path, "FROM best ORDER BY bound_value")
    (family,) = load_families(tmp_path, open_problems(tmp_path, 0, False)[0]).values()
    starts = family.starts(tight["problem_id"])
    assert {task: mask.sum() for task, mask in starts.items()} == {
        one["task_id"]: one["kept_edges"] for one in (tight, middle)
    }


@pytest.mark.parametrize("dataset", sorted((Path(__file__).parents[2] / "promises").glob("*/dataset")))
def test_datasets_of_earlier_releases(dataset, tmp_path, cli):
    shutil.copytree(dataset, tmp_path / "old")
    assert improve(tmp_path / "old", "10m", workers=1).improvement.open == 0
    assert cli("verify", tmp_path / "old").code == 0


def test_a_problem_whose_graph_is_gone_is_left_alone(tmp_path, cli):
    add_run(tmp_path, [row("lost")])
    ran = cli("improve", tmp_path, "--budget", "1h", "--workers", 1)
    assert "lacks its graph" in ran.err and "left alone: 1 problem" in ran.out
    assert "goes on from here" not in ran.out


def test_slices_follow_the_memory_limit_of_todays_config(tmp_path):
    """The cold task is not run again, so its row keeps the limit of the first run."""
    config = sweep(tmp_path, instances=["builtin:karate"], bounds={"increment": 0.01}, improve=True)
    run_sweep(config | {"memory_limit": "2GB"})
    starved = run_sweep(config | {"memory_limit": "10MB"}, budget="1h").improvement
    assert (starved.failed, starved.open, starved.left_alone) == (1, 0, {FAILED: 1})
    assert run_sweep(config | {"memory_limit": "3GB"}, budget="1h", retry_failed=True).improvement.proven == 1
    limits = rows(tmp_path, "SELECT memory_limit FROM attempts ORDER BY run_id")
    assert [one["memory_limit"] for one in limits] == [2 * 10**9, 10**7, 3 * 10**9]


def test_a_sweep_with_pending_tasks_is_mentioned(tmp_path, cli):
    add_run(tmp_path, [row(status="optimal")], outcome="budget", tasks=2)
    assert "`mecs run` takes up the pending tasks" in cli("improve", tmp_path, "--budget", "1h").err
    add_run(tmp_path, [row("other", status="optimal")])
    assert "pending" not in cli("improve", tmp_path, "--budget", "1h").err


def test_bad_input_is_refused_before_a_run_begins(tmp_path, cli):
    assert cli("improve", tmp_path / "nowhere", "--budget", "1h").code == 2
    add_run(tmp_path, [row()])
    for flags in (
        ["--until-gap", "5"],
        ["--workers", "1", "--scheduler", "a.json"],
        ["--cluster", "no.yaml"],
    ):
        ran = cli("improve", tmp_path, "--budget", "1h", *flags)
        assert ran.code == 2 and "give" in ran.err
    with pytest.raises(InputError, match="give `scheduler=` or `workers=`, not both"):
        improve(tmp_path, "1h", workers=1, scheduler="a.json")
    with locked(Folder(tmp_path), "another run"):
        assert "held by another run" in cli("improve", tmp_path, "--budget", "1h").err
    assert len(rows(tmp_path, "FROM runs")) == 1
    assert parse_gap("gap", "1%") == parse_gap("gap", 0.01) == 0.01
