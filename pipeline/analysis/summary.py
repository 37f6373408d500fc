"""The summary that `mecs query` prints when it is given no query, laid out to fit a terminal's width."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from textwrap import wrap

from duckdb import DuckDBPyConnection
from rich.cells import cell_len, chop_cells

from mecs_tasks.explain.words import printable
from mecs_tasks.results import STATUSES
from pipeline.analysis.formats import GAP, as_table, pad
from pipeline.analysis.phrases import conflict_alarm, count, run_sentence
from pipeline.analysis.queries import RANKING, for_reading
from pipeline.analysis.sheet import Sheet, SheetCell, SheetRow, SheetSection, read_sheet
from pipeline.analysis.tables import analyse
from pipeline.plan.task import FAILURES
from pipeline.store.views import fetch

_MOST_PROBLEMS = 200
"""Above this many problems the table is too long to read, and the ranking of methods is printed instead."""
_NARROWEST_TITLE, _WIDEST_TITLE = 20, 32
"""A graph's title wraps at half of the free width, but within this range of characters where possible."""
_BETWEEN_GRAPHS = "   "
_KNOWN = ("best known", "lower bound", "gap")
"""The headings of what is known about a problem, which follows what each method reached."""
_TOTALS = """
    SELECT count(DISTINCT graph_hash), count(*), count(*) FILTER (status = 'optimal'),
        count(*) FILTER (status = 'conflict'),
        (SELECT count(*) FROM history ANTI JOIN standing USING (task_id)),
        count(*) FILTER (infeasible)
    FROM problems
"""


@dataclass(frozen=True)
class Totals:
    """The counts at the top of a summary or a report.

    `statuses` counts the tasks by status, and `left_out` counts the tasks that have left the sweep. Of the
    `problems`, `proven` have an answer that is proven optimal, `conflicts` have a lower bound above an
    answer, and `infeasible` are proven to have no answer.
    """

    statuses: dict[str, int]
    graphs: int
    problems: int
    proven: int
    conflicts: int
    left_out: int
    infeasible: int

    @property
    def tasks(self) -> int:
        return sum(self.statuses.values())

    @property
    def failed(self) -> int:
        return sum(self.statuses.get(status, 0) for status in FAILURES)


def summary(location: str, width: int, history: bool = False) -> list[str]:
    """Return the lines of the summary: the main table, or for a large sweep the ranking of methods.

    With `history`, it also covers the tasks that have left the sweep. `tables` describes the SQL tables that
    are read here, and `sheet` prepares the main table.
    """
    return analyse(
        location, lambda connection: list(_lines(connection, shlex.quote(location), width)), history
    )


def read_totals(connection: DuckDBPyConnection) -> Totals:
    found = dict(connection.execute("SELECT status, count(*) FROM standing GROUP BY ALL").fetchall())
    statuses = {status: found[status] for status in (*STATUSES, "conflict") if status in found}
    return Totals(statuses, *connection.execute(_TOTALS).fetchall()[0])


def _lines(connection: DuckDBPyConnection, location: str, width: int) -> Iterator[str]:
    totals = read_totals(connection)
    statuses = ", ".join(f"{tasks:,} {status}" for status, tasks in totals.statuses.items())
    yield from wrap(
        f"{count(totals.tasks, 'task')} on {count(totals.graphs, 'graph')}: {statuses or 'no row yet'}", width
    )
    last = "FROM runs WHERE command = 'run' ORDER BY run_id DESC LIMIT 1"
    for run in fetch(connection, f"FROM ({last}) WHERE outcome <> 'finished'"):
        yield from wrap(printable(f"The last run {run_sentence(run)}"), width)
    if totals.problems > _MOST_PROBLEMS:
        yield ""
        yield from as_table(for_reading(connection.sql(RANKING).to_arrow_table()), width)
        yield ""
        yield f"Every graph and bound: mecs query {location} paper"
    elif totals.problems:
        sheet = read_sheet(connection, _MOST_PROBLEMS)
        across = _methods_across(sheet)
        yield ""
        yield from across if max(map(cell_len, across)) <= width else _methods_down(sheet, width)
        yield ""
        yield from _legend(sheet, width)
    if totals.problems:
        yield f"The optimum is proven for {totals.proven:,} of {count(totals.problems, 'problem')}."
    if totals.infeasible:
        yield f"No subgraph meets the bound in {count(totals.infeasible, 'problem')}."
    if totals.conflicts:
        yield f"{conflict_alarm(totals.conflicts)}: mecs query {location} conflicts"
    if totals.left_out:
        tasks = count(totals.left_out, "task")
        yield f"Left out: {tasks} that the sweep no longer has: mecs query {location} --history"
    if totals.failed:
        yield f"Why {totals.failed:,} failed: mecs query {location} failures"


