"""The report's charts: cost against the bound, performance profiles, and proofs over time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from duckdb import DuckDBPyConnection
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, PercentFormatter

from mecs_tasks.problem import TOLERANCE
from pipeline.analysis.cells import PROBLEM, Row, fetch
from pipeline.analysis.report.canvas import ACCENT, INK, Series, as_svg, new_axes

_WIDE, _SMALL = (540, 310), (350, 240)
_MOST_POINTS = 300
_MOST_BOUNDS = 60
_MOST_RUNS = 60
_INSTANT = 0.001  # shorter times are noise
_ANSWERED = "FROM cells c JOIN problems p USING (problem) WHERE c.cost IS NOT NULL"
_COST_RATIOS = f"""
    SELECT variant, CASE WHEN mean_cost <= p.cost * (1 + {TOLERANCE}) THEN 1 ELSE mean_cost / p.cost END AS x
    {_ANSWERED}
"""
_TIME_RATIOS = f"""
    SELECT variant, greatest(mean_seconds, {_INSTANT})
        / greatest(min(mean_seconds) OVER (PARTITION BY problem), {_INSTANT}) AS x {_ANSWERED}
"""
_PROOF_TIMES = f"SELECT variant, greatest(c.seconds, {_INSTANT}) AS x {_ANSWERED} AND c.status = 'optimal'"
_FIRST_PROOFS = f"""
    SELECT min(run_id) FILTER (s.cost IS NOT NULL) AS answered,
        greatest(
            min(run_id) FILTER (s.cost <= p.cost * (1 + {TOLERANCE})),
            min(run_id) FILTER (s.lower_bound >= p.cost * (1 - {TOLERANCE}))
        ) AS closed, any_value(p.status) = 'optimal' AS proven
    FROM (SELECT {PROBLEM}, run_id, cost, lower_bound FROM stored_results) s
    JOIN (SELECT {PROBLEM}, cost, status FROM problems) p USING ({PROBLEM}) GROUP BY {PROBLEM}
"""


@dataclass(frozen=True)
class Curve:
    graph: Row
    svg: Markup


def cost_profile(connection: DuckDBPyConnection, series: Sequence[Series]) -> Markup | None:
    return _profile(connection, series, _COST_RATIOS, "cost, as a multiple of the best known", 1.05)


def time_profile(connection: DuckDBPyConnection, series: Sequence[Series]) -> Markup | None:
    return _profile(connection, series, _TIME_RATIOS, "time, as a multiple of the fastest method's", 2)


def proofs_by_time(connection: DuckDBPyConnection, series: Sequence[Series]) -> Markup | None:
    if not (samples := _samples(connection, _PROOF_TIMES, series)):
        return None
    axes = new_axes(*_WIDE, "seconds", "problems proven")
    every = np.concatenate(list(samples.values()))
    _staircases(axes, samples, every.min() / 2, every.max() * 2, 1, "")
    axes.yaxis.set_major_locator(_round_ticks(True))
    axes.set_ylim(0, 1.05 * max(map(len, samples.values())))
    return as_svg(axes)


def proofs_by_run(connection: DuckDBPyConnection) -> Markup | None:
    """How many of today's problems had an answer, and a proof, after each of the latest runs."""
    sql = f"""
        SELECT number, count(*) FILTER (answered <= run_id) AS answered,
            count(*) FILTER (proven AND closed <= run_id) AS proven
        FROM (
            SELECT run_id, row_number() OVER (ORDER BY run_id) AS number FROM runs
            ORDER BY run_id DESC LIMIT {_MOST_RUNS}
        ), ({_FIRST_PROOFS}) GROUP BY number ORDER BY number
    """
    runs = fetch(connection, sql)
    if len(runs) < 2 or not runs[-1]["answered"]:
        return None
    axes = new_axes(*_WIDE, "run", "problems")
    for key, colour in (("answered", "#cfdceb"), ("proven", ACCENT)):
        axes.bar([run["number"] for run in runs], [run[key] for run in runs], 0.7, color=colour)
    if len(runs) < 8:
        axes.set_xlim(0.3, 8.7)
        axes.set_xticks([run["number"] for run in runs])
    else:
        axes.xaxis.set_major_locator(_round_ticks(True))
    axes.yaxis.set_major_locator(_round_ticks(True))
    return as_svg(axes)


