"""Makes a graph from a layer of lines that names no nodes.

Each line is an edge between the nodes at its two ends. A line gives several edges if it is split where it
meets others, or if its parts do not form one chain.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.draft import Draft, with_rows
from mecs_tasks.graphs.lengths import numeric_columns
from mecs_tasks.graphs.maps.junctions import Ground, join_ends
from mecs_tasks.graphs.maps.levels import on_levels
from mecs_tasks.graphs.maps.meetings import Cut, Meetings, pieces
from mecs_tasks.graphs.maps.parts import Chain, chained
from mecs_tasks.graphs.maps.places import crs_of, set_places
from mecs_tasks.graphs.maps.shapes import Shape, Vertex, spelt
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.reach import components

_EFFORT = {False: 6, True: 200}
"""The search for ends that lie on lines may take this many look-ups for each segment.

The key says whether the user has asked to split. If not, the search only feeds a notice. A street map takes
two or three look-ups. Long lines between all pairs of many sites would take far more.
"""


class _Edge(NamedTuple):
    """Holds an edge whose nodes have no numbers yet: a `line` of the input's `row`, from `start` to `end`."""

    row: int
    line: Chain
    start: Vertex
    end: Vertex


def graph_of_lines(rows: Draft, column: str, shapes: Sequence[Shape], options: ReadOptions) -> Draft:
    """Make a node wherever lines end, and wherever else they meet if `options.split` asks for it.

    `shapes` has the line of each of the `rows`, and `column` is the attribute that holds those lines as WKT.
    """
    corners = [part[at][:2] for shape in shapes for part in shape.parts for at in (0, -1)]
    ground = Ground.of(np.array(corners), options.crs or crs_of(rows), options)
    if levelled := on_levels(rows, shapes, options):
        ground = ground._replace(clearance=options.clearance or 0)
    edges = []
    for row, shape in enumerate(levelled or shapes):
        whole = chained(shape, ground.degrees)
        for line in [whole] if whole else [Chain([part]) for part in shape.parts]:
            edges.append(_Edge(row, line, line.parts[0][0], line.parts[-1][-1]))
    cuts, advice = _cuts(edges, ground, options.split)
    edges = _split(edges, cuts)
    labels, points, ends = join_ends([(edge.start, edge.end) for edge in edges], ground, rows.notices, advice)
    if len(edges) > len(shapes):
        rows = _with_pieces(
            rows, column, edges, ends, ground, shapes[0].parts[0][0][2:] if levelled else None
        )
    set_places(rows.node_attributes, points)
    backward = [row for row, edge in enumerate(edges) if edge.line.backward]
    return replace(rows, labels=labels, ends=ends, listed_backward=backward)


def _cuts(edges: Sequence[_Edge], ground: Ground, split: bool | None) -> tuple[list[Cut], str | None]:
    """Return where to split the lines, and a notice of the meetings that are left as they are.

    If `split` is None, a line is split only at a joint of its own parts at which another line ends.
    """
    if split is False:
        return [], None
    meetings = Meetings([edge.line for edge in edges], ground)
    (joints, others), touches = meetings.at_vertices(), meetings.on_segments(_EFFORT[bool(split)])
    if split and touches is None:
        raise InputError("too many long lines pass too many ends to split them; leave out --split")
    others += touches or []
    if split or not others:
        return joints + others, None
    return joints, (
        f"at {counted(len({cut.at for cut in others}), 'point')} a line ends on or shares a vertex with the "
        f"middle of another, first at {spelt(others[0].at[:2])}; lines join only at their ends, so give "
        "--split yes to join them there, or --split no if they do not meet"
    )


def _split(edges: Sequence[_Edge], cuts: Sequence[Cut]) -> list[_Edge]:
    """Return the `edges`, with each one that has `cuts` replaced by its pieces."""
    cuts_of = defaultdict(list)
    for cut in cuts:
        cuts_of[cut.line].append(cut)
    split = []
    for at, edge in enumerate(edges):
        if at not in cuts_of:
            split.append(edge)
            continue
        for parts, start, end in pieces(edge.line, cuts_of[at]):
            split.append(_Edge(edge.row, edge.line._replace(parts=parts), start, end))
    return split


def _with_pieces(
    rows: Draft, column: str, edges: Sequence[_Edge], ends: np.ndarray, ground: Ground, height: Vertex | None
) -> Draft:
    """Return a draft with a row for each of the `edges`, copied from the row of the line that it came from.

    Each piece gets its own geometry and its share of the line's length. If some line's pieces are not
    connected, its numbers cannot be shared out, so every numeric column is entered in `doubts`. If `height`
    is not None, the lines carry their levels as a third coordinate, and `height` is written in its place: it
    is the input's own constant height, or () for a flat input.
    """
    origins = np.array([edge.row for edge in edges])
    rows, counts = with_rows(rows, origins.tolist()), np.bincount(origins)
    cut, lines = np.flatnonzero(counts[origins] > 1), list(rows.edge_attributes[column])
    for row in cut.tolist():
        line = edges[row].line
        parts = [part[::-1] for part in line.parts[::-1]] if line.backward else line.parts
        if height is not None:
            parts = [[vertex[:2] + height for vertex in part] for part in parts]
        lines[row] = Shape("MultiLineString" if len(parts) > 1 else "LineString", parts).wkt()
    rows.edge_attributes[column] = lines
    lengths = Meetings([edges[row].line for row in cut.tolist()], ground).lengths() + 1e-300
    shares = lengths / np.bincount(origins[cut], lengths)[origins[cut]]
    rows.shares = dict(zip(cut.tolist(), shares.tolist(), strict=True))
    rows.notices.append(f"split {counted(int((counts > 1).sum()), 'line')} into {len(cut)} pieces")
    # Each split line gets nodes of its own here, so that only its own pieces can connect them.
    nodes, own = np.unique(origins[cut, None] * (ends.max() + 1) + ends[cut], return_inverse=True)
    component = components(own := own.reshape(-1, 2), len(nodes))[own[:, 0]]
    if (apart := cut[1:][(np.diff(component) != 0) & (np.diff(origins[cut]) == 0)]).size:
        remedy = "that is for several lines that lie apart, so give each its own row, or use coordinates"
        rows.doubts = dict.fromkeys(numeric_columns(rows), (int(apart[0]), remedy)) | rows.doubts
    return rows
