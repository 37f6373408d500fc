"""Demands that are already in memory: a network's own, a dict, or a data frame."""

from collections.abc import Mapping
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import listed_trips
from mecs_tasks.graphs.side_tables import column_grid
from mecs_tasks.graphs.tables.grid import Grid
from mecs_tasks.network import Network, Trips


def from_network(network: Network) -> Trips:
    """Those of its file, or the attribute `demands` that a graph from TopoHub's own package has."""
    if network.trips is not None:
        return network.trips
    if isinstance(demands := network.graph_attributes.get("demands"), Mapping) and demands:
        return from_mapping(demands)
    raise InputError(
        f"{network.name}: the graph carries no demands, as those of SNDlib, TopoHub and SteinLib may; name a "
        "file of demands"
    )


def from_mapping(demands: Any) -> Trips:
    """From {(from, to): amount} or {from: {to: amount}}."""
    rows = []
    for key, value in demands.items():
        if isinstance(value, Mapping):
            rows += [(key, target, amount) for target, amount in value.items()]
        elif isinstance(key, tuple) and len(key) == 2:
            rows.append((key[0], key[1], value))
        else:
            raise InputError(f"demands: the key {shown(key)} is no pair; give two labels, as in ('A', 'B')")
    return listed_trips(rows)


def frame_grid(document: Document, frame: Any) -> Grid:
    """A frame of pandas, Polars or Arrow as a table. An index is part of it, unless it numbers the rows."""
    if hasattr(frame, "to_pydict"):
        return column_grid(document, frame.to_pydict())
    if not hasattr(frame, "index"):
        return column_grid(document, frame.to_dict(as_series=False))
    index, frame = frame.index, frame.astype(object).where(frame.notna(), None)
    columns = {str(name): cells.to_list() for name, cells in frame.items()}
    if len(columns) < len(frame.columns):
        raise document.fault("two columns have the same name; give each its own")
    if any(index.names) or index.dtype.kind != "i" or _is_square(frame):
        levels = enumerate(index.names)
        columns = {name or " " * at: index.get_level_values(at).to_list() for at, name in levels} | columns
    return column_grid(document, columns)


def _is_square(frame: Any) -> bool:
    """Three rows under the columns 0, 1 and 2 are a matrix only if nothing travels from a node to itself."""
    same = set(frame.index) == set(frame.columns)
    return same and (len(frame) != 3 or not any(frame.at[node, node] for node in frame.index))
