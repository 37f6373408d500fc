"""Files in the shapes that other programs leave them in."""

import io
import json

import igraph
import networkx as nx
import openpyxl
import pandas as pd
import pytest

from mecs_tasks.graphs import load_graph, write_graph
from tests.mecs_tasks.graphs.views import edges, noticed

FRAME = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "weight": [1.5, 2]})
GRAPH = nx.from_pandas_edgelist(FRAME, edge_attr=True)
WEIGHTED = {
    "one cell a row": '"from,to,weight"\n"a,b,1.5"\n"b,c,2"\n',
    "one cell a row, padded": "a b 1.5,,\n,,\nb c 2,,\n",
    "cytoscape": "SUID,shared interaction,shared name,weight\n71,pp,a (pp) b,1.5\n72,pd,b (pd) c,2\n",
    "dutch": "weight;Van;Naar\n1,5;a;b\n2;b;c\n",
    "japanese": "weight,始点,終点\n1.5,a,b\n2,b,c\n",
    "pandas index, no header": "0,a,b,1.5\n1,b,c,2\n2,c,b,3\n",
    "json by rows": FRAME.to_json(orient="index"),
    "json with other keys": FRAME.set_axis(["fromId", "toId", "weight"], axis=1).to_json(orient="records"),
    "json of neighbours' attributes": json.dumps(nx.to_dict_of_dicts(GRAPH)),
    "json of neighbours' weights": '{"a": {"b": 1.5}, "b": {"c": 2}, "c": {}}',
    "json graph format": '{"graph": {"edges": [{"source": "a", "target": "b", "metadata": {"weight": 1.5}},'
    '{"source": "b", "target": "c", "metadata": {"weight": 2}}]}}',
}


@pytest.mark.parametrize("text", WEIGHTED.values(), ids=WEIGHTED)
def test_one_graph_from_many_programs(read, text):
    network = read(text, weight="weight")
    assert (edges(network), network.nodes) == ("a-b:1.5 b-c:2", 3)


@pytest.mark.parametrize(
    ("text", "expected", "nodes"),
    [
        ("4\n2\n0 1 0.5\n1 2 0.25\n", "0-1 1-2", 4),
        ("4 6 2\n1 2 9\n1 3 9\n1 4 9\n2 3 9\n2 4 9\n3 4 9\n", "1-2 1-3 1-4 2-3 2-4 3-4", 4),
        ("From To\n---- --\na    b\nb    c\n", "a-b b-c", 3),
        ("| from | to |\n|:--|--:|\n| 1 | 2 |\n| 2 | 3 |\n", "1-2 2-3", 3),
        ("hub Rome 5,5\nhub Bern 4,5\n", "hub-Rome hub-Bern", 3),
        ('{"1": [2, 3], "2": [1], "3": [], "4": []}', "1-2 1-3", 4),
    ],
)
def test_counts_and_values_are_no_nodes(read, text, expected, nodes):
    network = read(text)
    assert (edges(network), network.nodes) == (expected, nodes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("4\n3\n0 1 0.5\n1 2 0.25\n", "holds 2 edges, but declares 3"),
        (",p,q,r\na,1,0,0\nb,0,1,1\nc,1,0,1\nd,0,0,1\n", "look like a matrix"),
        ("1 a\n2 b\n3 c\n#\n1 2\n2 3\n", "Trivial Graph Format"),
        ("Town A,Town B,km,opened\n", "no edge below it"),
        ("Town A,Town B,km,opened\nOslo,,1,May\nRome,,2,June\n", "line 2: this row has no target"),
        ("shared interaction,shared name\npp,a (pp) b\npp,renamed\n", "line 3: this edge's shared name"),
        ('"a,b"\n\n"b,c"\n"c,"\n', "line 4: this row has no target"),
        ('{"colours": ["red", "blue"], "sizes": [1, 2]}', "no list called"),
    ],
)
def test_what_is_no_edge_list_is_refused(refusal, text, words):
    assert words in refusal(text)


def test_a_column_of_times_is_no_end(read, refusal):
    contacts = enumerate(nx.complete_graph(range(1001, 1009)).edges)
    text = "".join(f"{20 * (at // 2)} {u} {v}\n" for at, (u, v) in contacts)
    assert "column of times" in refusal(text)
    assert read(text, source="2", target="3").nodes == 8
    assert noticed(read("start,end,i,j\n1,2,a,b\n2,3,b,c\n"), "took 'start' and 'end' as the ends")


def test_a_distance_matrix_in_parquet_is_no_edge_table(refusal):
    matrix = pd.DataFrame([[abs(u - v) for v in range(5)] for u in range(5)], columns=list("abcde"))
    assert "look like a matrix" in refusal(matrix.to_parquet(), "graph.parquet")


@pytest.mark.parametrize("rows", [["a b 1.5", "b c 2"], ["from;to;weight", None, "a;b;1,5", "b;c;2"]])
def test_a_sheet_with_each_line_in_one_cell(read, rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([row])
    book.save(saved)
    network = read(saved.getvalue(), "graph.xlsx", weight="weight")
    assert edges(network) == "a-b:1.5 b-c:2"
    assert noticed(network, "split into columns")


def test_a_first_row_that_pandas_may_have_numbered_gets_a_notice(read):
    assert noticed(read("0,1\n1,2\n2,3\n"), "--header yes")
    assert not read("0,1\n1,2\n2,0\n").notices


def test_igraph_and_networkx_read_the_signs_in_our_gml(tmp_path):
    labels, path = ['the "Hub"', "AT&T &amp; co"], tmp_path / "graph.gml"
    write_graph(load_graph(nx.Graph([labels])), path)
    assert igraph.Graph.Read_GML(str(path)).vs["label"] == labels
    assert list(nx.read_gml(path)) == list(load_graph(path).labels) == labels
