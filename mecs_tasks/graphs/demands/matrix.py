"""Reads a matrix of demands. Its rows are the origins, unless its headings or the user say otherwise.

Unlike an adjacency matrix, it may have totals and need not be square. The module `layout` recognises it by
the network's labels, and finds where those labels stand.
"""

from itertools import islice

from mecs_tasks.graphs.demands.layout import Layout, find_layout, without_affix
from mecs_tasks.graphs.demands.sides import DESTINATION, ORIGIN, Listed, is_side, side_of
from mecs_tasks.graphs.document import CUT_OFF, counted, shown
from mecs_tasks.graphs.draft import listed_trips
from mecs_tasks.graphs.labels.node_index import NodeIndex
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.graphs.tables.grid import Grid, Row, TextColumn
from mecs_tasks.graphs.tables.numbers import is_numeral, typed_values
from mecs_tasks.graphs.values import as_number

ROUNDING = 0.01
"""The share by which totals may differ from the sums of entries that were rounded for print."""
_LAST_ROW, _LAST_COLUMN = "(last row)", "(last column)"
"""A last row or column of totals that has no label is given one of these."""


def rows_are(options: ReadOptions) -> int:
    """Return ORIGIN or DESTINATION if the user has said what the rows of a matrix are, or else 0."""
    if options.origin == "rows" or options.destination == "columns":
        return ORIGIN
    return DESTINATION if options.origin == "columns" or options.destination == "rows" else 0


def read_matrix(grid: Grid, index: NodeIndex, directed: bool) -> Listed | None:
    """Return the demands in `grid`, or None if it is no matrix. An empty cell or a dash is no demand."""
    if (layout := find_layout(grid, index)) is None:
        return None
    document, header_line = grid.document, grid.top[layout.at][0]
    grid.skip_titles(layout.at)
    names, rows = _labelled_rows(grid, layout)
    rows, beside = _without_notes(grid, index, rows)
    names, rows, totals = _with_totals(grid, index, names, rows)
    if totals:
        grid.tell(f"skipped the totals, under {' and '.join(map(shown, totals[:2]))}")
    ends_in_totals = bool(rows) and rows[-1][1][0] in totals
    rows = [row for row in rows if row[1][0] not in totals]
    columns = {at: name for at, name in enumerate(names) if name and name not in totals}
    _check_labels(grid, index, [(header_line, name) for name in columns.values()])
    _check_labels(grid, index, [(line, cells[0]) for line, cells in rows])
    _check_shape(grid, names, [] if ends_in_totals else list(columns.values()), rows)

    entries = [
        (line, cells[0], target, cells[at])
        for line, cells in rows
        for at, target in columns.items()
        if at < len(cells) and (cells[0] != target or is_numeral(cells[at]))
    ]
    given = [entry for entry in entries if entry[3] not in ("", "-", "–")]
    if empty := len(entries) - len(given):
        grid.tell(f"took {counted(empty, 'empty cell')} of the matrix as no demand")
    if _is_transposed(grid, layout, beside, directed):
        given = [(line, target, source, cell) for line, source, target, cell in given]
    cells = TextColumn.of(entry[3] for entry in given)
    values, doubt = typed_values(cells.values, document.options.decimal, grid.delimiter)
    if doubt:
        line, source, target, cell = given[cells.first_row([doubt[0]])]
        remedy = doubt[1].replace("edge", "pair")
        raise document.fault(f"the demand from {source} to {target} is {shown(cell)}; {remedy}", line)
    amounts = TextColumn(values, cells.codes).cells()
    trips = [(source, target, amount) for (_, source, target, _), amount in zip(given, amounts, strict=True)]
    headings = (layout.corner, beside, layout.row_affix, layout.column_affix)
    return Listed(listed_trips(trips, [entry[0] for entry in given]), headings)


def _labelled_rows(grid: Grid, layout: Layout) -> tuple[list[str | None], list[Row]]:
    """Return the header and the rows, where each row is its label and then its entries."""
    rows, names, key = list(islice(grid.rows(), layout.at + 1, None)), layout.names, layout.key
    if key is None:
        return [None, *names], [
            (n, [str(name), *cells]) for name, (n, cells) in zip(names, rows, strict=True)
        ]
    first = names.count(None)
    # A row of totals or of names may have its heading in any of the columns before the entries.
    labels = (next(filter(None, [*cells[key : key + 1], *cells[:first]]), "") for _, cells in rows)
    return names[first - 1 :], [
        (line, [without_affix(label, layout.row_affix), *cells[first:]])
        for label, (line, cells) in zip(labels, rows, strict=True)
    ]


def _without_notes(grid: Grid, index: NodeIndex, rows: list[Row]) -> tuple[list[Row], str]:
    """Leave out the *notes*, which are the rows that have neither a node's label nor a number.

    Also return the first cell of the first row if that row is a note, or else "". pandas and Excel put the
    heading of the rows there, and the heading of the columns in the corner.
    """
    notes = {n for n, cells in rows if index.find(cells[0]) is None and not any(map(is_numeral, cells[1:]))}
    if notes:
        grid.tell(f"skipped {counted(len(notes), 'line')} without entries, from line {min(notes)}")
    return [row for row in rows if row[0] not in notes], rows[0][1][0] if rows[0][0] in notes else ""


