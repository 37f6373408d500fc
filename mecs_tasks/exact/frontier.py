"""A binary heap of nodes in two flat arrays, for Dijkstra's algorithm. Both steps return the new size."""

from mecs_tasks.distances.compiler import step
from mecs_tasks.exact.core import Floats, Ints


@step
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    i = size
    while i and keys[(i - 1) >> 1] > key:
        keys[i], items[i] = keys[(i - 1) >> 1], items[(i - 1) >> 1]
        i = (i - 1) >> 1
    keys[i], items[i] = key, item
    return size + 1


@step
def pop(keys: Floats, items: Ints, size: int) -> int:
    size -= 1
    i, child = 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= keys[size]:
            break
        keys[i], items[i] = keys[child], items[child]
        i, child = child, 2 * child + 1
    keys[i], items[i] = keys[size], items[size]
    return size
