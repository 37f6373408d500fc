"""The report's charts from night to night: the mean gap, and how many problems are answered and proven.

Both charts cover the problems of today's sweep, as `best` knew them at the end of each night.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from pipeline.analysis.gains import GAP, NIGHT, known_after, nights
from pipeline.analysis.report.canvas import ACCENT, INK, as_svg, evenly, new_axes, round_ticks
from pipeline.store.views import fetch

_SIZE = 540, 260
_MOST_NIGHTS = 60
"""The charts reach back this many nights, which is two months."""
_MOST_POINTS, _MOST_ROWS = 15, 6_000_000
"""Each point reads the dataset again. So nights are chosen evenly, to keep within both of these numbers."""
_MOST_LABELS = 7
"""An axis has room for this many dates."""


@dataclass(frozen=True)
class Point:
    """The end of one night, at the place `x` on the axis.

    `gaps` has each problem's gap, or NaN if it had no answer or was in conflict. `proven` counts the proofs.
    """

    x: int
    label: str
    gaps: np.ndarray
    proven: int


def read_points(connection: DuckDBPyConnection) -> list[Point]:
    """Return the points of the charts, each labelled with its date or else with the number of its run."""
    runs = fetch(connection, "SELECT run_id, started_at, sweep, command FROM runs ORDER BY run_id")
    ends = [night[-1] for night in nights(runs)][-_MOST_NIGHTS:]
    dated = bool(ends) and ends[-1]["started_at"] - ends[0]["started_at"] >= NIGHT
    ((rows,),) = connection.execute("SELECT count(*) + 1 FROM stored_attempts").fetchall()
    points = []
    for x in evenly(len(ends), max(2, min(_MOST_POINTS, _MOST_ROWS // rows))) if len(ends) > 1 else ():
        sql = f"""
            SELECT coalesce(gap, 'nan') AS gap, coalesce(proven, false) AS proven FROM (
                SELECT problem_id, {GAP} AS gap, status = 'optimal' AS proven
                FROM {known_after(connection, ends[x]["run_id"])}
            ) RIGHT JOIN (SELECT problem_id FROM problems WHERE status <> 'conflict') USING (problem_id)
            ORDER BY problem_id
        """
        found = connection.sql(sql).fetchnumpy()
        label = f"{ends[x]['started_at']:%d %b}".lstrip("0") if dated else f"run {runs.index(ends[x]) + 1}"
        points.append(Point(x, label, np.asarray(found["gap"]), int(found["proven"].sum())))
    return points


def gap_by_night(points: list[Point]) -> Markup | None:
    """Chart the mean gap. Return None unless some problem was open at one point and answered at the next.

    Each solid step compares the same problems. Where others join, a dotted line leads to the new mean.
    """
    axes, top = _new_axes(points, "mean gap"), 0.0
    for early, late in pairwise(points):
        both = ~np.isnan(early.gaps + late.gaps)
        if not both.any():
            continue
        step = [early.gaps[both].mean(), late.gaps[both].mean()]
        axes.plot([early.x, late.x], step, color=ACCENT, linewidth=2, marker="o", markersize=4, clip_on=False)
        top = max(top, *step)
        if joined := int(np.isfinite(late.gaps).sum() - both.sum()):
            jump = [step[1], np.nanmean(late.gaps)]
            axes.plot([late.x] * 2, jump, ":o", color=INK, linewidth=1, markersize=4, markerfacecolor="white")
            above: dict[str, Any] = {"xytext": (0, 7), "textcoords": "offset points", "ha": "center"}
            axes.annotate(f"+{joined:,}", (late.x, max(jump)), color=INK, fontsize=11, **above)
    if not top:
        return None
    axes.set_ylim(0, 1.15 * axes.dataLim.ymax)
    axes.yaxis.set_major_locator(round_ticks(False, 5))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return as_svg(axes)


def proofs_by_night(points: list[Point]) -> Markup | None:
    """Chart how many problems had an answer, and how many a proof. Return None if neither ever changed."""
    answered, proven = [int(np.isfinite(p.gaps).sum()) for p in points], [p.proven for p in points]
    if len(set(zip(answered, proven, strict=True))) < 2:
        return None
    axes = _new_axes(points, "problems")
    for heights, colour in ((answered, "#cfdceb"), (proven, ACCENT)):
        axes.bar([point.x for point in points], heights, 0.6, color=colour)
    axes.yaxis.set_major_locator(round_ticks(True))
    return as_svg(axes)


def _new_axes(points: list[Point], label: str) -> Axes:
    axes = new_axes(*_SIZE, "", label)
    named = points[:: -max(1, -(-len(points) // _MOST_LABELS))]
    axes.set_xticks([point.x for point in named], [point.label for point in named])
    axes.set_xlim(-0.5, max((point.x for point in points), default=0) + 0.5)
    return axes
