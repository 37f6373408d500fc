"""The sum of all hop distances, by breadth-first search from 512 sources at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.adjacency import Adjacency, adjacency
from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.lines import aligned, bits_in_line, load, store, union

SOURCES = 512
_BYTES = SOURCES // 8


def hop_sum(
    nodes: int, ends: NDArray[np.integer], between_batches: Callable[[], None] | None = None
) -> tuple[int, int]:
    """The sum of distances over the unordered connected pairs, and their number.

    Costs at most diameter * edges * nodes / 512 steps, so plain search wins on very long graphs.
    """
    # With nodes in order of degree, the processor foresees where each loop over neighbours ends.
    by_degree = np.argsort(np.bincount(ends.ravel(), minlength=nodes), kind="stable")
    number = np.empty(nodes, dtype=np.int64)
    number[by_degree] = np.arange(nodes)
    arcs = adjacency(nodes, number[ends])
    reached = aligned(2 * nodes * _BYTES, np.dtype(np.uint8)).reshape(2, -1)
    counts = np.empty(nodes, dtype=np.int64)
    total = pairs = 0
    for first in range(0, nodes, SOURCES):
        if between_batches:
            between_batches()
        reached[:] = 0
        distances, found = _search(arcs, first, min(SOURCES, nodes - first), reached, counts)
        total, pairs = total + distances, pairs + found
    return total // 2, pairs // 2


@lean_kernel
def _search(
    arcs: Adjacency, first: int, sources: int, reached: NDArray[np.uint8], counts: Indices
) -> tuple[int, int]:
    """After round r, a node's line has the bit of each source within r hops.

    A node that has every bit is passed over. Its older line is then one round behind, which
    does no harm: its neighbours all fill up in the very next round.
    """
    old, new = reached[0], reached[1]
    nodes = len(counts)
    counts[:] = 0
    for s in range(sources):
        old[(first + s) * _BYTES + s // 8] = 1 << (s % 8)
        counts[first + s] = 1
    total = pairs = hops = 0
    while True:
        hops += 1
        found = 0
        for v in range(nodes):
            if counts[v] == sources:
                continue
            line = load(old, v * _BYTES)
            for a in range(np.uint32(arcs.start[v]), np.uint32(arcs.start[v + 1])):
                line = union(line, load(old, arcs.head[a] * _BYTES))
            store(new, v * _BYTES, line)
            count = bits_in_line(line)
            found += count - counts[v]
            counts[v] = count
        if not found:
            return total, pairs
        total, pairs = total + hops * found, pairs + found
        old, new = new, old
