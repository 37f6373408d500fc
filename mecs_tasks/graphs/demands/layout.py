"""Decides whether a table of demands is a matrix, and finds where the matrix has its labels.

The network's own labels are the evidence: a matrix has them along its header, and a list of pairs has them in
two columns. The *entries* of a matrix are the cells that hold amounts. An *affix* is text that stands before
or after every label, as in X1 or 1_trips. The module `matrix` reads the entries.
"""

from collections.abc import Sequence
from typing import NamedTuple

from mecs_tasks.graphs.demands.sides import side_of
from mecs_tasks.graphs.labels.node_index import NodeIndex
from mecs_tasks.graphs.tables.grid import Grid, Row, filled, usual_width
from mecs_tasks.graphs.tables.names import is_index, named_ends, twin_ends, words
from mecs_tasks.graphs.tables.numbers import is_missing, is_numeral

_TITLE_ROWS = 30
"""The header is looked for in this many first rows. That leaves room for the titles and notes of a report."""
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 20, 50
"""This corner of the grid shows whether its cells are mostly entries. A larger one would only take longer."""
_LIST_WIDTH = 3
"""A list of from, to and amount has three columns, so a table of that width may be a list or a matrix."""
_LABEL_COLUMNS = 4
"""The most columns before the entries: enough for a row's number, a zone's id, its name and its total."""
_LONGEST_AFFIX = 30
"""An affix is shorter than this. "destination_zone_" fits, and the search stays short in a long cell."""
_POSITIONS = {"v", "col", "column", "field", "unnamed"}
"""Software heads unnamed columns V1 or Column1, so a number after these words need not be a label."""


class Layout(NamedTuple):
    """Says where a matrix has its labels.

    The row `grid.top[at]` is the header. `names` has the label above each column, or None for the columns
    that stand before the entries. The rows have their labels in the column `key`, which is None if only the
    columns are labelled. `corner` is the heading of that column. The labels of the rows and of the columns
    each have an affix, which may be empty.
    """

    at: int
    names: list[str | None]
    key: int | None = None
    corner: str = ""
    row_affix: str = ""
    column_affix: str = ""


def find_layout(grid: Grid, index: NodeIndex) -> Layout | None:
    """Return where the matrix in `grid` has its labels, or None if `grid` is no matrix."""
    for at, (_, cells) in enumerate(grid.top[:-1][:_TITLE_ROWS]):
        rest = grid.top[at + 1 :]
        if not index.share(filled(cells)) and not rest[0][1][0] and index.share(filled(rest[0][1])) > 0.5:
            continue  # This row has the zones' names, and the next one has their ids.
        entries = [cell for _, row in rest[:_SAMPLE_ROWS] for cell in row[1:_SAMPLE_COLUMNS]]
        if 2 * sum(map(is_entry, entries)) > len(entries):
            if layout := _labels_on_both_sides(at, cells, rest, index):
                return layout
            affix = _affix(cells, index)
            above = [without_affix(cell, affix) for cell in cells]
            if _labels_only_above(above, rest, index) and sum(1 for _ in grid.rows()) == at + 1 + len(cells):
                return Layout(at, [*above], column_affix=affix)
        if len(cells) >= max(_LIST_WIDTH, usual_width(rest)) and all(
            cells[1:]
        ):  # This row is too full for a title.
            break
    return None


def is_entry(cell: str) -> bool:
    """Whether `cell` could be an entry of a matrix: a number, or a mark for a missing one."""
    return is_numeral(cell) or is_missing(cell)


def _labels_on_both_sides(at: int, cells: list[str], rest: list[Row], index: NodeIndex) -> Layout | None:
    """Return the layout if `cells`, the row `at`, is a header of labels above the labelled rows `rest`."""
    corner = cells[0]
    lacks_corner = corner and usual_width(rest) == len(cells) + 1  # as R writes a matrix
    if lacks_corner and (len(cells) > 2 or not is_numeral(corner)):
        if layout := _below_header(at, ["", *cells], rest, index):
            return layout
    may_be_a_pair = index.find(corner) is not None or is_numeral(corner)
    # A first row that begins with a label or a number is taken for a row of a list of pairs, unless it is
    # wider than such a list and the labels of the rows below repeat it.
    if may_be_a_pair and (len(cells) <= _LIST_WIDTH or [row[0] for _, row in rest] != cells[1:]):
        return None
    return _below_header(at, cells, rest, index)


