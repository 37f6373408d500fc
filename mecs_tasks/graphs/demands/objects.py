"""Demands that are already in memory."""

from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import shown
from mecs_tasks.graphs.draft import listed_trips
from mecs_tasks.network import Network, Trips


def from_network(network: Network) -> Trips:
    if network.trips is None:
        raise InputError(
            f"{network.name}: the graph carries no demands, as SNDlib's, TopoHub's and SteinLib's do; name a "
            "file of demands"
        )
    return network.trips


def from_mapping(demands: Any) -> Trips:
    if not hasattr(demands, "items"):
        raise InputError(
            f"the demands are a {type(demands).__name__}; give a path, a URL, 'graph', a data frame, or a "
            "dict such as {('A', 'B'): 120}"
        )
    rows = []
    for pair, amount in demands.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"demands: the key {shown(pair)} is no pair; give two labels, as in ('A', 'B')")
        rows.append((pair[0], pair[1], amount))
    return listed_trips(rows)
