"""Joins a table of points to the nodes of a map by where they lie, if no column holds their labels."""

from collections.abc import Sequence

import numpy as np

from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.draft import Columns, Draft
from mecs_tasks.graphs.maps import earth
from mecs_tasks.graphs.maps.places import crs_of, points_of
from mecs_tasks.graphs.maps.rows import label_column
from mecs_tasks.graphs.maps.shapes import Shape, spelt
from mecs_tasks.graphs.options import ReadOptions


def as_points(shapes: Sequence[Shape | None]) -> earth.Points:
    """Return the x and y of each point, and NaN where there is none."""
    places = [shape.parts[0][0][:2] if shape else (None, None) for shape in shapes]
    return np.array(places, dtype=np.float64).reshape(-1, 2)


def own_points(draft: Draft) -> earth.Points:
    """Return the x and y of each node, and NaN where it has none."""
    return points_of(*(draft.node_attributes.get(axis, [None] * len(draft.labels)) for axis in "xy"))


def rows_by_place(draft: Draft, points: earth.Points, options: ReadOptions) -> list[int | None]:
    """Return for each node the index of the point that lies on it, within the tolerance, or None.

    A point serves only its nearest node. Of several points at one node, the nearest is taken.
    """
    own = own_points(draft)
    rows: list[int | None] = [None] * len(draft.labels)
    placed, known = (np.flatnonzero(~np.isnan(found[:, 0])) for found in (own, points))
    if placed.size and known.size:
        from scipy.spatial import KDTree

        if earth.could_be_degrees(own) and earth.in_degrees(own, options.crs or crs_of(draft)):
            own, points = earth.in_space(own), earth.in_space(points)
        gaps, nearest = KDTree(own[placed]).query(points[known])
        for at in np.argsort(-gaps):
            if gaps[at] <= (options.tolerance or 0):
                rows[placed[nearest[at]]] = int(known[at])
    return rows


def join_by_place(draft: Draft, rows: Sequence[int | None], columns: Columns, points: int) -> None:
    """Record which nodes got no point, and add a notice if any of the table's rows is unused.

    `rows` has the row of each node, and `points` is the number of rows. Nodes whose labels are only their
    coordinates take the names of their points. The column of those names is then removed from `columns`.
    """
    draft.unlisted = [node for node, row in enumerate(rows) if row is None]
    labels = list(map(str, draft.labels))
    unnamed = labels[0].startswith(spelt(own_points(draft)[0]))
    if unnamed and (key := label_column(columns)) and set(labels).isdisjoint(columns[key]):
        names = columns.pop(key)
        draft.labels = [
            label if row is None else str(names[row]) for label, row in zip(labels, rows, strict=True)
        ]
    if unused := points - len(set(rows) - {None}):
        draft.notices.append(
            f"left out {counted(unused, 'point')} at which no line ends, or whose node has another point; to "
            "join a point to a node near it, give --tolerance"
        )
