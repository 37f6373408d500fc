"""Starts a child process, sends it requests, and kills it if it breaks a limit on time or memory.

Dask cannot limit the time or the memory of a single task, and cannot stop one. So `worker` runs every task in
a child through a `Solver`. The program at the other end is `child`.
"""

from __future__ import annotations

import os
import re
import select
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import psutil

from mecs_tasks.methods.plugins.finding import Plugin
from mecs_tasks.system.memory import format_bytes
from pipeline.errors import RunError
from pipeline.execution.shared_state import SharedState

_TICK = 0.05
"""The seconds between two checks of a child's limits. Memory can grow unseen for this long."""
_IDLE_SECONDS = 120
"""A child that gets no request for this long exits, so that a long-lived worker gets its memory back."""
_LEAN = 500 * 10**6
"""A child below this many bytes is never `bloated`. Python and our libraries take over half of them."""
_LEFTOVER_SHARE = 0.25
"""Above `_LEAN`, a child is replaced if earlier tasks left this share of the next task's memory in use."""
_LONGEST_TICK = 1.0
"""At most this many seconds count against a limit between two checks. A longer gap means a paused machine."""
_EXIT_SECONDS = 5.0
"""How long to wait for the exit code of a child whose connection has closed."""
_OUTPUT_BYTES = 20_000
"""This much of the end of a dead child's output is searched for the cause. It holds a crash's traceback."""
_LONGEST_LINE = 500
"""A row's message quotes at most this many characters of a dead child's last line."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""Keeps numerical libraries to one thread in each child, because the children share the cores."""


Listener = Callable[[dict[str, Any], bytes | None], None]
"""A function that is often told a running task's latest answer, and a new state if the child has sent one."""


class Abandoned(Exception):
    """The task was given up before its end. `answer` has the columns of its last checked answer, if any."""

    def __init__(self, answer: dict[str, Any] | None = None) -> None:
        super().__init__()
        self.answer = answer


@dataclass(frozen=True)
class HardLimits:
    """The limits beyond which a child is killed.

    `running` limits the seconds on the method's clock. That clock stands still during loading, compiling and
    checking. `stopped` limits the seconds for which it stands still, counted afresh after each step of the
    checker. `memory` limits the resident bytes.
    """

    running: float
    stopped: float
    memory: int | None


_STARTING = HardLimits(300, 300, None)
"""The limits for starting a child and importing plug-ins. They allow for a slow shared file system."""


@dataclass(frozen=True)
class Reply:
    """The `columns` that a request produced. If it failed, they have a `status` and a `message`.

    Only the reply to `solve` has a `status` when it succeeds, so after any other request a `status` means
    failure. `suspect` is true if the child died for a reason that may not be this request's fault. The
    request then deserves another try in a new child.
    """

    columns: dict[str, Any]
    suspect: bool = False


