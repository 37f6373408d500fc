import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
import zoneinfo
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pytest
import yaml

from pipeline.schedule.cron import cron_files, slurm_files
from pipeline.schedule.job import Job, slug
from pipeline.schedule.systemd import systemd_files
from tests.pipeline.schedule.sweeps import AWKWARD, CONFIG, write_sweep

WORDS = (AWKWARD, "%", "%%h", "\\", "\\\\%", "a\\", "`id`", "${X}", ";", "*", "~/a b")


def job(program):
    return Job("mecs-x", program, Path("/", AWKWARD), Path("/l o g s"), 2, 30, 3600, WORDS)


def as_vixie_cron(command, escapable):
    """What cron hands to sh: the command up to its first bare %, less the backslash before an `escapable`."""
    command = re.match(r"(?:\\.|[^%])*", command)[0]
    return re.sub(r"\\(.)", lambda found: found[1] if found[1] in escapable else found[0], command)


@pytest.mark.parametrize("escapable", ["%", "%\\", None], ids=["cronie", "debian", "scrontab"])
def test_any_word_passes_through_cron_and_the_shell(escapable):
    echo = job((sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"))
    (text,) = (cron_files(echo) if escapable else slurm_files(echo, 1)).values()
    *when, command = text.splitlines()[-1].split(" ", 5)
    command = as_vixie_cron(command, escapable) if escapable else command
    assert when == ["30", "2", "*", "*", "*"]
    assert json.loads(subprocess.check_output(["/bin/sh", "-c", command], env={})) == echo.command[3:]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
@pytest.mark.parametrize("folder", ["50% off", AWKWARD])
def test_systemd_accepts_the_units_and_reads_back_every_word(tmp_path, folder):
    program = tmp_path / folder / "python"
    program.parent.mkdir()
    program.symlink_to(sys.executable)
    wanted = job((str(program),))
    for name, text in systemd_files(wanted).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    verify = ["systemd-analyze", "verify", "--man=no", *sorted(tmp_path.glob("mecs-x.*"))]
    checked = subprocess.run(verify, capture_output=True, text=True)
    assert checked.returncode == 0 and "mecs-x" not in checked.stderr

    dump = subprocess.run(
        verify, capture_output=True, text=True, env=os.environ | {"SYSTEMD_LOG_LEVEL": "debug"}
    )
    line = re.search(r"Command Line: (.*nightly.*)", dump.stdout)[1]
    # The dump quotes as a shell would; $$ becomes $ only when the service starts.
    words = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {line}"], text=True).replace("$$", "$")
    assert words.splitlines()[-len(wanted.command) :] == wanted.command


@pytest.mark.parametrize("target", ["cron", "slurm", "systemd"])
def test_every_path_is_absolute(tmp_path, cli, monkeypatch, target):
    write_sweep(tmp_path)
    monkeypatch.chdir(tmp_path)
    flags = ["--out", "other", "--scheduler", "dask.json", "--fresh", "--wobble", 1, "--budget", "1h30m"]
    written = cli("schedule", "tiny.yaml", "--at", "2:05", "--for", target, "-o", "files", *flags).out
    text = Path(written.splitlines()[0]).read_text()
    assert shlex.split(re.search(r" nightly (.*)", text)[1]) == [
        *(f"{tmp_path}/tiny.yaml", "--budget", "90m", "--logs", f"{tmp_path}/other/logs"),
        *("--out", f"{tmp_path}/other", f"--scheduler={tmp_path}/dask.json", "--fresh", "--wobble=1.0"),
    ]


def test_the_cron_job_carries_its_config_and_no_path_of_this_machine(tmp_path, cli):
    flags = ["--image", "registry.example/mecs:1", "--timezone", "Europe/Oslo", "--out", "s3://bucket/$(x)"]
    text = cli("schedule", write_sweep(tmp_path), "--at", "23:59", "--for", "kubernetes", *flags).out
    config_map, cron_job = yaml.safe_load_all(text)
    spec = cron_job["spec"]
    (container,) = spec["jobTemplate"]["spec"]["template"]["spec"]["containers"]
    assert list(config_map["data"].values()) == [CONFIG] and str(tmp_path) not in text
    assert (spec["schedule"], spec["timeZone"], spec["concurrencyPolicy"]) == (
        "59 23 * * *",
        "Europe/Oslo",
        "Forbid",
    )
    assert spec["jobTemplate"]["spec"]["activeDeadlineSeconds"] > 6 * 3600
    assert container["image"] == "registry.example/mecs:1"
    assert container["command"][-4:] == ["--logs", "/data/logs", "--out", "s3://bucket/$$(x)"]


def test_different_sweeps_get_different_valid_names():
    names = [slug(name) for name in ("a-b", "a b", "A-B", "東京", "京都", "x" * 60, "x" * 61, "")]
    assert names[0] == "mecs-a-b" and len(set(names)) == len(names)
    assert all(re.fullmatch(r"[a-z][a-z0-9-]{0,50}[a-z0-9]", name) for name in names)


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        (["--at", "24:00"], "--at is '24:00'"),
        (["--budget", "inf"], "--budget is 'inf'"),
        (["--timezone", "UTC"], "only for systemd and kubernetes"),
        (["--for", "systemd", "--timezone", "Europe/Olso"], "unknown time zone"),
        (["--logs", "/a\nb"], "no scheduler's file can hold"),
        (["--logs", "/long" * 200], "cron takes 998"),
        (["--workers", "2", "--scheduler", "tcp://127.0.0.1:1"], "not both"),
    ],
)
def test_bad_input(tmp_path, cli, flags, fault):
    given = {"--at": "02:00", "--for": "cron"} | dict(zip(flags[::2], flags[1::2], strict=True))
    result = cli("schedule", write_sweep(tmp_path), *(word for pair in given.items() for word in pair))
    assert (result.code, result.out) == (2, "") and fault in result.err


