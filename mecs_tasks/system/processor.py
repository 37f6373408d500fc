"""Names this machine's processor and counts the CPU time of a task, so that results can be compared."""

import platform
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from mecs_tasks.system import clock

_TOOL_SECONDS = 5.0
"""How long the system's own tool may take to name the processor. It normally answers at once."""


@cache
def cpu_model() -> str:
    """Return the name of the processor, or at least that of its architecture."""
    info = ""
    with suppress(OSError):
        info = Path("/proc/cpuinfo").read_text(errors="replace")
    return _field(info, "model name") or _ask_the_system() or _arm_numbers(info) or platform.machine()


def _field(text: str, name: str) -> str:
    """Return the value in the first line of `text` that reads "name: value", or else an empty text."""
    found = re.search(rf"^[ \t]*{name}[ \t]*:(.*)$", text, re.MULTILINE)
    return " ".join(found[1].split()) if found else ""


def _ask_the_system() -> str:
    """Return the name that `sysctl` gives on macOS. Linux on ARM has only numbers, which `lscpu` looks up."""
    mac = sys.platform == "darwin"
    command = ["/usr/sbin/sysctl", "machdep.cpu.brand_string"] if mac else ["env", "LC_ALL=C", "lscpu"]
    try:
        said = subprocess.run(command, capture_output=True, text=True, timeout=_TOOL_SECONDS).stdout
    except (OSError, subprocess.SubprocessError):
        return ""
    return _field(said, "machdep.cpu.brand_string" if mac else "Model name").strip("-")


def _arm_numbers(info: str) -> str:
    """Return the numbers by which the text of /proc/cpuinfo identifies an ARM processor, if it has them."""
    part = _field(info, "CPU part")
    return part and f"ARM implementer {_field(info, 'CPU implementer')}, part {part}"


class CpuMeter:
    """Counts the CPU seconds of all threads of this process from now on, except while it warms up.

    `read` must be called whenever warming up begins or ends, as an observer of `clock` can do. Between two
    calls the clock `working` has then either run or stood still throughout.
    """

    def __init__(self) -> None:
        self._seconds = 0.0
        self._last = time.process_time(), clock.working(), time.perf_counter()

    def read(self) -> float:
        """Return the seconds so far."""
        now = time.process_time(), clock.working(), time.perf_counter()
        cpu, worked, elapsed = (new - old for new, old in zip(now, self._last, strict=True))
        self._last = now
        if 2 * worked > elapsed:
            self._seconds += cpu
        return self._seconds

    @contextmanager
    def following_the_clock(self) -> Iterator[None]:
        """Be the observer of `clock` during the block, so that `read` is called whenever it must be."""

        def observe(stopped: bool) -> None:
            self.read()

        clock.observe(observe)
        try:
            yield
        finally:
            clock.observe(None)
