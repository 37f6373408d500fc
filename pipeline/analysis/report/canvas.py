"""Gives the report's charts one look, and turns each into SVG for the page.

Matplotlib would parse dollar signs as mathematics. So a label with the user's words goes to `as_svg`, and
never to `new_axes`.
"""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib
import numpy as np
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mecs_tasks.explain.words import printable
from mecs_tasks.methods import METHODS

INK, ACCENT, _MUTED, _RULE = "#1d2329", "#1b5e9e", "#5d6772", "#e6e9ed"
# The colours follow the table of methods, so that a method keeps its colour from report to report.
_COLOURS = (
    *("#1450b8", "#8c939c", "#d1495b", "#e59a1c", "#8f6235", "#d97bb6", "#2a9d6f"),
    *("#8aac2b", "#19a7c4", "#a58be0", "#6a3fb5", "#12294d", "#7a1f3d", "#0d6157"),
)
_DASHES = ((), (5, 2), (1.5, 1.8))
_LONGEST_LABEL = 32
"""The label of an axis is cut to this many characters, so that it fits beside a small chart."""
MOST_SERIES = len(_COLOURS)


@dataclass(frozen=True)
class Series:
    """How one variant of a method is drawn. Dashes keep apart the lines that run on top of each other."""

    name: str
    number: int

    @property
    def colour(self) -> str:
        return _COLOURS[self.number]

    @property
    def dashes(self) -> tuple[float, ...]:
        return _DASHES[self.number % len(_DASHES)]

    def dress(self, line: Line2D, width: float) -> None:
        """Give `line` this series' colour and dashes, and an id by which the page can highlight it."""
        line.set(color=self.colour, linewidth=width, dashes=self.dashes, gid=f"series-{self.number}")


def choose_series(variants: Sequence[str]) -> list[Series]:
    """Return a series for each of the first `MOST_SERIES` variants.

    A *variant* is a method with one choice of settings. The first variant of a built-in method gets that
    method's own colour, and any other gets one that is still free.
    """
    usual = {method: number for number, method in enumerate(METHODS) if number < MOST_SERIES}
    numbers: dict[int, str] = {}
    others = []
    for variant in variants[:MOST_SERIES]:
        number = usual.get(variant.partition(" ")[0])
        if number is None or numbers.setdefault(number, variant) != variant:
            others.append(variant)
    numbers |= zip((number for number in range(MOST_SERIES) if number not in numbers), others, strict=False)
    return [Series(numbers[number], number) for number in sorted(numbers)]


def new_axes(width: float, height: float, x_label: str, y_label: str) -> Axes:
    """Return empty axes in the report's style.

    `width` and `height` are in points, which the page shows as about one pixel each.
    """
    figure = Figure(figsize=(width / 72, height / 72))
    axes = figure.add_axes((62 / width, 44 / height, 1 - 78 / width, 1 - 54 / height))
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color("#b4b9c0")
    axes.grid(axis="y", color=_RULE, linewidth=1)
    axes.set_axisbelow(True)
    axes.tick_params(colors="#b4b9c0", labelcolor=_MUTED, labelsize=12, length=4)
    axes.tick_params(axis="y", length=0, pad=6)
    axes.set_xlabel(x_label, color=_MUTED, fontsize=12, labelpad=7)
    axes.set_ylabel(y_label, color=_MUTED, fontsize=12)
    axes.yaxis.set_label_coords(-48 / (width - 78), 0.5)
    return axes


def as_svg(axes: Axes, x_label: str | None = None, y_label: str | None = None) -> Markup:
    """Return the chart as an SVG element that scales with its box and uses the page's font.

    The labels may be the user's words. The chart is drawn with markers in their place, which are then
    replaced in the SVG.
    """
    labels = {"@x@": x_label, "@y@": y_label}
    for axis, (marker, label) in zip((axes.xaxis, axes.yaxis), labels.items(), strict=True):
        if label is not None:
            axis.label.set_text(marker)
    picture = io.StringIO()
    assert isinstance(axes.figure, Figure)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": None}):
        axes.figure.savefig(picture, format="svg", transparent=True)
    text = picture.getvalue()
    box = re.findall(r'viewBox="[^"]*"', text)[0]
    body = re.sub(r"<style.*?</style>", "", text.partition("</metadata>")[2], flags=re.DOTALL)
    body = re.sub(r'<g id="series-(\w+)"', r'<g class="series s\1"', body)
    body = re.sub(r'<g id="[^"]*"', "<g", re.sub(r"font-family:[^;\"]*;?", "", body))
    body = re.sub("@[xy]@", lambda marker: escape(printable(labels[marker[0]] or "")[:_LONGEST_LABEL]), body)
    return Markup(f'<svg class="chart" {box}>' + re.sub(r"\s+", " ", body))


def round_ticks(whole: bool, most: int = 6) -> MaxNLocator:
    """Return a locator of round ticks with at most `most` intervals. If `whole`, the ticks are integers."""
    return MaxNLocator(most, steps=(1, 2, 5, 10), integer=whole, min_n_ticks=1)


def short(value: float) -> str:
    """Write a number in few characters for a tick, such as 12.5k or 3M."""
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if max(size, 1e4) <= abs(value) < 1e12:
            return f"{value / size:.5g}{letter}"
    return f"{value:.4g}"


def evenly(size: int, most: int) -> list[int]:
    """Return at most `most` evenly spaced indices into `size` items, including the first and the last."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int).tolist()
