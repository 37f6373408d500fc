"""Gathers what the report shows, and fills in its templates."""

import re
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from typing import Any

from duckdb import DuckDBPyConnection
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from mecs_tasks.explain.words import printable
from pipeline.analysis import phrases, verdict
from pipeline.analysis.compare import compare
from pipeline.analysis.queries import CONFLICTS, RANKING, RUNS
from pipeline.analysis.report import charts, progress
from pipeline.analysis.report.canvas import Series, choose_series, evenly
from pipeline.analysis.report.curves import cost_curve, tradeoff_curve
from pipeline.analysis.report.drawings import MOST_NODES, draw_spanners
from pipeline.analysis.sheet import read_sheet
from pipeline.analysis.summary import read_totals
from pipeline.analysis.tables import analyse
from pipeline.analysis.thresholds import Thresholds
from pipeline.store.files.folder import Location
from pipeline.store.views import fetch

_MOST = {"problems": 500, "methods": 30, "graphs": 12, "changes": 100, "reasons": 100, "runs": 10}
"""How many items of each kind the page lists, so that it stays readable and small for any sweep."""
_LONGEST_TEXT = 400
"""A name or a message that has more characters than this is shortened in the middle."""
# Messages that differ only in their numbers have one reason.
_REASONS = r"""
    SELECT status, count(*) AS tasks, arg_min(message, task_id) AS message,
        list_sort(list(DISTINCT method) FILTER (method IS NOT NULL)) AS methods,
        count(DISTINCT s.instance) AS graphs, list_sort(list(DISTINCT s.instance))[:3] AS examples
    FROM standing s WHERE failed(status)
    GROUP BY status, regexp_replace(message, '\d[\d.,]*', '0', 'g') ORDER BY tasks DESC, message
"""
# This counts the failed tasks. The rows may include tasks that have left the sweep, if the history is shown
# or there is no manifest. A last run that finished has counted only the sweep's own, so the lower count is
# taken.
_FAILING = """
    SELECT least((SELECT count(*) FROM standing WHERE failed(status)),
        if(bool_and(outcome = 'finished'), sum(failed)::BIGINT, NULL)) AS tasks
    FROM (FROM runs WHERE command = 'run' QUALIFY run_id = max(run_id) OVER (PARTITION BY sweep))
"""
_BROKEN_IMPROVING = """
    FROM (FROM runs ORDER BY run_id DESC LIMIT 1)
    WHERE command = 'improve' AND outcome IN ('failed', 'killed')
"""
_GAPS = """
    SELECT count(*) AS open, median(gap) AS median, max(gap) AS worst FROM problems WHERE status = 'feasible'
"""
_SCENARIOS = """
    SELECT scenario_number, objective, unit, weight, graph, scenario, nodes, edges, directed FROM problems
    WHERE cost IS NOT NULL GROUP BY ALL HAVING count(*) > 1 ORDER BY scenario_number
"""


def render_report(location: Location, thresholds: Thresholds, history: bool = False) -> str:
    """Return the report as HTML. With `history`, it also covers the tasks that have left the sweep."""
    templates = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "text": _text,
        "name": _name,
        "n": "{:,}".format,
        "grouped": _grouped,
        "duration": phrases.duration,
        "percent": phrases.percent,
    }
    templates.globals |= {"phrases": phrases, "verdict": verdict, "most": _MOST, "most_nodes": MOST_NODES}
    facts = analyse(location, partial(_gather, thresholds=thresholds), history)
    return templates.get_template("page.html").render(facts, version=version("mecs-pipeline"))


def _gather(connection: DuckDBPyConnection, thresholds: Thresholds) -> dict[str, Any]:
    ranking = fetch(connection, RANKING)
    series = choose_series([row["method"] for row in ranking if row["answered"]])
    runs = fetch(connection, RUNS)
    sweeps = "SELECT sweep FROM (SELECT sweep, run_id FROM runs UNION SELECT sweep, run_id FROM standing)"
    return {
        "sweeps": [
            row["sweep"] for row in fetch(connection, f"{sweeps} GROUP BY ALL ORDER BY max(run_id) DESC")
        ],
        "runs": runs,
        "broken_improving": fetch(connection, _BROKEN_IMPROVING),
        "damaged": [row["file"] for row in fetch(connection, "FROM damaged")],
        "totals": read_totals(connection),
        "failing": fetch(connection, _FAILING)[0]["tasks"],
        "gaps": fetch(connection, _GAPS)[0],
        "comparison": compare(connection, (), thresholds, _MOST["changes"]) if runs else None,
        "thresholds": thresholds,
        "conflicts": fetch(connection, CONFLICTS),
        "reasons": fetch(connection, _REASONS),
        "ranking": ranking,
        "series": series,
        "sheet": read_sheet(connection, _MOST["problems"]),
        "drawings": draw_spanners(connection, _MOST["graphs"]),
        **_charts(connection, series),
    }


def _charts(connection: DuckDBPyConnection, series: Sequence[Series]) -> dict[str, Any]:
    scenarios = fetch(connection, _SCENARIOS)
    shown = [scenarios[place] for place in evenly(len(scenarios), _MOST["graphs"])]
    points = progress.read_points(connection)
    return {
        "tradeoffs": [(one, svg) for one in shown if (svg := tradeoff_curve(connection, one))],
        "curves": [
            (one, svg) for one in shown if len(series) > 1 and (svg := cost_curve(connection, one, series))
        ],
        "possible_curves": len(scenarios),
        "cost_profile": charts.cost_profile(connection, series),
        "time_profile": charts.time_profile(connection, series),
        "proofs_by_time": charts.proofs_by_time(connection, series),
        "gap_by_night": progress.gap_by_night(points),
        "proofs_by_night": progress.proofs_by_night(points),
    }


def _text(value: object, longest: int = _LONGEST_TEXT) -> Markup:
    """Return a text of the user's, escaped for HTML and shortened in the middle."""
    text = printable("" if value is None else str(value))
    if len(text) > longest:
        text = f"{text[: longest * 2 // 3]}…{text[-longest // 3 :]}"
    return Markup.escape(text)


def _grouped(text: str) -> str:
    """Return `text` with commas between the thousands of each number that has five or more whole digits."""
    return re.sub(r"(?<![.\d])\d{5,}", lambda digits: f"{int(digits[0]):,}", text)


def _name(value: object, longest: int) -> Markup:
    """Return a graph's name for the page, which may break the line after a colon or a slash."""
    return _text(value, longest).replace(":", Markup(":<wbr>")).replace("/", Markup("/<wbr>"))
