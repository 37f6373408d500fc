"""For one graph, the cost against the bound, with a band down to the lower bound."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from duckdb import DuckDBPyConnection
from markupsafe import Markup
from matplotlib.ticker import FuncFormatter

from pipeline.analysis.report.canvas import ACCENT, INK, Series, as_svg, evenly, new_axes, round_ticks, short
from pipeline.store.schema import Row
from pipeline.store.views import fetch

_SIZE = 350, 240
_MOST_BOUNDS = 60


@dataclass(frozen=True)
class Curve:
    graph: Row
    svg: Markup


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

    axes = new_axes(
        *_SIZE, "rise in APL allowed", "weight kept" if graph["objective"] == "weight" else "edges kept"
    )
    x, best, lower = ([p[key] or 0 for p in problems] for key in ("x", "cost", "lower_bound"))
    alone = min(x) == max(x)
    band = ([x[0] - 0.15, x[0] + 0.15], lower[0], best[0]) if alone else (x, lower, best)
    axes.fill_between(*band, color=ACCENT, alpha=0.16, linewidth=0)
    for one in series:
        y = [costs.get((one.name, p["problem"]), np.nan) for p in problems]
        one.dress(axes.plot(x, y, marker="o", markersize=6 if alone else 2.5, markeredgewidth=0)[0], 1.1)
    axes.plot(x, best, color=INK, linewidth=2, gid="series-best")
    if len(x) <= 20:
        axes.plot(
            x,
            best,
            "o",
            color=INK,
            markerfacecolor="white",
            markersize=5.5,
            markeredgewidth=1.5,
            gid="series-best",
        )
    if alone:
        axes.set(xlim=(x[0] - 1, x[0] + 1), xticks=x[:1])
    else:
        axes.xaxis.set_major_locator(round_ticks(False))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{short(value)}%"))
    axes.yaxis.set_major_locator(round_ticks(graph["objective"] == "edges"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: short(value)))
    return Curve(graph, as_svg(axes))
