"""Draws an answer within its network, with the kept edges thick and the dropped edges faint."""

import math
import os
from typing import Any, NamedTuple

import numpy as np

from mecs_tasks.graphs.drawing.captions import draw_nodes, node_labels
from mecs_tasks.graphs.drawing.picture import ACCENT, FAINT, drawing, picture_kind
from mecs_tasks.graphs.drawing.positions import Points, edge_lines, layout
from mecs_tasks.graphs.files.storage import write_bytes
from mecs_tasks.network import Mask, Network

_MARKED = "#d9822b"
_FULL_SIZE_EDGES, _LEAST_SCALE = 120, 0.15
"""With more edges than `_FULL_SIZE_EDGES`, lines and nodes shrink so that they do not run together.

They stop shrinking at `_LEAST_SCALE` of their full size, in order to stay visible.
"""

_ARROW_AT = 0.6
"""An arrow stands at this share of its line, past the middle, so that opposite arrows do not meet."""


class _Stroke(NamedTuple):
    """A stroke is one kind of edge, with its `name` in the legend and its look."""

    name: str
    edges: Mask
    colour: str
    thickness: float


def plot_spanner(
    network: Network, kept: Mask, path: str | os.PathLike[str], title: str | None = None
) -> list[str]:
    """Draw a network with its kept edges thick and the others faint, and save the picture.

    Nodes stand where `layout` puts them. Edges with a keep mark have a colour of their own, and arcs have
    arrows.

    Args:
        network: The whole network, including the edges that were dropped.
        kept: One true or false for each edge of `network`, such as `Solution.mask`.
        path: A path or a URL that ends in .png, .svg, .pdf, .jpg or .jpeg.
        title: The text above the picture. The default names the network and counts the kept edges.

    Returns:
        Notices of any text that could not be drawn as it is, or not clear of other text.

    Raises:
        InputError: The extension names no kind of picture, or the file cannot be written.

    Example:
        >>> from mecs_tasks.graphs import load_graph
        >>> bull = load_graph("builtin:bull")
        >>> plot_spanner(bull, [False, True, True, True, True], "bull.svg")
        []
    """
    data, notices = draw_spanner(network, kept, picture_kind(path), title)
    write_bytes(os.fspath(path), data)
    return notices


def draw_spanner(network: Network, kept: Mask, kind: str, title: str | None) -> tuple[bytes, list[str]]:
    """Return the bytes of the picture that `plot_spanner` saves, and its notices."""
    points, kept = layout(network), np.asarray(kept, dtype=np.bool_)
    span = np.ptp(points, axis=0).max()
    width, height = np.ptp(points, axis=0) + 0.05 * span
    scale = min(1.0, max(_LEAST_SCALE, math.sqrt(_FULL_SIZE_EDGES / network.edges)))
    lines, labels, strokes = edge_lines(network, points), node_labels(network), _strokes(network, kept)
    if network.directed:  # each arc moves a little to its right, so that opposite arcs both show
        lines = [line + 0.005 * span * scale * _heading(line[0], line[-1])[::-1] * (1, -1) for line in lines]
    title = (
        title or f"{os.path.basename(network.name) or 'Spanner'}: {kept.sum():,} of {network.edges:,} edges"
    )
    size = 10, 1 + 10 * min(1.1, max(0.3, height / width))
    with drawing(kind, size, [title, *labels, *(stroke.name for stroke in strokes)]) as picture:
        axes = picture.figure.add_subplot(aspect="equal", adjustable="datalim")
        axes.set_axis_off()
        axes.margins(0.05)
        for stroke in strokes:
            label = f"{picture.spelt(stroke.name)}: {stroke.edges.sum():,}"
            _draw_edges(
                axes, [lines[e] for e in np.flatnonzero(stroke.edges)], stroke, label, scale, network.directed
            )
        legend = picture.figure.legend(loc="outside lower center", ncols=3, frameon=False, reverse=True)
        for handle, stroke in zip(legend.get_lines(), reversed(strokes), strict=True):
            handle.set_linewidth(stroke.thickness)
        picture.title(axes, title)
        draw_nodes(picture, axes, points, labels, points[network.ends[kept]], scale)
        return picture.to_bytes(), picture.notices


def _strokes(network: Network, kept: Mask) -> list[_Stroke]:
    """Return the strokes in drawing order. Marked edges are the thickest, so they show in grey print too."""
    dropped = _Stroke("dropped", ~kept, FAINT, 0.9)
    if network.keep is None:
        return [dropped, _Stroke("kept", kept, ACCENT, 2.6)]
    name, marked = network.keep
    return [
        dropped,
        _Stroke("kept by choice", kept & ~marked, ACCENT, 2.6),
        _Stroke(f"marked {name}", kept & marked, _MARKED, 3.8),
    ]


def _draw_edges(
    axes: Any, lines: list[Points], stroke: _Stroke, label: str, scale: float, arrows: bool
) -> None:
    from matplotlib.collections import LineCollection

    thickness = max(stroke.thickness * scale * (0.7 if arrows else 1), stroke.thickness / 8 + 0.25)
    axes.add_collection(LineCollection(lines, colors=stroke.colour, linewidths=thickness, label=label))
    if arrows and lines:
        places, headings = np.array([_arrow(line) for line in lines]).transpose(1, 2, 0)
        length = (5 * scale + 2.2 * thickness) / 72
        head = {
            "headwidth": 7.5,
            "headlength": 10,
            "headaxislength": 10,
            "minshaft": 0.5,
            "width": length / 10,
        }
        axes.quiver(
            *places,
            *headings,
            color=stroke.colour,
            units="inches",
            scale=1 / length,
            pivot="mid",
            zorder=3,
            **head,
        )


def _arrow(line: Points) -> tuple[Points, Points]:
    """Return the point on `line` at which its arrow stands, and the line's direction there."""
    along = np.nancumsum(np.hypot(*np.diff(line, axis=0).T))
    piece = int(np.searchsorted(along, _ARROW_AT * along[-1]))
    heading = _heading(line[piece], line[piece + 1])
    return line[piece + 1] - heading * (along[piece] - _ARROW_AT * along[-1]), heading


def _heading(start: Points, end: Points) -> Points:
    """Return the unit vector from `start` to `end`, or zero if they coincide."""
    return (end - start) / (np.hypot(*(end - start)) or 1)
