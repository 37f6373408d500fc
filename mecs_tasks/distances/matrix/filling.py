"""Kernels that compute the distance matrix from scratch, and that add up its cells.

Filling treats a whole block as one region, in the sense of `regions`, and computes one line of all its rows
at a time.
"""

import numpy as np

from mecs_tasks.distances.matrix.regions import gather_region, settle_draft
from mecs_tasks.distances.matrix.state import State
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel, step
from mecs_tasks.kernels.lines import equal, filled, load, store, weighted_excess, width


@lean_kernel
def fill(m: State, sources: Indices) -> bool:
    """For each of the `sources`, compute the line that begins at its column, in every row of its block.

    Each source is the node of a line's first column. Every block must be connected. Return False if a
    distance does not fit in a cell.
    """
    tally, w = m.tally[0], width(m.cells)
    for source in sources:
        first, size = m.nodes[source].first, m.nodes[source].size
        column = source - first
        lanes = min(w, size - column)
        for k in range((size + w - 1) // w):
            m.masks[0, k] = -1
        gather_region(m, source, 0, -1)
        no_path = filled(m.cells, tally.no_path)
        for i in range(size):
            m.region[i].live = i
            store(m.draft, i * w, no_path)
            for padding in range(lanes, w):
                m.draft[i * w + padding] = 0
            if source <= m.region[i].node < source + lanes:
                m.draft[i * w + m.region[i].node - source] = 0
        settle_draft(m, size, ~(-2 << (lanes - 1)))  # the mask of the first `lanes` columns
        for i in range(size):
            if equal(load(m.draft, i * w), no_path):
                return False
            store(m.cells, m.region[i].row + column, load(m.draft, i * w))
    return True


@lean_kernel
def recount(m: State) -> None:
    """Set the total to the weighted sum of the cells. Each pair has two cells, so the sum is halved."""
    total = 0.0
    for x in range(len(m.nodes)):
        total += m.factor[x] * _row_sum(m, x, m.weights, m.nodes[x].weights)
    m.tally[0].total = total / 2


@lean_kernel
def sum_rows(m: State, mass: Floats, row_sums: Floats) -> None:
    """Set `row_sums[x]` to the sum of `mass[y]` times the distance from x to y, over the y in x's block."""
    for x in range(len(m.nodes)):
        row_sums[x] = _row_sum(m, x, mass, m.nodes[x].first)


@step
def _row_sum(m: State, x: int, weights: np.ndarray, at: int) -> float:
    """Return the sum of the distances in x's row, where column i is weighted by `weights[at + i]`."""
    node, zero, total = m.nodes[x], filled(m.cells, 0), 0.0
    for column in range(0, node.size, width(m.cells)):
        total += weighted_excess(
            load(m.cells, node.row + column), zero, -1, m.tally[0].shift, weights, at + column
        )
    return total
