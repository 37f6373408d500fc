"""The distances from a sample of sources in each block, kept exact while edges are dropped.

`sampled_removal` prices edges with them. For each source, each node counts its *parents*: the arcs by which
shortest paths arrive at it. Dropping an edge changes a source's distances only if the edge is the only parent
of one of its ends. Those few sources are found by comparing whole lines of cells. Their distances are then
repaired one source at a time, by the method of Ramalingam and Reps.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.subgraph import ARC, edge_records, set_edges, unlink
from mecs_tasks.kernels.adjacency import adjacency
from mecs_tasks.kernels.arrays import Indices, Records, record
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.heap import ENTRY, Heap, pop, push
from mecs_tasks.kernels.lines import aligned, blend, equal, filled, load, lowest_bit, plus, store, width
from mecs_tasks.methods.search.large.sheets import DistanceSheet, Star
from mecs_tasks.methods.search.large.traffic import Lottery
from mecs_tasks.reduction.blocks import Blocks

_MOST_BYTES = 2**30
"""The sample is cut down, to one line of sources at least, until its two tables fit in this many bytes."""

_SMALL_BYTES = 2**23
"""For distances of up to this size, it is not worth asking how much memory is free."""

_DEPTHS_PER_BYTE = 3
"""Cells of one byte are used if they hold this many times the *depth* of each block.

