import gzip
import json
import pickle
import random
import uuid

import fsspec
import igraph
import networkx as nx
import numpy as np
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import ReadOptions, expand_graphs, load_graph, write_graph
from mecs_tasks.reach import components
from tests.mecs_tasks.graphs.views import edges, noticed


def test_karate_is_in_networkx_order_and_in_hops():
    network = load_graph("builtin:karate")
    assert list(map(tuple, network.ends.tolist())) == list(nx.karate_club_graph().edges)
    assert network.hops
    assert noticed(network, "name it as the weight: weight")
    assert nx.utils.graphs_equal(network.to_networkx(), nx.karate_club_graph())


@pytest.mark.parametrize("seed", range(30))
def test_simplifying_equals_the_obvious_way(read, seed):
    chance = random.Random(seed)
    rows = [(1, 2, 3)] + [(chance.randrange(7), chance.randrange(7), chance.randrange(4)) for _ in range(25)]
    best = {}
    for row, (u, v, length) in enumerate(rows):
        first = best.setdefault(frozenset((u, v)), (u, v, length, row))
        if length < first[2]:
            best[frozenset((u, v))] = (*first[:2], length, row)
    kept = [edge for pair, edge in best.items() if len(pair) == 2]
    loops = sum(u == v for u, v, _ in rows)
    network = read(
        "from,to,km,row\n" + "".join(f"{u},{v},{w},{i}\n" for i, (u, v, w) in enumerate(rows)), weight="km"
    )
    assert edges(network) == " ".join(f"{u}-{v}:{length}" for u, v, length, _ in kept)
    assert network.edge_attributes["row"] == [edge[3] for edge in kept]
    assert network.labels == list(dict.fromkeys(str(node) for row in rows for node in row[:2]))
    assert noticed(network, f"merged {len(rows) - loops - len(kept)} parallel")
    assert noticed(network, f"dropped {loops} loop") == bool(loops)


@pytest.mark.parametrize("seed", range(20))
def test_components_equal_networkx(seed):
    graph = nx.gnm_random_graph(200, 60 + 10 * seed, seed=seed)
    least = {node: min(part) for part in nx.connected_components(graph) for node in part}
    assert components(np.array(graph.edges), 200).tolist() == [least[node] for node in range(200)]


def test_disconnected_graphs_are_whole_unless_asked():
    graph = nx.DiGraph([("x", "y", {"km": 1}), ("a", "b", {"km": 0}), ("c", "b", {"km": 2})])
    graph.add_node("c", size=3)
    whole = load_graph(graph, weight="km")
    assert whole.nodes == 5
    assert noticed(whole, "2 components") and noticed(whole, "direction of 3 arcs")
    part = load_graph(whole, largest_component=True)
    assert (edges(part), part.node_attributes) == ("a-b:0 c-b:2", {"size": [None, None, 3]})
    assert noticed(part, "3 of 5 nodes") and not noticed(part, "disconnected")


def test_igraph():
    graph = igraph.Graph([(2, 1), (0, 1)], vertex_attrs={"name": list("abc")}, edge_attrs={"km": [3, 4]})
    assert edges(load_graph(graph, weight="km")) == "b-c:3 a-b:4"
    graph.vs["name"] = list("aab")
    assert load_graph(graph).labels == [0, 1, 2]


@pytest.mark.parametrize("length", [-1, None, float("nan"), float("inf"), "far", True, [1], 10**400])
def test_a_bad_length_names_its_edge(length):
    with pytest.raises(InputError, match="edge b - c has"):
        load_graph(nx.Graph([("a", "b", {"km": 1}), ("b", "c", {"km": length})]), weight="km")


@pytest.mark.parametrize(
    ("graph", "options", "words"),
    [
        (nx.empty_graph(3), {}, "no edge"),
        (nx.Graph([(1, 1)]), {}, "no edge but loops"),
        (nx.Graph([(1, "1")]), {}, "read the same as text"),
        ([(1, 2)], {}, "is a list"),
        ("builtin:karat", {}, "did you mean 'karate'"),
        ("builtin:karate", {"weight": "wieght"}, "did you mean 'weight'"),
        ("builtin:petersen", {"weight": "km"}, "carry no values"),
        ("topohub:germany50", {}, "sndlib/germany50"),
        ("topohub:../data/sndlib/polska", {}, "unknown topohub graph"),
        ("no/such/file.gml", {}, "no such file"),
        (".", {}, "folder"),
        ("builtin:karate", {"sorce": "a"}, "did you mean 'source'"),
    ],
)
def test_refusals(graph, options, words):
    with pytest.raises(InputError, match=words):
        load_graph(graph, **options)


@pytest.mark.parametrize("option", ["format", "header", "delimiter", "decimal", "encoding"])
def test_options_are_checked_without_a_file(option):
    with pytest.raises(InputError, match=option):
        ReadOptions.parse({option: "hex"})


def test_packaged_graphs_survive_pickling_and_json():
    names = expand_graphs("builtin:*") + expand_graphs("topohub:sndlib/*")
    assert {"builtin:karate", "topohub:sndlib/germany50"} <= set(names)
    for name in names:
        network = pickle.loads(pickle.dumps(load_graph(name)))
        attributes = [network.node_attributes, network.edge_attributes, network.graph_attributes]
        assert json.loads(json.dumps(attributes)) == attributes


def test_topohub():
    network = load_graph("topohub:sndlib/polska", weight="dist")
    assert (network.nodes, network.edges) == (12, 18)
    assert edges(network).startswith("Gdansk-Warsaw:273.93 ")
    assert len(expand_graphs("topohub:topozoo/*")) == 203


def test_globs(tmp_path):
    (folder := tmp_path / "graphs [old]").mkdir()
    (folder / "inner").mkdir()
    lines = b"".join(nx.to_graph6_bytes(nx.path_graph(n), header=False) for n in range(2, 13))
    for name, data in {"b.txt": b"1 2\n", "a.gz": b"\x1f\x8bdamaged", "many": gzip.compress(lines)}.items():
        (folder / name).write_bytes(data)
    names = expand_graphs(f"{folder}/*")
    assert names == [f"{folder}/{name}" for name in ["a.gz", "b.txt", *(f"many#{n}" for n in range(1, 12))]]
    assert [load_graph(name).edges for name in names[2:]] == list(range(1, 12))
    assert expand_graphs(names[3]) == [names[3]]
    assert noticed(load_graph(folder / "many"), "holds 11 graphs")
    for name in ("many#12", "b.txt#2"):
        with pytest.raises(InputError, match="end the name in a number"):
            load_graph(folder / name)
    for pattern in (f"{folder}/*.gml", folder, "topohub:sndlib/q*"):
        with pytest.raises(InputError):
            expand_graphs(pattern)


def test_urls():
    folder = f"memory://{uuid.uuid4().hex}"
    write_graph(load_graph("builtin:bull"), f"{folder}/bull.gml.xz")
    (name,) = expand_graphs(f"{folder}/*.xz")
    assert load_graph(name).graph_hash == load_graph("builtin:bull").graph_hash
    fsspec.filesystem("memory").rm(folder, recursive=True)
    with pytest.raises(InputError, match="no such file"):
        load_graph(name)
