"""Graphs that are already in memory. Their labels and attributes stay the objects that they are."""

from collections.abc import Hashable, Sequence
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.draft import Draft, columns_of, pairs
from mecs_tasks.network import Network


def from_networkx(graph: Any, name: str) -> Draft:
    labels = list(graph)
    _check_distinct(labels, name)
    index = {label: node for node, label in enumerate(labels)}
    edges = list(graph.edges(data=True))
    return Draft(
        labels,
        pairs([(index[u], index[v]) for u, v, _ in edges]),
        columns_of([row for _, row in graph.nodes(data=True)], name),
        columns_of([row for _, _, row in edges], name),
        dict(graph.graph),
        arcs=len(edges) if graph.is_directed() else 0,
    )


def from_igraph(graph: Any, name: str) -> Draft:
    """Labels are the vertices' names if each has its own, and else their indices."""
    nodes = {key: graph.vs[key] for key in graph.vs.attributes()}
    draft = Draft(
        list(range(graph.vcount())),
        pairs(graph.get_edgelist()),
        nodes,
        {key: graph.es[key] for key in graph.es.attributes()},
        {key: graph[key] for key in graph.attributes()},
        arcs=graph.ecount() if graph.is_directed() else 0,
    )
    adopt_labels(draft, "_nx_name" if "_nx_name" in nodes else "name")
    return draft


def from_network(network: Network) -> Draft:
    network = network.with_all_attributes()
    nodes = dict(network.node_attributes)
    if network.population is not None:  # which is 0 where the attribute has no value
        nodes[network.population.name] = network.population.values.tolist()
    outdated = ("lengths are", "the graph is disconnected", "the graph is not strongly")
    return Draft(
        network.labels,
        network.ends,
        nodes,
        dict(network.edge_attributes),
        dict(network.graph_attributes),
        notices=[notice for notice in network.notices if not notice.startswith(outdated)],
        arcs=network.edges * network.directed,
        trips=network.trips,
        dropped=network.dropped,
        dropped_attributes=dict(network.dropped_attributes),
        end_names=network.end_names,
    )


def adopt_labels(draft: Draft, attribute: str, keep: bool = False) -> None:
    """Make a node attribute the labels, if it tells all nodes apart; otherwise say why the ids stay."""
    if (names := draft.node_attributes.get(attribute)) is None:
        return
    usable = {name: None for name in names if name is not None and isinstance(name, Hashable)}
    if unusable := len(names) - len({str(name) for name in usable}):
        draft.notices.append(
            f"nodes go by their ids, as the {attribute} of {unusable} of them is missing or repeated"
        )
    else:
        draft.labels = names if keep else draft.node_attributes.pop(attribute)


def _check_distinct(labels: Sequence[Hashable], name: str) -> None:
    seen: dict[str, Hashable] = {}
    for label in labels:
        if (other := seen.setdefault(str(label), label)) is not label:
            raise InputError(
                f"{name}: the nodes {other!r} and {label!r} read the same as text, which is how results "
                "name them; relabel one"
            )
