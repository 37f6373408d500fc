import json
import signal
import time

import pytest

from benchmarks.chaos.processes import all_ended, descendants, wait_for
from benchmarks.chaos.rounds import DISTURBANCES, play, undisturbed
from pipeline import load_results, run_sweep
from pipeline.execution.solver import Solver
from pipeline.store.status import read_status
from pipeline.store.views import query


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return undisturbed(tmp_path_factory.mktemp("undisturbed"))


# Faults within a task are in test_limits.py, at a fraction of the time.
@pytest.mark.parametrize("kind", [kind for kind in DISTURBANCES if kind.startswith("kill")])
def test_a_resumed_sweep_equals_an_undisturbed_one(kind, expected, tmp_path):
    play(kind, 1, tmp_path, expected)


@pytest.mark.parametrize(
    ("number", "code", "outcome"),
    [
        (signal.SIGINT, 130, "interrupted"),
        (signal.SIGTERM, 130, "interrupted"),
        (signal.SIGHUP, 130, "interrupted"),
        (signal.SIGKILL, -9, "killed"),
    ],
)
def test_status_is_true_during_a_run_and_after_a_signal(number, code, outcome, config, processes, tmp_path):
    endless = {"name": "staged-alone", "fault": "tell_and_loop", "time_limit": 1000}
    sweep = config(instances=["builtin:bull"], bounds={"stretch": 2}, cluster={"workers": 2})
    (tmp_path / "sweep.yaml").write_text(json.dumps(sweep | {"methods": [endless, "staged"]}))
    run = processes.mecs("run", "sweep.yaml")
    wait_for(lambda: list(tmp_path.glob("out/results/*.parquet")) and (tmp_path / "answered").exists())
    wait_for(lambda: read_status(sweep["output"]).running)
    status = read_status(sweep["output"])
    assert [(task["method"], task["cost"]) for task in status.running] == [("staged-alone", 4)]
    assert (sum(status.statuses.values()), status.pending, status.runs[0]["outcome"]) == (1, 1, "running")

    children = descendants(run)
    run.send_signal(number)
    assert run.wait(60) == code and "Traceback" not in processes.output(run)
    assert children and wait_for(lambda: all_ended(children), 30)
    status = read_status(sweep["output"])
    assert (sum(status.statuses.values()), status.pending, status.runs[0]["outcome"]) == (1, 1, outcome)
    stopped = query(sweep["output"], "SELECT method, cost FROM attempts WHERE NOT finished").to_pylist()
    assert stopped == [{"method": "staged-alone", "cost": 4}] and not status.running


def test_a_local_sweep_goes_on_after_a_pause(config, processes, tmp_path):
    """Dask's five minutes for a silent worker are cut to their least, which is five seconds."""
    sweep = config(methods=[{"name": "staged-alone", "seconds": 0.5}])
    (tmp_path / "sweep.yaml").write_text(json.dumps(sweep))
    run = processes.mecs("run", "sweep.yaml", DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL="10ms")
    wait_for(lambda: descendants(run))
    run.send_signal(signal.SIGSTOP)
    time.sleep(6)
    run.send_signal(signal.SIGCONT)
    assert run.wait() == 0, processes.output(run)
    assert load_results(sweep["output"])["status"].to_pylist() == ["feasible"] * 4


def test_a_solver_that_left_while_its_parent_was_paused_is_replaced(config, monkeypatch):
    def pause_at_the_start(solver, *arguments):
        patch.undo()
        solver._child.wait()
        return solver._await(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr("pipeline.execution.solver._IDLE_SECONDS", 0)
        patch.setattr(Solver, "_await", pause_at_the_start)
        assert run_sweep(config()).ran == {"feasible": 4}
