"""Prepares the main table of a dataset, as the paper lays it out: what each method reached on each problem.

The figures are turned into text here. `summary` lays them out for a terminal, and the report for a page.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby

from duckdb import DuckDBPyConnection

from mecs_tasks.problem import TOLERANCE
from pipeline.analysis.phrases import apl_name, bound_label, count, percent
from pipeline.store.schema import Row
from pipeline.store.views import fetch

_DIGITS = 6
"""The smallest figure of a section gets at most this many significant digits, which keeps columns narrow."""
_NO_ANSWER = {"skipped": "-", "infeasible": "none", "out_of_memory": "memory"}
_MARKS = {"optimal": "*", "conflict": "?"}
_NOTES = {
    "increment": "+D: APL at most the graph's own plus D",
    "stretch": "xT: APL at most T times the graph's own",
    "max_apl": "<=C: APL at most C",
    "max_cost": "cost<=B: the least APL for a cost of B",
    "max_edges": "edges<=K: the least APL with K edges",
    "*": "* proven optimal; in a method's place, by that method",
    "(*)": "(*) proven only by an earlier revision of a method",
    "!": "! a task failed, but there is an answer",
    "?": "? an answer undercuts that method's lower bound",
    "~": "~ checked by a sample, not exactly",
    "skipped": "- the method declines, or gives up",
    "infeasible": "none: no subgraph meets the bound",
    "tasks": "of several seeds, the best is shown",
}
"""The legend of the table, by the sign or status that calls for each note."""


@dataclass(frozen=True)
class SheetCell:
    """What one method reached on one problem.

    `text` is the value, or a word that says why there is none. `_NOTES` explains each `mark`. `best` is true
    if no method that started alike has reached a better value.
    """

    text: str = ""
    mark: str = ""
    best: bool = False
    failed: bool = False


@dataclass(frozen=True)
class SheetRow:
    """One problem: its limit in `bound`, a cell for each method tried, and what its whole family implies.

    `cost` and `apl` are those of the best known answer. `value` is the one of them that is minimised, and has
    the `mark` of a proof. `answer_from` and `bound_from` say where the answer and the lower bound came from.
    """

    bound: str
    entries: dict[str, SheetCell]
    lower_bound: str
    cost: str
    apl: str
    value: str
    mark: str
    gap: str
    answer_from: str
    bound_from: str


@dataclass(frozen=True)
class SheetSection:
    """The problems of one scenario under one question.

    `figures` says what the cells measure, and is empty if they count the edges kept. `size` gives the graph's
    nodes and edges in words, and `question` says what is minimised.
    """

    graph: str
    scenario: str
    size: str
    figures: str
    question: str
    on_cost: bool
    lines: list[SheetRow]


@dataclass(frozen=True)
class Sheet:
    """The whole table: the `methods` that head its columns, its sections in `blocks`, and its legend."""

    methods: list[str]
    blocks: list[SheetSection]
    notes: list[str]


def read_sheet(connection: DuckDBPyConnection, most: int) -> Sheet:
    """Return the table for the first `most` problems of the working tables."""
    problems = fetch(connection, "FROM problems WHERE problem <= ? ORDER BY problem", most)
    cells = fetch(connection, "FROM cells WHERE problem <= ? ORDER BY position", most)
    by_problem = defaultdict(list)
    for cell in cells:
        by_problem[cell["problem"]].append(cell)
    groups = groupby(problems, lambda problem: (problem["scenario_number"], problem["on_cost"]))
    origins = _origins(connection, problems)
    blocks = [_block(list(group), by_problem, origins) for _, group in groups]
    seen = {problem["bound_kind"] for problem in problems} | {cell["status"] for cell in cells}
    seen |= {_mark(cell) for cell in cells} | {"tasks" for cell in cells if cell["tasks"] > 1}
    seen |= {line.mark for block in blocks for line in block.lines}
    methods = list(dict.fromkeys(cell["variant"] for cell in cells))
    return Sheet(methods, blocks, [note for key, note in _NOTES.items() if key in seen])


def _origins(connection: DuckDBPyConnection, problems: list[Row]) -> dict[str, Row]:
    """Return, by its id, a row of each task that gave one of the `problems` its answer or its bound."""
    tasks = [problem[key] for problem in problems for key in ("task_id", "bound_task_id")]
    sql = """
        SELECT task_id, problem_id, method, improving, start, bound_kind, bound_value FROM stored_attempts
        WHERE task_id IN (SELECT unnest(?::TEXT[]))
    """
    return {row["task_id"]: row for row in fetch(connection, sql, tasks)}


def _origin(problem: Row, task: Row | None) -> str:
    """Name the method of a `task`, and its limit if it worked on another problem of the family."""
    if task is None:
        return ""
    method = "improve" if task["improving"] else task["method"] + (" start=plan" if task["start"] else "")
    return method + ("" if task["problem_id"] == problem["problem_id"] else f" at {bound_label(task)}")


def _problem_mark(problem: Row) -> str:
    """Return the mark of a problem's best known answer. A proof by a superseded revision gets brackets."""
    if problem["status"] != "feasible":
        return "*" if problem["status"] == "optimal" else ""
    if problem["check"] == "sampled":
        return "~"
    claim = problem["highest_claim"] or 0
    return "(*)" if problem["value"] <= claim <= problem["value"] * (1 + TOLERANCE) else ""


