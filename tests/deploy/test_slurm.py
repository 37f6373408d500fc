import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from pipeline import load_results
from tests.pipeline.schedule.sweeps import write_sweep

_PROGRAMS = ("slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare")


def test_a_scrontab_job_runs_its_sweep_on_slurm_jobs(tmp_path, cli):
    """Debian ships no scrontab, so sbatch takes the entry's options. The cluster section is the example's."""
    pytest.importorskip("dask_jobqueue")
    if not all(map(shutil.which, _PROGRAMS)) or subprocess.run(["unshare", "--net", "true"]).returncode:
        pytest.skip("needs Slurm, and the right to make a network namespace")
    cluster = yaml.safe_load((Path(__file__).parents[2] / "deploy" / "slurm.yaml").read_text())["cluster"]
    cluster["slurm"] |= {"scheduler_options": {"host": "127.0.0.1"}, "log_directory": "jobs"}
    config = write_sweep(tmp_path / "sweep")
    config.write_text(
        yaml.dump(yaml.safe_load(config.read_text()) | {"cluster": cluster | {"jobs": 1, "wait": 120}})
    )
    entry = cli("schedule", config, "--at", "02:00", "--for", "slurm").out
    *options, line = entry.replace("#SCRON", "#SBATCH").splitlines()
    (tmp_path / "entry").write_text("\n".join(["#!/bin/sh", *options, line.split(" ", 5)[5], ""]))

    script = "sbatch --wait entry && squeue --noheader --states=all --sort=i --format='%j %l %T'"
    harness = ["sh", Path(__file__).with_name("with_slurm.sh"), tmp_path / "slurm", "sh", "-c", script]
    done = subprocess.run(harness, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr + (tmp_path / "mecs-tiny.out").read_text()
    runner, worker = done.stdout.splitlines()[1:]
    assert runner == "mecs-tiny 6:30:00 COMPLETED" and not worker.endswith(("RUNNING", "PENDING"))
    assert load_results(config.parent / "out")["cost"].to_pylist() == [5]
    assert any("Registered to" in log.read_text() for log in config.parent.glob("jobs/*.err"))
