import random

import networkx as nx
import pandas as pd
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import load_graph
from tests.mecs_tasks.graphs.demands.test_load import workbook
from tests.mecs_tasks.graphs.views import edges, noticed

LINKS = "from,to,km\na,b,1\nb,c,2\n"
TNTP = "<NUMBER OF NODES> 3\n<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 2\n~\tinit\tterm\ttoll\tlength\t;\n"


def test_keep_words(read, refusal):
    words = ["yes", "Y", "x", "TRUE", "1", "1.0", "No", "n", "false", "0", ""]
    text = "from,to,Built\n" + "".join(f"{at},{at + 1},{word}\n" for at, word in enumerate(words))
    keep = read(text, keep="built").keep
    assert (keep.name, keep.values.tolist()) == ("Built", [True] * 6 + [False] * 5)
    assert refusal(text + "0,5,maybe\n", keep="built").startswith(", line 13: edge 0 - 5 has Built 'maybe'")
    assert "has k '2'" in refusal("from,to,k\na,b,1\nb,c,2\n", keep="k")
    assert "did you mean 'Built'" in refusal(text, keep="bult")
    assert not read("from,to,built\na,b,\nb,c,\n", keep="built").keep.values.any()


def test_a_cost_leaves_lengths_as_hops(read, refusal):
    network = read("from;to;eur\na;b;1.200,5\nb;c;0\n", cost="eur")
    assert network.hops and network.cost.values.tolist() == [1200.5, 0] and not network.notices
    assert "the column 'eur' is empty" in refusal("from,to,eur\na,b,\n", cost="eur")
    for cell in ("-1", "", "dear"):
        assert refusal(f"from,to,eur\na,b,1\nb,c,{cell}\n", cost="eur").startswith(", line 3: edge b - c has")


@pytest.mark.parametrize("seed", range(60))
def test_parallel_edges_merge_only_into_one_that_is_as_good_in_every_way(read, refusal, seed):
    chance = random.Random(seed)
    rows = [(chance.randint(1, 2), chance.randint(1, 2), chance.randint(0, 1)) for _ in range(2 + seed % 3)]
    lines = (f"{chance.choice(['a,b', 'b,a'])},{km},{eur},{k},{at}\n" for at, (km, eur, k) in enumerate(rows))
    text = "from,to,km,eur,built,row\nb,c,1,1,0,9\n" + "".join(lines)
    roles = {"weight": "km", "cost": "eur", "keep": "built"}
    best = [
        at for at, r in enumerate(rows) if all(r[0] <= o[0] and r[1] <= o[1] and r[2] >= o[2] for o in rows)
    ]
    if best:
        network = read(text, **roles)
        assert (network.lengths[1], network.cost.values[1], network.keep.values[1]) == rows[best[0]]
        assert network.edge_attributes["row"] == [9, best[0]]
    else:
        assert refusal(text, **roles).startswith(", lines 3 and 4")


def test_a_network_keeps_what_it_has_and_gains_what_is_named():
    graph = nx.Graph([("a", "b", {"eur": 3, "built": True}), ("b", "c", {"eur": 4}), ("x", "y", {"eur": 5})])
    nx.set_node_attributes(graph, dict(zip("abcxy", range(5), strict=True)), "people")
    graph.nodes["c"]["zone"] = "x"
    first = load_graph(graph, cost="eur", population="people")
    assert load_graph(first) is load_graph(first, cost="eur") is first
    part = load_graph(first, keep="built", zones="zone", largest_component=True)
    found = [column.values.tolist() for column in (part.cost, part.keep, part.population, part.zones)]
    assert found == [[3, 4], [True, False], [0, 1, 2], [False, False, True]]


