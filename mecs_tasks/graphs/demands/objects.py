"""Demands that are already in memory: a network's own, a dict, or a data frame."""

from collections.abc import Mapping
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import listed_trips
from mecs_tasks.graphs.frames import frame_columns, is_matrix_frame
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
    """A data frame as a table. An index without a name is part of it, unless it only numbers the rows."""
    columns = frame_columns(document, frame)
    if hasattr(frame, "iloc") and not any((index := frame.index).names):
        square = len(frame) > 3 and set(index) == set(frame.columns)  # too wide for from, to and amount
        if index.dtype.kind != "i" or square or is_matrix_frame(document, frame):
            columns = {" " * at: index.get_level_values(at).tolist() for at in range(index.nlevels)} | columns
    return column_grid(document, columns)
