"""A priority queue for kernels: a binary heap in an array of records.

Each entry has an `item`, a `key` and a `rank`. The *top*, `heap[0]`, has the least key, and among equal keys
the least rank. The caller allocates an array that is large enough, and keeps track of the `size` in use.
"""

from typing import Any

import numpy as np

from mecs_tasks.kernels.arrays import Indices, Records, record
from mecs_tasks.kernels.compiler import step

Heap = Records
ENTRY = record(key="f8", rank="i4", item="i4")


def heap_of(items: Indices, key: float) -> Heap:
    """Return a heap of `items` that all have the same `key`. Whenever keys tie, the earlier item is first."""
    heap = np.empty(len(items), ENTRY)
    heap["key"], heap["rank"], heap["item"] = key, np.arange(len(items)), items
    return heap


@step
def push(heap: Heap, size: int, key: float, item: int) -> int:
    """Add an item with rank 0, and return the new size. Use this only where all ranks are 0."""
    i = size
    while i and heap[(i - 1) >> 1].key > key:
        parent = heap[(i - 1) >> 1]
        _put(heap[i], parent.key, parent.rank, parent.item)
        i = (i - 1) >> 1
    _put(heap[i], key, 0, item)
    return size + 1


@step
def pop(heap: Heap, size: int) -> int:
    """Remove the top entry, and return the new size."""
    last = heap[size - 1]
    _sink(heap, size - 1, last.key, last.rank, last.item)
    return size - 1


@step
def runner_up(heap: Heap, size: int) -> float:
    """Return the least key among the entries other than the top, or infinity if there are none."""
    return min(heap[1].key if size > 1 else np.inf, heap[2].key if size > 2 else np.inf)


@step
def rekey_top(heap: Heap, size: int, key: float) -> None:
    """Give the top entry a new `key`, and move the entry down to its place."""
    _sink(heap, size, key, heap[0].rank, heap[0].item)


@step
def _sink(heap: Heap, size: int, key: float, rank: int, item: int) -> None:
    """Replace the top by the given entry, and move that entry down until no child precedes it."""
    i = 0
    while 2 * i + 1 < size:
        child = 2 * i + 1
        if child + 1 < size:
            child += _precedes(heap[child + 1], heap[child].key, heap[child].rank)
        if not _precedes(heap[child], key, rank):
            break
        _put(heap[i], heap[child].key, heap[child].rank, heap[child].item)
        i = child
    _put(heap[i], key, rank, item)


@step
def _precedes(entry: Any, key: float, rank: int) -> bool:
    return (entry.key < key) | ((entry.key == key) & (entry.rank < rank))


@step
def _put(entry: Any, key: float, rank: int, item: int) -> None:
    entry.key, entry.rank, entry.item = key, rank, item
