"""The commands that run no sweep also work on Windows, which lacks several modules and signals."""

import json
import subprocess
import sys

from pipeline import run_sweep

WITHOUT_POSIX = """
import builtins, json, os, signal, sys, types
import psutil

usual = builtins.__import__

def refuse(name, globals=None, *rest, **keywords):
    ours = (globals or {}).get("__name__", "").startswith(("mecs_tasks", "pipeline"))
    if ours and name in ("resource", "fcntl", "pwd", "grp", "termios", "tty", "pty"):
        raise ModuleNotFoundError(name)
    return usual(name, globals, *rest, **keywords)

builtins.__import__ = refuse
del signal.SIGHUP, signal.SIGKILL, os.killpg
import mecs_tasks.system.memory
from pipeline.cli.main import main

mecs_tasks.system.memory.sys = types.SimpleNamespace(platform="win32")
psutil.Process.memory_info = lambda _: types.SimpleNamespace(rss=1, peak_wset=12345)
for arguments in json.loads(sys.argv[1]):
    sys.argv = ["mecs", *arguments]
    try:
        main()
    except SystemExit as ending:
        assert not ending.code, arguments
"""


def test_solve_frontier_info_and_query_need_nothing_of_posix(config, tmp_path):
    dataset = run_sweep(config(instances=["builtin:petersen"], bounds={"increment": 0.2})).output
    commands = [
        ["solve", "builtin:petersen", "--stretch", "1.1", "--json", "-o", str(tmp_path / "plan.csv")],
        ["frontier", "builtin:petersen", "-o", str(tmp_path / "steps.json")],
        ["info", "builtin:petersen"],
        ["query", dataset],
        ["query", dataset, "select * from best"],
    ]
    script = [sys.executable, "-c", WITHOUT_POSIX, json.dumps(commands)]
    ran = subprocess.run(script, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert json.loads(ran.stdout.splitlines()[0])["peak_memory"] == 12345
