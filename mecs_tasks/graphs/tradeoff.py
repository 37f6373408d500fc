"""Cost against APL: the answers as a staircase, and a band down to what is proven."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mecs_tasks.graphs.picture import ACCENT, INK, drawing

Steps = Sequence[tuple[float, float]]
"""Pairs of a cost and an APL."""

_MARKED_POINTS = 120


def draw_tradeoff(axes: Any, points: Steps, band: Steps = ()) -> None:
    """Draw on any matplotlib `axes`, with cost to the right. No text is drawn.

    Each of the `points` is an answer. Each (cost, apl) of the `band` says that no subgraph which costs at
    most that has a lower APL. The shade lies between the two: wherever a better answer may yet be found.
    """
    costs, apls = np.array(sorted(points), dtype=np.float64).T
    axes.step(costs, apls, where="post", color=INK, linewidth=1.3, zorder=3)
    size = 4.5 if len(costs) <= _MARKED_POINTS else 2
    style = {"color": INK, "markerfacecolor": "white", "markeredgewidth": size / 4, "markersize": size}
    axes.plot(costs, apls, "o", label="answers", zorder=4, **style)
    if not band:
        return
    reach, floors = np.array(sorted(band), dtype=np.float64).T
    breaks = np.union1d(costs, reach[(reach > costs[0]) & (reach < costs[-1])])
    best = apls[np.searchsorted(costs, breaks, side="right") - 1]
    floor = np.minimum(np.append(floors, np.nan)[np.searchsorted(reach, breaks, side="right")], best)
    floor[-1] = best[-1]
    shade = {"color": ACCENT, "alpha": 0.18, "linewidth": 0, "label": "where better answers may lie"}
    axes.fill_between(breaks, floor, best, step="post", **shade)


def picture_of_tradeoff(
    points: Steps, band: Steps, kind: str, *, title: str, cost: str, apl: str, original: tuple[float, float]
) -> tuple[bytes, list[str]]:
    """A whole picture, with its axes called `cost` and `apl` and the input marked; and any notices."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    with drawing(kind, (9, 5.6), [title, cost, apl]) as picture:
        axes = picture.figure.add_subplot(xlabel=picture.spelt(cost), ylabel=picture.spelt(apl))
        draw_tradeoff(axes, points, band)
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
