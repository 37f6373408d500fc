"""What each format allows, and what real tools make of it."""

import io
import json

import igraph
import networkx as nx
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mecs_tasks.graphs import load_graph
from tests.mecs_tasks.graphs.samples import GEXF, GRAPHML
from tests.mecs_tasks.graphs.views import edge_set, edges, noticed

BANNER = "%%MatrixMarket matrix coordinate pattern symmetric\n"

PATHS = {
    "mtx, one %": BANNER[1:] + "3 3 2\n1 2\n2 3\n",
    "mtx, size in a comment": BANNER + "% 3 3 2\n1 2\n2 3\n",
    "mtx, KONECT's size in a comment": BANNER + "% 2 3 3\n1 2\n2 3\n",
    "mtx, size in a comment above values": BANNER + "%3 3 2\n1 2 9\n2 3 9\n",
    "mtx, no banner": "3 3 2\n1 2 1.5\n2 3 1.5\n",
    "mtx, dense": "%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n0\n0\n1\n0\n",
    "mtx, complex": "%%MatrixMarket matrix coordinate complex hermitian\n3 3 2\n2 1 1 1\n3 2 1 1\n",
    "metis": "3 2\n2\n1 3\n2\n",
    "metis, node weights": "3 2 10\n7 2\n8 1 3\n9 2\n",
    "metis, all values": "3 2 111 2\n1 7 7 2 4\n1 8 8 1 4 3 5\n1 9 9 2 5\n",
    "metis, comment inside": "3 2\n2\n% the middle\n1 3\n2\n",
    "pajek, no vertex lines": "*Vertices 3\n*Edges\n1 2\n2 3\n",
    "pajek, sections": '*Network x\n*vertices 3\n*Arcs :1 "a"\n1 2 1 c Blue\n*Arcs\n*Edges :2 "b"\n2 3\n',
    "pajek, no vertices at all": "*Arcs\n1 2\n*Edges\n2 3\n",
    "pajek, lists": "*Vertices 3\n*Arcslist\n2 1 3\n3\n",
    "pajek, wrapped matrix": "*Vertices 3\n*Matrix\n0 1 0 1\n0 1 0 1 0\n",
    "pajek, project": "*Network x\n*Vertices 3\n*Edges\n1 2 [1-4]\n2 3\n*Partition p\n*Vertices 3\n1\n1\n2\n",
    "dimacs, both ways": "p edge 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
    "dimacs, both ways counted once": "p col 3 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
    "dimacs, flow": "p max 3 2\nn 1 s\nn 3 t\na 1 2 4\na 2 3 5\n",
    "dimacs, pace": "p tw 3 2\n1 2\n2 3\n",
    "steinlib, pace": "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 1\nE 2 3 1\nEND\n"
    "SECTION Terminals\nT 1\nEND\nEOF\n",
    "gml, repeated edge": "graph[node[id 1]node[id 2]node[id 3]edge[source 1 target 2]edge[source 2 target 1]"
    "edge[source 2 target 3]]",
    "gml, repeated label": 'graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] node [ id 3 ]\n'
    "# a comment\nedge [ source 1 target 2 ] edge [ source 2 target 3 ] ]",
    "gexf, other namespace": GEXF.replace("http://gexf.net/1.3", "urn:anything"),
    "gexf, no namespace": GEXF.replace(' xmlns="http://gexf.net/1.3"', ""),
    "graphml, prefix": GRAPHML.replace("<g", "<x:g").replace("</g", "</x:g"),
    "graphml, doctype": GRAPHML.replace("<graphml", '<!DOCTYPE graphml SYSTEM "graphml.dtd">\n<graphml'),
    "json, d3": '{"nodes":[{"name":"1"},{"name":"2"},{"name":"3"}],"links":[{"source":0,"target":1},'
    '{"source":1,"target":2}]}',
    "json, ids as text": '{"nodes":[{"id":1},{"id":2},{"id":3}],'
    '"edges":[{"from":"1","to":"2"},{"from":2,"to":3.0}]}',
    "json, cytoscape": json.dumps(nx.cytoscape_data(nx.path_graph([1, 2, 3]))),
    "json, adjacency": json.dumps(nx.adjacency_data(nx.path_graph([1, 2, 3]))),
    "json, graph format": '{"graph":{"nodes":{"1":{},"2":{},"3":{}},"edges":[{"source":"1","target":"2"},'
    '{"source":"2","target":"3"}]}}',
    "json, pairs": "[[1, 2], [2, 3]]",
    "json, typed by hand": '// a path\n{"edges": [[1, 2], [2, 3],],}',
}


