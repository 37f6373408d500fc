"""A run that ends while tasks are running keeps their last checked answers, and leaves the tasks pending."""

import json
import signal
from collections import Counter

import pytest

from pipeline import load_results, run_sweep
from pipeline.execution.stop import Stop, ending_signals
from pipeline.plan.short_budget import misfit_warning
from pipeline.store.status import read_status
from pipeline.store.views import query

ENDLESS = {"name": "staged-alone", "fault": "tell_and_loop", "time_limit": 5000}


@pytest.fixture
def night(tmp_path, monkeypatch):
    """Run a sweep with an hour's budget, which runs out as soon as the endless task has an answer."""
    monkeypatch.chdir(tmp_path)
    answered, usual = tmp_path / "answered", Stop.remaining.fget
    monkeypatch.setattr(Stop, "remaining", property(lambda stop: 0 if answered.exists() else usual(stop)))

    def run(sweep, **options):
        tally = run_sweep(sweep, budget="1h", **options)
        answered.unlink(missing_ok=True)
        return tally

    return run


def one_problem(config, **changes):
    return config(instances=["builtin:petersen"], bounds={"stretch": 1.3}, methods=[ENDLESS]) | changes


@pytest.mark.parametrize("check", ["auto", "sampled"])
def test_the_answer_of_a_stopped_task_counts_everywhere_but_the_task_stays_pending(
    config, night, cli, tmp_path, check
):
    tally = night(one_problem(config, check=check))
    out = tally.output
    assert (tally.outcome, tally.ran.total(), tally.pending, tally.unfinished) == ("budget", 0, 1, 1)
    assert "1 task has a time limit of 5000 s" in tally.warning
    (best,) = query(out, "FROM best").to_pylist()
    assert 9 == best["lower_bound"] <= best["cost"] < 15 and best["current"]
    (row,) = query(
        out, "FROM attempts JOIN (SELECT task_id, run_id FROM best) USING (task_id, run_id)"
    ).to_pylist()
    assert not row["finished"] and row["cut_short"] and len(row["kept"]) == best["cost"]
    assert row["seconds"] <= row["total_seconds"]

    assert json.loads(cli("query", out, "best", "--format", "json").out)[0]["cost"] == best["cost"]
    assert json.loads(cli("query", out, "ranking", "--format", "json").out) == []
    assert "1 stopped with an answer" in " ".join(cli("query", out).out.split())
    compared = cli("compare", out)
    assert compared.code == 0 and "can never finish" in compared.out
    assert cli("report", out).code == 0 and "petersen" in (tmp_path / "out" / "report.html").read_text()
    assert cli("export", out, "--stretch", 1.3, "-o", "plan.xlsx").code == 0
    assert cli("verify", out, "--check", "exact").out.startswith("checked 1 answer on 1 graph: all sound")
    assert cli("merge", out, out, "--out", "all").code == cli("compact", out).code == 0
    for dataset in (out, "all"):
        assert query(dataset, 'SELECT cost, "check" FROM best').to_pylist() == [
            {"cost": best["cost"], "check": "exact"}
        ]
        assert (len(load_results(dataset)), read_status(dataset).pending) == (0, 1)


def test_tasks_that_never_fit_take_turns_and_finish_once_there_is_time(config, night, cli, monkeypatch):
    sweep = one_problem(config, bounds={"stretch": [1.3, 1.4]})
    for nights in (1, 2):
        out = night(sweep).output
        assert len(query(out, "FROM best")) == nights
    assert cli("compare", out).out.startswith("No task finished in the last run")
    monkeypatch.setenv("CHAOS_CURED", "1")
    assert run_sweep(sweep).ran == {"feasible": 2}


def test_finished_tasks_of_a_batch_are_stored_and_a_stopped_repeat_replaces_no_row(
    config, night, monkeypatch
):
    methods = [
        "staged",
        {"name": "staged", "fault": "tell_and_loop"},
        {"name": "staged", "seed": range(1, 31)},
    ]
    sweep = one_problem(config, methods=methods)
    tally = night(sweep)
    assert tally.ran.total() >= 1 and tally.unfinished == 1
    with monkeypatch.context() as patch:
        patch.setenv("CHAOS_CURED", "1")
        assert run_sweep(sweep).pending == 0
    assert night(sweep, fresh=True).unfinished == 1
    assert load_results(tally.output)["message"].to_pylist() == [""] * 32


def test_a_remote_worker_hands_in_its_answer(config, night, processes):
    _, address = processes.scheduler()
    processes.worker(address)
    assert night(one_problem(config, cluster={"scheduler": address})).unfinished == 1


def test_a_dry_run_and_a_schedule_warn_of_a_time_limit_that_cannot_fit(config, cli, tmp_path, caplog):
    (tmp_path / "sweep.yaml").write_text(json.dumps(config()))
    said = cli("run", tmp_path / "sweep.yaml", "--dry-run", "--budget", "40s").out
    assert "4 tasks have a time limit of 60 s, but the budget leaves only 37 s" in said
    assert cli("schedule", tmp_path / "sweep.yaml", "--at", "2:00", "--for", "cron", "--budget", 40).code == 0
    assert "4 tasks have a time limit of 60 s" in caplog.text
    assert "time limit of" not in cli("run", tmp_path / "sweep.yaml", "--dry-run", "--budget", "70s").out
    assert "3 tasks have time limits of 60 s or more" in misfit_warning(
        Counter([1, 60, 60, float("inf")]), 37
    )


def test_a_run_under_nohup_goes_on_after_a_hangup():
    usual = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        assert signal.SIGHUP not in ending_signals()
    finally:
        signal.signal(signal.SIGHUP, usual)


def test_a_run_in_which_nothing_finishes_says_so_although_the_time_limit_seemed_to_fit(config, night, cli):
    tally = night(one_problem(config, methods=[ENDLESS | {"time_limit": 3000}]))
    assert tally.unfinished == 1 and "before any task had finished" in tally.warning
    assert "give a longer budget" in cli("compare", tally.output).out
    assert "before the instances had been read" in run_sweep(one_problem(config), budget=0.5).warning
