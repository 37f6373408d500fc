"""Does the work of `mecs nightly`: runs a sweep, compares it with the run before, and writes the report.

Each of these three *steps* is a `mecs` command in a process of its own, with a timeout. So a sweep that
crashes or hangs is still followed by its report. A lock keeps two nights of one config from overlapping.
"""

import fcntl
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from mecs_tasks.errors import InputError
from pipeline.config.load import load_sweep
from pipeline.errors import RunError
from pipeline.execution.stop import INSISTING_SECONDS, ending_signals
from pipeline.schedule.job import MECS, STEP_SECONDS, STOP_SECONDS, default_logs
from pipeline.store.files.folder import Folder
from pipeline.store.runs import read_runs

_LINES_SHOWN = 8
"""If the sweep fails, this many of its last lines are printed to give the reason. The log has the rest."""
_INTERRUPTED = 130
"""The exit code of a command that a signal has ended."""
_TICK = 0.05
"""The seconds between two looks at a step that has been asked to end."""
_OUTPUT_BYTES = 2**18
"""At most this much of the end of a step's notices is read back from the log, which may be very long."""


@dataclass(frozen=True)
class Night:
    """The options of `mecs nightly`.

    `budget` is the sweep's time budget in seconds. `run_flags` go to `mecs run`, and `compare_flags` go to
    `mecs compare` and `mecs report`.
    """

    config: str
    budget: int
    output: str | None = None
    logs: Path | None = None
    run_flags: Sequence[str] = ()
    compare_flags: Sequence[str] = ()


def run_night(night: Night) -> int:
    """Run the steps, and return the highest of their exit codes.

    All of their output goes to a new log file, and a summary is printed.
    """
    if not (logs := night.logs):
        night = replace(night, output=night.output or load_sweep(night.config).output)
        logs = default_logs(night.config, str(night.output))
    name = Path(night.config).stem
    path = logs / f"{name}-{datetime.now(UTC):%Y%m%dT%H%M%S}.log"
    try:
        logs.mkdir(parents=True, exist_ok=True)
        log = path.open("a", encoding="utf-8", errors="backslashreplace", buffering=1)
    except OSError as error:
        raise InputError(f"cannot keep a log in {logs}: {error.strerror}; give another --logs") from None
    with log:
        try:
            with _alone(logs / f".{name}.lock") as lock:
                code = _steps(night, log, lock)
        except (InputError, RunError) as error:
            print(f"error: {error}", file=log)
            raise
        print(f"== exit code {code}", file=log)
    print(f"log: {path}")
    return code


def _steps(night: Night, log: IO[str], lock: int) -> int:
    """Run the steps while the descriptor `lock` is held, and return the highest of their exit codes."""
    output = night.output or load_sweep(night.config).output
    earlier = _run_ids(output)
    arguments = ["run", night.config, "--out", output, "--budget", str(night.budget), *night.run_flags]
    code, notices, ending = _step(arguments, night.budget + STOP_SECONDS, log, lock)
    with suppress(OSError):  # after SIGHUP, the terminal may be gone
        print(
            *(notices + ending)[-_LINES_SHOWN:] if code else ending,
            sep="\n",
            file=sys.stderr if code else sys.stdout,
        )
    # If no run began, the comparison and the report would only repeat those of the night before.
    if code == _INTERRUPTED or _run_ids(output) == earlier:
        return code
    report = ["report", output, "-o", Folder(output).url("report.html")]
    for arguments in (["compare", output], report):
        status, notices, results = _step([*arguments, *night.compare_flags], STEP_SECONDS, log, lock)
        print("", *notices, *results, sep="\n", flush=True)
        code = max(code, status)
        if code == _INTERRUPTED:
            break
    return code


def _step(arguments: list[str], seconds: float, log: IO[str], lock: int) -> tuple[int, list[str], list[str]]:
    """Run `mecs` with the `arguments` for at most `seconds`, and add all that it prints to the `log`.

    Returns its exit code, the lines of its standard error, and the lines of its standard output.
    """
    print(f"== {datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC: mecs {' '.join(arguments)}", file=log)
    start = os.fstat(log.fileno()).st_size
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as output:
        code = _call(arguments, seconds, output, log, lock)
        output.seek(0)
        results = output.read()
    with open(log.name, "rb") as written:
        written.seek(max(start, os.fstat(log.fileno()).st_size - _OUTPUT_BYTES))
        notices = written.read().decode(errors="replace")
    log.write(results)
    return code, notices.splitlines(), results.splitlines()


def _call(arguments: list[str], seconds: float, output: IO[str], log: IO[str], lock: int) -> int:
    """Run the process of a step, which prints its results to `output`, and return its exit code."""
    # The step holds the lock too, in case it outlives this process. It has a session of its own, so that
    # Ctrl-C reaches it only through this process.
    child = subprocess.Popen(
        [*MECS, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=log,
        env=os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"},
        pass_fds=[lock],
        start_new_session=True,
    )
    usual = {number: signal.signal(number, signal.default_int_handler) for number in ending_signals()}
    try:
        if (code := child.wait(seconds)) not in (0, 1, 2, _INTERRUPTED):
            print(f"error: mecs {arguments[0]} died with code {code}", file=log)
            code = 1
    except subprocess.TimeoutExpired:
        _stop(child)
        print(f"error: mecs {arguments[0]} was stopped, as it had not ended after {seconds:.0f} s", file=log)
        code = 1
    except KeyboardInterrupt:
        _stop(child)
        code = _INTERRUPTED
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
    return code


def _stop(child: subprocess.Popen[bytes]) -> None:
    """Ask a step to end, and kill it after `STOP_SECONDS` or on a repeated signal.

    A signal that soon follows the first, as from a double Ctrl-C, is ignored: the step is storing its
    answers.
    """
    child.terminate()
    asked = time.monotonic()
    while child.poll() is None and time.monotonic() < asked + STOP_SECONDS:
        try:
            time.sleep(_TICK)
        except KeyboardInterrupt:
            if time.monotonic() > asked + INSISTING_SECONDS:
                break
    if child.poll() is None:
        os.killpg(child.pid, signal.SIGKILL)
        child.wait()


@contextmanager
def _alone(path: Path) -> Iterator[int]:
    """Lock the file at `path` and yield its descriptor, or raise `RunError` if another night holds it.

    The system drops the lock when its holders die, so a killed job never blocks the next one.
    """
    with path.open("a+", encoding="utf-8") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RunError(f"this job is still running ({path.read_text()}); nothing was started") from None
        except OSError:
            pass  # Some network file systems have no locks. Two runs at once waste time, but lose nothing.
        file.truncate(0)
        file.write(
            f"process {os.getpid()} on {os.uname().nodename}, since {time.strftime('%Y-%m-%d %H:%M %Z')}"
        )
        file.flush()
        yield file.fileno()


def _run_ids(output: str) -> list[str]:
    return [run["run_id"] for run in read_runs(Folder(output))[0]]
