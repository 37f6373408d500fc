import json
import signal

import pytest

from benchmarks.chaos.processes import all_ended, descendants, wait_for
from benchmarks.chaos.rounds import DISTURBANCES, play, undisturbed
from pipeline.store.status import read_status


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
        (signal.SIGKILL, -9, "killed"),
    ],
)
def test_status_is_true_during_a_run_and_after_a_signal(number, code, outcome, config, processes, tmp_path):
    endless = {"name": "staged-alone", "fault": "loop", "time_limit": 1000}
    sweep = config(instances=["builtin:bull"], bounds={"stretch": 2}, cluster={"workers": 2})
    (tmp_path / "sweep.yaml").write_text(json.dumps(sweep | {"methods": [endless, "staged"]}))
    run = processes.mecs("run", "sweep.yaml")
    wait_for(lambda: list(tmp_path.glob("out/results/*.parquet")))
    status = read_status(sweep["output"])
    assert (sum(status.statuses.values()), status.pending, status.runs[0]["outcome"]) == (1, 1, "running")

    children = descendants(run)
    run.send_signal(number)
    assert run.wait(60) == code and "Traceback" not in processes.output(run)
    assert children and wait_for(lambda: all_ended(children), 30)
    status = read_status(sweep["output"])
    assert (sum(status.statuses.values()), status.pending, status.runs[0]["outcome"]) == (1, 1, outcome)
