"""The report's charts that compare the methods: performance profiles, and how soon each proves.

A *performance profile* shows, for each margin, the share of problems on which a method is within that margin
of the best. Each public function returns None if its chart would say nothing, as with a profile of one
method.
"""

from collections.abc import Sequence

import numpy as np
from duckdb import DuckDBPyConnection
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, PercentFormatter

from mecs_tasks.problem import TOLERANCE
from pipeline.analysis.report.canvas import Series, as_svg, new_axes, round_ticks, short
from pipeline.store.views import fetch

_WIDE = 540, 310
_MOST_POINTS = 300
"""A curve with more steps than this is drawn on a grid of this many, which keeps the page small."""
_FEWEST_PROOFS = 2
"""With fewer proofs than this, their times make no curve."""
_INSTANT = 0.001
"""A shorter time than this many seconds is noise, and is drawn as this one."""
_ANSWERED = "FROM cells c JOIN problems p USING (problem) WHERE c.cost IS NOT NULL"
_EXCESSES = f"""
    SELECT variant,
        if(mean_value <= reference * (1 + {TOLERANCE}), 0, 100 * (mean_value / reference - 1)) AS x
    {_ANSWERED}
"""
_TIME_RATIOS = f"""
    SELECT variant, greatest(mean_seconds, {_INSTANT})
        / greatest(min(mean_seconds) OVER (PARTITION BY problem, started), {_INSTANT}) AS x
    {_ANSWERED}
"""
_PROOF_TIMES = f"SELECT variant, greatest(c.seconds, {_INSTANT}) AS x {_ANSWERED} AND c.status = 'optimal'"


def cost_profile(connection: DuckDBPyConnection, series: Sequence[Series]) -> Markup | None:
    """Chart the share of problems on which each method comes within x percent of the best known value.

    The axis of x is logarithmic. On the usual axis of ratios, all good methods would coincide.
    """
    samples = _samples(connection, _EXCESSES, series)
    if len({tuple(values) for values in samples.values()}) < 2:
        return None
    end = 1.3 * max(10, *(values[-1] for values in samples.values()))
    axes = _profile("excess over the best known")
    _staircases(axes, samples, [0, *np.geomspace(0.01, end, _MOST_POINTS)], _share(connection))
    axes.set_xscale("symlog", linthresh=1, linscale=0.7)
    axes.set_xticks([0, *(10**power for power in range(int(np.log10(end)) + 1))])
    return _finished(axes, -0.03, end, "%")


def time_profile(connection: DuckDBPyConnection, series: Sequence[Series]) -> Markup | None:
    """Chart the share of problems on which each method takes at most some multiple of the fastest time."""
    if len(samples := _samples(connection, _TIME_RATIOS, series)) < 2:
        return None
    end = max(10, *(values[-1] for values in samples.values())) ** 1.06
    axes = _profile("time, as a multiple of the fastest method's")
    _staircases(axes, samples, np.geomspace(1, end, _MOST_POINTS).tolist(), _share(connection))
    _logarithmic(axes, end)
    return _finished(axes, end**-0.01, end, "×")


def proofs_by_time(connection: DuckDBPyConnection, series: Sequence[Series]) -> Markup | None:
    """Chart how many problems each method proved within a given number of seconds."""
    samples = _samples(connection, _PROOF_TIMES, series)
    if sum(map(len, samples.values())) < _FEWEST_PROOFS:
        return None
    every = np.concatenate(list(samples.values()))
    start, end = every.min() / 3, every.max() * 2
    axes = new_axes(*_WIDE, "seconds", "problems proven")
    _staircases(axes, samples, np.geomspace(start, end, _MOST_POINTS).tolist(), 1)
    _logarithmic(axes, end / start)
    axes.yaxis.set_major_locator(round_ticks(True))
    axes.set_ylim(0, 1.05 * max(map(len, samples.values())))
    return _finished(axes, start, end, "")


def _profile(label: str) -> Axes:
    """Return the axes of a performance profile, as Dolan and Moré define it."""
    axes = new_axes(*_WIDE, label, "share of problems")
    axes.set_ylim(-0.02, 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return axes


def _share(connection: DuckDBPyConnection) -> float:
    """Return the share that one problem has among all the problems that some method answered."""
    return 1 / fetch(connection, f"SELECT count(DISTINCT problem) AS n {_ANSWERED}")[0]["n"]


def _samples(connection: DuckDBPyConnection, sql: str, series: Sequence[Series]) -> dict[Series, np.ndarray]:
    """Return, for each series, the sorted values `x` that the query `sql` gives for its variant."""
    grouped = f"SELECT variant, list(x ORDER BY x) FROM ({sql}) WHERE isfinite(x) GROUP BY variant"
    found = dict(connection.execute(grouped).fetchall())
    return {one: np.array(found[one.name]) for one in series if one.name in found}


def _staircases(axes: Axes, samples: dict[Series, np.ndarray], grid: list[float], step: float) -> None:
    """Draw for each series a curve that rises by `step` at each of its values.

    If a series has more values than the `grid` has points, its curve is evaluated on the grid.
    """
    for one, values in samples.items():
        x = grid if len(values) > len(grid) else [grid[0], *values, grid[-1]]
        one.dress(axes.step(x, step * np.searchsorted(values, x, "right"), where="post")[0], 2)


def _logarithmic(axes: Axes, span: float) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 500 else (1,), numticks=10))


def _finished(axes: Axes, start: float, end: float, unit: str) -> Markup:
    axes.set_xlim(start, end)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: short(value) + unit))
    return as_svg(axes)
