"""Where a graph's nodes and edges lie, as its attributes say."""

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


class Axes(NamedTuple):
    """The names of two columns that give a point, and the `rest` of those names, such as start_."""

    x: str
    y: str
    rest: str
    degrees: bool


class Places(NamedTuple):
    """An (x, y) row for each node, y pointing up, and NaN where a node has none."""

    points: Points
    crs: str | None
    axes: Axes | None = None


def find_axes(names: Iterable[str]) -> list[Axes]:
    """The pairs of names that differ as x and y do: lon and lat, or start_x and start_y. Degrees first."""
    left, found = {str(name).lower(): name for name in names if len(str(name)) < 80}, []
    for x, y in (*_DEGREES, *_PLANAR):
        for name in list(left):
            for match in re.finditer(x, name):
                before, after = name[: match.start()], name[match.end() :]
                if name in left and (other := before + y + after) in left:
                    found.append(Axes(left.pop(name), left.pop(other), before + after, (x, y) in _DEGREES))
    return found


def points_of(xs: Sequence[Any], ys: Sequence[Any]) -> Points:
    """NaN in each row that lacks a number."""
    points = np.array([[as_number(x), as_number(y)] for x, y in zip(xs, ys, strict=True)], dtype=np.float64)
    points = points.reshape(-1, 2)
    points[~(np.abs(points) < 1e100).all(axis=1)] = np.nan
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
    """Refuse a projected system for a table whose only coordinates are degrees."""
    return InputError(
        f"{axes.x} and {axes.y} hold degrees, but {shown(crs)} is a projected system, and nothing is "
        "reprojected; leave out --crs, or give --crs none to take them as a plain x and y"
    )


def set_places(columns: Columns, points: Points) -> None:
    """Make `points` the attributes x and y. Others of those names gain an underscore, unless they agree."""
    for axis, values in zip("xy", plain(points.T), strict=True):
        for name in [name for name in columns if name.lower() == axis]:
            if list(other := columns.pop(name)) != values:
                columns[f"{name}_"] = other
        columns[axis] = values


def crs_of(graph: Draft | Network) -> str | None:
    return str(crs) if (crs := graph.graph_attributes.get("crs")) else None


def node_places(graph: Draft | Network, name: str) -> Places | None:
    """Return the first coordinates that at least half of the nodes have, and that set them apart."""
    for places in _readings(graph, name):
        known = places.points[~np.isnan(places.points[:, 0])]
        if 2 * len(known) >= len(places.points) and len(np.unique(known, axis=0)) > max(1, len(known) / 10):
            return places
    return None


def own_lines(graph: Draft | Network) -> list[Shape | None]:
    """The line that each edge carries, if any."""
    if (column := geometry_column(graph.edge_attributes)) is None:
        return [None] * len(graph.ends)
    shapes = map(shape_or_none, graph.edge_attributes[column])
    return [shape if shape and shape.is_line else None for shape in shapes]


def _readings(graph: Draft | Network, name: str) -> Iterator[Places]:
    """Yield each set of coordinates that the nodes have, beginning with those in the graph's own system."""
    columns, crs = graph.node_attributes, crs_of(graph)
    lined = geometry_column(graph.edge_attributes) is not None
    found = {axes: points_of(columns[axes.x], columns[axes.y]) for axes in find_axes(columns)}
    unfit = {axes: not suits(axes, points, crs) for axes, points in found.items()}
    mapped = bool(crs or lined)  # then x and y go with the lines
    for axes in sorted(found, key=lambda axes: (unfit[axes], bool(axes.rest), mapped and axes.x != "x")):
        down = not axes.degrees and graph.graph_attributes.get("y_axis") == "down"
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
    if isinstance(value, Mapping):
        return value.get("x"), value.get("y")
    if isinstance(value, str):
        value = value.strip("()[]!").replace(",", " ").split()
    listed = isinstance(value, list | tuple | np.ndarray) and len(value) > 1
    return (value[0], value[1]) if listed else (None, None)