The depth is the longest distance from the block's first node. No distance exceeds twice the depth at first,
and the rest is room for paths to grow as edges go.
"""

_NODE = record(mass="f8", stamp="i8", new="i8", arcs="u4", degree="i4", missing="i4", lost="?")
_TALLY = record(work="i8", stamp="i8", lost="i8", no_path="i8")


class SampledRows(NamedTuple):
    """The state of the sample, in a form that kernels can take.

    `cells[x, s]` is the distance of node x from source s of its block. `parents[x, s]` counts its parents, up
    to the largest value of a cell. `worth[e]` scales the rise that the sources see for edge e to a rise of
    the whole distance sum.

    A node has its `mass`, and its `arcs` and `degree` as in `distances/subgraph.py`. Its other fields serve
    the repair of one source, and are valid only if the node has the tally's `stamp`. `missing` counts the
    parents that the node has lost. If it has lost all of them, the node is `lost` and gets a `new` distance.
    The lost nodes are the first `tally.lost` entries of the `queue`.
    """

    cells: NDArray[Any]
    parents: NDArray[Any]
    worth: NDArray[np.float64]
    nodes: Records
    arcs: Records
    edges: Records
    tally: Records
    queue: Indices
    heap: Heap


def sample_rows(attempt: Attempt, blocks: Blocks, sources: int, rng: np.random.Generator) -> SampledRows:
    """Draw sources by their mass in each block, and return their distances with every edge kept.

    The number of `sources` is rounded up to whole lines, and lowered if memory is short.
    """
    (steps, unit), mass = _steps(blocks), blocks.weights.mass
    arcs, lottery = adjacency(blocks.nodes, blocks.ends), Lottery(mass, blocks.first)
    star, everyone = Star(arcs.start, arcs.head, steps[arcs.edge]), np.arange(blocks.nodes)
    cell = _cell_type(attempt, blocks, star)
    sheet = DistanceSheet(blocks.nodes, cell, attempt.check_time)
    lines = min(-(-sources // sheet.lanes), _MOST_BYTES // (2 * sheet.cells.nbytes))
    if lines * sheet.cells.nbytes > _SMALL_BYTES:  # the two tables may take half of the free memory
        lines = min(lines, attempt.spare_memory() // (4 * sheet.cells.nbytes))
    attempt.require_memory(2 * sheet.cells.nbytes, "a sample of rows")
    sources = max(lines, 1) * sheet.lanes
    nodes = np.zeros(blocks.nodes, _NODE)
    nodes["mass"], nodes["arcs"] = mass, arcs.start[:-1]
    cells, parents = aligned(2 * blocks.nodes * sources, cell).reshape(2, blocks.nodes, sources)
    rows = SampledRows(
        cells=cells,
        parents=parents,
        worth=np.repeat(lottery.totals, blocks.sizes)[blocks.ends[:, 0]] * unit / (2 * sources),
        nodes=nodes,
        arcs=np.empty(len(arcs.head), ARC),
        edges=edge_records(blocks.ends, steps),
        tally=np.array([(0, 0, 0, sheet.no_path)], _TALLY),
        queue=np.empty(blocks.nodes, dtype=np.int64),
        heap=np.empty(len(arcs.head) + blocks.nodes, ENTRY),
    )
    set_edges(rows, np.ones(blocks.edges, dtype=np.bool_))
    for first in range(0, sources, sheet.lanes):
        sheet.start(lottery.draw(rng, sheet.lanes))
        sheet.spread(star, everyone)
        _copy_sheet(rows, star, sheet.cells, first)
    return rows


def _cell_type(attempt: Attempt, blocks: Blocks, star: Star) -> np.dtype:
    """Return the cell type: a byte if the lengths are hops and the blocks are shallow, or else 32 bits."""
    if blocks.problem.network.hops:
        sheet = DistanceSheet(blocks.nodes, np.dtype(np.uint8), attempt.check_time)
        sheet.start(blocks.first[:-1, None])
        sheet.spread(star, np.arange(blocks.nodes))
        if sheet.table[:, 0].max() < sheet.no_path // _DEPTHS_PER_BYTE:
            return sheet.cells.dtype
    return np.dtype(np.uint32)


def _steps(blocks: Blocks) -> tuple[Indices, float]:
    """Return the lengths as positive whole numbers, and their unit. Any path then fits in 32 bits."""
    if blocks.problem.network.hops:
        return np.ones(blocks.edges, dtype=np.int64), 1.0
    reach = float(np.sort(blocks.lengths)[-blocks.sizes.max() :].sum()) or 1.0
    unit = 2.0 ** np.ceil(np.log2(reach) - 31)
    return np.maximum(np.rint(blocks.lengths / unit), 1).astype(np.int64), unit


@lean_kernel
def _copy_sheet(m: SampledRows, star: Star, sheet: NDArray[Any], first: int) -> None:
    """Copy one line of sources from the `sheet` to the columns from `first` on, and count the parents."""
    for x in range(len(m.nodes)):
        line, count = load(sheet, x * width(sheet)), filled(sheet, 0)
        for a in range(star.start[x], star.start[x + 1]):
            tight = equal(plus(load(sheet, star.head[a] * width(sheet)), star.length[a]), line)
            count = blend(tight, plus(count, 1), count)
        store(m.cells[x], first, line)
        store(m.parents[x], first, count)


@lean_kernel
def removal(m: SampledRows, e: int, limit: float, apply: bool) -> float:
    """Estimate what removing edge `e` adds to the distance sum.

    The result is infinite for a bridge, and if a new distance would not fit in a cell. Once the rise passes
    `limit`, it stops and returns the part that it has found. With `apply` it also removes the edge, which an
    earlier call must have priced in full.
    """
    edge, rise, one = m.edges[e], 0.0, filled(m.cells, 1)
    if apply:
        unlink(m, e)
    for first in range(0, m.cells.shape[1], width(m.cells)):
        m.tally[0].work += 1
        for u, v in (edge.u, edge.v), (edge.v, edge.u):
            tight = equal(plus(load(m.cells[u], first), edge.length), load(m.cells[v], first))
            lanes = tight if apply else tight & equal(load(m.parents[v], first), one)
            while lanes:
                source, lanes = first + lowest_bit(lanes), lanes & (lanes - 1)
                if m.parents[v, source] > 1:
                    m.parents[v, source] -= 1
                    continue
                rise += _repair(m, source, e, v, (limit - rise) / m.worth[e], apply) * m.worth[e]
                if rise > limit or rise == np.inf:
                    return rise
    return rise


@step
def _repair(m: SampledRows, s: int, e: int, v: int, limit: float, apply: bool) -> float:
    """Return the weighted rise of the distances from source `s` when `v` loses its only parent, edge `e`.

    It may stop early with a part of the rise that is above `limit`. With `apply` it stores the new distances.
    """
    middle = 2 * np.int64(m.cells[v, s]) - m.edges[e].length
    rise = _find_lost(m, s, v, middle, limit)
    if rise > limit:
        return rise
    _reroute(m, s, e)
    rise = 0.0
    for x in m.queue[: m.tally[0].lost]:
        if m.nodes[x].new >= m.tally[0].no_path:
            return np.inf
        rise += _weight(m, s, x, middle) * (m.nodes[x].new - m.cells[x, s])
    if apply:
        _commit(m, s)
    return rise


@step
def _weight(m: SampledRows, s: int, x: int, middle: int) -> float:
    """Return the weight with which the pair of source `s` and node `x` counts in the price of an edge.

    A pair could be sampled from either of its ends. It counts twice from the end that is further from the
    middle of the edge, and not at all from the nearer end. So a source that happens to lie beside the edge
    does not dominate the sample. `middle` is twice the distance from the source to the middle of the edge.
    """
    return m.nodes[x].mass * (1 + np.sign(middle - np.int64(m.cells[x, s])))


@step
def _find_lost(m: SampledRows, s: int, v: int, middle: int, limit: float) -> float:
    """List the nodes that are left without a parent once `v` has none, and return their total weight.

    Each of their distances grows by at least 1, so the weight is a lower bound on the rise. The listing stops
    once the weight passes `limit`.
    """
    tally, done, weight = m.tally[0], 0, 0.0
    tally.stamp += 1
    m.nodes[v].stamp, m.nodes[v].lost, m.queue[0], tally.lost = tally.stamp, True, v, 1
    while done < tally.lost and weight <= limit:
        x = m.queue[done]
        done, weight, distance = done + 1, weight + _weight(m, s, x, middle), np.int64(m.cells[x, s])
        for arc in m.arcs[_arcs_of(m, x)]:
            if m.cells[arc.head, s] == distance + arc.length:
                child = m.nodes[arc.head]
                child.missing = child.missing + 1 if child.stamp == tally.stamp else 1
                child.stamp, child.lost = tally.stamp, child.missing >= m.parents[arc.head, s]
                if child.missing == m.parents[arc.head, s]:
                    m.queue[tally.lost] = arc.head
                    tally.lost += 1
    return weight


@step
def _reroute(m: SampledRows, s: int, without: int) -> None:
    """Find the `new` distances of the lost nodes by Dijkstra's algorithm, from their other neighbours."""
    tally, size = m.tally[0], 0
    for x in m.queue[: tally.lost]:
        best = tally.no_path
        for arc in m.arcs[_arcs_of(m, x)]:
            through = m.cells[arc.head, s] + arc.length
            if through < best and arc.edge != without and not _is_lost(m, arc.head):
                best = through
        m.nodes[x].new = best
        if tally.lost > 1 and best < tally.no_path:
            size = push(m.heap, size, best, x)
    while size:
        distance, x = np.int64(m.heap[0].key), m.heap[0].item
        size = pop(m.heap, size)
        if distance == m.nodes[x].new:
            for arc in m.arcs[_arcs_of(m, x)]:
                if _is_lost(m, arc.head) and distance + arc.length < m.nodes[arc.head].new:
                    m.nodes[arc.head].new = distance + arc.length
                    size = push(m.heap, size, distance + arc.length, arc.head)


@step
def _commit(m: SampledRows, s: int) -> None:
    """Store the new distances, and update the counts of parents of the lost nodes and of their children."""
    lost = m.queue[: m.tally[0].lost]
    for x in lost:
        m.cells[x, s] = m.nodes[x].new
    for x in lost:
        count = 0
        for arc in m.arcs[_arcs_of(m, x)]:
            count += m.cells[arc.head, s] + arc.length == m.nodes[x].new
            other = m.nodes[arc.head]
            if other.stamp == m.tally[0].stamp and not other.lost:
                m.parents[arc.head, s] -= other.missing
                other.missing = 0
        m.parents[x, s] = min(count, m.tally[0].no_path)


@step
def _is_lost(m: SampledRows, x: int) -> bool:
    return m.nodes[x].stamp == m.tally[0].stamp and m.nodes[x].lost


@step
def _arcs_of(m: SampledRows, x: int) -> slice:
    """Return where the kept arcs of node `x` stand in `m.arcs`, and count them as work."""
    node = m.nodes[x]
    m.tally[0].work += node.degree
    return slice(np.int64(node.arcs), np.int64(node.arcs + node.degree))
