"""Draws the nodes of a network and their labels, and keeps the labels clear of each other where it can."""

import textwrap
from typing import Any

import numpy as np

from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.drawing.picture import INK, Picture, visible
from mecs_tasks.graphs.drawing.positions import Points, goes_by_coordinates
from mecs_tasks.network import Network

_LABELLED_NODES = 70
"""A network with more nodes than this is drawn without labels, which would hide its edges."""

_LINE_LETTERS, _LINES = 22, 4
"""A label is wrapped at this many letters and cut to this many lines, to cover little of the graph."""

_SIDES = (0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)
"""A label is tried on these sides of its node. Of equally good sides, the first is taken."""

_INSIDE_LETTERS, _RING_OVERLAP = 3, 0.2
"""Labels go inside rings if none exceeds `_INSIDE_LETTERS` and no rings overlap by more than this share."""

_CROWDED = 0.1
"""A label counts as crowded if other labels cover more than this share of it."""

_GAP, _RING = 5.0, 15.0
"""These are the gap from a node to its label and the diameter of a ring around a label, in points."""


def node_labels(network: Network) -> list[str]:
    """Return each node's label, or an empty list if the network is large or its labels are coordinates."""
    if network.nodes > _LABELLED_NODES or goes_by_coordinates(network):
        return []
    given = network.node_attributes.get("label", network.labels)
    return [
        visible(str(label if text is None else text))
        for label, text in zip(network.labels, given, strict=True)
    ]


def draw_nodes(
    picture: Picture, axes: Any, points: Points, labels: list[str], thick: Points, scale: float
) -> None:
    """Draw the nodes at `points`, `scale` times their full size. This freezes the layout, so call it last.

    If all labels are short and have room, they go inside the nodes. Otherwise they go beside them, clear of
    the `thick` edges where possible. Each of those is given as its two end points.
    """
    labels = _wrapped(picture, _legible(picture, labels))
    axes.scatter(*points.T, s=max(1.0, 36 * scale**2), c=INK, linewidths=0, zorder=4)
    if not labels:
        return
    picture.figure.draw_without_rendering()
    picture.figure.set_layout_engine("none")
    spots, thick = (
        axes.transData.transform(p.reshape(-1, 2)) * 72 / picture.figure.dpi for p in (points, thick)
    )
    apart = np.hypot(*(spots[:, None] - spots).T)[np.triu_indices(len(spots), 1)].min()
    style = {"ha": "center", "va": "center", "fontsize": 8, "color": INK, "zorder": 6}
    inside = max(map(len, labels)) <= _INSIDE_LETTERS and apart >= (1 - _RING_OVERLAP) * _RING
    if inside:
        axes.scatter(*points.T, s=_RING**2, c="white", edgecolors=INK, linewidths=0.8, zorder=5)
    else:
        style["bbox"] = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5}
    texts = [
        axes.annotate(label, point, (0, -0.5), textcoords="offset points", annotation_clip=False, **style)
        for label, point in zip(labels, points, strict=True)
    ]
    if not inside:
        _set_aside(picture, texts, spots, np.linspace(thick[::2], thick[1::2], 60).reshape(-1, 2))


def _legible(picture: Picture, labels: list[str]) -> list[str]:
    """Replace each label that no font can draw by a number, and list the replacements in a notice."""
    numbers = {label: "" for label in labels if picture.lacking.intersection(label)}
    numbers = {label: f"#{number}" for number, label in enumerate(numbers, 1)}
    if numbers:
        key = ", ".join(f"{number} for {label}" for label, number in numbers.items())
        picture.tell_of_lacking(f"it has {key}")
    return [numbers.get(label, label) for label in labels]


def _wrapped(picture: Picture, labels: list[str]) -> list[str]:
    """Wrap the labels. One that is too long loses its middle, since similar names differ at their ends."""
    wrapped = [textwrap.wrap(label, _LINE_LETTERS) for label in labels]
    if cut := sum(len(lines) > _LINES for lines in wrapped):
        picture.notices.append(f"the picture has … for the middle of {counted(cut, 'long label')}")
    return ["\n".join([*lines[:2], "…", lines[-1]] if len(lines) > _LINES else lines) for lines in wrapped]


def _set_aside(picture: Picture, texts: list[Any], spots: Points, ink: Points) -> None:
    """Move each text to the side of its node where it covers least of the other labels and nodes.

    `spots` are the nodes' positions. Ties go to the side that covers fewest of the points in `ink`, which lie
    along the thick edges.
    """
    taken = np.hstack([spots - 3, spots + 3])
    crowded = 0
    for text, spot in zip(texts, spots, strict=True):
        half = text.get_window_extent().size * 36 / picture.figure.dpi
        offsets = np.array([side * (half + _GAP / np.hypot(*side)) for side in _SIDES])
        boxes = np.hstack([spot + offsets - half, spot + offsets + half])
        shared = np.minimum(boxes[:, None, 2:], taken[:, 2:]) - np.maximum(boxes[:, None, :2], taken[:, :2])
        covered = shared.clip(0).prod(axis=2)
        inked = (abs(ink - (spot + offsets)[:, None]) < half + 2).all(axis=2).sum(axis=1)
        side = int(np.lexsort((inked, covered.sum(axis=1)))[0])
        text.set_position(offsets[side])
        crowded += covered[side, len(spots) :].sum() > _CROWDED * (2 * half).prod()
        taken = np.vstack([taken, boxes[side]])
    if crowded:
        picture.notices.append(f"the picture has no room to keep {counted(crowded, 'label')} clear of others")
