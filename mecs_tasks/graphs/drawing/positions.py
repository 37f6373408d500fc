"""Where to draw each node: at the input's own coordinates if it has them."""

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


def layout(network: Network) -> Points:
    """An (x, y) row for each node, y pointing up, for drawing at equal scales. The same on every call.

    Nodes that lack coordinates among others that have them are put between their neighbours.
    """
    places = node_places(network, network.name)
    return (
        _computed(network) if places is None else _filled_in(_projection(places)(places.points), network.ends)
    )


def edge_lines(network: Network, points: Points) -> list[Points]:
    """The vertices of each edge in the `layout` that gave `points`: its true line, or else its two nodes.

    Each starts at its edge's first node. A row of NaN lifts the pen between the parts of a line.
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
    """Whether each node's label only spells where it is, as that of a line's end point does."""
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
            scale = max(0.2, math.cos(math.radians(north.mean()))), 1
            turn = 360 if np.ptp(east % 360) < 180 < np.ptp(east) else 0
            return lambda points: (points + (points < 0) * (turn, 0)) * scale
    return np.copy


def _filled_in(points: Points, ends: NDArray[np.int32]) -> Points:
    missing = np.isnan(points[:, 0])
    if not missing.any():
        return points
    span = np.ptp(points[~missing], axis=0).max()
    points[missing] = points[~missing].mean(axis=0)
    arcs = np.concatenate((ends, ends[:, ::-1]))
    u, v = arcs[missing[arcs[:, 0]]].T
    degree = np.bincount(u, minlength=len(points))
    for _ in range(100):
        for axis in (0, 1):
            points[u, axis] = np.bincount(u, points[v, axis], len(points))[u] / degree[u]
    angles = np.flatnonzero(missing) * 2.4  # so that a leaf does not sit on its neighbour
    points[missing] += 0.015 * span * np.column_stack((np.cos(angles), np.sin(angles)))
    return points


def _computed(network: Network) -> Points:
    """Each component on its own, at a size by its nodes, then packed in rows from the largest."""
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
    """Pivot MDS (Brandes and Pich), which draws on no random numbers; Kamada-Kawai refines a small graph."""
    rows, nearest = [], np.full(graph.vcount(), np.inf)
    for _ in range(min(50, graph.vcount())):
        rows.append(np.array(graph.distances(int(nearest.argmax()))[0], dtype=np.float64))
        nearest = np.minimum(nearest, rows[-1])
    squared = np.array(rows).T ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    points = vectors[:, :2] * np.sqrt(values[:2])
    # Nodes with the same neighbours would otherwise coincide.
    points += np.random.default_rng(0).normal(0, 0.004 * np.ptp(points), points.shape)
    if graph.vcount() > _STRESS_NODES:
        return points
    points *= math.sqrt(graph.vcount()) / np.ptp(points)
    return np.array(graph.layout_kamada_kawai(seed=points.tolist()).coords)
