"""Python runs this at start-up when its folder is on PYTHONPATH, which is how faults get into a process."""

import os
import signal
import sys
from typing import Any

from benchmarks.chaos.staged import STAGED
from mecs_tasks.methods import METHODS

METHODS.update(STAGED)

if plan := os.environ.get("CHAOS_KILL_AT"):
    _event, _part, _skips = plan.split(",")
    _countdown = iter(range(int(_skips), -1, -1))

    def _kill_at(event: str, arguments: tuple[Any, ...]) -> None:
        """Die just before a rename or removal that names `_part`, once so many have passed."""
        if event == _event and _part in str(arguments) and next(_countdown) == 0:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(_kill_at)
