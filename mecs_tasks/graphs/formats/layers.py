"""A file of layers as a graph: one layer gives the edges or the sites, and one of points may add to it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.errors import unknown_name
from mecs_tasks.graphs.document import Document, counted, shown
from mecs_tasks.graphs.draft import Columns, Draft
from mecs_tasks.graphs.frames import read_columns
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.maps import earth
from mecs_tasks.graphs.maps.places import crs_of, points_of
from mecs_tasks.graphs.maps.rows import label_column, located, set_places
from mecs_tasks.graphs.maps.shapes import OtherShape, Shape, shape_of


class Layer(NamedTuple):
    """Features of one kind: all `points`, or else lines, of which some may lack their shape."""

    name: str
    columns: Columns
    shapes: Sequence[Shape | None]
    crs: str | None
    points: bool


def sorted_out(
    document: Document, name: str, columns: Columns, geometries: Sequence[Any], crs: str | None
) -> Iterator[Layer]:
    """The lines and the points among features of any kind, as a layer each."""
    shapes: dict[int, Shape | None] = {}
    for row, geometry in enumerate(geometries):
        try:
            shapes[row] = shape_of(geometry)
        except OtherShape:
            continue
        except ValueError as error:
            raise document.fault(f"feature {row + 1} {error}; correct or remove it") from None
    if others := len(geometries) - len(shapes):
        document.notices.append(f"left out {counted(others, 'feature')} other than lines and single points")
    kinds = {shape.is_line for shape in shapes.values() if shape}
    for points in (False, True):
        rows = [
            r for r, shape in shapes.items() if points == (not shape.is_line if shape else kinds == {False})
        ]
        if rows:
            own: Columns = {key: [cells[row] for row in rows] for key, cells in columns.items()}
            called = name if len(kinds) < 2 else "points" if points else "lines"
            yield Layer(called, own, [shapes[row] for row in rows], crs, points)


def read_layers(document: Document, layers: Sequence[Layer]) -> Draft:
    layer = _chosen(document, layers)
    columns = {f"{key}_" if key == "geometry" else key: cells for key, cells in layer.columns.items()}
    rows = read_columns(document, {**columns, "geometry": [shape and shape.wkt() for shape in layer.shapes]})
    if layer.crs:
        rows.graph_attributes["crs"] = layer.crs
    draft = located(document, rows)
    others = [other for other in layers if other.points and not layer.points and other.crs == layer.crs]
    nodes = _only(others, ("nodes", "vertices", "junctions"))
    added = nodes is not None and _add_nodes(document, draft, nodes, unnamed=not rows.labels)
    if len(layers) > 1:
        also = f", and node attributes from {shown(nodes.name)}" if nodes and added else ""
        document.notices.append(f"read the layer {shown(layer.name)}{also}; for another, give --layer")
    return draft


def _chosen(document: Document, layers: Sequence[Layer]) -> Layer:
    named = {layer.name: layer for layer in layers}
    if not layers:
        raise document.fault("holds no line and no point; give a layer of links, or of sites")
    if wanted := document.options.layer:
        if (name := match_name(wanted, named)) is None:
            raise document.fault(unknown_name("layer", wanted, named))
        return named[name]
    lines = [layer for layer in layers if not layer.points and any(layer.shapes)]
    if layer := _only(lines or layers, ("edges", "links")):
        return layer
    raise document.fault(f"has several layers ({', '.join(map(shown, named))}); name one with --layer")


def _only(layers: Sequence[Layer], names: Sequence[str]) -> Layer | None:
    called = [layer for layer in layers if layer.name.lower() in names]
    return next((found[0] for found in (layers, called) if len(found) == 1), None)


def _add_nodes(document: Document, draft: Draft, layer: Layer, unnamed: bool) -> bool:
    """Give nodes the attributes of the points: those with their ids, or else those at their places.

    Nodes that are `unnamed` but for their coordinates take the points' names too.
    """
    places = [shape.parts[0][0][:2] if shape else (None, None) for shape in layer.shapes]
    points, columns = np.array(places, dtype=np.float64), dict(layer.columns)
    labels = list(map(str, draft.labels))
    keys = [key for key, cells in columns.items() if _lists_once(cells, labels)]
    rows: Sequence[int | None]
    if keys:
        ids = columns.pop(max(keys, key=lambda key: key.lower().endswith("id")))
        row_of = {str(label): row for row, label in enumerate(ids)}
        rows = [*(row_of.pop(label) for label in labels), *row_of.values()]
        draft.labels = [*draft.labels, *(ids[row] for row in row_of.values())]
        set_places(columns, points)
        draft.node_attributes = {}
    else:
        rows = _rows_by_place(document, draft, points)
        draft.unlisted = [node for node, row in enumerate(rows) if row is None]
        if len(draft.unlisted) == len(rows):
            return False
        if unnamed and (key := label_column(columns)) and set(labels).isdisjoint(names := columns.pop(key)):
            draft.labels = [
                label if row is None else str(names[row]) for label, row in zip(labels, rows, strict=True)
            ]
        if unused := len(points) - len(set(rows) - {None}):
            draft.notices.append(f"left out {counted(unused, 'point')} at which no line ends")
    taken = {key: [None if row is None else cells[row] for row in rows] for key, cells in columns.items()}
    draft.node_attributes |= {
        key: cells
        for key, cells in taken.items()
        if key not in draft.node_attributes and cells.count(None) < len(cells)
    }
    return True


def _lists_once(cells: Sequence[Any], labels: list[str]) -> bool:
    ids = {str(cell) for cell in cells if type(cell) in (int, str)}
    return len(ids) == len(cells) and ids.issuperset(labels)


def _rows_by_place(document: Document, draft: Draft, points: earth.Points) -> list[int | None]:
    """For each node, the point that lies on it, within the tolerance. No point serves two nodes."""
    from scipy.spatial import KDTree

    own = points_of(*(draft.node_attributes.get(axis, ()) for axis in "xy"))
    rows: list[int | None] = [None] * len(draft.labels)
    placed, known = (np.flatnonzero(~np.isnan(found[:, 0])) for found in (own, points))
    if placed.size:
        if earth.could_be_degrees(own) and earth.in_degrees(own, document.options.crs or crs_of(draft)):
            own, points = earth.in_space(own), earth.in_space(points)
        gaps, nearest = KDTree(own[placed]).query(points[known])
        for at in np.argsort(-gaps):
            if gaps[at] <= (document.options.tolerance or 0):
                rows[placed[nearest[at]]] = int(known[at])
    return rows
