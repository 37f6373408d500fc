"""Runs the batches of a long sum on several threads, and reports how much of it is done.

The results come back in the order of the batches, so a sum is the same for any number of threads.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from mecs_tasks.system.cgroups import cpu_quota

Item = TypeVar("Item")
Result = TypeVar("Result")
OnShare = Callable[[float], None] | None
"""A function that is told which share of the work is done, from 0 to 1."""


def every_core() -> int:
    """Return how many cores this process may use: those it may run on, or fewer under a CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, cpu_quota() or cores)


def in_order(
    function: Callable[[Item], Result], items: Sequence[Item], threads: int = 1, on_share: OnShare = None
) -> Iterator[Result]:
    """Yield `function(item)` for each item, in order. Ctrl-C waits only for the calls that have begun."""
    pool = ThreadPoolExecutor(threads) if min(threads, len(items)) > 1 else None
    try:
        for done, result in enumerate((pool.map if pool else map)(function, items), 1):
            if on_share:
                on_share(done / len(items))
            yield result
    except GeneratorExit:  # the caller has seen enough
        if on_share:
            on_share(1.0)
        raise
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
