import csv
import json
import random
from dataclasses import replace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mecs_tasks import InputError, Network
from mecs_tasks.graphs import check_output_path, load_graph, spreadsheet_safe, write_graph
from mecs_tasks.graphs.files.spreadsheet import from_spreadsheet
from tests.mecs_tasks.graphs.views import edge_set, edges

WHOLE = ["graphml", "gml", "gexf", "json", "parquet"]
LABELS = [
    "1",
    "01",
    "1.0",
    "-1",
    "+1",
    "1e+3",
    "NA",
    "null",
    "#a",
    "%b",
    "//c",
    "a b",
    " a",
    "a ",
    "a",
    "a,b",
    "a;b",
]
LABELS += [
    "a\tb",
    "a\nb",
    "a|b",
    '"',
    'a"b',
    "'",
    "'=x",
    "=1+1",
    "@x",
    "-",
    "\\",
    "&amp;",
    "<a>",
    "[",
    "é",
    "e\u0301",
]
LABELS += [
    "東京",
    "🙂",
    "source",
    "target",
    "Total",
    "*Vertices",
    "{}",
    "(1, 2)",
    "0",
    "2",
    "3",
    "x:",
    "#N/A",
]
NAMES = [
    "weight",
    "label",
    "id",
    "source",
    "target",
    "x",
    "y",
    "size",
    "color",
    "name",
    "my key",
    "é",
    "1st",
    "node",
]
VALUES = [
    [0, -3, 2**62],
    [0.1, 1e-20, 2.0, 1e22],
    [True, False],
    ["#00ff7f"],
    ["12", "", " x ", "=1", 'a "b"\n<c>', "é\\"],
    [[1.5, 2], [], [[1], ["a"]], {"a": {"b": 1}}, {"a b": None}],
    [1, "one", 2**70],
]


def random_network(chance):
    graph = nx.gnm_random_graph(chance.randint(2, 9), chance.randint(1, 12), seed=chance.randrange(10**6))
    ends = [chance.sample(edge, 2) for edge in chance.sample(list(graph.edges), graph.number_of_edges())]

    def columns(count):
        found = {}
        for name in chance.sample(NAMES, chance.randint(0, 4)):
            values = chance.choice(VALUES)
            gaps = [None] * chance.randint(0, 1)
            found[name] = [chance.choice(values), *chance.choices(values + gaps, k=count - 1)]
        return found

    return Network(
        chance.sample(chance.choice([LABELS, LABELS[:6] + LABELS[-5:-2], range(20)]), len(graph)),
        np.array(ends),
        np.ones(len(ends)),
        node_attributes=columns(len(graph)),
        edge_attributes=columns(len(ends)),
        graph_attributes={name: column[0] for name, column in columns(1).items()},
    )


@pytest.mark.parametrize("suffix", WHOLE)
def test_write_then_read_is_the_identity(tmp_path, suffix):
    chance = random.Random(suffix)
    for _ in range(150):
        network = random_network(chance)
        assert write_graph(network, tmp_path / f"graph.{suffix}") == []
        again = load_graph(tmp_path / f"graph.{suffix}")
        assert again.graph_hash == network.graph_hash
        assert again.node_attributes == network.node_attributes
        assert again.edge_attributes == network.edge_attributes
        assert again.graph_attributes == network.graph_attributes


def test_csv_gives_back_labels_order_and_numbers(tmp_path):
    chance = random.Random(0)
    for _ in range(400):
        network = random_network(chance)
        lengths = [chance.choice([0, 1, 2, 0.1, 1.25, 1e-20, 1234.567]) for _ in range(network.edges)]
        if weight := chance.choice([None, "km"]):
            network = replace(network, weight=weight, lengths=np.array(lengths))
        write_graph(network, tmp_path / "graph.csv")
        again = load_graph(tmp_path / "graph.csv", weight=weight)
        assert (edges(again), edge_set(again)) == (edges(network), edge_set(network))


def test_csv_keeps_attributes_and_says_what_it_lacks(tmp_path):
    graph = nx.Graph(
        [("a", "b", {"n": 1, "ok": True, "note": "=x, y"}), ("b", "c", {"ok": False, "note": "z"})]
    )
    graph.add_node("far", x=1)
    (notice,) = write_graph(load_graph(graph), tmp_path / "graph.csv")
    assert "node attributes (x) and 1 isolated node" in notice
    assert load_graph(tmp_path / "graph.csv").edge_attributes == load_graph(graph).edge_attributes


def test_formulas_stay_text(tmp_path):
    write_graph(
        load_graph(nx.Graph([("=1+1", "@x", {"-k": "+y"}), ("@x", -1, {"-k": -2})])), tmp_path / "graph.csv"
    )
    with (tmp_path / "graph.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [
            ["source", "target", "'-k"],
            ["'=1+1", "'@x", "'+y"],
            ["'@x", "-1", "-2"],
        ]
    assert [from_spreadsheet(spreadsheet_safe(label)) for label in LABELS] == LABELS


def test_other_libraries_read_what_we_write(tmp_path):
    graph = nx.les_miserables_graph()
    graph.add_node("Zoë & co", group=3, x=0.5)
    network = load_graph(graph, weight="weight")
    readers = {
        "graphml": nx.read_graphml,
        "gml": nx.read_gml,
        "gexf": nx.read_gexf,
        "json": lambda path: nx.node_link_graph(json.loads(path.read_text()), edges="edges"),
        "csv.gz": lambda path: nx.from_pandas_edgelist(pd.read_csv(path), edge_attr=True),
        "parquet": lambda path: nx.from_pandas_edgelist(pd.read_parquet(path), edge_attr=True),
    }
    for suffix, reader in readers.items():
        write_graph(network, path := tmp_path / f"graph.{suffix}")
        theirs = reader(path)
        assert edge_set(load_graph(theirs, weight="weight")) == edge_set(network), suffix
        if suffix not in ("csv.gz", "parquet"):
            assert theirs.nodes["Zoë & co"].items() >= {"group": 3, "x": 0.5}.items()
    assert igraph.Graph.Read_GraphML(str(tmp_path / "graph.graphml")).vcount() == 78


@pytest.mark.parametrize("name", ["gml/Cogentco.gml", "gexf/Les Miserables.gexf", "pajek/LondonTube.net"])
def test_real_files_survive_every_format(shared, tmp_path, name):
    network = load_graph(shared / "graphs" / name)
    for suffix in WHOLE:
        write_graph(network, tmp_path / f"graph.{suffix}")
        again = load_graph(tmp_path / f"graph.{suffix}")
        assert again.graph_hash == network.graph_hash
        assert (again.node_attributes, again.edge_attributes) == (
            network.node_attributes,
            network.edge_attributes,
        )


def test_bad_paths_are_refused_before_any_work(tmp_path):
    (tmp_path / "folder.csv").mkdir()
    for name, words in [
        ("graph.dot", ".graphml"),
        ("no/graph.csv", "does not exist"),
        ("folder.csv", "folder"),
    ]:
        with pytest.raises(InputError, match=words):
            check_output_path(tmp_path / name)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "graph.graphml").write_text("old")
    with pytest.raises(InputError, match="control character"):
        write_graph(load_graph(nx.Graph([("a\x01", "b")])), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
