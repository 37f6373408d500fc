"""The paper's table of graph x bound x method, as text for a terminal or a page to lay out."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby

from duckdb import DuckDBPyConnection

from pipeline.analysis.phrases import bound_label, count
from pipeline.store.schema import Row
from pipeline.store.views import fetch

_DIGITS = 6
_NO_ANSWER = {"skipped": "-", "infeasible": "none", "out_of_memory": "memory"}
_MARKS = {"optimal": "*", "conflict": "?"}
_NOTES = {
    "increment": "+D: APL at most the graph's own plus D",
    "stretch": "xT: APL at most T times the graph's own",
    "max_apl": "<=C: APL at most C",
    "*": "* proven optimal by that method",
    "!": "! a task failed, but there is an answer",
    "?": "? an answer undercuts that method's lower bound",
    "skipped": "- the method declines",
    "infeasible": "none: no subgraph meets the bound",
    "tasks": "of several seeds, the best is shown",
}


@dataclass(frozen=True)
class Entry:
    """A cost with its `mark` (* proven, ! despite a failure, ? in conflict), or why there is none."""

    text: str = ""
    mark: str = ""
    best: bool = False
    failed: bool = False


@dataclass(frozen=True)
class Line:
    """One problem, with an entry for each method that was given it."""

    bound: str
    entries: dict[str, Entry]
    lower_bound: str


@dataclass(frozen=True)
class Block:
    """One graph under one objective."""

    graph: str
    size: str
    objective: str
    lines: list[Line]


@dataclass(frozen=True)
class Sheet:
    methods: list[str]
    blocks: list[Block]
    notes: list[str]


def read_sheet(connection: DuckDBPyConnection, most: int) -> Sheet:
    """The first `most` problems."""
    problems = fetch(connection, "FROM problems WHERE problem <= ? ORDER BY problem", most)
    cells = fetch(connection, "FROM cells WHERE problem <= ? ORDER BY position", most)
    by_problem = defaultdict(list)
    for cell in cells:
        by_problem[cell["problem"]].append(cell)
    groups = groupby(problems, lambda problem: (problem["graph_hash"], problem["objective"]))
    blocks = [_block(list(group), by_problem) for _, group in groups]
    seen = {problem["bound_kind"] for problem in problems} | {cell["status"] for cell in cells}
    seen |= {_mark(cell) for cell in cells} | {"tasks" for cell in cells if cell["tasks"] > 1}
    methods = list(dict.fromkeys(cell["variant"] for cell in cells))
    return Sheet(methods, blocks, [note for key, note in _NOTES.items() if key in seen])


def _block(problems: list[Row], cells: dict[int, list[Row]]) -> Block:
    costs = [cell["cost"] for p in problems for cell in cells[p["problem"]] if cell["cost"] is not None]
    places = _decimal_places(costs)
    lines = []
    for problem in problems:
        entries = {cell["variant"]: _entry(cell, places) for cell in cells[problem["problem"]]}
        lines.append(Line(bound_label(problem), entries, _lower_bound(problem, places)))
    first = problems[0]
    size = f"{count(first['nodes'], 'node')}, {count(first['edges'], 'edge')}"
    return Block(first["graph"], size, first["objective"], lines)


def _entry(cell: Row, places: int) -> Entry:
    if cell["cost"] is None:
        return Entry(_NO_ANSWER.get(cell["status"]) or cell["status"], failed=cell["failures"] > 0)
    return Entry(f"{cell['cost']:.{places}f}", _mark(cell), cell["is_best"], cell["failures"] > 0)


def _mark(cell: Row) -> str:
    if cell["cost"] is None:
        return ""
    return "!" if cell["failures"] else _MARKS.get(cell["status"], "")


def _lower_bound(problem: Row, places: int) -> str:
    """Rounded down, so that it stays a bound; a proven one is rounded as its cost is."""
    if problem["status"] == "conflict":
        return "conflict"
    if problem["lower_bound"] is None:
        return ""
    if problem["status"] == "optimal":
        return f"{problem['cost']:.{places}f}"
    return f"{math.floor(problem['lower_bound'] * 10**places) / 10**places:.{places}f}"


def _decimal_places(costs: list[float]) -> int:
    """As few as write every cost in full, and no more than give the least of them six digits."""
    least = min(filter(None, costs), default=1.0)
    most = min(20, max(0, _DIGITS - 1 - math.floor(math.log10(least))))
    exact = (n for n in range(most) if all(math.isclose(round(cost, n), cost) for cost in costs))
    return next(exact, most)
