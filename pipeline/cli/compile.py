"""The command `mecs compile`, which fills the cache of compiled kernels before the first solve."""

import logging
import sys
import time
from contextlib import ExitStack

from mecs_tasks.errors import InputError
from mecs_tasks.kernels.kernel_cache import can_cache
from mecs_tasks.rehearsal import rehearsals


def command() -> None:
    """Compile the kernels ahead, by solving a few tiny problems, so that no later solve waits for them.

    The kernels are kept beside the package, or in NUMBA_CACHE_DIR. They serve any machine with the same kind
    of CPU.
    """
    if not can_cache():
        raise InputError("no folder can keep the kernels; set NUMBA_CACHE_DIR to one that you may write")
    log = logging.getLogger("mecs")
    with ExitStack() as stack:
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.ERROR)  # notices about graphs that the user never gave
        for name, rehearse in rehearsals():
            started = time.perf_counter()
            rehearse()
            print(f"{name}: {time.perf_counter() - started:.1f} s", file=sys.stderr)
    print("the kernels are ready")
