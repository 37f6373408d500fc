"""The sum of all hop distances, by breadth-first search from 512 sources at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.distances.adjacency import Adjacency, Indices, adjacency
from mecs_tasks.distances.compiler import lean_kernel
from mecs_tasks.distances.lines import bits_in_line, load, store, union

SOURCES = 512
_BYTES = SOURCES // 8


def hop_sum(
    nodes: int, ends: NDArray[np.integer], between_batches: Callable[[], None] | None = None
) -> tuple[int, int]:
    """The sum of distances over the unordered connected pairs, and their number.

    Costs at most diameter * edges * nodes / 512 steps, so plain search wins on very long graphs.
    """
    arcs = adjacency(nodes, ends)
    reached = np.empty((2, nodes * _BYTES), dtype=np.uint8)
    scratch = np.empty((2, nodes), dtype=np.int64)
    total = pairs = 0
    for first in range(0, nodes, SOURCES):
        if between_batches:
            between_batches()
        reached[:] = 0
        distances, found = _search(arcs, first, min(SOURCES, nodes - first), reached, scratch)
        total, pairs = total + distances, pairs + found
    return total // 2, pairs // 2


@lean_kernel
def _search(
    arcs: Adjacency, first: int, sources: int, reached: NDArray[np.uint8], scratch: Indices
) -> tuple[int, int]:
    """After round r, a node's line has the bit of each source within r hops.

    A node that has every bit leaves the work list. Its older line is then one round behind, which
    does no harm: its neighbours all fill up in the very next round.
    """
    old, new, unfinished, counts = reached[0], reached[1], scratch[0], scratch[1]
    left = len(counts)
    for v in range(left):
        unfinished[v], counts[v] = v, first <= v < first + sources
    for s in range(sources):
        old[(first + s) * _BYTES + s // 8] = 1 << (s % 8)
    total = pairs = hops = 0
    while True:
        hops += 1
        found = still = 0
        for i in range(left):
            v = unfinished[i]
            line = load(old, v * _BYTES)
            for a in range(arcs.start[v], arcs.start[v + 1]):
                line = union(line, load(old, arcs.head[a] * _BYTES))
            store(new, v * _BYTES, line)
            count = bits_in_line(line)
            found += count - counts[v]
            counts[v], unfinished[still] = count, v
            still += count < sources
        if not found:
            return total, pairs
        total, pairs, left = total + hops * found, pairs + found, still
        old, new = new, old
