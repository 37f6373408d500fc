"""A graph as its source gives it: perhaps directed, with loops and repeated edges."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import limits
from mecs_tasks.network import Trips

Columns = dict[str, Sequence[Any]]


@dataclass
class Draft:
    """`arcs` counts the directed edges, and `lines` gives each edge's line in its file.

    `doubts` holds, for a column that cannot serve as the weight, the edge to blame and the remedy, and
    `node_doubts` the like for nodes. `node_files` names the table of nodes that a column came from.
    `aliases` are other names under which a column can be asked for, and `blank` names the columns that a
    table heads but leaves empty.

    Where only some edges are arcs, `one_way` flags them; it is None for a table that says nothing of it.
    `zones` names the node attribute in which the file marks its own, and `trips` are its own demands.
    `unlisted` are the nodes that a table of nodes passes over, and `dropped` those left out before.

    `listed_backward` are the rows whose `ends` stand against the direction of their line. For a row that is
    a piece of a longer line, `shares` has the piece's part of that line's length.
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
    """Return a draft whose row r is a copy of the row `origins[r]`. The rows need not have ends yet."""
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
    return np.array(ends, dtype=np.int64).reshape(-1, 2)


def listed_trips(rows: Sequence[tuple[Hashable, Hashable, Any]], lines: Sequence[int] | None = None) -> Trips:
    """From rows of two labels and an amount."""
    index: dict[Hashable, int] = {}
    ends = pairs([index.setdefault(label, len(index)) for row in rows for label in row[:2]])
    return Trips(list(index), ends, [row[2] for row in rows], lines)


def take(values: Sequence[Any], chosen: NDArray[np.integer]) -> list[Any]:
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
