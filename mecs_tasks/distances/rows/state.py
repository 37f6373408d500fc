"""The arrays of the distance rows, as their kernels see them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.distances.subgraph import ARC, edge_records
from mecs_tasks.kernels.arrays import Floats, Indices, Records, record
from mecs_tasks.kernels.lines import aligned, cells_per_line
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.rounding import LengthUnits

Demand = tuple[int, Indices, Floats]
"""An origin, its targets, and their weights."""

_NODE = record(arrival="u4", target="i4", arcs="u4", degree="i4", saved="?", queued="?")
_TALLY = record(
    total="f8", work="i8", shift="i8", no_path="i8", directed="?", head="i8", tail="i8", touched="i8"
)


class RowState(NamedTuple):
    """The origins stand side by side in the lanes of a few lines, and each line has a sheet of `cells`.

    In sheet k, the line of node x holds the distances from `origins[k]` to x; paths arrive at x in the line
    of `nodes[x].arrival`. If x is the `target` number j, line j of `weights[k]` has the weights of its pairs,
    and `wanted[k, j]` a bit for each that is above 0. The arrays after `tally` are scratch: a ring of nodes
    from `tally.head` to `tally.tail`, and the first `tally.touched` nodes to change, with their old lines.
    """

    cells: NDArray[Any]
    origins: Indices
    weights: Floats
    wanted: Indices
    nodes: Records
    arcs: Records
    edges: Records
    tally: Records
    queue: Indices
    touched: Indices
    old_lines: NDArray[Any]

    def twin(self) -> "RowState":
        """For another thread: the same cells, with scratch of its own."""
        own = "nodes", "tally", "queue", "touched", "old_lines"
        return self._replace(**{name: getattr(self, name).copy() for name in own})


def cell_type(units: LengthUnits, nodes: int) -> np.dtype:
    """Cells that hold the longest path there can be, so that they never have to widen."""
    longest = np.sort(units.steps)[-nodes:].sum(dtype=np.float64)
    return np.dtype(np.uint32 if longest < 2**32 - 1 else np.int64)


def state_bytes(graph: Digraph, origins: int, targets: int, cell: np.dtype) -> int:
    lanes = origins + 2 * cells_per_line(cell.itemsize)
    return lanes * (graph.nodes * cell.itemsize + 8 * targets) + 80 * graph.edges + 40 * graph.nodes


def allocate(
    graph: Digraph,
    units: LengthUnits,
    cell: np.dtype,
    origins: int,
    targets: Indices,
    demands: Iterable[Demand],
) -> RowState:
    """A state with no edge kept and the cells unset, for the `demands` of so many `origins` on `targets`."""
    width, n = cells_per_line(cell.itemsize), len(graph.arrival)
    sheets, degrees = -(-origins // width), np.bincount(graph.ends.ravel(), minlength=n)
    nodes = np.zeros(n, _NODE)
    nodes["arrival"], nodes["arcs"], nodes["target"] = graph.arrival, np.cumsum(degrees) - degrees, -1
    nodes["target"][targets] = np.arange(len(targets))
    sources, weights = np.full((sheets, width), -1), np.zeros((sheets, len(targets), width))
    wanted = np.zeros((sheets, len(targets)), dtype=np.uint64)
    for i, (origin, ends, amounts) in enumerate(demands):
        (sheet, lane), places = divmod(i, width), nodes["target"][ends]
        sources[sheet, lane], weights[sheet, places, lane] = origin, amounts
        wanted[sheet, places] |= np.uint64(1 << lane)
    no_path = np.iinfo(cell).max
    return RowState(
        cells=aligned(sheets * graph.nodes * width, cell).reshape(sheets, -1),
        origins=sources,
        weights=weights.reshape(sheets, -1),
        wanted=wanted.view(np.int64),
        nodes=nodes,
        arcs=np.empty(graph.ends.size, ARC),
        edges=edge_records(graph.ends, units.steps),
        tally=np.array([(0, 0, units.shift, no_path, graph.problem.network.directed, 0, 0, 0)], _TALLY),
        queue=np.empty(n + 1, dtype=np.int64),
        touched=np.empty(n, dtype=np.int64),
        old_lines=aligned(n * width, cell),
    )
