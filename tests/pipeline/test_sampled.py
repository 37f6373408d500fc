"""Rows that are checked by sample, from the config to `mecs verify`."""

import json
from contextlib import closing

import networkx as nx
import numpy as np
import pytest
from distributed import Client, LocalCluster

from mecs_tasks import Bound
from mecs_tasks.checking.sums.exact import measure
from pipeline import load_results, run_sweep
from pipeline.config.sweep import Cluster, TaskSpec
from pipeline.execution import spreading
from pipeline.execution.solver import HardLimits, Solver
from pipeline.plan.backlog import pack
from pipeline.store.files.folder import Folder
from pipeline.store.upkeep.audit import audit
from pipeline.store.views import query
from pipeline.store.writer import TableWriter
from tests.mecs_tasks.checking.networks import network_of


@pytest.fixture
def sampled(config):
    """A dataset of three sampled rows: a tree, a denser answer, and one under a bound on the cost."""
    bounds = {"stretch": [9, 1.1], "max_edges": 50}
    changes = {"instances": ["builtin:karate"], "methods": ["best-removal"], "check": "sampled", "threads": 2}
    return config(bounds=bounds, **changes)


@pytest.fixture
def cluster():
    addresses = dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    with LocalCluster(
        n_workers=2, processes=False, protocol="tcp://", host="127.0.0.1", **addresses
    ) as started:
        yield started


def standing(dataset, view="results"):
    rows = query(dataset, f'SELECT bound_value, status, "check" FROM {view}').to_pylist()
    return {row["bound_value"]: (row["status"], row["check"]) for row in rows}


def test_a_sampled_row_is_never_optimal_until_its_check_is_made_exact(sampled, cli, cluster):
    dataset = run_sweep(sampled).output
    before = {row["task_id"]: row for row in load_results(dataset).to_pylist()}
    assert all(row["check_error"] > 0 and row["total_seconds"] > row["seconds"] for row in before.values())
    assert (
        standing(dataset) == standing(dataset, "best") == dict.fromkeys((9, 1.1, 50), ("feasible", "sampled"))
    )
    assert cli("query", dataset, "best").out.count("sampled") == 3
    ran = cli("verify", dataset)
    assert (ran.code, "3 of them by a sample" in ran.out) == (0, True)

    ran = cli("verify", dataset, "--check", "exact", "--scheduler", cluster.scheduler_address)
    assert (ran.code, "3 sampled checks made exact" in ran.out) == (0, True)
    exact = {9: ("optimal", "exact"), 1.1: ("feasible", "exact"), 50: ("feasible", "exact")}
    assert standing(dataset) == standing(dataset, "best") == exact
    for row in load_results(dataset).to_pylist():
        assert row["apl"] == pytest.approx(nx.average_shortest_path_length(nx.Graph(row["kept"])), rel=1e-12)
        assert all(
            row[column] == before[row["task_id"]][column] for column in ("kept", "trace", "started_at")
        )
    assert run_sweep(sampled).ran.total() == 0
    assert cli("verify", dataset, "--check", "exact")[:2] == (0, "checked 3 answers on 1 graph: all sound\n")
    assert cli("compare", dataset).code == 0


def test_a_false_sampled_row_is_found(sampled):
    dataset = run_sweep(sampled).output
    (row,) = query(dataset, "FROM results WHERE bound_value = 1.1").to_pylist()
    lies = {
        "its apl is": {"apl": row["apl"] * 0.95},
        "not six of them below": {"bound_value": 1.05},
        "checked only by a sample": {"status": "optimal"},
    }
    writer = TableWriter(Folder.existing(dataset), "results")
    for number, changes in enumerate(lies.values()):
        writer.add(row | changes | {"task_id": str(number)})
    writer.flush()
    faults = sorted(audit(dataset).faults)
    assert [words in fault for words, fault in zip(lies, faults, strict=True)] == [True] * 3


def test_tasks_that_differ_in_their_check_share_no_measure(config):
    tally = run_sweep(config(check=["auto", "sampled"], methods=["best-removal"]))
    assert sorted(load_results(tally.output)["check"].to_pylist()) == ["exact"] * 4 + ["sampled"] * 4


def test_a_measure_that_makes_progress_is_not_killed():
    spec = TaskSpec(Bound.parse("stretch", 1), None, "auto", {}, 0, 60, check="igraph")
    with closing(Solver(lambda: False)) as solver:
        for side, patience in (3, 600), (90, 3):  # the first loads the libraries
            request = "measure", pack(network_of(nx.grid_2d_graph(side, side)), None), spec
            assert "pairs" in solver.ask(request, HardLimits(600, patience, None), lambda: False).columns


def test_a_sum_that_is_spread_over_a_cluster_is_the_same(cluster, monkeypatch):
    monkeypatch.setattr(spreading, "_SECONDS_PER_SHARE", 0.01)
    network = network_of(nx.grid_2d_graph(20, 400))
    kept, shares = np.arange(network.edges) % 9 > 0, []
    with Client(cluster, set_as_default=False) as client:
        spreader = spreading.Spreader(client, Cluster(), on_share=shares.append)
        assert spreader(network, kept, None) == measure(network, kept)
    assert shares


def test_mecs_solve_says_that_it_sampled(cli):
    arguments = "solve builtin:karate --stretch 1.1 --method best-removal --check sampled --threads 2".split()
    assert "checked by a sample" in cli(*arguments).out
    row = json.loads(cli(*arguments, "--json").out)
    assert row["check"] == "sampled"
    assert row["apl"] + 6 * row["check_error"] <= row["apl_limit"]
