"""Any way of giving demands, to the `Demands` of a network."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.demands import Demands
from mecs_tasks.errors import InputError
from mecs_tasks.graphs.demands import objects
from mecs_tasks.graphs.demands.table import read_table
from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.node_index import NodeIndex
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.graphs.tables.delimited import TextGrid, unpacked
from mecs_tasks.graphs.values import as_number
from mecs_tasks.network import LARGEST_AMOUNT, Network, Trips


def load_demands(demands: Any, network: Network, **options: object) -> Demands:
    """The demands on `network` that a path or URL, a dict {(from, to): amount} or a data frame gives.

    "graph" takes those that the graph's own file carries. Keywords are the `READ_OPTIONS`, and `amount`, the
    column of a table that has several. Raises `InputError` for an unknown node or a bad amount; demand that
    cannot count is left out, with its share in the result's `notices`.
    """
    amount = options.pop("amount", None)
    reading = ReadOptions.parse(options)
    if isinstance(demands, Demands):
        return Demands.of(network, demands.ends, demands.amounts, demands.name, demands.notices)
    index = NodeIndex([*network.labels, *network.dropped])
    notices: list[str] = []
    if isinstance(demands, str) and demands == "graph":
        name, place, trips = "graph", network.name, objects.from_network(network)
    elif isinstance(demands, str | os.PathLike):
        name = place = os.fsdecode(demands)
        document = Document.open(name, reading)
        trips = read_table(unpacked(TextGrid(document)), index, None if amount is None else str(amount))
        notices = list(dict.fromkeys(document.notices))
    else:
        name, place, trips = "", "demands", objects.from_mapping(demands)
    amounts = _amounts(trips, place)
    nodes = _nodes(trips, place, index)
    nodes[nodes >= network.nodes] = -1
    return Demands.of(network, nodes[trips.ends], amounts, name, notices)


def _amounts(trips: Trips, place: str) -> NDArray[np.float64]:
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


def _nodes(trips: Trips, place: str, index: NodeIndex) -> NDArray[np.int64]:
    """The node of each label."""
    nodes = np.array([-1 if (node := index.find(label)) is None else node for label in trips.labels])
    unknown = trips.ends[nodes[trips.ends] < 0]
    if unknown.size:
        row = int((nodes[trips.ends] < 0).any(axis=1).argmax())
        others = f" ({count} labels are unknown)" if (count := len(np.unique(unknown))) > 1 else ""
        fault = f"{index.unknown(trips.labels[unknown[0]])}; correct the label, or remove its demand{others}"
        raise _refusal(trips, place, [row], fault)
    return nodes


def _refusal(trips: Trips, place: str, rows: Sequence[int], fault: str) -> InputError:
    """Names the line of one row, or the lines from one row to another."""
    if trips.lines is not None and rows:
        first, last = trips.lines[rows[0]], trips.lines[rows[-1]]
        place += f", line {first}" if first == last else f", lines {first} to {last}"
    return InputError(f"{place}: {fault}")
