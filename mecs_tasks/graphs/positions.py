"""Where to draw each node: at the input's own coordinates if it has them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.graphs.values import as_number
from mecs_tasks.network import Network
from mecs_tasks.reach import components

Points = NDArray[np.float64]

_GEOGRAPHIC = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"))
_NESTED = ("pos", "position", "graphics", "coordinates", "coords")
_STRESS_NODES = 400


def layout(network: Network) -> Points:
    """An (x, y) row for each node, y pointing up, for drawing at equal scales. The same on every call.

    Nodes that lack coordinates among others that have them are put between their neighbours.
    """
    points = _own_coordinates(network)
    return _computed(network) if points is None else _filled_in(points, network.ends)


def _own_coordinates(network: Network) -> Points | None:
    columns = {str(name).lower(): column for name, column in network.node_attributes.items()}
    for x, y in _GEOGRAPHIC:
        if (points := _points(columns.get(x), columns.get(y))) is not None:
            return _flattened(points)
    if (points := _points(columns.get("x"), columns.get("y"))) is not None:
        if network.graph_attributes.get("y_axis") == "down":
            return points * (1, -1)
        return _flattened(points) if "4326" in str(network.graph_attributes.get("crs")) else points
    for name in _NESTED:
        places = [_place(value) for value in columns.get(name, ())]
        if (points := _points([x for x, _ in places], [y for _, y in places])) is not None:
            if name == "graphics":  # GML editors measure y down the screen
                return points * (1, -1)
            return (
                _flattened(points)
                if network.name.startswith("topohub:") and "gabriel" not in network.name
                else points
            )
    return None


def _place(value: Any) -> tuple[Any, Any]:
    if isinstance(value, Mapping):
        return value.get("x"), value.get("y")
    if isinstance(value, str):
        value = value.strip("()[]!").replace(",", " ").split()
    return (
        (value[0], value[1])
        if isinstance(value, list | tuple | np.ndarray) and np.size(value[:2]) == 2
        else (None, None)
    )


def _points(xs: Sequence[Any] | None, ys: Sequence[Any] | None) -> Points | None:
    """NaN where a node has none. None unless half the nodes have coordinates, and these set them apart."""
    if xs is None or ys is None or not len(xs):
        return None
    points = np.array([[as_number(x), as_number(y)] for x, y in zip(xs, ys, strict=True)], dtype=np.float64)
    known = (np.abs(points) < 1e100).all(axis=1)
    points[~known] = np.nan
    distinct = len(np.unique(points[known], axis=0))
    return points if 2 * known.sum() >= len(points) and distinct > max(1, known.sum() / 10) else None


def _flattened(points: Points) -> Points:
    """Degrees of longitude shrink towards the poles."""
    if np.nanmax(np.abs(points[:, 1])) > 90:
        return points
    return points * (max(0.2, math.cos(math.radians(np.nanmean(points[:, 1])))), 1)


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
    graph = network.to_igraph()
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
