import warnings

import igraph
import networkx as nx
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import load_graph, write_graph
from tests.mecs_tasks.graphs.samples import TEXTS
from tests.mecs_tasks.graphs.views import edges, noticed

ONE_WAY = {"edgelist", "mtx", "dimacs", "tntp", "repetita"}
MIXED = "1-2 2-3 3-2"


@pytest.mark.parametrize(
    "form",
    [
        "edgelist",
        "gml",
        "graphml",
        "gexf",
        "json",
        "matrix",
        "metis",
        "mtx",
        "pajek",
        "dimacs",
        "steinlib",
        "tntp",
        "sndlib",
        "repetita",
    ],
)
def test_arcs_stay_and_an_edge_gives_two(read, form):
    network = read(TEXTS[form], weight="cost" if form == "sndlib" else "weight", directed=True)
    assert edges(network) == ("1-2:4 2-3:5" if form in ONE_WAY else "1-2:4 2-1:4 2-3:5 3-2:5")


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", MIXED),
        ("Source,Target,Type\n1,2,Directed\n2,3,Undirected\n", MIXED),
        (TEXTS["graphml"].replace('target="2"', 'target="2" directed="true"'), MIXED),
        (",1,2,3\n1,0,1,0\n2,0,0,1\n3,0,1,0\n", MIXED),
        ('{"links": [{"source": 1, "target": 2}]}', "1-2"),
        ("% sym unweighted\n1 2\n2 3\n", "1-2 2-1 2-3 3-2"),
        ("from,to\n1,2\n2,1\n1,2\n2,2\n", "1-2 2-1"),
    ],
)
def test_what_a_file_says_of_direction(read, text, arcs):
    assert edges(read(text, directed=True)) == arcs


@pytest.mark.parametrize("suffix", ["csv", "graphml", "gexf", "gml", "json", "parquet"])
def test_writers_keep_direction(read, tmp_path, suffix):
    text = "from,to,km,Type\na,b,1,Undirected\nb,c,2,Directed\nc,b,3,Directed\n"
    network = read(text, weight="km", directed=True)
    network = network.subgraph(network.ends[:, 1] != 0)
    notices = write_graph(network, path := tmp_path / f"kept.{suffix}")
    assert edges(load_graph(path, weight="km", directed=True)) == "a-b:1 b-c:2 c-b:3"
    assert bool(notices) == (suffix == "csv") != noticed(load_graph(path), "dropped the direction of 3 arcs")
    if theirs := getattr(nx, f"read_{suffix}", None):
        assert list(theirs(path).edges) == [("a", "b"), ("b", "c"), ("c", "b")]


@pytest.mark.parametrize(
    "graph", [nx.DiGraph([(0, 1), (1, 0)]), igraph.Graph([(0, 1), (1, 0)], directed=True)]
)
def test_a_caller_is_warned_of_lost_direction(graph):
    with pytest.warns(UserWarning, match="directed=True") as caught:
        assert edges(load_graph(graph)) == "0-1"
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert edges(load_graph(load_graph(graph, directed=True))) == "0-1 1-0"


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_maps_keep_direction(tmp_path, suffix):
    if suffix == "gpkg":
        pytest.importorskip("pyogrio")
    graph = nx.Graph([("a", "b"), ("b", "c")])
    nx.set_node_attributes(graph, {node: {"lon": at, "lat": 50} for at, node in enumerate(graph)})
    network = load_graph(graph, directed=True)
    write_graph(network.subgraph(network.ends[:, 0] != 0), path := tmp_path / f"kept.{suffix}")
    assert edges(load_graph(path, directed=True)) == "b-a b-c c-b"


def test_the_largest_component_is_a_strong_one():
    graph = nx.DiGraph([("x", "y"), ("y", "x"), ("y", "a"), ("a", "b"), ("b", "c"), ("c", "a"), ("c", "z")])
    assert noticed(load_graph(graph, directed=True), "3 strong components")
    assert edges(load_graph(graph, directed=True, largest_component=True)) == "a-b b-c c-a"
    with pytest.raises(InputError, match="no two nodes reach each other"):
        load_graph(nx.DiGraph([(1, 2)]), directed=True, largest_component=True)
