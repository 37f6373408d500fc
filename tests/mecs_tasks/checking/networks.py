"""Seeded networks of every kind that the checker measures."""

import networkx as nx
import numpy as np

from mecs_tasks import Network
from mecs_tasks.demands import Demands
from mecs_tasks.network import Column

LENGTHS = {
    "hops": lambda rng, count: np.ones(count),
    "whole": lambda rng, count: rng.integers(0, 9, count),
    "huge": lambda rng, count: rng.integers(1, 2**43, count),
    "real": lambda rng, count: rng.random(count) * 1e-7,
}


def network_of(graph, lengths=None, **fields):
    graph = nx.convert_node_labels_to_integers(graph)
    ends, weight = list(graph.edges), None if lengths is None else "km"
    return Network(
        range(len(graph)), ends, np.ones(len(ends)) if lengths is None else lengths, weight, **fields
    )


def with_appendix(nodes, appendix, directed=False, **fields):
    """A small world of `nodes` whose links lead both ways, and the (tail, head, length) of an `appendix`."""
    ends = np.array(nx.connected_watts_strogatz_graph(nodes, 6, 0.3, seed=0).edges)
    ends = np.concatenate([ends, ends[:, ::-1]]) if directed else ends
    table = np.vstack(
        [np.column_stack([ends, np.random.default_rng(0).integers(1, 10, len(ends))]), appendix]
    )
    return Network(
        range(table[:, :2].max() + 1), table[:, :2], table[:, 2], "km", directed=directed, **fields
    )


def random_case(seed, lengths, weights, directed, zones):
    """A network, a subgraph that may fall apart, and demands or None."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(8, 70))
    graph = nx.gnm_random_graph(nodes, int(nodes * rng.choice([1, 1.3, 2, 5])), seed, directed)
    people = {"people": rng.integers(0, 900, nodes), "shares": rng.random(nodes) ** 9}.get(weights)
    network = network_of(
        graph,
        LENGTHS[lengths](rng, len(graph.edges)),
        directed=directed,
        population=None if people is None else Column("people", people),
        zones=Column("zone", rng.random(nodes) < 0.2) if zones else None,
    )
    demands = None
    if weights == "demands":
        pairs = np.concatenate([network.ends[:1], rng.integers(0, nodes, (200, 2))])
        demands = Demands.of(network, pairs, rng.integers(1, 50, len(pairs)))
    return network, rng.random(network.edges) < 0.9, demands


def networkx_sums(network, kept, demands):
    exact = int if network.whole else float
    graph = nx.empty_graph(network.nodes, nx.DiGraph if network.directed else nx.Graph)
    for (u, v), length in zip(network.ends[kept].tolist(), network.lengths[kept], strict=True):
        graph.add_edge(u, v, km=exact(length))
    people = [1] * network.nodes if network.population is None else network.population.values.tolist()
    people = [int(count) if count % 1 == 0 else count for count in people]
    amounts = demands and dict(zip(map(tuple, demands.ends.tolist()), map(int, demands.amounts), strict=True))
    weight = total = 0
    for s in graph:

        def length(u, v, data, s=s):
            return None if u != s and network.zones is not None and network.zones.values[u] else data["km"]

        for t, distance in nx.single_source_dijkstra_path_length(graph, s, weight=length).items():
            if s < t or (network.directed and s != t):
                amount = amounts.get((s, t), 0) if demands else people[s] * people[t]
                weight, total = weight + amount, total + amount * distance
    return weight, total
