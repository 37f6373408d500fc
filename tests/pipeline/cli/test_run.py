import json

import pytest


@pytest.fixture
def file(config, tmp_path):
    def write(**changes):
        (tmp_path / "sweep.yaml").write_text(json.dumps(config(**changes)))
        return tmp_path / "sweep.yaml"

    return write


def test_a_dry_run_counts_and_writes_nothing(cli, file, tmp_path):
    ran = cli("run", file(max_nodes=20), "--dry-run", "--instance", "builtin:karate")
    assert ran.code == 0 and "3 instances, 6 tasks, 0 done before, 4 to run" in ran.out
    assert "2 tasks above max_nodes" in ran.out and not (tmp_path / "out").exists()


def test_run_then_status(cli, file, tmp_path):
    sweep, out = file(methods=[{"name": "staged", "fault": ["none", "exception"]}]), tmp_path / "elsewhere"
    ran = cli("run", sweep, "--out", out, "--workers", 1)
    assert ran.code == 1 and "8 tasks run" in ran.out and "--retry-failed" in ran.out
    assert ran.err.count("ZeroDivisionError") == 4 and "\x1b" not in ran.err
    assert "0 tasks run, 8 done before" in cli("run", sweep, "--out", out).out

    assert "      4 error: ZeroDivisionError" in cli("status", out).out
    status = json.loads(cli("status", out, "--json").out)
    assert (status["done"], status["failed"], status["pending"]) == (4, 4, 0)
    assert cli("run", file(), "--out", out).code == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--budget", "tonight"), "--budget is 'tonight'"),
        (("--instance", "absent/*.gml"), "no graph matches"),
        (("--workers", 1, "--scheduler", "127.0.0.1:1"), "not both"),
        (("--out", "nonsense://x"), "nonsense"),
        (("--out", __file__), "cannot write to"),
    ],
)
def test_bad_options_start_nothing(cli, file, tmp_path, options, message):
    ran = cli("run", file(), *options)
    assert ran.code == 2 and message in ran.err and not (tmp_path / "out").exists()
