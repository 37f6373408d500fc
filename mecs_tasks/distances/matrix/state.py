"""The arrays of an incremental distance matrix, as its kernels see them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.arrays import record
from mecs_tasks.kernels.lines import CACHE_LINE, aligned, cells_per_line
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.reduction.rounding import LengthUnits

CELL_TYPES = tuple(np.dtype(name) for name in ("uint8", "uint16", "uint32", "int64"))


_NODE = record(row="i8", weights="i8", first="i4", size="i4", arcs="u4", degree="i4", place="i4")
_ARC = record(length="i8", head="u4", edge="u4")
_EDGE = record(length="i8", u="u4", v="u4", arc_of_u="u4", arc_of_v="u4", kept="?")
_REGION = record(
    row="i8",
    depth="i8",
    mask="i8",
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
_TALLY = record(total="f8", work="i8", shift="i8", no_path="i8")


class State(NamedTuple):
    """The distance from x to y, in one block, is `cells[nodes[x].row + y - nodes[x].first]`.

    A row fills whole lines and is padded with zeros. Its pairs weigh `factor[x]` times the `weights` from
    `nodes[x].weights` on. `tally[0]` holds the weighted sum of distances, and counts the lines handled.
    The arrays after it are scratch.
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


def row_lengths(reduced: Reduced, cell: np.dtype) -> NDArray[np.int64]:
    """The cells in each node's row: whole lines, and an odd number of cache lines, to spread a column."""
    width = cells_per_line(cell.itemsize)
    step = CACHE_LINE // cell.itemsize
    return np.repeat((-(-reduced.sizes // width) * width // step | 1) * step, reduced.sizes)


def state_bytes(reduced: Reduced, cell: np.dtype) -> int:
    return int(row_lengths(reduced, cell).sum()) * cell.itemsize + 160 * reduced.edges + 360 * reduced.nodes


def allocate(reduced: Reduced, units: LengthUnits, cell: np.dtype) -> State:
    """A state with no edge kept and the cells unset."""
    no_path = np.iinfo(cell).max
    width = cells_per_line(cell.itemsize)
    rows = row_lengths(reduced, cell)
    degrees = np.bincount(reduced.ends.ravel(), minlength=reduced.nodes)
    nodes = np.zeros(reduced.nodes, _NODE)
    nodes["row"] = np.cumsum(rows) - rows
    nodes["first"] = np.repeat(reduced.first[:-1], reduced.sizes)
    nodes["size"] = np.repeat(reduced.sizes, reduced.sizes)
    nodes["arcs"] = np.cumsum(degrees) - degrees
    nodes["place"] = -1
    weights = reduced.weights.rows()
    nodes["weights"] = weights.row + nodes["first"]
    edges = np.zeros(reduced.edges, _EDGE)
    edges["length"] = np.minimum(units.steps, no_path)
    edges["u"], edges["v"] = reduced.ends.T
    largest = int(reduced.sizes.max(initial=0))
    return State(
        cells=aligned(int(rows.sum()), cell),
        factor=weights.factor,
        weights=np.pad(weights.values, (0, width)),
        nodes=nodes,
        arcs=np.empty(reduced.ends.size, _ARC),
        edges=edges,
        tally=np.array([(0, 0, units.shift, no_path)], _TALLY),
        masks=np.zeros((2, largest // width + 1), dtype=np.int64),
        busy=np.zeros((2, largest // width + 2), dtype=np.int64),
        region=np.zeros(largest + 1, _REGION),
        inner=np.empty(reduced.ends.size, _LINK),
        outer=np.empty(reduced.ends.size, _STEP),
        draft=aligned(largest * width, cell),
    )
