"""The report's charts for one scenario: cost against APL, and each method's cost against the limit."""

from collections.abc import Sequence

import numpy as np
from duckdb import DuckDBPyConnection
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from mecs_tasks.graphs.drawing.tradeoff import Steps, draw_tradeoff
from pipeline.analysis.phrases import apl_name
from pipeline.analysis.report.canvas import ACCENT, INK, Series, as_svg, evenly, new_axes, round_ticks, short
from pipeline.store.schema import Row
from pipeline.store.views import fetch

_SIZE = 350, 240
_MOST_BOUNDS = 60
"""A curve shows at most this many limits, evenly chosen, which is as many as a small chart can resolve."""


def tradeoff_curve(connection: DuckDBPyConnection, scenario: Row) -> Markup | None:
    """Chart the best known answers under limits of every kind. Return None if they are all one point."""
    sql = (
        "FROM problems WHERE scenario_number = ? AND cost IS NOT NULL AND apl IS NOT NULL ORDER BY cost, apl"
    )
    problems = fetch(connection, sql, scenario["scenario_number"])
    points: list[tuple[float, float]] = []
    for problem in problems:
        if not points or problem["apl"] < points[-1][1]:
            points.append((problem["cost"], problem["apl"]))
    if len(points) < 2:
        return None
    axes = new_axes(*_SIZE, "", "")
    limit = max(problem["apl_limit"] or problem["apl"] for problem in problems)
    draw_tradeoff(axes, points, _band(problems), limit)
    _tidy(axes, scenario["objective"] == "edges", False)
    return as_svg(axes, scenario["unit"], apl_name(scenario))


def _band(problems: list[Row]) -> Steps:
    """Return the boundary of the region where better answers may lie.

    Each item is a cost, with an APL that no cheaper subgraph goes below.
    """
    proven = [(problems[-1]["cost"], problems[-1]["apl_original"])]
    for one in problems:
        if one["lower_bound"] is not None:
            proven.append((one["lower_bound"], one["apl_limit"]))
        elif one["apl_lower_bound"] is not None and (
            one["bound_kind"] == "max_cost" or one["objective"] == "edges"
        ):
            proven.append((one["bound_value"], one["apl_lower_bound"]))
    costs, floors = np.array(sorted(proven, reverse=True)).T
    return list(dict(zip(costs.tolist(), np.maximum.accumulate(floors).tolist(), strict=True)).items())


def cost_curve(connection: DuckDBPyConnection, scenario: Row, series: Sequence[Series]) -> Markup | None:
    """Chart each method's cost against the rise in APL that the limit allows, in percent.

    That axis serves every kind of limit on the APL. Return None if the scenario has only one such limit.
    """
    sql = """
        SELECT problem, coalesce(100 * (apl_limit / nullif(apl_original, 0) - 1), 0) AS x, cost, lower_bound
        FROM problems WHERE scenario_number = ? AND cost IS NOT NULL AND NOT on_cost ORDER BY x
    """
    problems = fetch(connection, sql, scenario["scenario_number"])
    if len({problem["x"] for problem in problems}) < 2:
        return None
    problems = [problems[i] for i in evenly(len(problems), _MOST_BOUNDS)]
    sql = "SELECT problem, variant, cost FROM cells WHERE problem IN (SELECT unnest(?)) AND cost IS NOT NULL"
    cells = fetch(connection, sql, [p["problem"] for p in problems])
    costs = {(cell["variant"], cell["problem"]): cell["cost"] for cell in cells}

    axes = new_axes(*_SIZE, "rise in APL allowed", "")
    x, best, lower = ([p[key] or 0 for p in problems] for key in ("x", "cost", "lower_bound"))
    axes.fill_between(x, lower, best, color=ACCENT, alpha=0.16, linewidth=0)
    for one in series:
        y = [costs.get((one.name, p["problem"]), np.nan) for p in problems]
        one.dress(axes.plot(x, y, marker="o", markersize=2.5, markeredgewidth=0)[0], 1.1)
    rings = {"marker": "o", "markerfacecolor": "white", "markersize": 5.5 if len(x) <= 20 else 0}
    axes.plot(x, best, color=INK, linewidth=2, markeredgewidth=1.5, gid="series-best")[0].set(**rings)
    _tidy(axes, False, scenario["objective"] == "edges", "%")
    return as_svg(axes, y_label=f"{scenario['unit']} kept")


def _tidy(axes: Axes, whole_x: bool, whole_y: bool, x_unit: str = "") -> None:
    axes.xaxis.set_major_locator(round_ticks(whole_x, 5))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: short(value) + x_unit))
    axes.yaxis.set_major_locator(round_ticks(whole_y))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: short(value)))
