"""Finds the positions of a graph's nodes and the lines of its edges among its attributes.

Positions may stand in two columns, such as lon and lat, or in one attribute, such as networkx's `pos`.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import shown
from mecs_tasks.graphs.draft import Columns, Draft
from mecs_tasks.graphs.maps.earth import LONGITUDE_LATITUDE, PLANE, Points, could_be_degrees, unit_of
from mecs_tasks.graphs.maps.shapes import Shape, geometry_column, shape_or_none
from mecs_tasks.graphs.values import as_number, plain
from mecs_tasks.network import Network

_DEGREES = (("longitude", "latitude"), ("long", "lat"), ("lon", "lat"), ("lng", "lat"))
_PLANAR = (("easting", "northing"), ("x", "y"))
_NESTED = ("pos", "position", "graphics", "coordinates", "coords")
_LONGEST_NAME = 80
"""A name of this many letters or more is no column of coordinates. Skipping it keeps the search short."""
_FARTHEST = 1e100
"""A coordinate of this size counts as missing, so that squares of distances cannot overflow."""
_NODES_A_POINT = 10
"""Coordinates are placeholders, such as 0, 0 everywhere, if this many nodes share each point on average."""


class Axes(NamedTuple):
    """The names of two columns that together give a point.

    `rest` is what their names have in common, such as start_. `degrees` says that they are named as a
    longitude and a latitude.
    """

    x: str
    y: str
    rest: str
    degrees: bool


class Places(NamedTuple):
    """The positions of all nodes, with their coordinate system and the columns that they came from.

    `points` has an x and a y for each node, with y pointing up, and NaN where a node has no position.
    """

    points: Points
    crs: str | None
    axes: Axes | None = None


def find_axes(names: Iterable[str]) -> list[Axes]:
    """Return the pairs of names that give a point, such as lon and lat, or start_x and start_y.

    Longitudes and latitudes come first.
    """
    left, found = {str(name).lower(): name for name in names if len(str(name)) < _LONGEST_NAME}, []
    for x, y in (*_DEGREES, *_PLANAR):
        for name in list(left):
            for match in re.finditer(x, name):
                before, after = name[: match.start()], name[match.end() :]
                if name in left and (other := before + y + after) in left:
                    found.append(Axes(left.pop(name), left.pop(other), before + after, (x, y) in _DEGREES))
    return found


def points_of(xs: Sequence[Any], ys: Sequence[Any]) -> Points:
    """Return two columns as an array of points, with NaN in each row that lacks a number."""
    points = np.array([[as_number(x), as_number(y)] for x, y in zip(xs, ys, strict=True)], dtype=np.float64)
    points = points.reshape(-1, 2)
    points[~(np.abs(points) < _FARTHEST).all(axis=1)] = np.nan
    return points


def suits(axes: Axes, points: Points, crs: str | None) -> bool:
    """Whether `points`, from the columns `axes`, can be in `crs`. A table may give places in two systems.

    The names alone do not settle it, because columns called lon and lat sometimes hold metres.
    """
    with suppress(InputError):  # a system that cannot be looked up here
        if unit_of(crs) == "degree":
            return could_be_degrees(points)
    return crs is None or not (axes.degrees and could_be_degrees(points))


def not_in(crs: str, axes: Axes) -> InputError:
    """Make the error that refuses a projected system for a table whose only coordinates are degrees."""
    return InputError(
        f"{axes.x} and {axes.y} hold degrees, but {shown(crs)} is a projected system, and nothing is "
        "reprojected; leave out --crs, or give --crs none to take them as a plain x and y"
    )


def set_places(columns: Columns, points: Points) -> None:
    """Store `points` as the attributes x and y. An existing x or y that differs is renamed to x_ or y_."""
    for axis, values in zip("xy", plain(points.T), strict=True):
        for name in [name for name in columns if name.lower() == axis]:
            if list(other := columns.pop(name)) != values:
                columns[f"{name}_"] = other
        columns[axis] = values


def crs_of(graph: Draft | Network) -> str | None:
    return str(crs) if (crs := graph.graph_attributes.get("crs")) else None


def node_places(graph: Draft | Network, name: str) -> Places | None:
    """Return the first coordinates that at least half of the nodes have and that are no placeholders."""
    for places in _readings(graph, name):
        known = places.points[~np.isnan(places.points[:, 0])]
        distinct = len(np.unique(known, axis=0))
        if 2 * len(known) >= len(places.points) and distinct > max(1, len(known) / _NODES_A_POINT):
            return places
    return None


def own_lines(graph: Draft | Network) -> list[Shape | None]:
    """Return the line of each edge, or None for an edge that has no readable line."""
    if (column := geometry_column(graph.edge_attributes)) is None:
        return [None] * len(graph.ends)
    shapes = map(shape_or_none, graph.edge_attributes[column])
    return [shape if shape and shape.is_line else None for shape in shapes]


def _readings(graph: Draft | Network, name: str) -> Iterator[Places]:
    """Yield each set of coordinates that the nodes have. The graph's `name` shows if it is TopoHub's."""
    columns, crs = graph.node_attributes, crs_of(graph)
    lined = geometry_column(graph.edge_attributes) is not None
    found = {axes: points_of(columns[axes.x], columns[axes.y]) for axes in find_axes(columns)}
    unfit = {axes: not suits(axes, points, crs) for axes, points in found.items()}
    mapped = bool(crs or lined)  # On a map, the columns x and y are in the system of the lines.
    # First come the columns that suit `crs`, then those with bare names, and on a map then x and y.
    for axes in sorted(found, key=lambda axes: (unfit[axes], bool(axes.rest), mapped and axes.x != "x")):
        down = not axes.degrees and graph.graph_attributes.get("y_axis") == "down"
        # Columns named as degrees are EPSG:4326 if no system is given, or if the given one cannot be theirs.
        unprojected = axes.degrees and (not crs or (unfit[axes] and crs != PLANE and not lined))
        yield Places(found[axes] * (1, -1 if down else 1), LONGITUDE_LATITUDE if unprojected else crs, axes)
    nested = {str(key).lower(): column for key, column in columns.items()}
    for key in (key for key in _NESTED if key in nested):
        pairs = list(map(_pair, nested[key]))
        points = points_of([x for x, _ in pairs], [y for _, y in pairs])
        on_earth = name.startswith("topohub:") and "gabriel" not in name and could_be_degrees(points)
        # GML editors measure y down the screen.
        points = points * (1, -1 if key == "graphics" else 1)
        yield Places(points, crs or (LONGITUDE_LATITUDE if on_earth else None))


def _pair(value: Any) -> tuple[Any, Any]:
    """Return the x and y in an attribute that holds both: a mapping, a list, or text such as "3,4"."""
    if isinstance(value, Mapping):
        return value.get("x"), value.get("y")
    if isinstance(value, str):
        value = value.strip("()[]!").replace(",", " ").split()
    listed = isinstance(value, list | tuple | np.ndarray) and len(value) > 1
    return (value[0], value[1]) if listed else (None, None)
