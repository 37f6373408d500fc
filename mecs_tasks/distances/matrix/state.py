"""The arrays that hold the distance matrices of all blocks, and the functions that size and allocate them.

Kernels cannot take Python objects, so all that they need is in one named tuple, `State`, which they call `m`.
Each node has a *row*, with its distance to each node of its block. `updates` explains the *sides* of an edge,
and `regions` explains *regions*, *live* rows and *drafts*.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.distances.subgraph import ARC, edge_records
from mecs_tasks.kernels.arrays import record
from mecs_tasks.kernels.lines import CACHE_LINE, aligned, cells_per_line
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.rounding import LengthUnits

CELL_TYPES = tuple(np.dtype(name) for name in ("uint8", "uint16", "uint32", "int64"))
"""The integer types that a cell can have, from the narrowest to the widest."""
_NODE = record(row="i8", weights="i8", first="i4", size="i4", arcs="u4", degree="i4", place="i4")
"""A node of a block.

- `row` and `weights` say where its row begins in `cells`, and where the weights of its pairs begin.
- `first` is the first node of its block, and `size` is the number of nodes in the block.
- `arcs` and `degree` say where its kept arcs begin, and how many there are.
- `place` is its index in `region` while a region is being gathered, and otherwise -1.
"""
_REGION = record(
    row="i8",
    depth="i8",
    mask="i8",
    lines="i8",
    node="u4",
    inner="u4",
    outer="u4",
    children="u4",
    live="u4",
    queue="u4",
    idle="?",
)
"""An entry of the region.

- `node` is the node, `row` is where its row begins, and `depth` is its distance from the region's start.
- `inner` and `outer` say where its arcs begin in the state's arrays of those names, and `children` says where
  its children begin in `region`. Each of the three lists ends where that of the next entry begins.
- `mask` has the columns of the present line in which the row may rise. It is 0 unless the row is live.
- `lines` has the lines in which the row may fall when an edge is added.
- `idle` says that the row is live and not in the queue.
- `live` and `queue` do not describe this node. Read down the entries, they are two lists of indices into
  `region`: the live rows, and the queue of `settle_draft`.
"""
_OUTER_ARC = record(at="i8", length="i8")
"""An arc from the region to a node outside it, whose row begins at `cells[at]`."""
_INNER_ARC = record(to="u4", length="i8")
"""An arc within the region, which leads to the node of `region[to]`."""
_TALLY = record(total="f8", work="i8", shift="i8", no_path="i8", least_rise="i8")
"""The single numbers of a state.

- `total` is the weighted sum of the distances, and `work` counts the lines handled.
- A cell shifted right by `shift` bits is a distance in whole units (see `LengthUnits`).
- `no_path` is the largest value of a cell, which stands for an infinite distance.
- `least_rise` is 1 if each pair weighs the product of two factors of at least 1, and a distance can rise only
  by whole units. `removal` then has a quick lower bound on a price. Otherwise it is 0.
"""
_BYTES_PER_EDGE, _BYTES_PER_NODE = 160, 360
"""An estimate of the memory that the arrays other than the cells and the weights take."""


class State(NamedTuple):
    """The distances and the subgraph, with the scratch arrays of the kernels.

    For x and y in one block, let i be `y - nodes[x].first`. Their distance is `cells[nodes[x].row + i]`, and
    their pair weighs `factor[x] * weights[nodes[x].weights + i]`. A row is padded with zeros to whole lines.
    `arcs` and `edges` are as in `distances/subgraph.py`, and `tally` has one record. The other arrays are
    scratch.
    """

    cells: NDArray[Any]
    factor: NDArray[Any]
    weights: NDArray[Any]
    nodes: NDArray[Any]
    arcs: NDArray[Any]
    edges: NDArray[Any]
    tally: NDArray[Any]
    masks: NDArray[np.int64]  # masks[side, k] has a bit for each node of line k that lies on that side
    busy: NDArray[np.int64]  # busy[side] lists the lines whose mask is not empty
    region: NDArray[Any]  # the nodes whose rows are being recomputed
    inner: NDArray[Any]  # the arcs within the region
    outer: NDArray[Any]  # the arcs that leave the region
    draft: NDArray[Any]  # one line of new distances for each node of the region

    def twin(self) -> "State":
        """Return a state for another thread, with the same cells but scratch arrays of its own."""
        own = "nodes", "tally", "masks", "region", "inner", "outer", "draft"
        return self._replace(**{name: getattr(self, name).copy() for name in own})


def row_lengths(blocks: Blocks, cell: np.dtype) -> NDArray[np.int64]:
    """Return the number of cells that each node's row takes, with its padding.

    A row holds whole lines, and takes an odd number of cache lines. The cells of one column then fall into
    different sets of the processor's cache, and do not evict each other.
    """
    width = cells_per_line(cell.itemsize)
    step = CACHE_LINE // cell.itemsize
    return np.repeat((-(-blocks.sizes // width) * width // step | 1) * step, blocks.sizes)


def state_bytes(blocks: Blocks, cell: np.dtype) -> int:
    """Estimate the memory that `allocate` needs for cells of this type."""
    cells = int(row_lengths(blocks, cell).sum()) * cell.itemsize
    return (
        cells + 2 * blocks.weights.row_bytes + _BYTES_PER_EDGE * blocks.edges + _BYTES_PER_NODE * blocks.nodes
    )


def allocate(blocks: Blocks, units: LengthUnits, cell: np.dtype) -> State:
    """Return a state in which no edge is kept and the cells are unset."""
    no_path = np.iinfo(cell).max
    width = cells_per_line(cell.itemsize)
    rows = row_lengths(blocks, cell)
    degrees = np.bincount(blocks.ends.ravel(), minlength=blocks.nodes)
    nodes = np.zeros(blocks.nodes, _NODE)
    nodes["row"] = np.cumsum(rows) - rows
    nodes["first"] = np.repeat(blocks.first[:-1], blocks.sizes)
    nodes["size"] = np.repeat(blocks.sizes, blocks.sizes)
    nodes["arcs"] = np.cumsum(degrees) - degrees
    nodes["place"] = -1
    weights = blocks.weights.rows()
    nodes["weights"] = weights.row + nodes["first"]
    largest = int(blocks.sizes.max(initial=0))
    return State(
        cells=aligned(int(rows.sum()), cell),
        factor=weights.factor,
        weights=np.pad(weights.values, (0, width)),
        nodes=nodes,
        arcs=np.empty(blocks.ends.size, ARC),
        edges=edge_records(blocks.ends, np.minimum(units.steps, no_path)),
        tally=np.array([(0, 0, units.shift, no_path, blocks.weights.counts and not units.shift)], _TALLY),
        masks=np.zeros((2, largest // width + 1), dtype=np.int64),
        busy=np.zeros((2, largest // width + 2), dtype=np.int64),
        region=np.zeros(largest + 1, _REGION),
        inner=np.empty(blocks.ends.size, _INNER_ARC),
        outer=np.empty(blocks.ends.size, _OUTER_ARC),
        draft=aligned(largest * width, cell),
    )
