"""Reads demands that are already in memory: those that a network carries, or a dict."""

from collections.abc import Mapping
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import shown
from mecs_tasks.graphs.draft import listed_trips
from mecs_tasks.network import Network, Trips


def from_network(network: Network) -> Trips:
    """Return the demands that came with the network's file, or raise `InputError` if there were none.

    A graph from TopoHub's own package has them in the graph attribute `demands`.
    """
    if network.trips is not None:
        return network.trips
    if isinstance(demands := network.graph_attributes.get("demands"), Mapping) and demands:
        return from_mapping(demands)
    raise InputError(
        f"{network.name}: the graph carries no demands, as those of SNDlib, TopoHub and SteinLib may; name a "
        "file of demands"
    )


def from_mapping(demands: Any) -> Trips:
    """Read demands from a dict of the form {(from, to): amount} or {from: {to: amount}}."""
    rows = []
    for key, value in demands.items():
        if isinstance(value, Mapping):
            rows += [(key, target, amount) for target, amount in value.items()]
        elif isinstance(key, tuple) and len(key) == 2:
            rows.append((key[0], key[1], value))
        else:
            raise InputError(f"demands: the key {shown(key)} is no pair; give two labels, as in ('A', 'B')")
    return listed_trips(rows)
