"""A graph as its source gives it: perhaps directed, with loops and repeated edges."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import limits

Columns = dict[str, Sequence[Any]]


@dataclass
class Draft:
    """`arcs` counts the directed edges, and `lines` gives each edge's line in its file.

    `doubts` holds, for a column that cannot serve as the weight, the edge to blame and the remedy.
    `aliases` are other names under which a column can be asked for.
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


def pairs(ends: Sequence[Any]) -> NDArray[np.int64]:
    return np.array(ends, dtype=np.int64).reshape(-1, 2)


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
