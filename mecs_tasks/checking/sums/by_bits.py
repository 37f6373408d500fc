"""Sums distances in hops exactly, by breadth-first search from 512 sources at once.

Each node has a row of bits, one for each source, which is set once that source has reached the node. One pass
over the arcs then takes all 512 searches a hop further. Every pair must have the weight 1.
"""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.arcs import ArcGraph, Nodes
from mecs_tasks.checking.sums.vectors import WORDS, count_bits, new_table, unite
from mecs_tasks.checking.totals import Summation, Sums, runs
from mecs_tasks.kernels.compiler import lean_kernel

Bits = NDArray[np.uint64]
_SOURCES = 64 * WORDS
_SECONDS_PER_STEP = 2e-9
"""The time to merge one row of bits into another. It only serves to compare the ways of summing."""
_MOST_HOPS = 64
"""With paths this long another way is taken, because every hop costs a pass over all arcs."""


def by_bits(graph: ArcGraph, directed: bool) -> Summation | None:
    """Return the plan of the sum for a graph without zones, or None if a trial finds its paths too long."""
    nodes = graph.nodes
    # With nodes in order of degree, the processor foresees where each loop over neighbours ends.
    number = np.argsort(np.argsort(np.bincount(graph.arcs.head, minlength=nodes), kind="stable"))
    into = graph.arcs.flipped().renumbered(number.astype(np.int32)).by_tail()
    start = into.starts(nodes)

    def search(sources: range, most_hops: int) -> list[int]:
        """Return how many of the pairs from the `sources` are 1, 2, ... hops apart."""
        old, new = new_table(nodes, WORDS, np.uint64), new_table(nodes, WORDS, np.uint64)
        old[:] = new[:] = 0
        bit, counts = np.arange(len(sources)), np.zeros(nodes, dtype=np.int64)
        old[sources, bit // 64], counts[sources] = np.uint64(1) << (bit % 64).astype(np.uint64), 1
        found: list[int] = []
        while len(found) < most_hops and (more := _hop(start, into.head, old, new, counts, len(sources))):
            found.append(more)
            old, new = new, old
        return found

    def part(sources: range) -> Sums:
        found = search(sources, nodes)
        return Sums(sum(found), sum(hops * pairs for hops, pairs in enumerate(found, 1)))

    hops = len(search(range(0, nodes, -(-nodes // _SOURCES)), _MOST_HOPS))
    if hops == _MOST_HOPS:
        return None
    batches = runs(nodes, _SOURCES)
    seconds = len(batches) * hops * (len(into.head) + 2 * nodes) * _SECONDS_PER_STEP
    return Summation(part, batches, seconds, twice=not directed)


@lean_kernel
def _hop(
    start: NDArray[np.int64], tail: Nodes, old: Bits, new: Bits, counts: NDArray[np.int64], full: int
) -> int:
    """Take every search one hop further, and return the number of pairs that this newly connects.

    Row v of `old` has the sources within h hops of node v, and row v of `new` gets those within h + 1.
    `counts[v]` is the number of bits in the row. A node that has all `full` sources is skipped. Its row in
    `new` is then stale, which does no harm: every node that reads it has been filled by its row in `old`.
    """
    found = 0
    for v in range(len(counts)):
        if counts[v] < full:
            unite(new, v, old, v)
            for a in range(start[v], start[v + 1]):
                unite(new, v, old, tail[a])
            count = count_bits(new, v)
            found += count - counts[v]
            counts[v] = count
    return found
