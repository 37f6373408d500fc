"""Decides where each node and edge is drawn: at the input's coordinates, or else in a computed layout."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.maps.earth import in_degrees
from mecs_tasks.graphs.maps.places import Places, node_places, own_lines
from mecs_tasks.graphs.maps.shapes import spelt
from mecs_tasks.network import Network
from mecs_tasks.reach import components

Points = NDArray[np.float64]

_STRESS_NODES = 400
"""The Kamada-Kawai layout refines components of up to this many nodes. Its work is quadratic."""

_PIVOTS = 50
"""Pivot MDS, the first layout, measures distances from this many nodes. More are truer, but slower."""

_SMOOTHING_ROUNDS = 100
"""Nodes without coordinates move to their neighbours' mean in this many rounds. Long chains need many."""

_LEAST_SHRINK = 0.2
"""Longitudes shrink to no less than this share, so that a map near a pole does not become a line."""

_NUDGE, _JITTER = 0.015, 0.004
"""Nodes move by these shares of the picture's size, so that they do not hide each other.

`_NUDGE` moves each node without coordinates, since a leaf would lie on its neighbour. `_JITTER` separates
nodes that have the same neighbours in a computed layout.
"""

_GOLDEN_ANGLE = 2.4
"""Turning by this angle, in radians, gives each nudged node a different direction."""


def layout(network: Network) -> Points:
    """Return the positions at which `plot_spanner` draws the nodes. Every call gives the same positions.

    Nodes stand at the network's own coordinates, with longitudes shrunk to their true width. A node that
    lacks coordinates is put among its neighbours. If most nodes lack them, a layout is computed.

    Args:
        network: The network to draw.

    Returns:
        An array with a row (x, y) for each node. y points up, and both axes are meant to have the same scale.

    Example:
        >>> from mecs_tasks.graphs import generate_graph
        >>> layout(generate_graph("grid", {"rows": 1, "columns": 3})).tolist()
        [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]]
    """
    places = node_places(network, network.name)
    return (
        _computed(network) if places is None else _filled_in(_projection(places)(places.points), network.ends)
    )


def edge_lines(network: Network, points: Points) -> list[Points]:
    """Return the vertices of each edge in the picture: those of its line on the map, or else its two nodes.

    `points` is the result of `layout`. Each line starts at its edge's first node, and a row of NaN separates
    the parts of a line.
    """
    lines = list(points[network.ends])
    shapes = own_lines(network)
    if any(shapes) and (places := node_places(network, network.name)):
        project = _projection(places)
        for edge, shape in enumerate(shapes):
            if shape:
                vertices = [vertex[:2] for part in shape.parts for vertex in (*part, (math.nan, math.nan))]
                line, source = project(np.array(vertices[:-1])), lines[edge][0]
                backwards = math.dist(line[-1], source) < math.dist(line[0], source)
                lines[edge] = line[::-1] if backwards else line
    return lines


def goes_by_coordinates(network: Network) -> bool:
    """Return whether each node's label only spells its coordinates, as when a map's lines gave the nodes."""
    xs, ys = (network.node_attributes.get(axis, [None]) for axis in "xy")
    places = zip(network.labels, xs, ys, strict=False)
    return all(
        type(x) is type(y) is float and str(label).split()[:2] == spelt((x, y)).split()
        for label, x, y in places
    )


def _projection(places: Places) -> Callable[[Points], Points]:
    """Return a function that gives the place in the picture of each point on the map.

    Degrees of longitude shrink towards the poles. A region around the antimeridian is drawn in one piece.
    """
    with suppress(InputError):  # a picture can do without knowing the coordinate system
        if in_degrees(places.points, places.crs):
            east, north = places.points[~np.isnan(places.points[:, 0])].T
            scale = max(_LEAST_SHRINK, math.cos(math.radians(north.mean()))), 1
            turn = 360 if np.ptp(east % 360) < 180 < np.ptp(east) else 0
            return lambda points: (points + (points < 0) * (turn, 0)) * scale
    return np.copy


def _filled_in(points: Points, ends: NDArray[np.int32]) -> Points:
    """Fill in the rows of NaN in `points`, by placing each such node among its neighbours."""
    missing = np.isnan(points[:, 0])
    if not missing.any():
        return points
    span = np.ptp(points[~missing], axis=0).max()
    points[missing] = points[~missing].mean(axis=0)
    arcs = np.concatenate((ends, ends[:, ::-1]))
    u, v = arcs[missing[arcs[:, 0]]].T
    degree = np.bincount(u, minlength=len(points))
    for _ in range(_SMOOTHING_ROUNDS):
        for axis in (0, 1):
            points[u, axis] = np.bincount(u, points[v, axis], len(points))[u] / degree[u]
    angles = np.flatnonzero(missing) * _GOLDEN_ANGLE
    points[missing] += _NUDGE * span * np.column_stack((np.cos(angles), np.sin(angles)))
    return points


def _computed(network: Network) -> Points:
    """Lay out each component at a size that suits its nodes, and pack them in rows, largest first."""
    graph = network.to_igraph().as_undirected()
    component = components(network.ends, network.nodes)
    order = np.argsort(component, kind="stable")
    groups = sorted(np.split(order, np.flatnonzero(np.diff(component[order])) + 1), key=len, reverse=True)
    width = max(
        1.5 * math.sqrt(len(groups[0])), 1.2 * math.sqrt(sum((math.sqrt(len(g)) + 0.5) ** 2 for g in groups))
    )
    points = np.zeros((network.nodes, 2))
    left = top = height = 0.0
    for group in groups:
        part = _spread(graph.induced_subgraph(group.tolist())) if len(group) > 1 else np.zeros((1, 2))
        part = (part - part.min(axis=0)) * (math.sqrt(len(group)) - 0.9) / (np.ptp(part, axis=0).max() or 1)
        size = part.max(axis=0) + 0.7
        if left and left + size[0] > width:
            left, top, height = 0.0, top + height, 0.0
        points[group] = (part + np.array((left, top))) * (1, -1)
        left, height = left + size[0], max(height, size[1])
    return points


def _spread(graph: Any) -> Points:
    """Lay out a connected igraph graph by Pivot MDS (Brandes and Pich), and refine it if it is small."""
    rows, nearest = [], np.full(graph.vcount(), np.inf)
    for _ in range(min(_PIVOTS, graph.vcount())):
        rows.append(np.array(graph.distances(int(nearest.argmax()))[0], dtype=np.float64))
        nearest = np.minimum(nearest, rows[-1])
    squared = np.array(rows).T ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    points = vectors[:, :2] * np.sqrt(values[:2])
    points += np.random.default_rng(0).normal(0, _JITTER * np.ptp(points), points.shape)
    if graph.vcount() > _STRESS_NODES:
        return points
    points *= math.sqrt(graph.vcount()) / np.ptp(points)
    return np.array(graph.layout_kamada_kawai(seed=points.tolist()).coords)
