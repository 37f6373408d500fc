"""Head starts, states and saved answers on their way through a real cluster."""

from dataclasses import replace

import pytest

from benchmarks.chaos import improving
from pipeline import run_sweep
from pipeline.config.load import load_sweep
from pipeline.config.sweep import HeadStart
from pipeline.execution.release import by_name, own_release
from pipeline.execution.worker import close_idle
from pipeline.store.files.folder import Folder
from pipeline.store.states import problems_with_state, read_state
from pipeline.store.views import query

HARD = {
    "instances": [{"generator": "watts_strogatz", "nodes": 80, "neighbours": 8}],
    "bounds": {"increment": 0.4},
}


def auto(seconds):
    return [{"name": "auto", "time_limit": seconds}]


def with_head_start(config, head_start, **changes):
    """The sweep of a `config` with one task, which gets the `head_start`."""
    sweep = load_sweep(config)
    (grid,) = sweep.grids
    spec = replace(grid.specs[0], head_start=head_start, **changes)
    return replace(sweep, grids=(replace(grid, specs=(spec,)),))


def test_only_a_long_task_that_ends_open_stores_a_state_and_a_remote_worker_resumes_it(config, processes):
    _, address = processes.scheduler()
    processes.worker(address)
    remote = {"cluster": {"scheduler": address}}
    folder = Folder(out := run_sweep(config(**HARD, methods=auto(0.2), **remote)).output)
    run_sweep(config(instances=["builtin:petersen"], methods=auto(60), **remote))
    assert not problems_with_state(folder)

    run_sweep(config(**HARD, methods=auto(1), **remote))
    (cold,) = query(out, "FROM results WHERE time_limit = 1").to_pylist()
    first = read_state(folder, cold["problem_id"])
    assert (first["task_id"], first["bound"]) == (cold["task_id"], cold["lower_bound"])
    assert cold["threads"] == 1 and cold["cpu_model"] and 0 < cold["cpu_seconds"] < cold["total_seconds"] + 1

    columns = {"task_id": "next", "improving": True}
    head = HeadStart(state_of=cold["problem_id"], deadline=0, columns=columns)
    run_sweep(with_head_start(config(**HARD, methods=auto(1000), **remote), head, threads=1000))
    (later,) = query(out, "FROM results WHERE improving").to_pylist()
    assert later["resumed_from"] == cold["task_id"] and later["threads"] < 1000
    assert later["cost"] <= cold["cost"] and later["lower_bound"] >= cold["lower_bound"]
    assert read_state(folder, cold["problem_id"])["seconds"] >= first["seconds"]


def test_a_stopped_run_collects_the_state_of_a_cold_task(config):
    sweep = config(**HARD, methods=auto(1000))

    def interrupt_once_saved(tally):
        if tally.outcome == "running" and Folder(tally.output).sizes("unfinished"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_sweep(sweep, on_progress=interrupt_once_saved)
    (row,) = query(sweep["output"], "FROM attempts").to_pylist()
    assert not row["finished"] and row["message"] == "the run ended before this task did"
    assert read_state(Folder(sweep["output"]), row["problem_id"])["bound"] == row["lower_bound"]


@pytest.fixture(scope="module")
def cold(tmp_path_factory):
    return improving.cold_sweep(tmp_path_factory.mktemp("cold"))


@pytest.mark.parametrize("victim", ["the submitter", "a worker"])
def test_improving_loses_nothing_to_a_kill(victim, cold, tmp_path):
    improving.play(f"improve: kill -9 of {victim}", 1, tmp_path, cold)


def test_two_threads_of_a_new_worker_can_import_the_package_at_once(processes):
    calls = [by_name(own_release)[1:], by_name(close_idle)[1:]]
    program = f"""
from concurrent.futures import ThreadPoolExecutor
import distributed
list(ThreadPoolExecutor().map(lambda call: eval(*call), {calls!r}))
"""
    worker = processes.python("-c", program)
    assert worker.wait() == 0, processes.output(worker)
