"""Reads a table of demands that has a row for each pair, with its origin, its destination and an amount.

The table is parsed as an edge list is, but the network's labels help to find the two columns of ends. A table
that turns out to be a matrix is handed to the module `matrix`.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mecs_tasks.graphs.demands.amounts import WANTED, amount_column, is_amount
from mecs_tasks.graphs.demands.desire_lines import with_ends_from_lines
from mecs_tasks.graphs.demands.matrix import ROUNDING, read_matrix, rows_are
from mecs_tasks.graphs.demands.sides import DESTINATION, ORIGIN, Listed, side_of
from mecs_tasks.graphs.demands.stacks import check_stacks, chosen_rows
from mecs_tasks.graphs.document import Document, counted, shown
from mecs_tasks.graphs.draft import Draft, take
from mecs_tasks.graphs.labels.node_index import NodeIndex
from mecs_tasks.graphs.tables.edges import read_edges
from mecs_tasks.graphs.tables.ends import Names, Pair, chosen_column
from mecs_tasks.graphs.tables.grid import SAMPLE, Grid, TextColumn, usual_width
from mecs_tasks.graphs.tables.header import titles
from mecs_tasks.graphs.tables.names import is_index, is_measure, named_ends, twin_ends
from mecs_tasks.graphs.tables.numbers import is_numeral
from mecs_tasks.graphs.values import as_number
from mecs_tasks.network import Network, Trips

_NAME_THEM = "name the two with --origin and --destination"


def read_table(grid: Grid, index: NodeIndex, amount: str | None, network: Network) -> Listed:
    """Read the demands in `grid`, which is a list of pairs or a labelled matrix.

    `amount` is the column of amounts that the user has named, if any. A doubt about which end is the origin
    gets a notice only if the network is directed.
    """
    document, options, directed = grid.document, grid.document.options, network.directed
    if not grid.top or (len(grid.top) < 2 and not any(map(is_numeral, grid.top[0][1]))):
        raise document.fault(f"holds no demand; {WANTED}", grid.top[0][0] if grid.top else None)
    grid = with_ends_from_lines(chosen_rows(grid), network, index)
    source, target = options.origin or options.source, options.destination or options.target
    if rows_are(options) or not (source or target or amount):
        if (listed := read_matrix(grid, index, directed)) is not None:
            return listed
    header = _has_header(grid, index) if options.header is None else options.header
    document.options = replace(options, source=source, target=target, header=header)
    draft = read_edges(grid, partial(_find_ends, index, directed))
    key = amount_column(document, draft, amount)
    trips = Trips(draft.labels, draft.ends, _amounts(document, draft, key), draft.lines)
    check_stacks(document, draft, key)
    return Listed(_without_totals(document, trips, index), draft.end_names)


def _amounts(document: Document, draft: Draft, key: str | None) -> Sequence[object]:
    """Return the cells of the column `key`, or 1 for each row if `key` is None."""
    if key is None:
        return [1] * len(draft.ends)
    amounts = draft.edge_attributes.get(key, [None] * len(draft.ends))
    if key in draft.doubts:
        row, remedy = draft.doubts[key]
        line = None if draft.lines is None else draft.lines[row]
        raise document.fault(f"the amount is {shown(amounts[row])}; {remedy.replace('edge', 'pair')}", line)
    return amounts


def _without_totals(document: Document, trips: Trips, index: NodeIndex) -> Trips:
    """Leave out the rows from or to a label such as Total, provided that they sum the other rows."""
    is_total = np.array([index.is_total(str(label)) for label in trips.labels])
    if not is_total.any():
        return trips
    amounts = np.array([as_number(amount) for amount in trips.amounts], dtype=np.float64)
    # Kind 0 is a pair. Kind 1 is the total of a destination, 2 that of an origin, and 3 that of everything.
    kinds = is_total[trips.ends] @ (1, 2)
    whole, *margins = (amounts[kinds == kind].sum() for kind in np.union1d(kinds, [0]))
    if not np.allclose(margins, whole, rtol=ROUNDING, atol=0):
        return trips
    rows = np.flatnonzero(kinds == 0)
    document.notices.append(f"skipped {counted(len(kinds) - len(rows), 'row')} of totals")
    lines = None if trips.lines is None else np.asarray(trips.lines)[rows]
    return Trips(trips.labels, trips.ends[rows], take(trips.amounts, rows), lines)


def _has_header(grid: Grid, index: NodeIndex) -> bool | None:
    """Whether the first row is a header, judging by the labels of nodes in it. None means undecided."""
    first = grid.top[0][1]
    if len(first) == 3 and is_numeral(first[2]) and index.share(first[:2]) == 1:
        return None if first == ["0", "1", "2"] else False  # These are pandas' default headings.
    only_words = all(first) and not index.share(first) and not any(map(is_numeral, first))
    return (only_words and len(first) == usual_width(grid.top) and not titles(grid)) or None


def _find_ends(
    index: NodeIndex, directed: bool, document: Document, names: Names, columns: Sequence[TextColumn]
) -> Pair:
    """Return the columns of the origins and the destinations.

    They are the columns that the user names, or else two that are headed as ends, or else the first two that
    hold labels of nodes, or else the first two that hold neither amounts nor row numbers. Without a header,
    more than two such columns are refused.
    """
    wanted = document.options.source, document.options.target
    given = [chosen_column(document, names, len(columns), name) for name in wanted if name]
    if len(given) == 2:
        if given[0] == given[1]:
            raise document.fault("the origin and the destination are the same column; name two")
        return given[0], given[1]
    used = [at for at, column in enumerate(columns) if any(column.values)]
    if names:
        used = [at for at in used if not is_amount(names[at]) and not is_index(names[at])]
    elif len(used) > 2:
        used.pop()  # The last column holds the amounts, which may look like labels.
    labelled = [at for at in used if index.share(columns[at].values[:SAMPLE]) >= 0.5]
    named = _named_pair(names or (), labelled)
    ends = named or (labelled if len(labelled) > 1 else used)
    if len(ends) < 2 or (len(ends) > 2 and not names):
        raise document.fault(f"cannot tell which columns hold the two nodes; {_NAME_THEM}, or {WANTED}")
    if given:
        other = next(at for at in ends if at != given[0])
        return (given[0], other) if wanted[0] else (other, given[0])
    if not named and (len(ends) > 2 or (directed and (names or len(columns) > 3))):
        source, target = (shown(names[at]) if names else f"column {at + 1}" for at in ends[:2])
        document.notices.append(f"took {source} as from and {target} as to; if they are not, {_NAME_THEM}")
    return ends[0], ends[1]


def _named_pair(names: Sequence[str], labelled: list[int]) -> Pair | None:
    """Return the two columns whose headings name them as the origin and the destination, or None.

    The `labelled` columns, which hold labels of nodes, are tried first. If there are at least two of those, a
    pair that includes none of them is rejected.
    """
    for among in (labelled, range(len(names))) if names else ():
        own = [name if at in among else "" for at, name in enumerate(names)]
        sides = [0 if is_measure(name) else side_of(name) for name in own]
        pair = named_ends(own)
        if not pair and ORIGIN in sides and DESTINATION in sides:
            pair = sides.index(ORIGIN), sides.index(DESTINATION)
        if not pair and len(among) == 2 and len({sides[at] for at in among}) == 2:  # one heading is enough
            first, second = sorted(among, key=sides.__getitem__)
            pair = first, second
        if (pair := pair or twin_ends(own)) and (len(labelled) < 2 or set(pair) & set(labelled)):
            return pair
    return None
