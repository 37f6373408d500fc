"""The distance sum of an undirected graph in hops, by breadth-first search from 512 sources at once.

Each node has one bit for each source, which says whether that source has reached it. A round of the search
ORs the bits of a node's neighbours into its own. `recomputing` uses this where it is faster than igraph.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.adjacency import Adjacency, adjacency
from mecs_tasks.kernels.arrays import Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.kernels.lines import aligned, bits_in_line, load, store, union

SOURCES = 512
"""The sources that are searched together: one for each bit of a line of 64 bytes."""
_BYTES = SOURCES // 8


def hop_sum(
    nodes: int, ends: NDArray[np.integer], between_batches: Callable[[], None] | None = None
) -> tuple[int, int]:
    """Return the sum of the distances over all unordered connected pairs, and the number of those pairs.

    `between_batches` is called before each batch of sources, and may raise to stop the work. The search takes
    about diameter * edges * nodes / 512 steps, so a plain search is faster where paths are very long.
    """
    # With nodes in order of degree, the processor can predict where each loop over neighbours ends.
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
    """Search from the `sources` nodes that begin at `first`. Return the sum and the number of distances.

    After round r, a node's line has the bit of each source within r hops, and `counts` has the number of
    those bits. The rounds read and write the two halves of `reached` in turn.

    A node that has every bit is skipped, so one of its two lines stays a round behind. That does no harm: its
    neighbours read the full line in the very next round, and are skipped from then on.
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
