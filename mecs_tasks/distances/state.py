"""The arrays of an incremental distance matrix, as its kernels see them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.distances.lines import CACHE_LINE, aligned, cells_per_line
from mecs_tasks.distances.units import Units

CELL_TYPES = tuple(np.dtype(name) for name in ("uint8", "uint16", "uint32", "int64"))


def _record(**fields: str) -> np.dtype:
    """Indices are unsigned where they can be, which spares numba's test for a negative one."""
    return np.dtype(list(fields.items()), align=True)


_NODE = _record(row="i8", first="i4", size="i4", arcs="u4", degree="i4", place="i4")
_ARC = _record(length="i8", head="u4", edge="u4")
_EDGE = _record(length="i8", u="u4", v="u4", arc_of_u="u4", arc_of_v="u4", kept="?")
_REGION = _record(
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
_STEP = _record(at="i8", length="i8")
_LINK = _record(to="u4", length="i8")
_TALLY = _record(total="f8", work="i8", shift="i8", no_path="i8")


class State(NamedTuple):
    """The distance from x to y, in one block, is `cells[nodes[x].row + y - nodes[x].first]`.

    A row fills whole lines and is padded with zeros. The kept arcs of x are the first `nodes[x].degree`
    from `nodes[x].arcs` on. `tally[0]` holds the weighted sum of distances, and counts the lines handled.
    The other arrays are scratch.
    """

    cells: NDArray[Any]
    mass: NDArray[np.int32]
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


def row_lengths(blocks: Blocks, cell: np.dtype) -> NDArray[np.int64]:
    """The cells in each node's row: whole lines, and an odd number of cache lines, to spread a column."""
    width = cells_per_line(cell.itemsize)
    step = CACHE_LINE // cell.itemsize
    return np.repeat((-(-blocks.sizes // width) * width // step | 1) * step, blocks.sizes)


def state_bytes(blocks: Blocks, cell: np.dtype) -> int:
    return int(row_lengths(blocks, cell).sum()) * cell.itemsize + 160 * len(blocks.edge) + 360 * blocks.nodes


def allocate(blocks: Blocks, units: Units, cell: np.dtype) -> State:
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
    edges = np.zeros(len(blocks.edge), _EDGE)
    edges["length"] = np.minimum(units.steps, no_path)
    edges["u"], edges["v"] = blocks.ends.T
    largest = int(blocks.sizes.max(initial=0))
    return State(
        cells=aligned(int(rows.sum()), cell),
        mass=np.concatenate([blocks.mass, np.zeros(width)]).astype(np.int32),
        nodes=nodes,
        arcs=np.empty(blocks.ends.size, _ARC),
        edges=edges,
        tally=np.array([(0, 0, units.shift, no_path)], _TALLY),
        masks=np.zeros((2, largest // width + 1), dtype=np.int64),
        busy=np.zeros((2, largest // width + 2), dtype=np.int64),
        region=np.zeros(largest + 1, _REGION),
        inner=np.empty(blocks.ends.size, _LINK),
        outer=np.empty(blocks.ends.size, _STEP),
        draft=aligned(largest * width, cell),
    )