def _methods_across(sheet: Sheet) -> list[str]:
    """Lay the table out as the paper does, with a column for each method. This suits few methods."""
    rows = [["graph", "bound", *(f"{printable(name)} " for name in (*sheet.methods, *_KNOWN))]]
    for block in sheet.blocks:
        name = printable(
            block.graph + (f" ({about})" if (about := _joined(block.scenario, block.figures)) else "")
        )
        rows += [[name, *_column(line, sheet)] for line in block.lines]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * size for size in widths])
    return [GAP.join(pad(text, widths[c], c > 1) for c, text in enumerate(row)).rstrip() for row in rows]


def _methods_down(sheet: Sheet, width: int) -> Iterator[str]:
    """Lay the table out with a row for each method. Each *shelf* has as many graphs side by side as fit."""
    names = ["bound", *map(printable, sheet.methods), *_KNOWN]
    margin = max(map(cell_len, names))
    room = max(12, width - margin - len(_BETWEEN_GRAPHS))
    shelves: list[list[list[str]]] = []
    used = width
    for box in (box for block in sheet.blocks for box in _boxes(block, sheet, room)):
        size = len(_BETWEEN_GRAPHS) + cell_len(box[0])
        if used + size > width:
            shelves.append([])
            used = margin
        shelves[-1].append(box)
        used += size
    for number, shelf in enumerate(shelves):
        left = [pad(name, margin) for name in _ruled(names, margin)]
        # Titles differ in height, so the boxes are lined up from the bottom.
        upwards = zip_longest(*(box[::-1] for box in (left, *shelf)))
        sizes = [margin, *(cell_len(box[0]) for box in shelf)]
        rows = [[text or " " * size for text, size in zip(row, sizes, strict=True)] for row in upwards]
        if number:
            yield ""
        for row in reversed(rows):
            # A method that ran on none of these graphs gets no row. The rows of `_KNOWN` always stay.
            if any(text.strip() for text in row[1:]) or row[0] in left[-len(_KNOWN) :]:
                yield _BETWEEN_GRAPHS.join(row).rstrip()


def _boxes(block: SheetSection, sheet: Sheet, room: int) -> Iterator[list[str]]:
    """Yield a section as a box of equally long lines, with the graph's title over a column for each limit.

    A section that is wider than `room` is split into several boxes.
    """
    columns = [_column(line, sheet) for line in block.lines]
    size = max(len(text) for column in columns for text in column) + 1
    most = max(1, room // size)
    half = (room - len(_BETWEEN_GRAPHS)) // 2  # a long name must not keep two graphs from sharing a row
    word = max(map(cell_len, block.scenario.split()), default=0)  # a file's name stays whole
    title_room = min(room, max(word, min(_WIDEST_TITLE, max(_NARROWEST_TITLE, half))))
    for start in range(0, len(columns), most):
        body = [
            " ".join(t.rjust(size - 1) for t in row)
            for row in zip(*columns[start : start + most], strict=True)
        ]
        name = printable(block.graph)
        about = printable(block.scenario or block.size), printable(block.figures)
        width = max(
            len(body[0]), min(title_room, max(cell_len(name), cell_len(block.scenario or block.size)))
        )
        parts = [name, _joined(*about)] if cell_len(_joined(*about)) <= width else [name, *about]
        lines = (line for part in parts for line in wrap(part, width, break_on_hyphens=False))
        title = [piece for line in lines for piece in chop_cells(line, width)]
        yield [pad(text, width) for text in title] + [text.rjust(width) for text in _ruled(body, width)]


def _ruled(lines: list[str], width: int) -> list[str]:
    """Return the `lines` of a box, with a rule above the methods' lines and another below them."""
    return [lines[0], "-" * width, *lines[1 : -len(_KNOWN)], "-" * width, *lines[-len(_KNOWN) :]]


def _joined(*parts: str) -> str:
    return "; ".join(filter(None, parts))


def _column(line: SheetRow, sheet: Sheet) -> list[str]:
    """Return the texts of one problem. Each ends in a sign such as * or in a space, to align digits."""
    entries = (line.entries.get(method, SheetCell()) for method in sheet.methods)
    return [
        f"{line.bound} ",
        *(entry.text + (entry.mark or " ") for entry in entries),
        line.value + (line.mark or " "),
        f"{line.lower_bound} ",
        f"{line.gap} ",
    ]


def _legend(sheet: Sheet, width: int) -> Sequence[str]:
    """Return the notes below the table, several to a line where they fit."""
    others = any(block.figures for block in sheet.blocks)
    lines = [f"Figures are the edges kept{', or what the heading names' if others else ''}."]
    for number, note in enumerate(sheet.notes):
        if number and len(lines[-1]) + 3 + len(note) <= width:
            lines[-1] += f"   {note}"
        else:
            lines.append(note)
    return lines
