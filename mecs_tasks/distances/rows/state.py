"""The arrays that hold the distances from each origin, and the functions that size and allocate them.

The origins are taken in groups of 32 or 64, as many as a line has cells. A *sheet* holds the distances from
one group, with one line for each node. An origin's *lane* is its position within those lines. One vector
operation thus follows an arc for all origins of a sheet. The kernels call the state `m`.
"""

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
"""An origin, its targets, and the weight of its pair with each target."""

_NODE = record(arrival="u4", target="i4", arcs="u4", degree="i4", saved="?", queued="?")
"""A node of the network.

- `arrival` is the node whose line has the distances to this node. It is the node itself, except for a zone.
- `target` is its number among the nodes at which pairs end, or -1.
- `arcs` and `degree` say where its kept arcs begin, and how many there are.
- `saved` says that its old line is in `old_lines`, and `queued` says that it is in the queue.
"""
_TALLY = record(
    total="f8", work="i8", shift="i8", no_path="i8", directed="?", head="i8", tail="i8", touched="i8"
)
"""The single numbers of a state.

- `total` is the weighted sum of the distances, and `work` counts the lines handled.
- A cell shifted right by `shift` bits is a distance in whole units (see `LengthUnits`).
- `no_path` is the largest value of a cell, which stands for an infinite distance.
- `head` and `tail` are the two ends of the queue, and `touched` counts the nodes whose lines have changed.
"""
_BYTES_PER_EDGE, _BYTES_PER_NODE = 80, 40
"""An estimate of the memory that the arrays other than the lines and the weights take."""


class RowState(NamedTuple):
    """The distances and the subgraph, with the scratch arrays of the kernels.

    `cells[k]` is sheet k, and `origins[k]` has the origin of each of its lanes, or -1. Paths leave node x
    with the distances in line x, and arrive at x in line `nodes[x].arrival`. For target number j, line j of
    `weights[k]` has the weights of its pairs, and `wanted[k, j]` has a bit for each lane that has such a
    pair.

    `arcs` and `edges` are as in `distances/subgraph.py`, and `tally` has one record. The rest is scratch.
    `queue` is a circular buffer of nodes to visit. `touched` lists the nodes whose lines have changed, and
    `old_lines` has their earlier lines in the same order.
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
        """Return a state for another thread, with the same cells but scratch arrays of its own."""
        own = "nodes", "tally", "queue", "touched", "old_lines"
        return self._replace(**{name: getattr(self, name).copy() for name in own})


def cell_type(units: LengthUnits, nodes: int) -> np.dtype:
    """Return a type of cell that holds the longest possible path, so that the cells never have to widen."""
    longest = np.sort(units.steps)[-nodes:].sum(dtype=np.float64)
    return np.dtype(np.uint32 if longest < 2**32 - 1 else np.int64)


def state_bytes(graph: Digraph, origins: int, targets: int, cell: np.dtype) -> int:
    """Estimate the memory that `allocate` needs for these numbers of origins and targets."""
    lanes = origins + 2 * cells_per_line(cell.itemsize)
    lines = lanes * (graph.nodes * cell.itemsize + 8 * targets)
    return lines + _BYTES_PER_EDGE * graph.edges + _BYTES_PER_NODE * graph.nodes


def allocate(
    graph: Digraph,
    units: LengthUnits,
    cell: np.dtype,
    origins: int,
    targets: Indices,
    demands: Iterable[Demand],
) -> RowState:
    """Return a state in which no edge is kept and the cells are unset.

    `demands` has one item for each of the `origins`, and `targets` lists every node at which a pair ends.
    """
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
