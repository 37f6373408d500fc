import igraph
import pytest

from mecs_tasks.graphs import load_graph
from tests.mecs_tasks.graphs.views import edge_set, edges, noticed


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("graph{a--b--c}", "a-b b-c"),
        ("STRICT DiGraph G\n{\na->b;b->c\n}", "a-b b-c"),
        ("graph { {a b} -- {c; d} }", "a-c a-d b-c b-d"),
        ("graph { a, b -- c }", "a-c b-c"),
        ("graph { a -- subgraph s { b -- c } }", "b-c a-b a-c"),
        ("graph { a:p:n -- b:s }", "a-b"),
        ('graph { "a \\"b\\"" -- "c" + "d" -- "node" -- <x<i>y</i>> }', 'a "b"-cd cd-node node-x<i>y</i>'),
        ("# 1 x\ngraph { // a -- z\n rankdir=LR /* b -- z */ -1.5--007 Åre -- 007 }", "-1.5-007 Åre-007"),
    ],
)
def test_the_grammar(read, text, expected):
    assert edges(read(text)) == expected


def test_defaults_hold_from_their_place_to_the_end_of_their_block(read):
    network = read(
        "graph { edge [km=1] a -- b { edge [km=2] node [shape=box] b -- c } c -- d; d -- e [km=3][x=y] }",
        weight="km",
    )
    assert edges(network) == "a-b:1 b-c:2 c-d:1 d-e:3"
    assert network.node_attributes == {"shape": [None, None, "box", None, None]}


def test_a_strict_graph_updates_an_edge(read):
    assert edges(read("strict graph { a -- b [km=1] b -- a [km=5] }", weight="km")) == "a-b:5"


def test_direction_and_several_graphs(read, tmp_path):
    network = read("digraph { b -> a } graph { x -- y }", directed=True)
    assert edges(network) == "b-a" and noticed(network, "holds 2 graphs")
    assert edges(load_graph(f"{tmp_path}/graph.txt#2", directed=True)) == "x-y y-x"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("graph {\na -> b }", "line 2: found ->"),
        ('graph {\na -- "b }', "line 2: a brace or a quote is never closed"),
        ("graph {\na -- b [label=<x] }", "line 2: a < is never closed"),
        ("graph {\n\na/b -- c }", "line 3: found '/'"),
    ],
)
def test_refusals(refusal, text, words):
    assert words in refusal(text)


def test_what_igraph_writes(tmp_path):
    graph = igraph.Graph.Famous("Zachary")
    graph.es["km"] = [edge / 7e6 for edge in range(78)]
    graph.write_dot(str(tmp_path / "graph.dot"))
    assert edge_set(load_graph(tmp_path / "graph.dot", weight="km")) == pytest.approx(
        edge_set(load_graph(graph, weight="km"))
    )


def test_a_real_file(shared):
    network = load_graph(shared / "graphs/other/unix.dot")
    assert (network.nodes, network.edges) == (41, 49)