@pytest.mark.parametrize("text", PATHS.values(), ids=PATHS)
def test_a_path_of_three_nodes(read, text):
    network = read(text)
    assert set(edge_set(network)) == {frozenset("12"), frozenset("23")}
    assert network.nodes == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BANNER + "3 4 1\n1 4\n", "3 by 4"),
        (BANNER + "3 3 1\n1 4\n", "line 3: names node 4"),
        (BANNER + "3 3 2\n0 1\n2 3\n", "line 3: names node 0"),
        (BANNER + "3 3 1\n1 2\n2 3\n", "holds 2 entries, but declares 1"),
        ("4 3\n2 3 4\n1\n1 2\n1\n", "line 4: node 3 lists 2"),
        ("*Vertices 2\n*Edges\n1 x\n", "line 3: found 'x'"),
        ("*Vertices 2\n*Edges\n1 2 1,5\n", "line 3: found '1,5'"),
        ('*Vertices 4\n1 "a"\n2 "b"\n', "no edge"),
        ("*Vertices 3\n*Edges\n1 2 1\n2", "line 4"),
        ("p edge 2 1\nq 1 2\n", "line 2"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: a second node has the id '1'"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "line 3: an edge names the node '2'"),
        (GRAPHML.replace('<edge source="1" target="2"/>', "<hyperedge/>"), "line 6: has a hyperedge"),
        ('{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}', "link 1"),
        ('[["\\ud83d\\ude42", "b"],\n["b", "\\ud83d"]]', "line 2: \\ud83d is half of a character"),
        ('{"type": "FeatureCollection", "features": []}', "no line and no point"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n", "_net.tntp"),
    ],
)
def test_malformed_files(refusal, text, words):
    assert words in refusal(text, "graph.graph")


def test_metis_keeps_isolated_nodes_and_is_told_from_an_edge_list(read):
    assert read("5 1\n\n3\n2\n\n\n").labels == list("12345")
    assert edges(read("4 4\n2 4\n1 3\n2 4\n1 3\n")) == "1-2 1-4 2-3 3-4"
    assert edges(read("4 4\n1 2\n2 3\n3 4\n1 3\n", "cycle.graph")) == "1-2 2-3 3-4 1-3"


def test_pajek_labels_coordinates_and_default_weight(read):
    text = '*Vertices 3\n1 "São Paulo" 0.1 0.2 0.5 ic Red\n3 Rio 0.3 0.4\n*Edges\n1 2 7\n2 3\n'
    network = read(text, weight="weight")
    assert edges(network) == "São Paulo-2:7 2-Rio:1"
    assert network.node_attributes["x"] == [0.1, None, 0.3]


def test_pajek_labels_without_quotes(read):
    assert read("*Vertices 2\n1 New York 0.1 0.2\n2 Rome ic Red\n*Edges\n1 2\n").labels == [
        "New York",
        "Rome",
    ]


@pytest.mark.parametrize("form", ["gml", "graphml"])
def test_igraph_files_go_by_their_names(tmp_path, form):
    igraph.Graph.TupleList([("Ann", "Bo"), ("Bo", "Cy")]).write(str(tmp_path / "graph"), form)
    assert load_graph(tmp_path / "graph").labels == ["Ann", "Bo", "Cy"]


def test_pajek_two_mode_matrix(read):
    assert edges(read("*Vertices 5 2\n*Matrix\n1 0 1\n0 1 0\n")) == "1-3 1-5 2-4"


def test_gexf_leaves_out_a_weight_of_one(read):
    assert edges(read(GEXF.replace(' weight="4"', ""), weight="weight")) == "1-2:1 2-3:5"


def test_an_accent_stored_in_two_ways_is_one_id(read):
    assert edges(read('{"nodes": ["Zoë", "b"], "links": [["Zoe\u0308", "b"]]}')) == "Zoë-b"


