"""Prepares a network for the writers of maps, as a line for each edge and a point for each node."""

from typing import NamedTuple

import numpy as np

from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.draft import Columns
from mecs_tasks.graphs.formats.attributes import Renamer
from mecs_tasks.graphs.maps.earth import PLANE, is_geographic
from mecs_tasks.graphs.maps.parts import cut_at_antimeridian
from mecs_tasks.graphs.maps.places import crs_of, node_places, own_lines
from mecs_tasks.graphs.maps.shapes import Shape, geometry_column
from mecs_tasks.network import Network


class Features(NamedTuple):
    """The features are a network as two layers of a map, with a line for each edge and a point for each node.

    `edges` holds the columns of the `lines`. `nodes` holds those of the `points`: the ids and every attribute
    but x and y. A shape is None where its place is unknown. `crs` names the coordinate system.
    """

    edges: Columns
    lines: list[Shape | None]
    nodes: Columns
    points: list[Shape | None]
    crs: str | None

    @property
    def nodes_add_something(self) -> bool:
        """Return whether a layer of nodes is needed, because nodes have attributes or one has no edge."""
        return len(self.nodes) > 1 or len({*self.edges["source"], *self.edges["target"]}) < len(self.points)

    def omissions(self) -> list[str]:
        if missing := self.lines.count(None):
            return [
                f"wrote {counted(missing, 'edge')} without a line, as the input does not say where they lie"
            ]
        return [] if self.crs else ["the input names no coordinate system; --crs gives it one"]


def features_of(network: Network) -> Features:
    """Return the features of `network`. An edge without a line of its own runs straight between its nodes."""
    numbered = all(type(label) is int and abs(label) < 2**53 for label in network.labels)
    labels = list(network.labels) if numbered else list(map(str, network.labels))
    places = node_places(network, network.name)
    spots = (
        [None if np.isnan(x) else (x, y) for x, y in places.points.tolist()]
        if places
        else [None] * network.nodes
    )
    lines = own_lines(network)
    for edge, (u, v) in enumerate(network.ends.tolist()):
        if not lines[edge] and (start := spots[u]) and (end := spots[v]):
            lines[edge] = Shape("LineString", [[start, end]])
    drawn = geometry_column(network.edge_attributes)
    edges = {name: cells for name, cells in network.edge_attributes.items() if name != drawn}
    ends = {end: [labels[v] for v in network.ends[:, at]] for at, end in enumerate(("source", "target"))}
    implied = ("x", "y") if places else ()
    nodes = {name: cells for name, cells in network.node_attributes.items() if name not in implied}
    crs = places.crs if places else crs_of(network)
    if is_geographic(crs):
        lines = [line and cut_at_antimeridian(line) for line in lines]
    return Features(
        ends | Renamer().rename("edge", edges, {"source", "target", "geometry"}),
        lines,
        {"id": labels} | Renamer().rename("node", nodes, {"id", "geometry"}),
        [spot and Shape("Point", [[spot]]) for spot in spots],
        None if crs == PLANE else crs,
    )
