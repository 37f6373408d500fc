import os
import signal
from contextlib import suppress

import dask
import pytest

from benchmarks.chaos.processes import SITE
from mecs_tasks import InputError
from pipeline import run_sweep

SLURM = {
    "cores": 2,
    "memory": "2GB",
    "nanny": False,
    "scheduler_options": {"host": "127.0.0.1"},
    "worker_extra_args": ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
}
# A job is a process group, and its id is its leader's. The second is refused, and the third never connects.
STAND_INS = {
    "sbatch": """
        echo >> calls
        call=$(wc -l < calls)
        [ $call = 2 ] && exit 1
        if [ $call = 3 ]; then echo true; else cat "$1"; fi > job-$call
        setsid sh job-$call > job-$call.log 2>&1 &
        echo $! >> jobs
        echo "Submitted batch job $!"
    """,
    "squeue": "for job in $(cat jobs); do grep -qs '^State:.[^Z]' /proc/$job/status && echo $job; done; true",
    "scancel": 'kill -KILL "-$1"',
}


def install(folder, name, script):
    (folder / name).write_text(f"#!/bin/sh\ncd '{folder}'\n{script}\n")
    (folder / name).chmod(0o755)


@pytest.fixture
def jobs(tmp_path, monkeypatch):
    """Put the stand-ins on the PATH. Gives the ids of the jobs so far."""
    for name, script in STAND_INS.items():
        install(tmp_path, name, script)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", f"{SITE}{os.pathsep}{SITE.parents[2]}")
    monkeypatch.setattr("pipeline.execution.slurm._ROLL_CALL_SECONDS", 0.2)
    with dask.config.set({"distributed.deploy.lost-worker-timeout": "100ms"}):
        yield lambda: [int(job) for job in (tmp_path / "jobs").read_text().split()]


@pytest.mark.skipif(not os.path.isdir("/proc/self"), reason="the stand-ins need Linux")
def test_a_sweep_outlives_several_jobs_of_two_cores(config, jobs, tmp_path):
    done_at_ending, threads = [0], set()

    def end_the_job(tally):
        threads.add(tally.workers or 0)
        if len(done_at_ending) < 3 and tally.ran.total() >= done_at_ending[-1] + 5:
            with suppress(ProcessLookupError):
                os.killpg(jobs()[-1], (signal.SIGTERM, signal.SIGKILL)[len(done_at_ending) - 1])
                done_at_ending.append(tally.ran.total())

    slurm = SLURM | {"security": True, "shared_temp_directory": str(tmp_path)}
    methods = [{"name": "staged-alone", "seconds": 0.3, "seed": [1, 2, 3, 4, 5]}]
    tally = run_sweep(config(methods=methods, cluster={"slurm": slurm, "wait": 180}), on_progress=end_the_job)
    assert tally.ran == {"feasible": 20} and max(threads) == 2
    assert len(jobs()) == 4 and "tls://" in (tmp_path / "job-5").read_text()


def test_slurm_without_sbatch_or_with_a_refused_job_is_bad_input(config, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    sweep = config(cluster={"slurm": SLURM | {"security": False, "processes": 2}})
    with pytest.raises(InputError, match="there is no sbatch here"):
        run_sweep(sweep)
    install(tmp_path, "sbatch", "echo 'invalid partition' >&2; exit 1")
    with pytest.raises(InputError, match=r"sbatch refused the job: invalid partition$"):
        run_sweep(sweep)
