"""What a graph means: undirected and simple, each change to the input told in a counted notice."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.draft import Columns, Draft
from mecs_tasks.graphs.lengths import find_weight, numeric_columns, read_lengths
from mecs_tasks.graphs.values import as_number
from mecs_tasks.network import Network

Indices = NDArray[np.int64]


def simplify(draft: Draft, name: str, weight: str | None = None, largest_component: bool = False) -> Network:
    """Drop direction and loops and merge parallel edges.

    A merged edge stands where the first of them stood, and has the length and attributes of the shortest.
    """
    notices = list(draft.notices)
    ends, nodes = draft.ends.astype(np.int64, copy=False), len(draft.labels)
    proper = np.flatnonzero(ends[:, 0] != ends[:, 1])
    if not proper.size:
        but = " but loops" if len(ends) else ""
        raise InputError(f"{name}: the graph has no edge{but}, so there is nothing to keep or drop")
    if weight is None:
        lengths = np.ones(len(ends))
        if unused := numeric_columns(draft):
            notices.append(
                f"lengths are hops; to use a numeric column, name it as the weight: {', '.join(unused)}"
            )
    else:
        weight = find_weight(draft, weight, name)
        lengths = read_lengths(draft, weight, name)

    first, shortest = _merge(ends, lengths, proper, nodes)
    if draft.arcs:
        notices.append(f"dropped the direction of {counted(draft.arcs, 'arc')}")
    if loops := len(ends) - len(proper):
        notices.append(f"dropped {counted(loops, 'loop')}")
    if repeats := len(proper) - len(first):
        rule = "" if weight is None else ", keeping the shortest"
        notices.append(f"merged {counted(repeats, 'parallel edge')} (repeated or reversed){rule}")
    if len(first) < len(ends):
        ends = ends[first]

    labels, node_attributes = draft.labels, draft.node_attributes
    component = components(ends, nodes)
    sizes = np.bincount(component)
    if (count := np.count_nonzero(sizes)) > 1 and largest_component:
        inside = component == sizes.argmax()
        kept, members = inside[ends[:, 0]], np.flatnonzero(inside)
        notices.append(
            f"kept the largest of {count} components: {len(members)} of {nodes} nodes, "
            f"{kept.sum()} of {len(ends)} edges"
        )
        ends, shortest = (np.cumsum(inside) - 1)[ends[kept]], shortest[kept]
        labels, node_attributes = _take(labels, members), _rows(node_attributes, members)
    elif count > 1:
        notices.append(
            f"the graph is disconnected: {count} components, the largest with {sizes.max()} of {nodes} "
            "nodes; the mean is over connected pairs, and all of them stay connected"
        )

    edge_attributes = _rows(draft.edge_attributes, shortest)
    if weight is not None and not set(map(type, edge_attributes[weight])) <= {int, float}:
        edge_attributes[weight] = [as_number(value) for value in edge_attributes[weight]]
    return Network(
        labels,
        ends.astype(np.int32),
        lengths[shortest],
        weight,
        name,
        tuple(dict.fromkeys(notices)),
        node_attributes,
        edge_attributes,
        draft.graph_attributes,
    )


def _merge(
    ends: Indices, lengths: NDArray[np.float64], proper: Indices, nodes: int
) -> tuple[Indices, Indices]:
    """Of each set of parallel edges among the `proper` ones, the first and the shortest, in input order."""
    u, v = ends.T
    key = (np.minimum(u, v) * nodes + np.maximum(u, v))[proper]
    bits = len(ends).bit_length()
    if nodes**2 << bits < 2**63:  # one sort of packed numbers is several times faster than an argsort
        packed = key << bits | proper
        packed.sort()
        key, order = packed >> bits, packed & (1 << bits) - 1
    else:
        order = np.argsort(key, kind="stable")
        key, order = key[order], proper[order]
    repeats = np.concatenate(([False], key[1:] == key[:-1]))
    if not repeats.any():
        return proper, proper
    several = repeats | np.roll(repeats, -1)
    grouped, starts = order[several], np.flatnonzero(~repeats[several])
    length = lengths[grouped]
    least = np.repeat(np.minimum.reduceat(length, starts), np.diff(starts, append=len(grouped)))
    kept = u != v
    kept[order[repeats]] = False
    shortest = np.arange(len(ends))
    shortest[grouped[starts]] = np.minimum.reduceat(np.where(length == least, grouped, len(ends)), starts)
    return np.flatnonzero(kept), shortest[kept]


def components(ends: NDArray[np.integer], nodes: int) -> NDArray[np.int32]:
    """For each node, the least node of its component. Each round hooks every root to its least neighbour."""
    root = np.arange(nodes, dtype=np.int32)
    u, v = ends.T.astype(np.int32, order="C")
    while len(u):
        np.minimum.at(root, np.maximum(u, v), np.minimum(u, v))
        while not np.array_equal(higher := root[root], root):
            root = higher
        u, v = root[u], root[v]
        apart = u != v
        u, v = u[apart], v[apart]
    return root


def _rows(columns: Columns, chosen: Indices) -> Columns:
    return {key: _take(column, chosen) for key, column in columns.items()}


def _take(values: Sequence[Any], chosen: Indices) -> Sequence[Any]:
    return values if len(chosen) == len(values) else list(map(values.__getitem__, chosen.tolist()))
