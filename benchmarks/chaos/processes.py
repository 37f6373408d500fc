"""A scheduler, workers and `mecs` as processes of their own, on loopback, with the staged methods."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import psutil

SITE = Path(__file__).parent / "site"
Found = TypeVar("Found")
_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Processes:
    """Whatever was started through it is killed on leaving. Output goes to files in `folder`."""

    def __init__(self, folder: Path, staged: bool = True) -> None:
        self._path = {"PYTHONPATH": f"{SITE}{os.pathsep}{SITE.parents[2]}"} if staged else {}
        self.folder = folder
        self._started: dict[subprocess.Popen[bytes], Path] = {}

    def __enter__(self) -> Processes:
        return self

    def __exit__(self, *error: object) -> None:
        for process in self._started:
            if process.poll() is None:
                for member in [psutil.Process(process.pid), *descendants(process)]:
                    with suppress(psutil.Error):
                        member.kill()
            process.wait()

    def python(self, *arguments: object, **variables: str) -> subprocess.Popen[bytes]:
        log = self.folder / f"process-{len(self._started)}-{time.monotonic_ns()}.log"
        environment = os.environ | self._path | variables
        with log.open("wb") as stream:
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                env=environment,
                cwd=self.folder,
            )
        self._started[process] = log
        return process

    def mecs(self, *arguments: object, **variables: str) -> subprocess.Popen[bytes]:
        return self.python("-m", "pipeline", *arguments, **variables)

    def scheduler(self, *options: object, **variables: str) -> tuple[subprocess.Popen[bytes], str]:
        """A scheduler that is ready, and its address. Its file is `scheduler.json` in the folder."""
        file = self.folder / "scheduler.json"
        file.unlink(missing_ok=True)
        command = "-m", "distributed.cli.dask_scheduler", "--port", 0, "--scheduler-file", file
        process = self.python(*command, *_LOOPBACK, *options, **variables)
        text = wait_for(
            lambda: file.exists() and file.read_text().rstrip().endswith("}") and file.read_text()
        )
        return process, json.loads(str(text))["address"]

    def worker(self, address: str, *options: object, **variables: str) -> subprocess.Popen[bytes]:
        """One thread, and no nanny unless `options` say otherwise."""
        command = "-m", "distributed.cli.dask_worker", address, "--nthreads", 1, "--no-nanny"
        return self.python(*command, "--local-directory", self.folder, *_LOOPBACK, *options, **variables)

    def output(self, process: subprocess.Popen[bytes]) -> str:
        return self._started[process].read_text(errors="replace")


def descendants(process: subprocess.Popen[bytes]) -> list[psutil.Process]:
    try:
        return psutil.Process(process.pid).children(recursive=True)
    except psutil.NoSuchProcess:
        return []


def all_ended(processes: list[psutil.Process]) -> bool:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True


def wait_for(look: Callable[[], Found], seconds: float = 180) -> Found:
    deadline = time.monotonic() + seconds
    while not (found := look()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s in vain")
        time.sleep(0.05)
    return found
