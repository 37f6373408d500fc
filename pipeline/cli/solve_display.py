"""What `mecs solve` shows: progress on standard error, and at the end a plain statement."""

from __future__ import annotations

import math
import shutil
import sys
import threading
import time
from fractions import Fraction

from mecs_tasks.progress import Progress
from mecs_tasks.solution import Solution

_QUIET_SECONDS = 2.0


def statement(solution: Solution) -> str:
    """Edges kept, APL before and after, and how good the answer is proven to be."""
    network = solution.problem.network
    if solution.mask is None or solution.cost is None:
        reason = (
            "no subgraph meets the bound"
            if solution.status == "infeasible"
            else f"{solution.method} declines"
        )
        return f"{solution.status}: {reason}: {solution.message}"
    lines = [f"kept {solution.kept_edges:,} of {network.edges:,} edges"]
    if solution.problem.objective == "weight":
        lines[0] += (
            f", with weight {_number(solution.cost)} of {_number(math.fsum(network.lengths.tolist()))}"
        )
    lines.append(
        f"APL {solution.apl_original:.6g} before, {solution.apl:.6g} after (limit {solution.apl_limit:.6g})"
    )
    how = "; ".join(filter(None, (f"{solution.method}, {solution.seconds:.2f} s", solution.message)))
    return "\n".join(
        [*lines, f"{quality(solution.status, solution.cost, solution.lower_bound or 0)} ({how})"]
    )


def quality(status: str, cost: float, lower_bound: float) -> str:
    """The excess is relative to the bound and rounded up, so that the sentence is always true."""
    if status == "optimal":
        return "proven optimal"
    if lower_bound <= 0:
        return "no lower bound above 0 is proven"
    hundredths = math.ceil((Fraction(cost) / Fraction(lower_bound) - 1) * 10_000)
    percent = f"{hundredths // 100}.{hundredths % 100:02}".rstrip("0").rstrip(".")
    return f"at most {percent}% above the optimum; lower bound {_number(lower_bound)}"


class SolveDisplay:
    """Call it with each `Progress`. It is silent for a quick solve, and then reports from its own thread."""

    def __init__(self, time_limit: float) -> None:
        self._limit = f" of {time_limit:g}" if math.isfinite(time_limit) else ""
        self._progress: Progress | None = None
        self._live = sys.stderr.isatty()
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._report, daemon=True)

    def __call__(self, progress: Progress) -> None:
        self._progress = progress

    def __enter__(self) -> SolveDisplay:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._ended.set()
        self._thread.join()

    def _report(self) -> None:
        start, pause, shown = time.monotonic(), _QUIET_SECONDS if self._live else 5.0, False
        while not self._ended.wait(pause):
            elapsed = time.monotonic() - start
            line = f"{elapsed:.0f} s: {self._state()}"
            width = shutil.get_terminal_size().columns - 1
            sys.stderr.write(f"\r{line[:width]}\x1b[K" if self._live else f"{line}\n")
            sys.stderr.flush()
            pause, shown = 0.25 if self._live else max(5.0, elapsed / 10), True
        if self._live and shown:
            sys.stderr.write("\r\x1b[K")
            sys.stderr.flush()

    def _state(self) -> str:
        if (now := self._progress) is None:
            return "measuring the graph, and compiling on first use"
        state = f"cost {_number(now.cost)}, lower bound {_number(now.lower_bound)}"
        return f"{now.phase}, {state}, {now.seconds:.0f}{self._limit} s used"


def _number(value: float | None) -> str:
    return "none" if value is None else f"{value:,.10g}"
