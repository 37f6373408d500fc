"""Draws a frontier: its answers as a staircase of APL against cost, shaded down to the lower bounds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mecs_tasks.graphs.drawing.picture import ACCENT, INK, drawing

Steps = Sequence[tuple[float, float]]
"""Each step is a cost and an APL."""

_MARKED_POINTS = 120
"""Beyond this many points, full-sized markers would run into each other."""
_ROUNDING = 1e-12
"""A lower bound within this share of the limit counts as reaching it, since the two are rounded apart."""

_HEADROOM = 5
"""The APL axis rises above the answers by at most this many times their range, however loose the limit."""


def draw_tradeoff(axes: Any, points: Steps, band: Steps = (), limit: float | None = None) -> None:
    """Draw the staircase and its shade on any matplotlib `axes`, with cost to the right and no text.

    Each of the `points` is an answer. Each (cost, apl) of the `band` is a lower bound: no subgraph of at most
    that cost has a lower APL. The shade lies between the two, where a better answer may still be found. If
    `limit` gives the highest APL of interest, the shade also covers the costs below the cheapest point.
    """
    costs, apls = np.array(sorted(points), dtype=np.float64).T
    axes.step(costs, apls, where="post", color=INK, linewidth=1.3, zorder=3)
    size = 4.5 if len(costs) <= _MARKED_POINTS else 2
    style = {"color": INK, "markerfacecolor": "white", "markeredgewidth": size / 4, "markersize": size}
    axes.plot(costs, apls, "o", label="answers", zorder=4, **style)
    if not band:
        return
    reach, floors = np.array(sorted(band), dtype=np.float64).T
    ceiling = apls[0] if limit is None else max(limit, apls[0])
    start = (
        costs[0]
        if limit is None
        else min(costs[0], reach[floors >= ceiling * (1 - _ROUNDING)].max(initial=0))
    )
    breaks = np.union1d([start, *costs], reach[(reach > start) & (reach < costs[-1])])
    best = np.append(ceiling, apls)[np.searchsorted(costs, breaks, side="right")]
    floor = np.minimum(np.append(floors, np.nan)[np.searchsorted(reach, breaks, side="right")], best)
    floor[-1] = best[-1]
    shade = {"color": ACCENT, "alpha": 0.18, "linewidth": 0, "label": "where better answers may lie"}
    axes.fill_between(breaks, floor, best, step="post", **shade)
    if (span := np.ptp(apls)) and start < costs[0] and ceiling > (top := apls[0] + _HEADROOM * span):
        axes.set_ylim(apls[-1] - span / 4, top)


def picture_of_tradeoff(
    points: Steps,
    band: Steps,
    kind: str,
    *,
    title: str,
    cost: str,
    apl: str,
    original: tuple[float, float],
    limit: float | None = None,
) -> tuple[bytes, list[str]]:
    """Return the bytes of a whole picture of a frontier, and its notices.

    `cost` and `apl` are the names of the axes, and `original` is the cost and APL of the whole network.
    `draw_tradeoff` explains `points`, `band` and `limit`.
    """
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    with drawing(kind, (9, 5.6), [title, cost, apl]) as picture:
        axes = picture.figure.add_subplot(xlabel=picture.spelt(cost), ylabel=picture.spelt(apl))
        draw_tradeoff(axes, points, band, limit)
        axes.plot(*original, "D", color=ACCENT, markersize=6, label="the whole network")
        whole = all(float(price).is_integer() for price, _ in points)
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=(1, 2, 5, 10), integer=whole))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.12g}"))
        if least := original[1]:
            rise = axes.secondary_yaxis(
                "right", functions=(lambda y: 100 * (y / least - 1), lambda p: least * (1 + p / 100))
            )
            rise.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:+.6g}%"))
        axes.spines["top"].set_visible(False)
        axes.grid(color="#e6e9ed")
        axes.set_axisbelow(True)
        picture.figure.legend(loc="outside lower center", ncols=3, frameon=False)
        picture.title(axes, title)
        return picture.to_bytes(), picture.notices
