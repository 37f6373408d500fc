"""A matrix of demands, from the node of each row to that of each column.

Unlike an adjacency matrix it is known by the network's labels, may have totals, and need not be square.
"""

from collections.abc import Sequence
from itertools import islice

from mecs_tasks.graphs.document import CUT_OFF, counted, shown
from mecs_tasks.graphs.draft import listed_trips
from mecs_tasks.graphs.node_index import NodeIndex
from mecs_tasks.graphs.tables.grid import Column, Grid, Row, filled, usual_width
from mecs_tasks.graphs.tables.numbers import is_missing, is_numeral, typed_values
from mecs_tasks.network import Trips

_TITLE_ROWS = 30


def read_matrix(grid: Grid, index: NodeIndex) -> Trips | None:
    """None if `grid` is no matrix. An empty cell or a dash is no demand."""
    if (found := _find_header(grid, index)) is None:
        return None
    at, names = found
    document, header_line = grid.document, grid.top[at][0]
    grid.skip_titles(at)
    rows = list(islice(grid.rows(), at + 1, None))
    if names[0] is not None:  # labels above only
        rows = [(line, [str(name), *cells]) for name, (line, cells) in zip(names, rows, strict=True)]
        names = [None, *names]
    if totals := [label for label in (*names, *(cells[0] for _, cells in rows)) if index.is_total(label)]:
        grid.tell(f"skipped the totals, under {shown(totals[0])}")
    rows = _without_notes(grid, index, [row for row in rows if row[1][0] not in totals])
    columns = {at: name for at, name in enumerate(names) if name and name not in totals}
    _check_labels(grid, index, [(header_line, name) for name in columns.values()])
    _check_labels(grid, index, [(line, cells[0]) for line, cells in rows])
    _check_shape(grid, names, list(columns.values()), rows)

    entries = [
        (line, cells[0], target, cells[at])
        for line, cells in rows
        for at, target in columns.items()
        if at < len(cells) and (cells[0] != target or is_numeral(cells[at]))
    ]
    given = [entry for entry in entries if entry[3] not in ("", "-", "–")]
    if empty := len(entries) - len(given):
        grid.tell(f"took {counted(empty, 'empty cell')} of the matrix as no demand")
    cells = Column.of(entry[3] for entry in given)
    values, doubt = typed_values(cells.values, document.options.decimal, grid.delimiter)
    if doubt:
        line, source, target, cell = given[cells.first_row([doubt[0]])]
        remedy = doubt[1].replace("edge", "pair")
        raise document.fault(f"the demand from {source} to {target} is {shown(cell)}; {remedy}", line)
    amounts = Column(values, cells.codes).cells()
    trips = [(source, target, amount) for (_, source, target, _), amount in zip(given, amounts, strict=True)]
    return listed_trips(trips, [entry[0] for entry in given])


def _find_header(grid: Grid, index: NodeIndex) -> tuple[int, list[str | None]] | None:
    """The row of labels, and the label above each cell of a row; None stands above the rows' own labels."""
    for at, (_, cells) in enumerate(grid.top[:-1][:_TITLE_ROWS]):
        rest = grid.top[at + 1 :]
        entries = [cell for _, row in rest[:20] for cell in row[1:50]]
        if 2 * sum(map(_is_entry, entries)) > len(entries):
            if names := _labels_on_both_sides(cells, rest, index):
                return at, names
            if _labels_only_above(cells, rest, index) and sum(1 for _ in grid.rows()) == at + 1 + len(cells):
                return at, [*cells]
        if len(cells) >= max(3, usual_width(rest)) and all(cells[1:]):  # too full for a title
            break
    return None


def _labels_on_both_sides(cells: list[str], rest: list[Row], index: NodeIndex) -> list[str | None] | None:
    corner, beside = cells[0], [row[0] for _, row in rest]
    lacks_corner = corner and usual_width(rest) == len(cells) + 1  # as R writes a matrix
    if lacks_corner and (len(cells) > 2 or not is_numeral(corner)) and _are_labels(cells, beside, index):
        return [None, *cells]
    may_be_a_pair = index.find(corner) is not None or is_numeral(corner)
    if may_be_a_pair and (len(cells) <= 3 or beside != cells[1:]):
        return None
    return [None, *cells[1:]] if _are_labels(cells[1:], beside, index) else None


def _labels_only_above(cells: list[str], rest: list[Row], index: NodeIndex) -> bool:
    """Labels that are numbers could start a list, unless they are many and the diagonal is 0."""
    if (
        len(set(cells)) < len(cells)
        or index.share(cells) < 1
        or not all(_is_entry(row[0]) for _, row in rest)
    ):
        return False
    hollow = not any(cell.strip("0.,") for at, (_, row) in enumerate(rest) for cell in row[at : at + 1])
    return not is_numeral(cells[0]) or (len(cells) > 3 and hollow)


def _is_entry(cell: str) -> bool:
    return is_numeral(cell) or is_missing(cell)


def _are_labels(above: Sequence[str], beside: Sequence[str], index: NodeIndex) -> bool:
    """Whether these label a matrix: they are mostly nodes, or the same on both sides."""
    above, beside = ([x for x in filled(side) if not index.is_total(x)] for side in (above, beside))
    alike = list(map(str.casefold, above)) == list(map(str.casefold, beside))
    return len(above) > 1 and (alike or min(index.share(above), index.share(beside)) > 0.5)


def _without_notes(grid: Grid, index: NodeIndex, rows: list[Row]) -> list[Row]:
    notes = [n for n, cells in rows if index.find(cells[0]) is None and not any(map(is_numeral, cells[1:]))]
    if notes:
        grid.tell(f"skipped {counted(len(notes), 'line')} without entries, from line {notes[0]}")
    return [row for row in rows if row[0] not in notes]


def _check_labels(grid: Grid, index: NodeIndex, labels: list[tuple[int, str]]) -> None:
    seen = set()
    for line, label in labels:
        if not label:
            raise grid.document.fault("this row of the matrix has no label; give it its node's", line)
        if (node := index.find(label)) is None:
            raise grid.document.fault(f"{index.unknown(label)}; correct the label", line)
        if node in seen:
            raise grid.document.fault(f"the label {shown(label)} stands twice; give each node one", line)
        seen.add(node)


def _check_shape(grid: Grid, names: list[str | None], above: list[str], rows: list[Row]) -> None:
    """Refuse a row that is shifted or cut, and a square matrix that lacks its last rows."""
    width = max(at for at, name in enumerate(names) if name) + 1
    triangular = all(len(cells) - 1 in (at, at + 1) for at, (_, cells) in enumerate(rows))
    for line, cells in rows:
        unnamed = [cell for at, cell in enumerate(cells) if at and cell and (at >= width or not names[at])]
        if unnamed or (len(cells) < width and not triangular):
            problem = f"this row has {len(cells) - 1} entries under {sum(map(bool, names))} labels"
            raise grid.document.fault(f"{problem}; give one for each, 0 for no demand", line)
    if 0 < len(rows) < len(above) and [cells[0] for _, cells in rows] == above[: len(rows)]:
        problem = f"the matrix has no row for {shown(above[len(rows)])}"
        raise grid.document.fault(f"{problem}; add a row for each column, or else {CUT_OFF}", rows[-1][0])