def _below_header(at: int, header: list[str], rest: list[Row], index: NodeIndex) -> Layout | None:
    """Return the layout in which `header` labels the columns, if the rows below it are labelled to match.

    Several columns may stand before the entries. The rows' labels come from one whose nodes are mostly in the
    header too. Among those, a column that is named like a row number, such as id, comes last, and otherwise
    the one that names the most nodes wins.
    """
    affix = _affix(header[1:], index)
    above = [without_affix(cell, affix) for cell in header]
    # `first` is the first column of entries: the first one, after the corner, that is headed by a label.
    leading = range(1, min(len(above), _LABEL_COLUMNS + 1))
    first = next((column for column in leading if index.find(above[column]) is not None), 1)
    if named_ends(header[:first]) or twin_ends(header[:first]):
        return None  # This is a list of pairs, with amounts under numbers such as hours.

    nodes = _nodes(above[first:], index)
    columns = [[row[column] if column < len(row) else "" for _, row in rest] for column in range(first)]
    affixes = [_affix(column, index) for column in columns]
    columns = [[without_affix(x, own) for x in column] for column, own in zip(columns, affixes, strict=True)]
    found = [_nodes(column, index) for column in columns]
    labelled = [column for column in range(first) if index.share(filled(columns[column])) > 0.5] or [0]
    key = max(
        labelled,
        key=lambda c: (2 * len(found[c] & nodes) > len(found[c]), not is_index(header[c]), len(found[c])),
    )
    if found[key] != nodes:
        if sum(not is_index(header[column]) for column in labelled) > 1:
            return None  # This is a list of pairs, under names that we do not know.
        # A misspelt label must not pass for a column that describes the rows, or its demand would be lost.
        numeric = (c for c in range(key + 1, first) if any(map(is_numeral, columns[c])))
        first = next((c for c in numeric if not header[c] or not is_index(header[c])), first)
    if not _are_labels(above[first:], columns[key], index):
        return None
    if affix and not side_of(affix) and not _numbers_are_labels(affix, nodes, columns[key], index):
        return None
    return Layout(at, [*[None] * first, *above[first:]], key, header[key], affixes[key], affix)


def _affix(labels: Sequence[str], index: NodeIndex) -> str:
    """Return the text that stands before or after a node's label in most `labels`, or else ""."""
    labels = filled(labels)
    if not labels or index.share(labels) > 0.5:
        return ""
    middle = labels[len(labels) // 2]
    lengths = range(1, min(len(middle), _LONGEST_AFFIX))
    for affix in [*(middle[:length] for length in lengths), *(middle[-length:] for length in lengths)]:
        if not is_numeral(affix) and index.find(without_affix(middle, affix)) is not None:
            rests = [rest for label in labels if (rest := without_affix(label, affix)) != label]
            if 2 * len(_nodes(rests, index)) > len(labels):
                return affix
    return ""


def without_affix(label: str, affix: str) -> str:
    """Remove `affix` from the start of `label`, or else from its end."""
    return label.removeprefix(affix) if label.startswith(affix) else label.removesuffix(affix)


def _numbers_are_labels(affix: str, above: set[int], beside: Sequence[str], index: NodeIndex) -> bool:
    """Whether the numbers in a header such as X1, X2, X3 are labels of nodes.

    In node1, node2 or V1, V2, V3 above a list of pairs, they only count the columns. `above` holds the nodes
    that the header would name, and `beside` the labels of the rows.
    """
    if _POSITIONS.issuperset(words(affix)):
        counting = [index.find(number) for number in range(1, len(beside) + 1)]
        return len(above) > _LIST_WIDTH and list(map(index.find, beside)) == counting
    return len(above) > 2 and _nodes(beside, index) <= above


def _nodes(labels: Sequence[str], index: NodeIndex) -> set[int]:
    return {node for node in map(index.find, labels) if node is not None}


def _labels_only_above(cells: list[str], rest: list[Row], index: NodeIndex) -> bool:
    """Whether `cells` are the labels of a matrix whose rows, `rest`, have no labels of their own.

    Labels that are numbers could also be the first row of a list. They count only if there are more than
    three of them and the diagonal holds only zeros or empty cells.
    """
    if len(set(cells)) < len(cells) or index.share(cells) < 1 or not all(is_entry(row[0]) for _, row in rest):
        return False
    hollow = not any(cell.strip("0.,") for at, (_, row) in enumerate(rest) for cell in row[at : at + 1])
    return not is_numeral(cells[0]) or (len(cells) > _LIST_WIDTH and hollow)


def _are_labels(above: Sequence[str], beside: Sequence[str], index: NodeIndex) -> bool:
    """Whether the cells `above` and `beside` the entries are mostly labels of nodes, or equal each other."""
    above, beside = ([x for x in filled(side) if not index.is_total(x)] for side in (above, beside))
    alike = list(map(str.casefold, above)) == list(map(str.casefold, beside))
    return len(above) > 1 and (alike or min(index.share(above), index.share(beside)) > 0.5)
