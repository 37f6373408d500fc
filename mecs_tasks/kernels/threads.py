"""Calls of a kernel on several threads, with the same results for any count."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_waves(work: Callable[[int, Item], Result], items: Sequence[Item], threads: int) -> Iterator[Result]:
    """Each `work(lane, item)`, in order. Calls that run at once have different lanes, all below `threads`.

    None is running while a result is handed on, so the caller may stop at any one.
    """
    for first in range(0, len(items), threads):
        wave = items[first : first + threads]
        others = [_pool(threads).submit(work, lane, wave[lane]) for lane in range(1, len(wave))]
        yield from [work(0, wave[0]), *(call.result() for call in others)]


def even_runs(count: int, most: int) -> list[range]:
    """The numbers below `count` in runs of at most `most`, whose number is 1 or even."""
    runs = 1 if count <= most else 2 * -(-count // (2 * most))
    return [range(count * i // runs, count * (i + 1) // runs) for i in range(runs)]


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads - 1)


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)
