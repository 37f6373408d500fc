"""Decides which column of a table of nodes is the *key*: the column that holds the graph's labels.

Several columns may fit, since nodes and rows are both often numbered from 1. The wrong one would put every
value on the wrong node. So the positions of the nodes decide if they can, and then the names of the columns.
If neither does, the user is asked for `--node-key`.
"""

from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.labels.node_index import NodeIndex
from mecs_tasks.graphs.maps.places import find_axes
from mecs_tasks.graphs.tables.ends import chosen_column
from mecs_tasks.graphs.tables.grid import SAMPLE
from mecs_tasks.graphs.tables.names import is_generic, is_index, is_measure, words

Rows = Sequence[int | None]
"""For each node, the row of a table that belongs to it, or None."""

_ROW_NUMBERS = {"", "objectid", "objectid1", "fid", "ogcfid", "origfid", "oid", "gid", "rowid", "row"}
_ROW_NUMBERS |= {"index", "unnamed0", "field1"}
_NODES = {"node", "nodeid", "n", "vertex", "junction", "osmid"}
_IDS = {"id", "no", "nr", "number", "code"}
_VALUES = {"population", "pop", "people", "residents", "inhabitants", "jobs", "degree"}


class _Claim(IntEnum):
    """How strongly a column's name says that it holds the labels."""

    ROW_NUMBER = 0  # such as OBJECTID
    NONE = 1  # any other name, and an id that only counts the rows
    ID = 2  # such as id or stop_id
    NODE = 3  # such as node_id, or station where the edges have from_station


def find_key(
    document: Document,
    names: Sequence[str],
    columns: Sequence[Sequence[str]],
    draft: Draft,
    by_place: Rows = (),
) -> int | None:
    """Return the number of the column that the option `node_key` names, or else of the likeliest key.

    `by_place` has the row whose point lies on each node, where that is known. Returns None if no column fits.
    Raises `InputError` if the column with the most fitting name has a *rival*. That is a column which would
    give the rows to other nodes, and which either finds more nodes or is as good in both name and count.
    """
    if wanted := document.options.node_key:
        return chosen_column(document, names, len(columns), wanted)
    claims = [_claim(name, cells, draft) for name, cells in zip(names, columns, strict=False)]
    joins = _joins(names, columns, NodeIndex(draft.labels), len(draft.labels))
    placed = [(node, row) for node, row in enumerate(by_place) if row is not None]
    # If most rows or nodes were matched by place, keep the columns that mostly agree with those matches. If
    # none does, keep only the columns that are named as ids or as nodes.
    if joins and 2 * len(placed) > min(len(by_place), len(columns[0])):
        agree = [at for at in joins if 2 * sum(joins[at][row] == node for node, row in placed) > len(placed)]
        joins = {at: joins[at] for at in agree or [at for at in joins if claims[at] >= _Claim.ID]}
        if len(agree) == 1:
            return agree[0]
    if not joins:
        return None
    reach = {at: len(set(join) - {None}) for at, join in joins.items()}
    key = max(joins, key=lambda at: (claims[at], reach[at]))
    others = [at for at in joins if joins[at] != joins[key]]
    rivals = [
        at for at in others if reach[at] > reach[key] or (claims[at], reach[at]) == (claims[key], reach[key])
    ]
    if claims[key] == _Claim.ROW_NUMBER:  # Only row numbers fit, so the table may be another network's.
        rivals += [at for at, claim in enumerate(claims) if claim == _Claim.NODE and not placed]
    if rivals:
        first, second = (shown(names[at]) if names[at] else f"column {at + 1}" for at in (key, rivals[0]))
        raise document.fault(
            f"either {first} or {second} could hold the graph's labels, and they give the rows to different "
            "nodes; name the right one with --node-key"
        )
    # Tell of the choice if another column gives other nodes, unless the names clearly settle it.
    if claims[key] < _Claim.NODE and any(claims[at] or claims[key] == _Claim.NONE for at in others):
        document.notices.append(
            f"took {shown(names[key])} as the labels; for another column, give --node-key"
        )
    return key


def own_key(
    document: Document,
    names: Sequence[str],
    columns: Sequence[Sequence[str]],
    draft: Draft,
    by_place: Rows = (),
) -> tuple[int, list[int]] | None:
    """Return the key of a sheet or layer of nodes in the graph's own file, and its rows in the nodes' order.

    The rows of nodes that no edge names come last. Returns None unless the key lists every node once. The
    user has not asked for this table, so a key that is in doubt gives a notice instead of an error.
    """
    options = document.options
    asked = options.node_key and options.nodes is None
    try:
        own = document if asked else replace(document, options=replace(options, node_key=None))
        if (key := find_key(own, names, columns, draft, by_place)) is None:
            return None
    except InputError as error:
        if asked:
            raise
        document.notices.append(f"did not join the nodes by id{str(error).removeprefix(document.name)}")
        return None
    cells, nodes = columns[key], list(map(NodeIndex(draft.labels).find, columns[key]))
    listed = sorted((node, row) for row, node in enumerate(nodes) if node is not None)
    if [node for node, _ in listed] == list(range(len(draft.labels))) and len({*cells} - {""}) == len(cells):
        return key, [*(row for _, row in listed), *(row for row, node in enumerate(nodes) if node is None)]
    if asked:
        raise document.fault(f"{shown(names[key])} does not list each node once; give another --node-key")
    return None


def _joins(
    names: Sequence[str], columns: Sequence[Sequence[str]], index: NodeIndex, nodes: int
) -> dict[int, list[int | None]]:
    """For each column that could be the key, return the node that it gives to each row.

    Such a column has mostly distinct cells, and finds more nodes than half the rows or half the graph's
    `nodes`. Except in the first column, a name such as x or population rules it out.
    """
    coordinates = {name for axes in find_axes(names) for name in (axes.x, axes.y)}
    joins = {}
    for at, (name, cells) in enumerate(zip(names, columns, strict=False)):
        measured = name in coordinates or is_measure(name) or not _VALUES.isdisjoint(words(name))
        may_fit = (at == 0 or not measured) and 2 * len(set(cells)) > len(cells)
        if may_fit and (len(cells) > nodes or index.share(cells[:SAMPLE])):
            join = list(map(index.find, cells))
            if 2 * len(set(join) - {None}) > min(len(cells), nodes):
                joins[at] = join
    # If some column has no repeats and is no row number, the others stay only if they are named like a key.
    keys = [at for at in joins if len(set(columns[at])) == len(columns[at]) and not _numbers_rows(names[at])]
    return {at: join for at, join in joins.items() if not keys or at in keys or _is_named_as_key(names[at])}


def _claim(name: str, cells: Sequence[str], draft: Draft) -> _Claim:
    """Rate how strongly the `name` of a column says that it is the key."""
    if _numbers_rows(name):
        return _Claim.ROW_NUMBER
    parts = set(words(name)) - _IDS
    if parts and (parts <= _NODES or all(parts <= set(words(end)) for end in draft.end_names)):
        return _Claim.NODE
    if parts:
        return _Claim.ID if is_generic(name) and parts.isdisjoint(("name", "label")) else _Claim.NONE
    counts = any(all(cell == str(n) for n, cell in enumerate(cells, start)) for start in (0, 1))
    return _Claim.NONE if counts else _Claim.ID


def _numbers_rows(name: str) -> bool:
    return "".join(words(name)) in _ROW_NUMBERS


def _is_named_as_key(name: str) -> bool:
    return _numbers_rows(name) or is_index(name) or set(words(name)) <= _NODES | _IDS