def test_gml_text(read):
    text = 'graph [ node [ id 0 label "Z&#252;rich &amp; [x] #1" ] node [ id 1 label 007 path "C:\\" ]\n'
    network = read(text + 'edge [ source 0 target 1 note "a \\"b\\""\n ] ]')
    assert network.labels == ["Zürich & [x] #1", "007"]
    assert network.node_attributes == {"path": [None, "C:\\"]}
    assert network.edge_attributes == {"note": ['a "b"']}


def test_yed_labels_and_positions(read):
    shape = '<data key="g"><y:ShapeNode><y:Geometry x="10" y="20" width="4" height="2"/>'
    node = f'<node id="1">{shape}<y:NodeLabel>Ivrea</y:NodeLabel></y:ShapeNode></data></node>'
    columns = read(GRAPHML.replace('<node id="1"/>', node)).node_attributes
    assert {key: column[0] for key, column in columns.items()} == {"label": "Ivrea", "x": 12, "y": -21}


def test_xml_follows_its_declared_code_page(read):
    text = GRAPHML.replace("UTF-8", "Shift_JIS").replace('"1"', '"東京"')
    assert read(text.encode("shift_jis")).labels[0] == read(text.encode()).labels[0] == "東京"


def test_xml_entities_are_never_loaded(refusal, tmp_path):
    (tmp_path / "other.txt").write_text("private")
    for entity in (f'SYSTEM "{(tmp_path / "other.txt").as_uri()}"', '"text"'):
        text = GRAPHML.replace("<graphml", f"<!DOCTYPE graphml [<!ENTITY e {entity}>]>\n<graphml")
        assert "line 2: uses the XML entity 'e'" in refusal(text.replace(" 5 ", "&e;"))


@pytest.mark.parametrize("encode", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
@pytest.mark.parametrize("nodes", [5, 62, 63, 130])
def test_graph6(read, encode, nodes):
    graph = nx.gnm_random_graph(nodes, 2 * nodes - 3, seed=nodes)
    for header in (True, False):
        network = read(encode(graph, header=header))
        assert set(edge_set(network)) == {frozenset(map(str, edge)) for edge in graph.edges}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


TABLE = [["From", "To", "km"], [1, "007", 1.5], ["007", 3.0, "2"]]


def test_workbooks(read, refusal):
    offset = [["Links"], [], *([None, *row] for row in TABLE)]
    matrix = [[None, "a", "b"], ["a", None, 2], ["b", 2]]
    nodes = [["Id", "Size"], [3, 30], [1, 10], ["007", 70], ["far", 0]]
    assert edges(read(workbook(notes=[["Read me"]], data=offset), weight="km")) == "1-007:1.5 007-3:2"
    assert edges(read(workbook(data=matrix), weight="weight")) == "a-b:2"
    network = read(workbook(Nodes=nodes, Edges=TABLE))
    assert (network.labels, network.node_attributes) == (["1", "007", "3", "far"], {"Size": [10, 70, 30, 0]})
    both = workbook(north=TABLE, south=[["from", "to"], ["x", "y"]])
    assert "--sheet" in refusal(both)
    assert edges(read(both, sheet="South")) == edges(read(both, sheet=2)) == "x-y"
    assert "line 3: this row has no target" in refusal(workbook(data=[*TABLE[:2], [5, None, 1]]))
    assert "cut off" in refusal(both[:-100], "graph.xlsx")


def test_parquet(read, refusal):
    def saved(**columns):
        pq.write_table(pa.table(columns), data := io.BytesIO())
        return data.getvalue()

    network = read(
        saved(km=[1.5, 2], dst=[2.0, 3.0], src=[1, 2], day=pa.array([0, 1], pa.date32())), weight="km"
    )
    assert (edges(network), network.labels) == ("1-2:1.5 2-3:2", [1, 2, 3])
    assert network.edge_attributes["day"] == ["1970-01-01", "1970-01-02"]
    assert noticed(read(saved(town=["a", "b"], near=["b", "c"], km=[1, 2])), "'town' and 'near'")
    assert "row 2 has no target" in refusal(saved(source=["a", "b"], target=["b", None]))
    assert "cut off" in refusal(saved(source=["a"], target=["b"])[:-9])
