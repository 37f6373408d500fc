"""Methods that find an honest answer and then fail on request. The folder `site` has their entry points."""

import ctypes
import itertools
import os
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from mecs_tasks import declare
from mecs_tasks.attempt import Attempt
from mecs_tasks.problem import Problem
from mecs_tasks.system import clock


def staged(problem: Problem, attempt: Attempt, seconds: float = 0.0, fault: str = "none") -> None:
    """Drop edges in a seeded order, report the answer, sleep, and fail unless CHAOS_CURED is set."""
    network, kept = problem.network, attempt.kept.copy()
    for edge in np.random.default_rng(attempt.seed).permutation(network.edges):
        kept[edge] = False
        graph = network.to_igraph(kept)
        total = graph.average_path_length() * problem.pairs.count
        kept[edge] = not graph.is_connected() or total > problem.sum_limit - 0.5
    attempt.offer(kept)
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        time.sleep(min(left, 0.1))
        attempt.expired()
    if not os.environ.get("CHAOS_CURED"):
        _FAULTS[fault](attempt)


@declare(anytime=True)
def staged_alone(problem: Problem, attempt: Attempt, seconds: float = 0.0, fault: str = "none") -> None:
    """The same, for a sweep to take as one that may use all of its time."""
    staged(problem, attempt, seconds, fault)


def _loop(attempt: Attempt) -> None:
    sum(itertools.repeat(0))  # in C and holding the GIL, as a solver or a kernel would


def _tell_and_loop(attempt: Attempt) -> None:
    """Tell a test, through a file in the working folder, that the answer has been checked and reported."""
    Path("answered").touch()
    _loop(attempt)


def _loop_off_the_clock(attempt: Attempt) -> None:
    with clock.stopped():
        _loop(attempt)


def _compile_slowly(attempt: Attempt) -> None:
    with clock.stopped():
        time.sleep(3)


def _hog(attempt: Attempt) -> None:
    held = []
    for _ in range(100):
        held.append(np.ones(20 * 10**6, dtype=np.uint8))
        time.sleep(0.01)
    time.sleep(60)


_FAULTS: dict[str, Callable[[Attempt], object]] = {
    "none": lambda attempt: None,
    "segfault": lambda attempt: ctypes.string_at(0),
    "loop": _loop,
    "tell_and_loop": _tell_and_loop,
    "loop_off_the_clock": _loop_off_the_clock,
    "slow_compile": _compile_slowly,
    "hog": _hog,
    "ask_for_1gb": lambda attempt: attempt.require_memory(10**9, "a matrix"),
    "exception": lambda attempt: 1 / 0,
    "exit": lambda attempt: os._exit(3),
    "wrong_answer": lambda attempt: attempt.offer(np.zeros_like(attempt.kept)),
    "kill_worker": lambda attempt: os.kill(os.getppid(), signal.SIGKILL),
}

if plan := os.environ.get("CHAOS_KILL_AT"):  # in the submitter, which imports this as it reads the config
    _event, _part, _skips = plan.split(",")
    _countdown = iter(range(int(_skips), -1, -1))

    def _kill_at(event: str, arguments: tuple[Any, ...]) -> None:
        """Die just before a rename or removal that names `_part`, once so many have passed."""
        if event == _event and _part in str(arguments) and next(_countdown) == 0:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(_kill_at)
