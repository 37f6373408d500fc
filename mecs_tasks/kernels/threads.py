"""Run the calls of a kernel on several threads, so that the results do not depend on the number of threads.

The caller splits its work into items, often with `even_runs`, and `in_waves` works through them. A *wave* is
one item for each thread. In this module, a *lane* is a thread's number within the wave, by which a call picks
scratch arrays that no other running call uses.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_waves(work: Callable[[int, Item], Result], items: Sequence[Item], threads: int) -> Iterator[Result]:
    """Yield `work(lane, item)` for each item, in the order of the items.

    Calls that run at the same time have different lanes, all below `threads`. No call is running while a
    result is yielded, so the caller may stop after any result.
    """
    for first in range(0, len(items), threads):
        wave = items[first : first + threads]
        others = [_pool(threads).submit(work, lane, wave[lane]) for lane in range(1, len(wave))]
        yield from [work(0, wave[0]), *(call.result() for call in others)]


def even_runs(count: int, most: int) -> list[range]:
    """Split `range(count)` into ranges of nearly equal length, each of at most `most` numbers.

    There is either one range or an even number of them, so that two threads get equal shares.
    """
    runs = 1 if count <= most else 2 * -(-count // (2 * most))
    return [range(count * i // runs, count * (i + 1) // runs) for i in range(runs)]


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    """Return the threads for all lanes but lane 0, which runs on the caller's own thread."""
    return ThreadPoolExecutor(threads - 1)


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)