def _block(problems: list[Row], cells: dict[int, list[Row]], origins: dict[str, Row]) -> SheetSection:
    """Return the section for the `problems` of one scenario, in which all values have the same decimals."""
    first = problems[0]
    values = [cell["value"] for p in problems for cell in cells[p["problem"]]]
    places = decimal_places(values + [problem["value"] for problem in problems])
    other = decimal_places([problem["cost" if first["on_cost"] else "apl"] for problem in problems])
    cost_places, apl_places = (other, places) if first["on_cost"] else (places, other)
    lines = []
    for problem in problems:
        entries = {cell["variant"]: sheet_cell(cell, places) for cell in cells[problem["problem"]]}
        best = (
            "none" if problem["infeasible"] else fixed(problem["cost"], cost_places),
            fixed(problem["apl"], apl_places),
        )
        value = "none" if problem["infeasible"] else fixed(problem["value"], places)
        gap = "" if problem["gap"] is None else percent(problem["gap"])
        sources = [_origin(problem, origins.get(problem[key])) for key in ("task_id", "bound_task_id")]
        known = (lower_bound_text(problem, places), *best, value, _problem_mark(problem), gap, *sources)
        lines.append(SheetRow(bound_label(problem), entries, *known))
    size = f"{count(first['nodes'], 'node')}, {count(first['edges'], 'arc' if first['directed'] else 'edge')}"
    figures = apl_name(first) if first["on_cost"] else "" if first["objective"] == "edges" else first["unit"]
    cost, apl = first["unit"], apl_name(first)
    fewest = "Fewest" if first["objective"] == "edges" else "Least"
    question = f"Least {apl}; cost in {cost}" if first["on_cost"] else f"{fewest} {cost}; {apl}"
    return SheetSection(
        first["graph"], first["scenario"] or "", size, figures, question, first["on_cost"], lines
    )


def fixed(number: float | None, places: int) -> str:
    return "" if number is None else f"{number:.{places}f}"


def sheet_cell(cell: Row, places: int) -> SheetCell:
    if cell["cost"] is None:
        return SheetCell(_NO_ANSWER.get(cell["status"]) or cell["status"], failed=cell["failures"] > 0)
    return SheetCell(fixed(cell["value"], places), _mark(cell), cell["is_best"], cell["failures"] > 0)


def _mark(cell: Row) -> str:
    if cell["cost"] is None:
        return ""
    return "!" if cell["failures"] else _MARKS.get(cell["status"], "~" if cell["check"] == "sampled" else "")


def lower_bound_text(problem: Row, places: int) -> str:
    """Write a problem's lower bound, rounded down so that it stays true.

    A bound that proves the answer optimal is rounded as that answer is.
    """
    if problem["status"] == "conflict":
        return "conflict"
    if problem["value_bound"] is None:
        return ""
    if problem["status"] == "optimal":
        return fixed(problem["value"], places)
    return fixed(math.floor(problem["value_bound"] * 10**places) / 10**places, places)


def decimal_places(numbers: list[float | None]) -> int:
    """Return the fewest decimals that write all `numbers` in full, within the limit of `_DIGITS`."""
    known = [number for number in numbers if number]
    most = min(20, max(0, _DIGITS - 1 - math.floor(math.log10(min(known, default=1.0)))))
    exact = (n for n in range(most) if all(math.isclose(round(number, n), number) for number in known))
    return next(exact, most)
