"""A table of from, to and amount. It is read as an edge list is, but the network's labels settle its ends."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from mecs_tasks.errors import unknown_name
from mecs_tasks.graphs.demands.matrix import read_matrix
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.lengths import match_name
from mecs_tasks.graphs.node_index import NodeIndex
from mecs_tasks.graphs.tables.edges import read_edges
from mecs_tasks.graphs.tables.ends import Names, Pair, find_ends
from mecs_tasks.graphs.tables.grid import SAMPLE, Column, Grid, usual_width
from mecs_tasks.graphs.tables.header import titles
from mecs_tasks.graphs.tables.names import is_index, named_ends, twin_ends, words
from mecs_tasks.graphs.tables.numbers import is_numeral
from mecs_tasks.graphs.values import as_number
from mecs_tasks.network import Trips

_AMOUNTS = {"demand", "demands", "amount", "traffic", "trips", "flow", "flows", "volume", "passengers"}
_AMOUNTS |= {"quantity", "bandwidth", "bw", "kbps", "mbps", "gbps"}
_LABELS = {"id", "name", "label", "type", "class", "index"}
_TIMES = {"year", "month", "day", "date", "hour", "period"}
_WANTED = "give a table of from, to and amount, or a matrix with the nodes' labels above and beside it"


def read_table(grid: Grid, index: NodeIndex, amount: str | None) -> Trips:
    """The demands in a list of pairs, where `amount` may name their column, or in a labelled matrix."""
    document = grid.document
    if len(grid.top) < 2 and not any(is_numeral(cell) for _, cells in grid.top for cell in cells):
        raise document.fault(f"holds no demand; {_WANTED}", grid.top[0][0] if grid.top else None)
    if not (document.options.source or document.options.target or amount):
        if (trips := read_matrix(grid, index)) is not None:
            return trips
    if document.options.header is None:
        document.options = replace(document.options, header=_has_header(grid, index))
    return with_amounts(document, read_edges(grid, partial(_find_ends, index)), amount)


def with_amounts(document: Document, draft: Draft, amount: str | None) -> Trips:
    """The edges of `draft` as demands, with their amounts from the column that is named, or the likeliest."""
    if amount is None:
        key = _amount_column(document, draft)
    elif (key := match_name(amount, [*draft.edge_attributes, *draft.blank]) or "") == "":
        raise document.fault(unknown_name("column", amount, draft.edge_attributes))
    amounts = draft.edge_attributes.get(key, [None] * len(draft.ends))
    if key in draft.doubts:
        row, remedy = draft.doubts[key]
        line = None if draft.lines is None else draft.lines[row]
        raise document.fault(f"the amount is {shown(amounts[row])}; {remedy.replace('edge', 'pair')}", line)
    return Trips(draft.labels, draft.ends, amounts, draft.lines)


def _has_header(grid: Grid, index: NodeIndex) -> bool | None:
    """None unless the labels of nodes, or their absence, settle it."""
    first = grid.top[0][1]
    if len(first) == 3 and is_numeral(first[2]) and index.share(first[:2]) == 1:
        return None if first == ["0", "1", "2"] else False  # pandas heads columns so
    only_words = all(first) and not index.share(first) and not any(map(is_numeral, first))
    return (only_words and len(first) == usual_width(grid.top) and not titles(grid)) or None


def _amount_column(document: Document, draft: Draft) -> str:
    columns = {key: cells for key, cells in draft.edge_attributes.items() if not _only_describes(key)}
    named = [key for key in [*columns, *draft.blank] if _is_amount(key)]
    numeric = [key for key, cells in columns.items() if any(map(_is_number, cells[:SAMPLE]))]
    found = [key for key in named if key in numeric] or named or numeric or list(columns)[:1]
    if not found:
        raise document.fault(
            f"has no column of amounts; {_WANTED}", None if draft.lines is None else draft.lines[0]
        )
    naming = f"end the name in #COLUMN, as in {document.name}#{found[0]}"
    if len(found) > 1:
        listed = ", ".join(map(shown, found[:12]))
        raise document.fault(f"several columns could hold the amounts ({listed}); to name one, {naming}")
    if set(numeric) - set(found):
        document.notices.append(f"took {shown(found[0])} as the amounts; for another column, {naming}")
    return found[0]


def _find_ends(index: NodeIndex, document: Document, names: Names, columns: Sequence[Column]) -> Pair:
    """The columns that are named as ends, unless two others hold the labels of nodes and they do not."""
    if document.options.source or document.options.target:
        return find_ends(document, names, columns)
    used = [at for at, column in enumerate(columns) if any(column.values)]
    if names:
        used = [at for at in used if not _is_amount(names[at]) and not is_index(names[at])]
    elif len(used) > 2:
        used.pop()  # the amounts, which may look like labels
    labelled = [at for at in used if index.share(columns[at].values[:SAMPLE]) >= 0.5]
    named = named_ends(names or ()) or twin_ends(names or ())
    if named and (len(labelled) < 2 or set(named) & set(labelled)):
        return named
    ends = labelled if len(labelled) > 1 else used
    if len(ends) < 2 or (len(ends) > 2 and not names):
        raise document.fault(f"cannot tell which columns hold the two nodes; {_WANTED}")
    if names or len(columns) > 3:
        source, target = (shown(names[at]) if names else f"column {at + 1}" for at in ends[:2])
        document.notices.append(f"took {source} as from and {target} as to; if they are not, name them so")
    return ends[0], ends[1]


def _is_amount(name: str) -> bool:
    return not _AMOUNTS.isdisjoint(words(name)) and not _only_describes(name)


def _only_describes(name: str) -> bool:
    """Whether a column's numbers, such as those of "demand id" or "year", are no amounts."""
    return is_index(name) or not _LABELS.isdisjoint(words(name)[-1:]) or _TIMES.issuperset(words(name))


def _is_number(cell: object) -> bool:
    return is_numeral(cell) if isinstance(cell, str) else as_number(cell) is not None