class Solver:
    """A handle on one child process. It serves task after task, because a new child takes seconds to start.

    `loaded` identifies the graph that the child holds, and `used` says whether it has run a task. The methods
    that wait take a function `abandoned`. As soon as that returns true, they kill the child and raise
    `Abandoned`. `shared` is the block of memory that the child shares.
    """

    def __init__(self, abandoned: Callable[[], bool]) -> None:
        ours, theirs = socket.socketpair()
        self._output = tempfile.TemporaryFile()
        with theirs, tempfile.TemporaryFile() as shared:
            self.shared = SharedState(shared.fileno())
            descriptors = theirs.fileno(), shared.fileno()
            arguments = map(str, (*descriptors, os.getpid(), _IDLE_SECONDS))
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", "pipeline.execution.child", *arguments],
                pass_fds=descriptors,
                stdin=subprocess.DEVNULL,
                stdout=self._output,
                stderr=self._output,
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                start_new_session=True,
            )
        self._connection = Connection(ours.detach())
        self._poll = select.poll()
        self._poll.register(self._connection, select.POLLIN)
        self._process = psutil.Process(self._child.pid)
        self._next_look = 0.0
        self._peak = self._seen = 0
        self.loaded: object = None
        self.plugins: tuple[Plugin, ...] = ()
        self.used = False
        self._start = reply = self._await(_STARTING, abandoned)
        if "status" in reply.columns and not reply.suspect:
            raise RunError(
                f"a solver process does not start on {socket.gethostname()}: {reply.columns['message']}"
            )

    def adopt(self, plugins: tuple[Plugin, ...], worker: str, abandoned: Callable[[], bool]) -> None:
        """Have a new child import the users' own methods, or raise a `RunError` that names the `worker`."""
        self.plugins = plugins
        for plugin in plugins:
            self._start = reply = self.ask(("adopt", plugin), _STARTING, abandoned)
            if "status" in reply.columns and not reply.suspect:
                raise RunError(
                    f"{worker} on {socket.gethostname()} cannot run the method {plugin.name}:"
                    f" {reply.columns['message']}. Once every worker has the same code as this machine, the"
                    " same command goes on from there"
                )

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def bloated(self, limit: int | None) -> bool:
        """Return whether earlier tasks left too much memory in use for a task with this memory `limit`."""
        return self._peak > _LEAN and self._memory() > max(_LEAN, (limit or 0) * _LEFTOVER_SHARE)

    def ask(
        self,
        request: tuple[Any, ...],
        limits: HardLimits,
        abandoned: Callable[[], bool],
        listener: Listener | None = None,
    ) -> Reply:
        """Send the child a `request`, and return its reply.

        If the child dies or has to be killed, the reply has its last checked answer, with a status and a
        message that say what happened.
        """
        if self._connection.closed:  # The child was killed while it started.
            return self._start
        self.shared.wipe()
        with suppress(OSError):  # The child is dead, and `_await` will say why.
            self._connection.send(request)
        return self._await(limits, abandoned, listener)

    def close(self) -> None:
        """Kill the child and any process that it has started."""
        if self._child.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, signal.SIGKILL)
        self._child.wait()
        self._connection.close()
        self._output.close()

    def _await(
        self, limits: HardLimits, abandoned: Callable[[], bool], listener: Listener | None = None
    ) -> Reply:
        """Return the reply to the current request. While waiting, collect answers and enforce `limits`."""
        answer: dict[str, Any] = {}
        spent = {True: 0.0, False: 0.0}  # seconds, by whether the method's clock was running
        peak, last, steps = 0, time.monotonic(), 0

        def unfinished(ending: dict[str, Any]) -> dict[str, Any]:
            """Return the last checked answer, if any, together with the columns of a failure."""
            facts = {"seconds": spent[True], "cut_short": ending["status"] == "timeout"}
            return self._with_cpu_so_far(answer or self.shared.first()) | facts | ending

        def end(status: str, message: str, suspect: bool = False) -> Reply:
            columns = unfinished({"status": status, "message": message, "peak_memory": peak or None})
            self.close()
            return Reply(columns, suspect)

        while True:
            ready = self._poll.poll(1000 * _TICK)
            now = time.monotonic()
            spent[self.shared.running] += min(now - last, _LONGEST_TICK)
            last = now
            if steps != self.shared.steps:
                steps, spent[False] = self.shared.steps, 0.0
            if look := now >= self._next_look:
                self._next_look = now + _TICK / 2
                self._seen = self._memory() or self._seen
                peak = max(peak, self._seen)
            state = None
            if ready:
                try:
                    kind, content = self._connection.recv()
                except (EOFError, OSError):
                    return end(*self._cause_of_death())
                if kind == "done":  # A `status` without `kept` means that the request raised an exception.
                    content["peak_memory"] = self._peak = max(
                        peak or self._seen, content.get("peak_memory", 0)
                    )
                    return Reply(
                        unfinished(content) if "status" in content and "kept" not in content else content
                    )
                answer, state = (answer, content) if kind == "state" else (content, None)
            elif look and abandoned():  # This is asked only once every answer that was sent has been read.
                last_answer = self._with_cpu_so_far(answer or self.shared.first())
                self.close()
                raise Abandoned(last_answer and _extended(last_answer, spent[True]) | {"peak_memory": peak})
            if listener:
                answer = answer or self.shared.first()
                listener(answer, state)
            if limits.memory and peak > limits.memory:
                message = f"killed above the memory limit of {format_bytes(limits.memory)}"
                return end("out_of_memory", message, self.used)
            if spent[True] > limits.running:
                return end("timeout", f"killed after {limits.running:.4g} s, the time limit and its grace")
            if spent[False] > limits.stopped:
                return end(
                    "timeout",
                    f"killed after {limits.stopped:.0f} s of loading, compiling or checking with no progress",
                )

    def _memory(self) -> int:
        """Return the child's resident bytes, or 0 if it is gone."""
        try:
            return int(self._process.memory_info().rss)
        except psutil.Error:
            return 0

    def _with_cpu_so_far(self, answer: dict[str, Any]) -> dict[str, Any]:
        """Return `answer` with the CPU time added that the child has used since, unless it is gone."""
        with suppress(psutil.Error, KeyError):
            since = sum(self._process.cpu_times()[:2]) - answer["process_time"]
            return answer | {"cpu_seconds": answer["cpu_seconds"] + max(0.0, since)}
        return answer

    def _cause_of_death(self) -> tuple[str, str, bool]:
        """Return the status and the message for a child that died by itself, and whether to try again."""
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(_EXIT_SECONDS)
        code = self._child.returncode or 0
        if code == -signal.SIGKILL:
            return "out_of_memory", "killed by SIGKILL, as the system does when memory runs out", True
        self._output.seek(max(0, self._output.seek(0, 2) - _OUTPUT_BYTES))
        output = self._output.read().decode(errors="replace")
        if code >= 0:
            last_line = "".join(output.strip().splitlines()[-1:])[:_LONGEST_LINE]
            message = f"the solver process exited with code {code}. {last_line}".strip()
            # With code 0, the child had been idle for too long because this process was paused.
            return "error", message, self.used or code == 0
        place = re.search(r'Current thread.*\n\s*File ".*?([^/]+)", (line \d+)', output)
        where = f" ({place[1]}, {place[2]})" if place else ""
        status = "out_of_memory" if "bad_alloc" in output else "error"
        return status, f"the solver process crashed: {signal.strsignal(-code)}{where}", self.used


def _extended(answer: dict[str, Any], seconds: float) -> dict[str, Any]:
    """Return the columns of `answer`, with its times moved on to when the method's clock read `seconds`."""
    since = max(0.0, seconds - answer["seconds"])
    return answer | {name: answer[name] + since for name in ("seconds", "total_seconds")}
