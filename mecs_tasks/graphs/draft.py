"""Defines the `Draft`, which every reader returns, and a few functions for building one.

A draft is a graph exactly as its source gives it. It may be directed, and may have loops and repeated edges.
The folder `cleaning` turns it into a `Network`. A *row* of a draft is one of its edges.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import limits
from mecs_tasks.network import Trips

Columns = dict[str, Sequence[Any]]
"""Attributes by name. Each has one value for every node or row, and None where the value is missing."""


@dataclass
class Draft:
    """A graph as its source gives it, with what the reader has learnt about its columns.

    A reader of tables may return rows that have attributes but no `labels` and `ends` yet.
    `maps.rows.located` then finds their nodes from the geometry.

    Attributes:
        labels: The label of each node.
        ends: The numbers of the source node and the target node of each row.
        arcs: The number of rows that the source declares to be directed.
        one_way: Whether each row is an arc. It may be empty if all rows are arcs or none is, as `arcs` shows.
            It is None for a table that says nothing about direction.
        lines: The number of the line in the file on which each row stands, for messages.
        doubts: For each edge attribute whose numbers are unsafe, as 1,200 is if it could mean 1.2, a row that
            shows the fault, and the remedy. The attribute is refused only if its numbers are needed.
        node_doubts: The same for node attributes, with the node to blame.
        aliases: Further names under which the user may ask for an edge attribute.
        blank: The columns that have a heading but no values.
        zones: The node attribute in which the file itself marks zones.
        trips: The demands that the file itself holds.
        unlisted: The nodes that the table of nodes has no row for.
        node_files: For each node attribute that came from a table of nodes, the name of that table.
        dropped: The labels of the nodes that an earlier load left out, as outside the largest component.
        dropped_attributes: The node attributes of the `dropped` nodes.
        end_names: The headings of the two columns of ends.
        listed_backward: The rows whose `ends` are in the opposite order to the direction of their geometry.
        shares: For each row that is a piece of a split line, the piece's share of that line's length.
    """

    labels: Sequence[Hashable]
    ends: NDArray[np.integer]
    node_attributes: Columns = field(default_factory=dict)
    edge_attributes: Columns = field(default_factory=dict)
    graph_attributes: dict[str, Any] = field(default_factory=dict)
    arcs: int = 0
    lines: Sequence[int] | NDArray[np.integer] | None = None
    doubts: dict[str, tuple[int, str]] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    blank: list[str] = field(default_factory=list)
    one_way: Sequence[bool] | None = ()
    node_doubts: dict[str, tuple[int, str]] = field(default_factory=dict)
    zones: str | None = None
    trips: Trips | None = None
    unlisted: list[int] = field(default_factory=list)
    dropped: Sequence[Hashable] = ()
    dropped_attributes: Columns = field(default_factory=dict)
    node_files: dict[str, str] = field(default_factory=dict)
    end_names: tuple[str, str] = ("source", "target")
    listed_backward: list[int] = field(default_factory=list)
    shares: dict[int, float] = field(default_factory=dict)


def with_rows(draft: Draft, origins: list[int]) -> Draft:
    """Return a draft whose row r is a copy of the row `origins[r]`. The rows need not have ends yet.

    The caller must adjust the fields `arcs`, `one_way` and `listed_backward`.
    """
    if len(origins) > len(draft.ends) and len(origins) * len(draft.edge_attributes) > limits.MAX_CELLS:
        raise InputError(
            f"{len(draft.edge_attributes):,} attributes on {len(origins):,} edges pass the limit of "
            f"{limits.MAX_CELLS:,} cells; remove those that are not needed"
        )
    copy_of = {origin: row for row, origin in reversed(list(enumerate(origins)))}
    return replace(
        draft,
        ends=draft.ends[origins] if len(draft.ends) else draft.ends,
        edge_attributes={
            key: [cells[row] for row in origins] for key, cells in draft.edge_attributes.items()
        },
        lines=None if draft.lines is None else [draft.lines[row] for row in origins],
        doubts={key: (copy_of.get(row, 0), remedy) for key, (row, remedy) in draft.doubts.items()},
        shares={row: draft.shares[origin] for row, origin in enumerate(origins) if origin in draft.shares},
    )


def pairs(ends: Sequence[Any]) -> NDArray[np.int64]:
    """Return node numbers as an array with two columns, even if there are none."""
    return np.array(ends, dtype=np.int64).reshape(-1, 2)


def listed_trips(rows: Sequence[tuple[Hashable, Hashable, Any]], lines: Sequence[int] | None = None) -> Trips:
    """Make `Trips` from rows that each hold an origin's label, a destination's label and an amount."""
    index: dict[Hashable, int] = {}
    ends = pairs([index.setdefault(label, len(index)) for row in rows for label in row[:2]])
    return Trips(list(index), ends, [row[2] for row in rows], lines)


def take(values: Sequence[Any], chosen: NDArray[np.integer]) -> list[Any]:
    """Return the `values` at the positions `chosen`."""
    return list(map(values.__getitem__, chosen.tolist()))


def columns_of(rows: Sequence[Mapping[Any, Any]], name: str) -> Columns:
    """Turn one mapping per node or edge into one column per key, with None where a row lacks it."""
    keys = dict.fromkeys(key for row in rows for key in row)
    if len(keys) * len(rows) > limits.MAX_CELLS:
        raise InputError(
            f"{name}: {len(keys):,} attributes on {len(rows):,} rows pass the limit of "
            f"{limits.MAX_CELLS:,} cells; remove those that are not needed"
        )
    columns: Columns = {str(key): [row.get(key) for row in rows] for key in keys}
    return {key: column for key, column in columns.items() if any(value is not None for value in column)}
