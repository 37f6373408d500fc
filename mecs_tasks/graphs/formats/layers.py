"""Turns the layers of a map file into a draft, for GeoJSON, GeoPackage and Shapefile alike.

One layer gives the edges or, if it holds points, the *sites* that are to be linked. A layer of points beside
the edges may add attributes to their nodes.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mecs_tasks.errors import unknown_name
from mecs_tasks.graphs.document import Document, counted, shown
from mecs_tasks.graphs.draft import Columns, Draft
from mecs_tasks.graphs.frames import read_columns
from mecs_tasks.graphs.labels.node_keys import Rows, own_key
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.maps.points import as_points, join_by_place, rows_by_place
from mecs_tasks.graphs.maps.rows import located, set_places
from mecs_tasks.graphs.maps.shapes import OtherShape, Shape, shape_of


class Layer(NamedTuple):
    """A layer is a table with a shape for each row: points if `points` is true, and otherwise lines.

    A row that has no geometry has None as its shape. `crs` names the coordinate system.
    """

    name: str
    columns: Columns
    shapes: Sequence[Shape | None]
    crs: str | None
    points: bool

    def table(self) -> Columns:
        """Return the columns, with the shapes as WKT in a further column called geometry."""
        columns = {f"{key}_" if key == "geometry" else key: cells for key, cells in self.columns.items()}
        return {**columns, "geometry": [shape and shape.wkt() for shape in self.shapes]}


def sorted_out(
    document: Document, name: str, columns: Columns, geometries: Sequence[Any], crs: str | None
) -> Iterator[Layer]:
    """Yield a layer of the lines and a layer of the points among `geometries`, if there are any.

    Other shapes, such as polygons, are left out with a notice. Rows without geometry go with the lines,
    unless there are only points.
    """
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
    """Read the graph from the layer that the user names, or else from the only likely one."""
    layer = _chosen(document, layers)
    rows = read_columns(document, layer.table())
    if layer.crs:
        rows.graph_attributes["crs"] = layer.crs
    draft = located(document, rows)
    others = [other for other in layers if other.points and not layer.points and other.crs == layer.crs]
    nodes = _only(others, ("nodes", "vertices", "junctions"))
    added = nodes is not None and _add_nodes(document, draft, nodes)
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
    """Return the only layer, or the only one with one of these `names`, or else None."""
    called = [layer for layer in layers if layer.name.lower() in names]
    return next((found[0] for found in (layers, called) if len(found) == 1), None)


def _add_nodes(document: Document, draft: Draft, layer: Layer) -> bool:
    """Give the nodes the attributes of a layer of points, and return whether any point found its node.

    Points are matched to nodes by a column of ids if there is one, and otherwise by their places.
    """
    points, columns = as_points(layer.shapes), dict(layer.columns)
    rows: Rows = rows_by_place(draft, points, document.options)
    texts = [["" if cell is None else str(cell) for cell in cells] for cells in columns.values()]
    if found := own_key(document, list(columns), texts, draft, rows):
        ids, rows = columns.pop(list(columns)[found[0]]), found[1]
        draft.labels = [*draft.labels, *(ids[row] for row in found[1][len(draft.labels) :])]
        set_places(columns, points)
        draft.node_attributes = {}
    elif rows.count(None) == len(rows):
        return False
    else:
        join_by_place(draft, rows, columns, len(points))
    taken = {key: [None if row is None else cells[row] for row in rows] for key, cells in columns.items()}
    draft.node_attributes |= {
        key: cells
        for key, cells in taken.items()
        if key not in draft.node_attributes and cells.count(None) < len(cells)
    }
    return True
