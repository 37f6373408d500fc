import os
import re
import shlex
import signal
import subprocess
import sys
import time

import psutil
import pytest

from mecs_tasks.graphs import load_graph
from pipeline.schedule import night
from pipeline.store.views import query
from tests.pipeline.analysis.datasets import add_run
from tests.pipeline.schedule.sweeps import AWKWARD, add_clique, write_sweep


def logs(config):
    return "".join(path.read_text() for path in sorted(config.parent.glob("out/logs/*.log")))


def test_two_nights_from_an_empty_environment(tmp_path, cli):
    """The cron line solves the folder. The systemd line solves only what is new, and finds a regression."""
    config = write_sweep(tmp_path / AWKWARD)
    dataset = config.parent / "out"
    start = {"env": {}, "cwd": "/", "capture_output": True, "text": True}
    line = cli("schedule", config, "--at", "02:00", "--for", "cron").out.splitlines()[-1]
    first = subprocess.run(["/bin/sh", "-c", line.split(" ", 5)[5]], **start)
    assert first.returncode == 0 and "first run" in first.stdout, first.stderr
    assert "No failures." in (dataset / "report.html").read_text()

    # An earlier revision of the method has done better on the graph that arrives next.
    (solved,) = query(dataset, "FROM results").to_pylist()
    add_clique(config.parent, 6)
    graph_hash = load_graph(config.parent / "graphs" / "k6.txt").graph_hash
    earlier = {"task_id": "earlier", "problem_id": None, "graph_hash": graph_hash, "revision": 0, "cost": 5}
    add_run(dataset, [solved | earlier])
    unit = cli("schedule", config, "--at", "02:00", "--for", "systemd").out
    words = shlex.split(re.search(r"ExecStart=(.*)", unit)[1].replace("%%", "%").replace("$$", "$"))
    second = subprocess.run(words, **start)
    assert second.returncode == 1 and "graphs/k6.txt" in second.stdout, second.stderr
    assert "1 task run, 1 done before" in second.stdout
    assert "1 task regressed." in (dataset / "report.html").read_text()
    assert re.findall(r"exit code (\d)", logs(config)) == ["0", "1"]


@pytest.fixture
def steps(monkeypatch):
    """Put a script in place of `mecs run`; the steps after it only say that they ran."""

    def replace(script):
        source = f"import os, signal, sys, time\nif sys.argv[1] == 'run': {script}\n"
        source += "else: print('did', sys.argv[1])"
        monkeypatch.setattr(night, "MECS", (sys.executable, "-c", source))
        monkeypatch.setattr(night, "_run_ids", lambda output: [time.monotonic_ns()])

    return replace


@pytest.mark.parametrize(
    ("script", "said"),
    [
        ("print('3 failed'); sys.exit(1)", "3 failed"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "died with code -9"),
        ("signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(400)", "had not ended"),
    ],
)
def test_a_sweep_that_fails_dies_or_hangs_still_gets_its_report(
    tmp_path, cli, steps, monkeypatch, script, said
):
    steps(script)
    hangs = "sleep" in script
    monkeypatch.setattr(night, "STOP_SECONDS", 0.2)
    config = write_sweep(tmp_path)
    result = cli("nightly", config, "--budget", "1s" if hangs else "1h")
    assert result.code == 1 and said in result.err and said in logs(config)
    assert "did compare" in result.out and "did report" in result.out


def test_a_config_that_broke_since_is_logged(tmp_path, cli):
    config = write_sweep(tmp_path)
    config.write_text(config.read_text().replace("methods", "methdos"))
    assert cli("nightly", config, "--logs", tmp_path / "out" / "logs").code == 2
    assert "methdos" in logs(config)


def test_a_sweep_that_never_began_is_not_followed_by_old_news(tmp_path, cli):
    config = write_sweep(tmp_path)
    add_run(tmp_path / "out", [])
    config.write_text("instances: [")
    result = cli("nightly", config, "--out", tmp_path / "out")
    assert result.code == 2 and "tiny.yaml" in result.err
    assert "mecs compare" not in logs(config) and not (tmp_path / "out" / "report.html").exists()


def test_it_never_overlaps_itself_and_a_stopped_job_frees_the_next(tmp_path, cli, steps):
    config = write_sweep(tmp_path)
    waiting = (sys.executable, "-c", "import os, time; os.write(2, b'under way'); time.sleep(400)")
    source = f"from pipeline.schedule import night; night.MECS = {waiting}\n"
    source += "from pipeline.cli.main import main; main()"
    job = subprocess.Popen([sys.executable, "-c", source, "nightly", config], stderr=subprocess.DEVNULL)
    try:
        while "under way" not in logs(config):
            assert job.poll() is None
            time.sleep(0.1)
        (sweep,) = psutil.Process(job.pid).children()
        steps("pass")
        second = cli("nightly", config)
        assert second.code == 1 and f"still running (process {job.pid} on {os.uname().nodename}" in second.err
    finally:
        job.send_signal(signal.SIGTERM)
    assert job.wait() == 130 and not sweep.is_running()
    assert cli("nightly", config).code == 0


def test_a_repeated_signal_does_not_kill_a_sweep_that_is_storing_its_answers(tmp_path, cli, steps):
    signal_twice = "[(os.kill(os.getppid(), signal.SIGTERM), time.sleep(0.6)) for _ in range(2)]"
    steps(f"signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(0.2); {signal_twice}; print('stored')")
    config = write_sweep(tmp_path)
    assert cli("nightly", config).code == 130 and "stored" in logs(config)
