"""Finds the two nodes of each desire line by where the line ends, if no columns name them.

A *desire line* is a line on a map from the origin of some trips to their destination.
"""

from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.demands.amounts import is_amount
from mecs_tasks.graphs.demands.sides import DESTINATION, ORIGIN, side_of
from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.labels.node_index import NodeIndex
from mecs_tasks.graphs.maps import earth
from mecs_tasks.graphs.maps.places import node_places
from mecs_tasks.graphs.maps.shapes import kind_in, shape_or_none, spelt
from mecs_tasks.graphs.tables.grid import Grid, Quoted, Row
from mecs_tasks.graphs.tables.names import is_index, is_measure, named_ends, twin_ends
from mecs_tasks.network import Network

_ROUNDING = 0.001
"""An end lies on a node if the gap is at most this share of the longest edge. That allows for rounding."""
_NAME_THEM = "add two columns with the labels of the nodes, and name them with --origin and --destination"


def with_ends_from_lines(grid: Grid, network: Network, index: NodeIndex) -> Grid:
    """Return a table of desire lines with two new columns of ends. Return any other `grid` as it is.

    The lines are not used if the user or the headings name the columns of ends. Two columns with other
    headings may hold labels by chance, as small counts do. They are taken as the ends, unless every line ends
    on a node and some line's nodes differ from theirs.
    """
    document, options = grid.document, grid.document.options
    header, first = [cells for _, cells in grid.top[:2]] if len(grid.top) > 1 else ([], [])
    drawn = next((at for at, cell in enumerate(first) if "LINE" in (kind_in(cell) or "")), None)
    sides = {side_of(name) for name in header if not is_measure(name)}
    asked = options.origin or options.destination or options.source or options.target
    if drawn is None or asked or sides >= {ORIGIN, DESTINATION} or named_ends(header) or twin_ends(header):
        return grid
    rows = list(islice(grid.rows(), 1, None))
    columns = [[cells[at] if at < len(cells) else "" for _, cells in rows] for at in range(len(header))]
    others = [at for at, name in enumerate(header) if not is_amount(name) and not is_index(name)]
    labelled = [columns[at] for at in others if index.share(columns[at]) >= 0.5]
    try:
        ends, gaps = _nearest_nodes(grid, network, rows, drawn)
    except InputError:
        if len(labelled) > 1:
            return grid
        raise
    if len(labelled) > 1:
        named = zip(*([index.find(cell) for cell in column] for column in labelled[:2]), strict=True)
        if gaps.any() or all(set(pair) == set(own) for pair, own in zip(named, ends.tolist(), strict=True)):
            return grid
    notice = "took the nodes at the two ends of each line as its origin and its destination"
    if gaps.any():
        moved = counted(int((gaps > 0).sum()), "end")
        notice += f", and moved {moved} to the nearest node, by up to {gaps.max():.3g} m or map units"
    grid.tell(f"{notice}; to choose other nodes, {_NAME_THEM}")
    table = [(grid.top[0][0], ["origin node", "destination node", *header[:drawn], *header[drawn + 1 :]])]
    for (line, cells), pair in zip(rows, ends.tolist(), strict=True):
        table.append(
            (line, [*(Quoted(network.labels[n]) for n in pair), *cells[:drawn], *cells[drawn + 1 :]])
        )
    return Grid(document, table, grid.delimiter)


def _nearest_nodes(
    grid: Grid, network: Network, rows: list[Row], drawn: int
) -> tuple[NDArray[np.int64], earth.Points]:
    """Return the nodes nearest to the two ends of each line in the column `drawn`, and the gaps to them.

    A gap that is only due to rounding is returned as 0. Raises `InputError` if a gap is wider than the
    longest edge, which happens when the lines are in another coordinate system.
    """
    from scipy.spatial import KDTree

    if (places := node_places(network, network.name)) is None:
        raise grid.document.fault(f"the graph's nodes have no coordinates to match these lines; {_NAME_THEM}")
    tips = []
    for line, cells in rows:
        if not (shape := shape_or_none(cells[drawn] if drawn < len(cells) else None)):
            raise grid.document.fault(
                "this row has no line, so its ends are unknown; draw or remove it", line
            )
        tips += [shape.parts[0][0][:2], shape.parts[-1][-1][:2]]
    nodes, points = places.points, np.array(tips)
    if earth.is_geographic(places.crs) and earth.could_be_degrees(points):
        nodes, points = earth.in_space(nodes), earth.in_space(points)
    placed = np.flatnonzero(~np.isnan(nodes[:, 0]))
    gaps, nearest = KDTree(nodes[placed]).query(points)
    longest = np.nan_to_num(np.linalg.norm(np.subtract(*nodes[network.ends.T]), axis=1)).max()
    if gaps[far := int(gaps.argmax())] > longest:
        remedy = f"save the lines in the graph's coordinate system, or {_NAME_THEM}"
        problem = f"this line ends at {spelt(tips[far])}, far from every node"
        raise grid.document.fault(f"{problem}; {remedy}", rows[far // 2][0])
    return placed[nearest].reshape(-1, 2), np.where(gaps > _ROUNDING * longest, gaps, 0)
