"""The named query `publication`: the table of results that a paper prints.

It has a row for each problem and variant, with the figures over all seeds. A variant's gap is that of its
mean value to the best known lower bound, so that every method is held to the same bound. `PUBLICATION` gives
plain numbers, and `for_print` words them for a terminal or for LaTeX.
"""

from itertools import groupby

import pyarrow as pa

from pipeline.analysis.phrases import bound_label, duration, instance_label, percent
from pipeline.analysis.sheet import decimal_places, fixed, lower_bound_text, sheet_cell
from pipeline.store.best import undercuts
from pipeline.store.schema import Row

PUBLICATION = f"""
    SELECT graph AS instance, scenario, nodes, edges, bound_kind, bound_value, objective,
        p.value AS best_known, value_bound AS lower_bound, p.status AS problem_status, variant AS method,
        tasks AS seeds, answers, proofs, failures, c.status, c."check", c.value AS best, mean_value AS mean,
        spread AS std,
        CASE {undercuts("value_bound", "mean_value")}
            WHEN true THEN 1 - value_bound / mean_value WHEN false THEN 0 END AS gap,
        mean_seconds, time_limit, problem_id
    FROM cells c JOIN problems p USING (problem) ORDER BY problem, position
"""
GRAPH_COLUMNS = ("instance", "nodes", "edges")
_PROBLEM = ("bound", "lower bound")
_METHOD = ("method", "seeds", "best", "mean ± sd", "gap", "time", "time limit")


def for_print(table: pa.Table) -> pa.Table:
    """Return the answer to `PUBLICATION` as text. A graph or a problem is named only in its first row."""
    rows = table.to_pylist()
    several_objectives = len({row["objective"] for row in rows}) > 1
    lines = []
    for _, alike in groupby(rows, lambda row: (instance_label(row), row["objective"])):
        first, *_ = scenario = list(alike)
        name = instance_label(first) + (f" by {first['objective']}" if several_objectives else "")
        heading = dict(zip(GRAPH_COLUMNS, (name, str(first["nodes"]), str(first["edges"])), strict=True))
        for _, same in groupby(scenario, lambda row: row["problem_id"]):
            cells = list(same)
            places = decimal_places([cell[key] for cell in cells for key in ("best", "best_known")])
            heading |= zip(_PROBLEM, _problem_words(cells[0], places), strict=True)
            for cell in cells:
                lines.append(heading | dict(zip(_METHOD, _method_words(cell, places), strict=True)))
                heading = {}
    return pa.Table.from_pylist(
        lines, pa.schema(dict.fromkeys(GRAPH_COLUMNS + _PROBLEM + _METHOD, pa.string()))
    )


def _problem_words(row: Row, places: int) -> tuple[str, str]:
    """Return a problem's limit, and its lower bound, which has a star if it is the proven optimum."""
    problem = {"status": row["problem_status"], "value": row["best_known"], "value_bound": row["lower_bound"]}
    text = lower_bound_text(problem, places)
    return bound_label(row), text and text + ("*" if problem["status"] == "optimal" else " ")


def _method_words(row: Row, places: int) -> tuple[str, ...]:
    """Return the texts of the columns `_METHOD`. A mean of whole numbers gets one decimal."""
    best = sheet_cell(row | {"cost": row["best"], "value": row["best"], "is_best": False}, places)
    spread = "" if row["std"] is None else " ± ".join(fixed(row[k], places or 1) for k in ("mean", "std"))
    return (
        row["method"],
        str(row["seeds"]),
        best.text + (best.mark or " " if row["answers"] else ""),
        spread,
        "" if row["gap"] is None else percent(row["gap"]),
        duration(row["mean_seconds"]) if row["answers"] else "",
        "none" if row["time_limit"] is None else f"{row['time_limit']:g} s",
    )
