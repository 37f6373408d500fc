"""The arrays of an incremental distance matrix, as its kernels see them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.distances.subgraph import ARC, edge_records
from mecs_tasks.kernels.arrays import record
from mecs_tasks.kernels.lines import CACHE_LINE, aligned, cells_per_line
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.rounding import LengthUnits

CELL_TYPES = tuple(np.dtype(name) for name in ("uint8", "uint16", "uint32", "int64"))


_NODE = record(row="i8", weights="i8", first="i4", size="i4", arcs="u4", degree="i4", place="i4")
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
_STEP = record(at="i8", length="i8")
_LINK = record(to="u4", length="i8")
_TALLY = record(total="f8", work="i8", shift="i8", no_path="i8", least_rise="i8")


class State(NamedTuple):
    """The distance from x to y, in one block, is `cells[nodes[x].row + y - nodes[x].first]`.

    A row fills whole lines and is padded with zeros. Its pairs weigh `factor[x]` times the `weights` from
    `nodes[x].weights` on. `tally[0]` holds the weighted sum of distances, and counts the lines handled;
    its `least_rise` is 1 if a distance that rises adds at least the factors of its ends. The rest is scratch.
    """

    cells: NDArray[Any]
    factor: NDArray[Any]
    weights: NDArray[Any]
    nodes: NDArray[Any]
    arcs: NDArray[Any]
    edges: NDArray[Any]
    tally: NDArray[Any]
    masks: NDArray[np.int64]  # for each end of an edge, and each line of a row: the nodes on that end's side
    busy: NDArray[np.int64]  # for each end: the lines whose mask is not empty
    region: NDArray[Any]  # the nodes whose rows are being rebuilt; nodes[x].place is x's index here, or -1
    inner: NDArray[Any]  # their arcs to each other
    outer: NDArray[Any]  # their arcs to rows that stay as they are
    draft: NDArray[Any]  # one line for each of them

    def twin(self) -> "State":
        """For another thread: the same cells, with scratch of its own."""
        own = "nodes", "tally", "masks", "region", "inner", "outer", "draft"
        return self._replace(**{name: getattr(self, name).copy() for name in own})


def row_lengths(blocks: Blocks, cell: np.dtype) -> NDArray[np.int64]:
    """The cells in each node's row: whole lines, and an odd number of cache lines, to spread a column."""
    width = cells_per_line(cell.itemsize)
    step = CACHE_LINE // cell.itemsize
    return np.repeat((-(-blocks.sizes // width) * width // step | 1) * step, blocks.sizes)


def state_bytes(blocks: Blocks, cell: np.dtype) -> int:
    cells = int(row_lengths(blocks, cell).sum()) * cell.itemsize
    return cells + 2 * blocks.weights.row_bytes + 160 * blocks.edges + 360 * blocks.nodes


def allocate(blocks: Blocks, units: LengthUnits, cell: np.dtype) -> State:
    """A state with no edge kept and the cells unset."""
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
        inner=np.empty(blocks.ends.size, _LINK),
        outer=np.empty(blocks.ends.size, _STEP),
        draft=aligned(largest * width, cell),
    )
