"""Loads demands from a file, a data frame or a dict, checks them, and matches them with a network's nodes."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.advice import advises, for_side_table
from mecs_tasks.demands import Demands
from mecs_tasks.errors import InputError
from mecs_tasks.graphs.demands import objects
from mecs_tasks.graphs.demands.files import read_file, without_columns
from mecs_tasks.graphs.demands.table import read_table
from mecs_tasks.graphs.demands.zones import Zones
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.frames import is_frame
from mecs_tasks.graphs.joins.gmns import gmns_files
from mecs_tasks.graphs.joins.side_tables import frame_grid, open_table
from mecs_tasks.graphs.labels.node_index import NodeIndex
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.graphs.values import as_number
from mecs_tasks.network import LARGEST_AMOUNT, Network, Trips


@advises(first=for_side_table)
def load_demands(demands: Any, network: Network, **options: object) -> Demands:
    """Read the traffic between the nodes of `network`.

    Repeated pairs are added up, and so are the two directions of a pair unless the network is directed.
    Demand that cannot count, such as that from a node to itself, is left out with a notice of its share.

    Args:
        demands: The path or URL of a table or a matrix, a data frame, or a dict such as `{("A", "B"): 120}`.
            The word "graph" takes the demands in the graph's own file or folder. A path may end in #SHEET,
            #COLUMN or both, to choose a sheet or a layer, and the column of amounts.
        network: The network, as `load_graph` returned it.
        **options: Any of the `ReadOptions`. Of those, `origin`, `destination`, `amount`, `where` and
            `zone_key` say what a table means.

    Returns:
        The demands. Their `ends` hold two node numbers for each pair, their `amounts` hold the traffic of
        each pair, and their `notices` tell what was assumed or left out.

    Raises:
        InputError: If a node is unknown, an amount is missing or negative, no amount is above 0, or the table
            could mean two things.

    Example:
        >>> import networkx as nx
        >>> from mecs_tasks.graphs import load_demands, load_graph
        >>> network = load_graph(nx.path_graph(["A", "B", "C"]))
        >>> demands = load_demands({("A", "C"): 60, ("C", "A"): 30}, network)
        >>> demands.ends.tolist(), demands.amounts.tolist()
        ([[0, 2]], [90.0])
    """
    reading = ReadOptions.parse(options)
    if isinstance(demands, Demands):
        return Demands.of(network, demands.ends, demands.amounts, demands.name, demands.notices)
    own = isinstance(demands, str) and demands == "graph"
    if own and (file := gmns_files(network.name).get("demand")):
        return replace(load_demands(file, network, **options), name="graph")
    by_label = own or (hasattr(demands, "items") and not is_frame(demands))
    zones = Zones(network, reading.zone_key or ("none" if by_label else None))
    name, document = "", Document("demands", b"", reading)
    if own:
        name, document.name = demands, network.name
        listed = without_columns(document, objects.from_network(network))
    elif isinstance(demands, str | os.PathLike):
        name = os.fsdecode(demands)
        document, part = open_table(name, reading)
        listed = read_file(document, part, network, zones.index)
    elif is_frame(demands):
        listed = read_table(frame_grid(document, demands), zones.index, reading.amount, network)
    elif by_label:
        listed = without_columns(document, objects.from_mapping(demands))
    else:
        raise InputError(
            f"the demands are a {type(demands).__name__}; give a path, a URL, 'graph', a data frame, or a "
            "dict such as {('A', 'B'): 120}"
        )
    amounts = _amounts(listed.trips, document.name)
    trips = zones.between_nodes(document, listed)
    nodes = _nodes(trips, document.name, zones.nodes, network)
    # Higher numbers are those of nodes outside the largest component, which `Demands.of` expects as -1.
    nodes[nodes >= network.nodes] = -1
    notices = [f"demands: {notice}" for notice in dict.fromkeys(document.notices)]
    return Demands.of(network, nodes[trips.ends], amounts, name, notices)


def _amounts(trips: Trips, place: str) -> NDArray[np.float64]:
    """Return the amounts as numbers. Refuse a missing or negative amount, and a table of only zeros."""
    amounts = np.array([as_number(amount) for amount in trips.amounts], dtype=np.float64)
    if (bad := np.flatnonzero(~((amounts >= 0) & (amounts <= LARGEST_AMOUNT)))).size:
        source, target = (trips.labels[end] for end in trips.ends[bad[0]])
        given = trips.amounts[bad[0]]
        found = "has no amount" if given is None else f"is {shown(given)}"
        others = f" ({bad.size} rows lack one)" if bad.size > 1 else ""
        fault = f"the demand from {source} to {target} {found}; give a finite number, 0 or more{others}"
        raise _refusal(trips, place, bad[:1].tolist(), fault)
    if not amounts.any():
        rows = sorted({0, len(amounts) - 1}) if len(amounts) else []
        raise _refusal(trips, place, rows, "no amount is above 0; give at least one pair a demand")
    return amounts


def _nodes(trips: Trips, place: str, index: NodeIndex, network: Network) -> NDArray[np.int64]:
    """Return the node of each of `trips.labels`. Refuse a label that a row uses but no node has."""
    nodes = np.array([-1 if (node := index.find(label)) is None else node for label in trips.labels])
    unknown = trips.ends[nodes[trips.ends] < 0]
    if unknown.size:
        row = int((nodes[trips.ends] < 0).any(axis=1).argmax())
        others = f" ({count} labels are unknown)" if (count := len(np.unique(unknown))) > 1 else ""
        fault = f"{index.unknown(trips.labels[unknown[0]])}; correct the label, or remove its demand{others}"
        for key, cells in network.node_attributes.items():
            if set(map(str, cells)).issuperset(map(str, trips.labels)):
                fault += f", or give --zone-key {key} if the demands name the nodes by that"
                break
        raise _refusal(trips, place, [row], fault)
    return nodes


def _refusal(trips: Trips, place: str, rows: Sequence[int], fault: str) -> InputError:
    """Make the error for a `fault` in the file `place`, which names the lines that the `rows` span."""
    if trips.lines is not None and rows:
        first, last = trips.lines[rows[0]], trips.lines[rows[-1]]
        place += f", line {first}" if first == last else f", lines {first} to {last}"
    return InputError(f"{place}: {fault}")
