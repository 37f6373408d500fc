"""Recognises and reads a grid that is an adjacency matrix.

Labels may stand above the entries, beside them, in both places or in neither. A matrix is *hollow* if its
diagonal has no edges.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from mecs_tasks.graphs.document import CUT_OFF, counted, shown
from mecs_tasks.graphs.draft import Draft, pairs
from mecs_tasks.graphs.files.spreadsheet import from_spreadsheet
from mecs_tasks.graphs.tables.grid import SAMPLE_COLUMNS, Grid, Row, TextColumn, filled
from mecs_tasks.graphs.tables.names import named_ends, twin_ends
from mecs_tasks.graphs.tables.numbers import is_missing, is_numeral, typed_values
from mecs_tasks.graphs.values import parse_number

_SAMPLE_ROWS = 20
"""This many rows are examined to recognise a matrix. More of them would seldom change the verdict."""

_ENTRY_SHARE = 0.8
"""More than this share of the cells must be numbers or mean "no edge". The rest are reported as faults."""

_NO_EDGE = {"inf", "infinity", "∞", "false"}
_GAPS = {-1, *(sign * (10**digits - 1) for sign in (1, -1) for digits in range(4, 12))}
"""People write one of these numbers, such as -1 or 9999, for "no edge" in a matrix of distances."""


@dataclass(frozen=True)
class _Frame:
    """A frame says where the entries of a matrix with `size` columns lie in its grid.

    They start `skip` rows down and `margin` cells from the left. The first `titles` rows are titles, and
    `names` are the labels above the columns, if there are any.
    """

    titles: int
    skip: int
    margin: int
    names: list[str] | None
    size: int


def is_matrix(grid: Grid) -> bool:
    """Return whether `grid` is a matrix, even one that is cut off.

    Raises `InputError` for a square of numbers that could just as well be a list of edges.
    """
    options = grid.document.options
    if options.source or options.target or (frame := _frame(grid)) is None:
        return False
    top, size = grid.top[frame.skip :], frame.size
    rows = [cells[frame.margin :] for _, cells in top[:_SAMPLE_ROWS]]
    entries = [_is_entry(cell) for row in rows for cell in row[:SAMPLE_COLUMNS]]
    if len(top) > size + 1 or size < 2 or sum(entries) <= _ENTRY_SHARE * len(entries):
        return False
    beside = {cells[0] for _, cells in top} if frame.margin else set()
    if frame.names and beside == set(frame.names):
        return True
    if frame.names and named_ends(grid.top[frame.titles][1]):
        return False
    if frame.names and len(beside) > 1 and beside <= set(frame.names):
        return True
    hollow = all(_is_zero(row[at]) or row[at] == "-1" for at, row in enumerate(rows) if at < len(row))
    binary = size > 2 and all(_is_zero(cell) or cell in ("1", "1.0") for row in rows for cell in row)
    if len(top) != size:
        return (len(top) > 2 or bool(beside)) and size > 3 and (binary or hollow)
    if any(len(row) != size for row in rows):
        return size > 3 and hollow
    symmetric = all(rows[u][v] == rows[v][u] for u in range(len(rows)) for v in range(u))
    # The smaller the square, the more signs it needs, since a short edge list can show one by chance.
    if binary or (hollow and symmetric) or (size > 3 and hollow) or (size > 4 and symmetric):
        return True
    twins = frame.names and twin_ends(frame.names)
    if (size > 4 and not twins) or (hollow and size > 2) or (symmetric and size > 3):
        problem = f"{size} rows of {size} numbers may be a matrix or a list of edges"
        raise grid.document.fault(f"{problem}; give --format matrix or --format edgelist", top[0][0])
    return False


def read_matrix(grid: Grid) -> Draft:
    """Read each entry as an edge with that weight, unless it means "no edge" (see `_is_zero` and `_gaps`).

    A symmetric matrix gives an undirected graph.
    """
    document = grid.document
    if (frame := _frame(grid)) is None:
        raise document.fault("holds no matrix; try another --format")
    grid.skip_titles(frame.titles)
    if frame.margin and is_numeral(grid.top[frame.titles][1][0]):
        grid.tell("took the first row and column as labels; if they are entries, give --header no")
    rows = list(islice(grid.rows(), frame.skip, None))
    if len(rows) != frame.size:
        problem = f"the matrix has {counted(len(rows), 'row')} and {frame.size} columns, so it is not square"
        raise document.fault(f"{problem}; if it is not cut off, save it as an edge list", rows[-1][0])
    labels, row_nodes = _labels(grid, frame, rows)
    triangular = all(len(cells) - frame.margin in (at, at + 1) for at, (_, cells) in enumerate(rows))
    gaps = {"0"} | _gaps(grid, [cells[frame.margin :] for _, cells in rows], row_nodes)
    ends, lines, entries = [], [], []
    for node, (line, cells) in zip(row_nodes, rows, strict=True):
        cells = cells[frame.margin :]
        if any(cells[frame.size :]) or (len(cells) < frame.size and grid.delimiter and not triangular):
            raise document.fault(f"this row has {len(cells)} entries, not {frame.size}; {CUT_OFF}", line)
        for other, cell in enumerate(cells):
            if cell not in gaps and not _is_zero(cell):
                if not _is_entry(cell):
                    raise document.fault(f"found {shown(cell)}; give a number, or 0 for no edge", line)
                ends.append((node, other))
                lines.append(line)
                entries.append("1" if cell.lower() == "true" else cell)
    column = TextColumn.of(entries)
    values, doubt = typed_values(column.values, document.options.decimal, grid.delimiter)
    weights = TextColumn(values, column.codes).cells()
    entry = dict(zip(ends, weights, strict=True))
    symmetric = all(entry.get((v, u)) == weight for (u, v), weight in entry.items())
    kept = [at for at, (u, v) in enumerate(ends) if not symmetric or u <= v]
    draft = Draft(labels, pairs([ends[at] for at in kept]), lines=[lines[at] for at in kept])
    draft.edge_attributes["weight"] = [weights[at] for at in kept]
    draft.arcs = 0 if symmetric else len(kept)
    if doubt:
        draft.doubts["weight"] = ([entries[at] for at in kept].index(column.values[doubt[0]]), doubt[1])
    return draft


def _gaps(grid: Grid, rows: list[list[str]], nodes: list[int]) -> set[str]:
    """Return the spellings of the number of `_GAPS` that stands for "no edge" in this matrix, if any.

    If a cell off the diagonal says 0, NA, inf or the like, the matrix marks missing edges in that way, and
    the result is empty. An empty cell does not count as such a mark.
    """
    cells = {cell for node, row in zip(nodes, rows, strict=True) for cell in row[:node] + row[node + 1 :]}
    values = {cell: parse_number(cell.replace("−", "-").replace(",", ".")) for cell in cells if cell}
    gap = min(_GAPS.intersection(values.values()), default=None)
    if gap and any(map(_is_zero, values)):
        grid.tell(f"took {gap:.0f} as an edge, as 0 is none; if it is none too, write 0")
    elif gap:
        grid.tell(f"took {gap:.0f} as no edge; if it is one, give an edge list")
        return {cell for cell, value in values.items() if value == gap}
    return set()


def _frame(grid: Grid) -> _Frame | None:
    """Find the titles and labels around the entries. Return None if the grid has too few rows."""
    titles = next((at for at, (_, cells) in enumerate(grid.top) if len(filled(cells)) > 1), len(grid.top))
    if titles and _is_triangle(grid.top):
        titles = 0
    if len(top := grid.top[titles:]) < 2:
        return None
    first, rest = top[0][1], [cells for _, cells in top[1:]]
    beside = [cells[0] for cells in rest]
    trailing = grid.delimiter is not None and all(not cells[-1] for _, cells in top)
    first = first[:-1] if trailing else first
    width = max(len(cells) for cells in rest) - trailing
    numbered = [[str(at + origin) for at in range(len(first))] for origin in (0, 1)]
    counting = [numbers[:-1] for numbers in numbered]
    if (header := grid.document.options.header) is not False:
        named = not is_numeral(first[0]) and beside == first[-len(beside) :]  # even if a label repeats
        distinct = named or len(set(beside)) == len(beside)
        worded = not any(map(_is_entry, first))
        if width == len(first) + 1 and distinct and (set(beside) <= set(first) or worded):
            return _Frame(titles, titles + 1, 1, first, len(first))  # R leaves out the corner cell
        # The first cell may be a corner, which has the labels to its right and below it.
        cornered = not first[0] or not _is_entry(first[0]) or (len(first) > 4 and first[1:] in counting)
        if cornered and distinct and len(first) > 2 and all(first[1:]):
            if set(beside) <= set(first[1:]) or (not first[0] and all(beside)):
                return _Frame(titles, titles + 1, 1, first[1:], len(first) - 1)
        square_below = len(rest) == len(first) or len(first) > len(rest) > _SAMPLE_ROWS
        if header or worded or (first in numbered and square_below and _is_zero(rest[0][0])):
            margin = int(not any(map(_is_entry, beside)))
            return _Frame(titles, titles + 1, margin, first[margin:], len(first) - margin)
    margin = int(not any(map(_is_entry, [first[0], *beside])))
    return _Frame(titles, titles, margin, None, max(width, len(first)) - margin)


def _is_triangle(rows: Sequence[Row]) -> bool:
    """Return whether row n has n cells and ends in a zero, as the lower triangle of a matrix does."""
    return all(len(filled(row)) == n and _is_zero(filled(row)[-1]) for n, (_, row) in enumerate(rows, 1))


def _labels(grid: Grid, frame: _Frame, rows: Sequence[Row]) -> tuple[list[str], list[int]]:
    """Return the label of each column's node, and the node of each row."""
    beside = [cells[0] for _, cells in rows] if frame.margin else None
    labels = frame.names or beside or [str(node) for node in range(frame.size)]
    for side in (labels, beside or labels):
        if twice := [label for label, count in Counter(side).items() if count > 1]:
            raise grid.document.fault(f"the label {shown(twice[0])} stands twice; give each node its own")
    nodes = list(range(frame.size))
    if beside and set(beside) == set(labels):
        index = {label: node for node, label in enumerate(labels)}
        nodes = [index[label] for label in beside]
    elif beside:
        if not all(_is_zero(cell) for at, (_, cells) in enumerate(rows) for cell in cells[at + 1 : at + 2]):
            problem = "rows and columns are labelled differently, as for two kinds of node"
            raise grid.document.fault(f"{problem}; label them alike, or give an edge list", rows[0][0])
        labels = beside
        grid.tell("rows and columns are labelled differently; nodes go by the rows, in order")
    return [from_spreadsheet(str(label)) for label in labels], nodes


def _is_entry(cell: str) -> bool:
    return is_numeral(cell) or _is_zero(cell) or cell.lower() == "true"


def _is_zero(cell: str) -> bool:
    """Return whether `cell` means "no edge": it is zero, missing, infinite or false."""
    digits = cell.lower().partition("e")[0].strip("+-")
    zero = "0" in digits and not digits.strip("0.,") and is_numeral(cell)
    return zero or is_missing(cell) or cell.lower() in _NO_EDGE
