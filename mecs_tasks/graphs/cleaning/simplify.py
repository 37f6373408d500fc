"""Makes a `Network` from a `Draft`, which is the last step of loading any graph.

A network has no loops and no parallel edges, and is undirected unless the user asks otherwise. Each change to
the input is counted in a notice.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.cleaning.direction import as_arcs
from mecs_tasks.graphs.cleaning.parallel import merge_parallel
from mecs_tasks.graphs.cleaning.roles import Roles, edge_columns, node_columns
from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.draft import Columns, Draft, take
from mecs_tasks.graphs.values import as_number
from mecs_tasks.network import Column, Network
from mecs_tasks.reach import components, strong_components

Indices = NDArray[np.int64]


def simplify(draft: Draft, name: str, roles: Roles, largest_component: bool = False) -> Network:
    """Read the attributes that `roles` names, drop the loops, and merge parallel edges.

    A merged edge takes the position of the first of the parallel edges, and the attributes of the best one.
    This step also makes the arcs or drops the direction, and keeps only the `largest_component` if asked.
    `name` is what messages call the graph.
    """
    draft = replace(draft, notices=list(draft.notices))
    if (draft.ends[:, 0] == draft.ends[:, 1]).all():
        but = " but loops" if len(draft.ends) else ""
        raise InputError(f"{name}: the graph has no edge{but}, so there is nothing to keep or drop")
    of_edges = edge_columns(draft, roles, name)
    of_nodes = node_columns(draft, roles, name)

    if roles.directed:
        ends, rows = as_arcs(draft)
    else:
        ends, rows = draft.ends.astype(np.int64, copy=False), np.arange(len(draft.ends))
        if draft.arcs:
            draft.notices.append(f"dropped the direction of {counted(draft.arcs, 'arc')}")
    ends, rows = merge_parallel(draft, name, ends, rows, of_edges, roles.directed)

    inside = _chosen_nodes(draft, name, ends, roles.directed, largest_component)
    members, outside = np.flatnonzero(inside), np.flatnonzero(~inside)
    if not inside.all():
        kept = inside[ends].all(axis=1)
        ends, rows = (np.cumsum(inside) - 1)[ends[kept]], rows[kept]

    edge_attributes = _rows(draft.edge_attributes, rows, len(draft.ends))
    for key in (of_edges[role].name for role in ("weight", "cost") if role in of_edges):
        if not set(map(type, edge_attributes[key])) <= {int, float}:
            edge_attributes[key] = [as_number(value) for value in edge_attributes[key]]
    columns: dict[str, Any] = {role: Column(key, values[rows]) for role, (key, values) in of_edges.items()}
    columns |= {role: Column(key, values[members]) for role, (key, values) in of_nodes.items()}
    weight, lengths = columns.pop("weight", (None, np.ones(len(ends))))
    network = Network(
        draft.labels if inside.all() else take(draft.labels, members),
        ends.astype(np.int32),
        lengths,
        weight,
        name,
        tuple(dict.fromkeys(draft.notices)),
        _rows(draft.node_attributes, members, len(inside)),
        edge_attributes,
        draft.graph_attributes,
        directed=roles.directed,
        trips=draft.trips,
        end_names=draft.end_names,
        dropped=(*draft.dropped, *take(draft.labels, outside)),
        dropped_attributes={
            key: [*draft.dropped_attributes.get(key, [None] * len(draft.dropped)), *take(cells, outside)]
            for key, cells in draft.node_attributes.items()
        },
        **columns,
    )
    if network.population is not None:
        key, values = network.population
        # A pair has a demand only if one component holds two nodes with a population.
        if np.bincount(components(network.ends, network.nodes), values > 0).max() < 2:
            raise InputError(f"{name}: no pair has a demand; give two connected nodes a {key} above 0")
    return network


def _chosen_nodes(draft: Draft, name: str, ends: Indices, directed: bool, largest: bool) -> NDArray[np.bool_]:
    """Return a mask of the nodes to keep: all of them, or the largest component if `largest` is true.

    In a `directed` graph, a component is a set of nodes that all reach each other.
    """
    nodes = len(draft.labels)
    component = strong_components(ends, nodes) if directed else components(ends, nodes)
    sizes = np.bincount(component)
    count = np.count_nonzero(sizes)
    parts = f"{count} {'strong ' * directed}components"
    if count > 1 and largest:
        if count == nodes:
            raise InputError(
                f"{name}: no two nodes reach each other along the arcs, so the largest strong component is a "
                "single node; leave out --largest-component or --directed"
            )
        inside = component == component[sizes[component].argmax()]
        draft.notices.append(
            f"kept the largest of {parts}: {inside.sum()} of {nodes} nodes, "
            f"{inside[ends].all(axis=1).sum()} of {len(ends)} {'arcs' if directed else 'edges'}"
        )
        return inside
    if count > 1:
        draft.notices.append(
            f"the graph is {'not strongly connected' if directed else 'disconnected'}: {parts}, the largest "
            f"with {sizes.max()} of {nodes} nodes; the mean is over connected pairs, and all of them stay "
            "connected"
        )
    return np.ones(nodes, dtype=np.bool_)


def _rows(columns: Columns, chosen: Indices, count: int) -> Columns:
    """Return the `chosen` rows of `columns`, each of which has `count` rows."""
    if np.array_equal(chosen, np.arange(count)):
        return dict(columns)
    return {key: take(column, chosen) for key, column in columns.items()}
