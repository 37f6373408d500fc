"""A picture of a spanner within its graph."""

import io
import math
import os
import textwrap
import warnings
from typing import Any

import numpy as np

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.positions import Points, edge_lines, goes_by_coordinates, layout
from mecs_tasks.graphs.storage import check_writable, split_suffix, write_bytes
from mecs_tasks.network import Mask, Network

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_KEPT, _DROPPED, _INK = "#1b5e9e", "#aeb3ba", "#1d2329"
_LABELLED_NODES = 70
_TITLE_WIDTH = 80


def plot_spanner(
    network: Network, kept: Mask, path: str | os.PathLike[str], title: str | None = None
) -> None:
    """Draw `network` with the `kept` edges thick and the others faint, as PNG, SVG, PDF or JPEG."""
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    name = os.fspath(path)
    check_plot_path(name)
    points, kept = layout(network), np.asarray(kept, dtype=np.bool_)
    routes = edge_lines(network, points)
    width, height = np.ptp(points, axis=0) + 0.05 * np.ptp(points, axis=0).max()
    figure = Figure(figsize=(10, 1 + 10 * min(1.1, max(0.3, height / width))), layout="constrained")
    axes = figure.add_subplot(aspect="equal", adjustable="datalim")
    axes.set_axis_off()
    scale = min(1.0, max(0.15, math.sqrt(120 / network.edges)))
    for chosen, word, colour, thickness in ((~kept, "dropped", _DROPPED, 0.9), (kept, "kept", _KEPT, 2.6)):
        segments = [routes[edge] for edge in np.flatnonzero(chosen)]
        label = f"{word}: {len(segments):,}"
        axes.add_collection(
            LineCollection(
                segments, colors=colour, linewidths=max(thickness * scale, thickness / 8 + 0.25), label=label
            )
        )
    _draw_nodes(axes, network, points, scale)
    axes.margins(0.05)
    title = (
        title or f"{os.path.basename(network.name) or 'Spanner'}: {kept.sum():,} of {network.edges:,} edges"
    )
    # matplotlib's own wrapping would read $...$ as a formula, whatever `parse_math` says.
    lines = (textwrap.fill(_printable(line), _TITLE_WIDTH) for line in title.splitlines())
    axes.set_title("\n".join(lines), color=_INK, parse_math=False)
    legend = figure.legend(loc="outside lower center", ncols=2, frameon=False, reverse=True)
    for handle, thickness in zip(legend.get_lines(), (2.6, 0.9), strict=True):
        handle.set_linewidth(thickness)
    picture = io.BytesIO()
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # letters that the font lacks
        figure.savefig(picture, format=split_suffix(name)[0][1:], dpi=150)
    write_bytes(name, picture.getvalue())


def check_plot_path(path: str | os.PathLike[str]) -> None:
    """Refuse a path that `plot_spanner` would, before any work is done for it."""
    name = os.fspath(path)
    suffix, compression = split_suffix(name)
    if suffix not in _PICTURES or compression:
        raise InputError(
            f"{name}: the extension names no kind of picture; end it in .png, .svg, .pdf or .jpg"
        )
    check_writable(name)


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def _draw_nodes(axes: Any, network: Network, points: Points, scale: float) -> None:
    """Short labels go inside their nodes, longer ones above; a large graph has none."""
    captions = network.node_attributes.get("label", network.labels)[: _LABELLED_NODES + 1]
    texts = (str(network.labels[node] if text is None else text) for node, text in enumerate(captions))
    labels = [_printable(text)[:24] for text in texts]
    labelled = network.nodes <= _LABELLED_NODES and not goes_by_coordinates(network)
    inside = labelled and max(map(len, labels)) <= 3
    if inside:
        axes.scatter(*points.T, s=230, c="white", edgecolors=_INK, linewidths=0.8, zorder=3)
    else:
        axes.scatter(*points.T, s=max(1.0, 36 * scale**2), c=_INK, linewidths=0, zorder=3)
    backing = None if inside else {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    for label, point in zip(labels, points, strict=True) if labelled else ():
        axes.annotate(
            label,
            point,
            (0, -0.5 if inside else 9),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=7.5,
            color=_INK,
            bbox=backing,
            zorder=4,
            parse_math=False,
        )
