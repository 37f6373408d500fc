import hashlib
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import InputError, Network
from mecs_tasks.network import Column

PLAIN = Network("abc", [(0, 1), (1, 2), (2, 0)], [1, 2, 3], "km")
SETTINGS = {
    "cost": Column("eur", [5, 0, 7.5]),
    "keep": Column("built", [True, False, True]),
    "population": Column("people", [1, 0, 1]),
    "zones": Column("zone", [True, False, True]),
    "directed": True,
}


def test_the_hash_of_a_plain_network_is_that_of_labels_edges_and_lengths():
    data = b'["a", "b", "c"]' + PLAIN.ends.tobytes() + PLAIN.lengths.tobytes()
    assert PLAIN.graph_hash == hashlib.sha256(data).hexdigest()[:32]


def test_the_hash_covers_each_setting_but_not_its_name():
    networks = [PLAIN, *(replace(PLAIN, **{role: value}) for role, value in SETTINGS.items())]
    networks.append(replace(PLAIN, cost=Column("eur", [5, 0, 7])))
    assert len({network.graph_hash for network in networks}) == len(networks)
    assert replace(PLAIN, cost=Column("usd", [5, -0.0, 7.5])).graph_hash == networks[1].graph_hash


def test_a_subgraph_and_its_conversions_keep_the_settings():
    part = replace(PLAIN, **SETTINGS).subgraph(np.array([False, True, True]))
    graph = part.to_networkx()
    assert isinstance(graph, nx.DiGraph) and part.to_igraph().is_directed()
    assert list(graph.edges(data=True)) == [
        ("b", "c", {"km": 2, "eur": 0, "built": False}),
        ("c", "a", {"km": 3, "eur": 7.5, "built": True}),
    ]
    assert graph.nodes["c"] == {"people": 1, "zone": True}
    assert not PLAIN.to_igraph().is_directed() and not PLAIN.to_networkx().is_directed()


def test_only_a_directed_network_has_an_edge_and_its_reverse():
    assert Network("ab", [(0, 1), (1, 0)], [1, 1], directed=True).edges == 2
    for ends, directed in (([(0, 1), (1, 0)], False), ([(0, 1), (0, 1)], True)):
        with pytest.raises(InputError, match="parallel"):
            Network("ab", ends, [1, 1], directed=directed)


@pytest.mark.parametrize(
    ("role", "values", "words"),
    [
        ("cost", [1, -1, 1], "edge b - c has x -1"),
        ("cost", [1, 1, np.inf], "edge c - a has x inf"),
        ("keep", [0, 1, 2], "true or false"),
        ("population", [np.nan, 1, 1], "node a has x nan"),
        ("zones", [True], "1 values of x were given for 3 nodes"),
    ],
)
def test_bad_columns(role, values, words):
    with pytest.raises(InputError, match=words):
        replace(PLAIN, **{role: Column("x", values)})
