"""Measures each edge on the map, for the weight `coordinates`: along its line, or else straight."""

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import counted, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.maps import earth
from mecs_tasks.graphs.maps.earth import Points
from mecs_tasks.graphs.maps.parts import without_loops
from mecs_tasks.graphs.maps.places import crs_of, node_places
from mecs_tasks.graphs.maps.shapes import Shape, geometry_column, shape_of


def map_lengths(draft: Draft, name: str) -> NDArray[np.float64]:
    """Return the length of each edge, and add a notice of the unit.

    Between longitudes and latitudes, lengths are in km on the ellipsoid. Otherwise they are in the unit of
    the coordinates.
    """
    lines, places = _lines(draft), node_places(draft, name)
    straight = np.flatnonzero([line is None for line in lines])
    # A step is a straight stretch between two points, and its owner is the edge whose length it adds to.
    steps, owners = [], []
    if straight.size:
        if places is None:
            raise InputError(
                "its nodes have no coordinates, such as lon and lat or x and y; name another weight"
            )
        steps.append(places.points[draft.ends[straight]])
        owners.append(straight)
        if (unknown := draft.ends[straight][np.isnan(steps[0][:, :, 0])]).size:
            others = f" (nor have {count - 1} others)" if (count := len(set(unknown))) > 1 else ""
            raise InputError(f"node {draft.labels[unknown[0]]} has no coordinates{others}; give them")
    if parts := [(edge, part) for edge, line in enumerate(lines) if line for part in without_loops(line)]:
        vertices = np.array([vertex[:2] for _, part in parts for vertex in part])
        part_of = np.repeat(np.arange(len(parts)), [len(part) for _, part in parts])
        starts = np.flatnonzero(part_of[1:] == part_of[:-1])
        steps.append(np.stack((vertices[starts], vertices[starts + 1]), axis=1))
        owners.append(np.array([edge for edge, _ in parts])[part_of[starts]])
        if straight.size:
            draft.notices.append(f"measured {counted(straight.size, 'edge')} without a line as straight")
    crs = places.crs if places else crs_of(draft)
    step = np.concatenate(steps)
    degrees = earth.in_degrees(step.reshape(-1, 2), crs)
    draft.notices.append(_unit_notice(step.reshape(-1, 2), crs, degrees))
    step = earth.as_degrees(step, crs) if degrees else step
    sizes = earth.geodesic_km(step[:, 0], step[:, 1]) if degrees else np.hypot(*(step[:, 1] - step[:, 0]).T)
    lengths = np.bincount(np.concatenate(owners), sizes).astype(np.float64)
    # Sines differ slightly between machines. Rounding to a micrometre gives all of them the same lengths.
    return lengths.round(9) if degrees else lengths


def _lines(draft: Draft) -> list[Shape | None]:
    """Return the line of each edge, or None. Refuse a damaged line, rather than measure it as straight."""
    column = geometry_column(draft.edge_attributes)
    lines: list[Shape | None] = [None] * len(draft.ends)
    for edge, value in enumerate(draft.edge_attributes[column] if column else ()):
        try:
            lines[edge] = shape if (shape := shape_of(value)) and shape.is_line else None
        except ValueError as error:
            source, target = (draft.labels[node] for node in draft.ends[edge])
            raise InputError(f"edge {source} - {target}: {shown(value)} {error}; correct it") from None
    return lines


def _unit_notice(points: Points, crs: str | None, degrees: bool) -> str:
    """Return a notice of the lengths' unit, with a warning if the `points` do not suit the system `crs`."""
    if degrees:
        return "took lengths from longitudes and latitudes, in geodesic km"
    notice = "took lengths from x and y, in their own unit"
    if crs is None and earth.could_be_degrees(points):
        return f"{notice}; if they are longitudes and latitudes, give --crs EPSG:4326"
    if crs and crs != earth.PLANE and (earth.could_be_degrees(points) or earth.lies_outside(points, crs)):
        return f"{notice}; they do not look like coordinates in {shown(crs)}, so check that, or give --crs"
    if crs is not None and earth.short_name(crs) == "EPSG:3857":
        return f"{notice}; Web Mercator stretches them away from the equator, so reproject for true lengths"
    return notice