@pytest.mark.parametrize(
    "table",
    [
        "town,people,zone\nc,1200,yes\nb,0,\na,5,no\n",
        "Census\n\nTown;People;Zone\na;5;0\nb;0;0\nc;1 200,0;1\n",
        "town,people,zone\n,(2030),\na,5,\nb,0,\nc,1200,x\nTotal,1205,\n",
        "Census of the north\nid people zone\na 5 no\nc 1200 yes\n",
        ",id,people,zone\n0,a,5,False\n1,c,1200,True\n",
        '"id" "people" "zone"\n"1" "a" 5 FALSE\n"2" "c" 1200 TRUE\n',
    ],
)
def test_a_table_of_nodes(read, tmp_path, table):
    (tmp_path / "nodes.csv").write_text(table)
    network = read(LINKS, nodes=tmp_path / "nodes.csv", population="people", zones="zone")
    assert network.population.values.tolist() == [5, 0, 1200]
    assert network.zones.values.tolist() == [False, False, True]
    assert noticed(network, "as 0 at 1 node") == ("b" not in table)


def test_nodes_in_a_data_frame(read):
    towns = pd.DataFrame({"town": list("cab"), "people": [1200, 5, 0], "zone": [True, False, False]})
    for nodes in (towns, towns.set_index("town"), towns.set_index("town").rename_axis(None)):
        network = load_graph(read(LINKS), nodes=nodes, population="people", zones="zone")
        assert network.population.values.tolist() == [5, 0, 1200]
        assert network.zones.values.tolist() == [False, False, True]
    assert load_graph(read(LINKS), nodes=towns).node_attributes["people"] == [5, 0, 1200]
    with pytest.raises(InputError, match="the nodes are a dict; give"):
        read(LINKS, nodes={"a": 1})


def test_nodes_in_a_sheet_of_the_same_workbook(read, tmp_path):
    towns = [("town", "people"), ("a", 1), ("b", 2), ("c", 3), ("island", 4)]
    book = workbook(
        Towns=towns, Old=[("from", "to"), ("a", "c")], New=[("from", "to"), ("a", "b"), ("b", "c")]
    )
    network = read(book, "plan.xlsx", sheet="New", nodes="towns", population="people")
    assert network.population.values.tolist() == [1, 2, 3, 4] and noticed(network, "such as 'island'")
    for nodes in ("Towns", f"{tmp_path}/plan.xlsx#Towns"):
        again = load_graph(f"{tmp_path}/plan.xlsx#New", nodes=nodes, population="people")
        assert again.graph_hash == network.graph_hash


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("id,people\na,1\nB,2\nc,3\n", "line 3: .*nearest label is 'b'"),
        ("id,people\na,1\nb,2\na,3\n", "line 4: the node 'a' has a second row"),
        ("id,people\na,1\nb,-2\nc,3\n", "nodes.csv: node b has people '-2'"),
        ("id,people\na,1\n52,2\nc,3\n", "line 3: .*'52'; its labels are such as 'a'"),
        ("id,people\na,1\nb,\nc,3\n", "node b has no people"),
        ("id;people\na;1\nb;1.200\nc;3\n", "node b has people '1.200'; .*--decimal"),
        ("id,people\na,1\nb,0\nc,0\n", "no pair has a demand"),
        ("id,peoples\na,1\n", "did you mean 'peoples'"),
        ("a,1\nb,2\n", "line 1: found no header"),
        ("id,people\nid,people\n", "no node below it"),
        (None, "name a table of nodes with --nodes"),
    ],
)
def test_refused_populations(read, tmp_path, table, words):
    (tmp_path / "nodes.csv").write_text(table or "")
    with pytest.raises(InputError, match=words):
        read(LINKS, nodes=table and tmp_path / "nodes.csv", population="people")


def test_tntp_brings_its_zones(read):
    text = TNTP + "\t1\t2\t0\t4\t;\n\t2\t3\t0\t5\t;\n"
    assert read(text).zones.values.tolist() == [True, False, False] and noticed(read(text), "1 zone")
    assert read(text, zones="none").zones is read(text.replace("NODE> 2", "NODE> 1")).zones is None


@pytest.mark.parametrize("toll", ["", "7"])
def test_an_empty_cell_in_tntp_matters_only_if_it_is_used(read, refusal, toll):
    text = TNTP + f"\t1\t2\t\t4\t;\n\t2\t3\t{toll}\t5\t;\n"
    assert edges(read(text, weight="length")) == "1-2:4 2-3:5"
    assert "toll" in refusal(text, weight="toll")
