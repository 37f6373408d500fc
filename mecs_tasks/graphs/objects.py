"""Makes a `Draft` from a graph that is already in memory: one of networkx or igraph, or a `Network`.

Labels and attribute values stay the Python objects that they are, and are not turned into text.
"""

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
    """Make a draft from an igraph graph. Its labels are the vertices' names if those are distinct.

    Otherwise the labels are the vertices' indices.
    """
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
    """Make a draft from `network`, so that it can be cleaned again under other options.

    The notices that the new cleaning will give afresh, or that it may make untrue, are left out.
    """
    network = network.with_all_attributes()
    nodes = dict(network.node_attributes)
    if network.population is not None:  # Unlike the attribute, it has 0 at nodes that a table lacked.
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
    """Use a node `attribute` as the labels if it tells all nodes apart, and otherwise add a notice.

    Once it serves as the labels, the attribute is removed, unless `keep` is true.
    """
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
    """Refuse two labels, such as 1 and "1", that could not be told apart once they are written as text."""
    seen: dict[str, Hashable] = {}
    for label in labels:
        if (other := seen.setdefault(str(label), label)) is not label:
            raise InputError(
                f"{name}: the nodes {other!r} and {label!r} read the same as text, which is how results "
                "name them; relabel one"
            )