def _with_totals(
    grid: Grid, index: NodeIndex, names: list[str | None], rows: list[Row]
) -> tuple[list[str | None], list[Row], list[str]]:
    """Return the header, the rows and the labels of the totals.

    A last row or column without a label gets one here if it holds the totals. Otherwise it stays as it is.
    """
    width = max(at for at, name in enumerate(names) if name) + 1
    named, labelled = names, rows
    if any(any(cells[width : width + 1]) for _, cells in rows):
        named = [*names[:width], _LAST_COLUMN]
    if rows and not rows[-1][1][0]:
        labelled = [*rows[:-1], (rows[-1][0], [_LAST_ROW, *rows[-1][1][1:]])]
    totals = _totals(grid, index, named, labelled)
    return named if _LAST_COLUMN in totals else names, labelled if _LAST_ROW in totals else rows, totals


def _totals(grid: Grid, index: NodeIndex, names: list[str | None], rows: list[Row]) -> list[str]:
    """Return the labels of the rows and columns of totals.

    Such a label is a word like Total. It may also be any other word that is no node's label, if its cells are
    the sums of the entries to within `ROUNDING`.
    """
    above, beside = [name or "" for name in names[1:]], [cells[0] for _, cells in rows]
    strange = [
        x for x in dict.fromkeys([*above, *beside]) if x and not is_numeral(x) and index.find(x) is None
    ]
    totals = [label for label in strange if index.is_total(label)]
    if not 0 < len(strange) - len(totals) <= 2:  # A matrix has at most one row and one column of totals.
        return totals
    texts = list({cell for _, cells in rows for cell in cells[1:] if is_numeral(cell)})
    values = typed_values(texts or ["0"], grid.document.options.decimal, grid.delimiter)[0]
    number = dict(zip(texts, map(as_number, values), strict=False))
    table = [
        [number.get(cell) for cell in (cells[1:] + [""] * len(above))[: len(above)]] for _, cells in rows
    ]
    for labels, lines in ((above, table), (beside, list(zip(*table, strict=True)))):
        inner = [at for at, label in enumerate(labels) if label not in strange]
        for at in (at for at, label in enumerate(labels) if label in strange and label not in totals):
            sums = [(x[at] or 0, sum(x[i] or 0 for i in inner)) for x in lines if x[at] is not None]
            if sum(abs(given - true) for given, true in sums) < ROUNDING * sum(true for _, true in sums):
                totals.append(labels[at])
    return totals


def _is_transposed(grid: Grid, layout: Layout, beside: str, directed: bool) -> bool:
    """Whether the rows are the destinations, going by the user's options or else by the headings.

    `beside` is the heading that stands above the rows' labels in a row of its own, if there is one. Only a
    *firm* heading, which is clearly there to name a side, transposes the matrix. A weaker sign of
    destinations in the rows only gets a notice, and notices are given only if the network is `directed`.
    """
    if given := rows_are(grid.document.options):
        return given == DESTINATION
    banner = " ".join(grid.top[layout.at - 1][1][1:]).strip() if layout.at else ""
    of_rows = [layout.row_affix, beside, *grid.top[layout.at + 1][1][: layout.key or 0], layout.corner]
    # The sign is 1 for a heading of the rows, and -1 for a heading of the columns.
    clues = [(layout.column_affix, -1), *((heading, 1) for heading in of_rows), (banner, -1)]
    # A corner such as "to/from" names the rows first. A lone "to" there may as well point at the columns.
    firm = [(x, sign) for x, sign in clues if is_side(x) and (sign < 0 or x.lower().strip(" :") != "to")]
    heading, sign = next((clue for clue in [*firm, *clues] if side_of(clue[0])), ("", 0))
    if sign * side_of(heading) != DESTINATION:
        return False
    if directed:
        taken, word, other = ("destinations", "after", "rows") if firm else ("origins", "despite", "columns")
        grid.tell(f"took the rows as the {taken}, {word} {shown(heading)}; if not, give --origin {other}")
    return bool(firm)


def _check_labels(grid: Grid, index: NodeIndex, labels: list[tuple[int, str]]) -> None:
    """Refuse a label that is missing, unknown or repeated. Each of `labels` comes with its line."""
    seen = set()
    for line, label in labels:
        if not label:
            raise grid.document.fault("this row of the matrix has no label; give it its node's", line)
        if (node := index.find(label)) is None:
            margin = "" if is_numeral(label) else ", or call it Total if it heads the totals"
            raise grid.document.fault(f"{index.unknown(label)}; correct the label{margin}", line)
        if node in seen:
            remedy = "give each node one, or choose one of several matrices with --where COLUMN=VALUE"
            raise grid.document.fault(f"the label {shown(label)} stands twice; {remedy}", line)
        seen.add(node)


def _check_shape(grid: Grid, names: list[str | None], above: list[str], rows: list[Row]) -> None:
    """Refuse a row with too many or too few entries, and a matrix whose last rows are missing.

    A lower triangle may have short rows. Rows count as missing if the labels of the rows repeat the labels
    `above` the columns, but stop early.
    """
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