def test_the_job_finds_an_sbatch_outside_the_usual_folders(tmp_path, cli, monkeypatch):
    (folder := tmp_path / "slurm 100% $x").mkdir()
    (folder / "sbatch").write_text('#!/bin/sh\necho "reached with $SLURM_CONF" >&2; exit 1\n')
    (folder / "sbatch").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    monkeypatch.setenv("SLURM_CONF", "/site/slurm.conf")
    slurm = {"cores": 2, "memory": "1GB"}
    config = write_sweep(tmp_path / "sweep")
    config.write_text(yaml.dump(yaml.safe_load(CONFIG) | {"cluster": {"slurm": slurm}}))

    def made(*flags):
        return cli("schedule", config, "--at", "02:00", "--for", *flags).out

    settings = as_vixie_cron(made("cron").splitlines()[-1].split(" ", 5)[5], "%").partition(sys.executable)[0]
    night = subprocess.run(
        ["/bin/sh", "-c", f"{settings} env sbatch"], env={}, capture_output=True, text=True
    )
    assert night.stderr == "reached with /site/slurm.conf\n"
    assert f'Environment="PATH={tmp_path}/slurm 100%% $x:' in made("systemd")
    assert "PATH" not in made("cron", "--workers", 2)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
@pytest.mark.parametrize(
    ("zone", "hour"),
    [("Europe/Oslo", 2), ("Europe/Oslo", 4), ("America/Santiago", 0), ("Africa/Casablanca", 2), (None, 2)],
)
def test_a_timer_starts_its_job_once_on_every_day(zone, hour, monkeypatch, request):
    request.addfinalizer(time.tzset)
    request.addfinalizer(zoneinfo.reset_tzpath)
    zoneinfo.reset_tzpath(["/usr/share/zoneinfo"])  # systemd's rules; some Pythons bring others of their own
    zoneinfo.ZoneInfo.clear_cache()
    with monkeypatch.context() as patch:
        patch.setenv("TZ", zone or "America/New_York")
        time.tzset()
        timer = systemd_files(replace(job(("mecs",)), hour=hour, minute=0, timezone=zone))["mecs-x.timer"]
        days = [str(date(date.today().year, 1, 1) + timedelta(day)) for day in range(1, 1000)]
        command = ["systemd-analyze", "calendar", "--iterations=1000", f"--base-time={days[0]}", "--"]
        said = subprocess.check_output([*command, *re.findall("OnCalendar=(.*)", timer)], text=True)
    starts = re.findall(r"(?:Next elapse|Iter\S* #\d+): \w+ (\S+)", said)
    assert sorted(day for day in starts if day in days[1:]) == days[1:]


def test_a_time_that_kubernetes_would_skip_is_pointed_out(tmp_path, cli, caplog):
    config = write_sweep(tmp_path)
    for at, warned in (("03:00", False), ("02:30", True)):
        cli("schedule", config, "--at", at, "--for", "kubernetes", "--timezone", "Europe/Oslo")
        assert ("skips that night" in caplog.text) == warned