def cost_curve(connection: DuckDBPyConnection, graph: Row, series: Sequence[Series]) -> Curve:
    """Bounds of every kind share one axis: by how much they let the APL rise."""
    sql = """
        SELECT problem, coalesce(100 * (apl_limit / nullif(apl_original, 0) - 1), 0) AS x, cost, lower_bound
        FROM problems WHERE graph_hash = ? AND objective = ? AND cost IS NOT NULL ORDER BY x
    """
    problems = fetch(connection, sql, graph["graph_hash"], graph["objective"])
    problems = [problems[i] for i in evenly(len(problems), _MOST_BOUNDS)]
    sql = "SELECT problem, variant, cost FROM cells WHERE problem IN (SELECT unnest(?)) AND cost IS NOT NULL"
    cells = fetch(connection, sql, [p["problem"] for p in problems])
    costs = {(cell["variant"], cell["problem"]): cell["cost"] for cell in cells}

    axes = new_axes(*_SMALL, "rise in APL allowed", "weight kept" if graph["objective"] == "weight" else "edges kept")
    x, best, lower = ([p[key] or 0 for p in problems] for key in ("x", "cost", "lower_bound"))
    alone = min(x) == max(x)
    band = ([x[0] - 0.15, x[0] + 0.15], lower[0], best[0]) if alone else (x, lower, best)
    axes.fill_between(*band, color=ACCENT, alpha=0.16, linewidth=0)
    for one in series:
        y = [costs.get((one.name, p["problem"]), np.nan) for p in problems]
        one.dress(axes.plot(x, y, marker="o", markersize=6 if alone else 2.5, markeredgewidth=0)[0], 1.1)
    axes.plot(x, best, color=INK, linewidth=2.2)
    if len(x) <= 20:
        axes.plot(x, best, "o", color=INK, markerfacecolor="white", markersize=5.5, markeredgewidth=1.5)
    if alone:
        axes.set(xlim=(x[0] - 1, x[0] + 1), xticks=x[:1])
    else:
        axes.xaxis.set_major_locator(_round_ticks(False))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{_short(value)}%"))
    axes.yaxis.set_major_locator(_round_ticks(graph["objective"] == "edges"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _short(value)))
    return Curve(graph, as_svg(axes))


def evenly(size: int, most: int) -> list[int]:
    """At most `most` places among `size`, the first and the last included."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(int).tolist()


def _profile(
    connection: DuckDBPyConnection, series: Sequence[Series], sql: str, label: str, least: float
) -> Markup | None:
    """Dolan and Moré's: the share of all answered problems on which a method is within a factor of the best."""
    if not (samples := _samples(connection, sql, series)):
        return None
    problems = fetch(connection, f"SELECT count(DISTINCT problem) AS n {_ANSWERED}")[0]["n"]
    axes = new_axes(*_WIDE, label, "share of problems")
    end = max(least, *(values[-1] for values in samples.values())) ** 1.06
    _staircases(axes, samples, 1, end, 1 / problems, "×")
    axes.set(xlim=(end**-0.015, end), ylim=(-0.02, 1.03))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return as_svg(axes)


def _samples(connection: DuckDBPyConnection, sql: str, series: Sequence[Series]) -> dict[Series, np.ndarray]:
    grouped = f"SELECT variant, list(x ORDER BY x) FROM ({sql}) WHERE isfinite(x) GROUP BY variant"
    found = dict(connection.execute(grouped).fetchall())
    return {one: np.array(found[one.name]) for one in series if one.name in found}


def _staircases(
    axes: Axes, samples: dict[Series, np.ndarray], start: float, end: float, step: float, unit: str
) -> None:
    """For each series, `step` times the number of its values up to x, on a logarithmic axis."""
    for one, values in samples.items():
        many = len(values) > _MOST_POINTS
        x = np.geomspace(start, end, _MOST_POINTS) if many else np.array([start, *values, end])
        one.dress(axes.step(x, step * np.searchsorted(values, x, "right"), where="post")[0], 2)
    axes.set(xscale="log", xlim=(start, end))
    if end / start < 6:
        axes.xaxis.set_major_locator(_round_ticks(False))
    else:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if end / start < 500 else (1,), numticks=10))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _short(value) + unit))


def _round_ticks(whole: bool) -> MaxNLocator:
    return MaxNLocator(6, steps=(1, 2, 5, 10), integer=whole, min_n_ticks=1)


def _short(value: float) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if max(size, 1e4) <= abs(value) < 1e12:
            return f"{value / size:.5g}{letter}"
    return f"{value:.4g}"
