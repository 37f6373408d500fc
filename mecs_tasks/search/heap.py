"""A binary heap of edges, least key first, for kernels that re-price only the top."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.distances.compiler import step

Heap = NDArray[Any]
_ENTRY = np.dtype([("key", "f8"), ("rank", "i4"), ("edge", "i4")], align=True)


def new_heap(edges: NDArray[np.int64], key: float) -> Heap:
    """A heap of `edges` under one `key`. Their order settles ties, now and later."""
    heap = np.empty(len(edges), _ENTRY)
    heap["key"], heap["rank"], heap["edge"] = key, np.arange(len(edges)), edges
    return heap


@step
def runner_up(heap: Heap, size: int) -> float:
    """The least key below the top."""
    return min(heap[1].key if size > 1 else np.inf, heap[2].key if size > 2 else np.inf)


@step
def rekey_top(heap: Heap, size: int, key: float) -> None:
    _sink(heap, size, key, heap[0].rank, heap[0].edge)


@step
def pop(heap: Heap, size: int) -> int:
    """Drop the top, and return the new size."""
    last = heap[size - 1]
    _sink(heap, size - 1, last.key, last.rank, last.edge)
    return size - 1


@step
def _sink(heap: Heap, size: int, key: float, rank: int, edge: int) -> None:
    i = 0
    while 2 * i + 1 < size:
        child = 2 * i + 1
        if child + 1 < size:
            child += _precedes(heap[child + 1], heap[child].key, heap[child].rank)
        if not _precedes(heap[child], key, rank):
            break
        heap[i].key, heap[i].rank, heap[i].edge = heap[child].key, heap[child].rank, heap[child].edge
        i = child
    heap[i].key, heap[i].rank, heap[i].edge = key, rank, edge


@step
def _precedes(entry: Any, key: float, rank: int) -> bool:
    return (entry.key < key) | ((entry.key == key) & (entry.rank < rank))
