import pytest

from tests.mecs_tasks.graphs.views import edges, noticed


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,2,0\nb,2,0,1.5\nc,0,1.5,0\n",
        ";a;b;c\na;0;2;0\nb;2;0;1,5\nc;0;1,5;0\n",
        "town,a,b,c\na,,2,\nb,2,,1.5\nc,,1.5,\n",
        "Distances\n,a,b,c\na,0,2,inf\nb,2,0,1.5\nc,inf,1.5,0\n",
        '"a" "b" "c"\n"a" 0 2 0\n"b" 2 0 1.5\n"c" 0 1.5 0\n',
        ",a,b,c\na,0,2,0\nb,0,0,1.5\nc,0,0,0\n",
        "a,b,c\n0,2,0\n2,0,1.5\n0,1.5,0\n",
        "a,0,2,0\nb,2,0,1.5\nc,0,1.5,0\n",
        '"","V1","V2","V3"\n"a",0,2,0\n"b",2,0,1.5\n"c",0,1.5,0\n',
        ",a,b,c,\na,0,2,0,\nb,2,0,1.5,\nc,0,1.5,0,\n",
    ],
)
def test_labelled(read, text):
    assert edges(read(text, "graph.csv", weight="weight")) == "a-b:2 b-c:1.5"


@pytest.mark.parametrize(
    "text",
    [
        "0,1,0\n1,0,1\n0,1,0\n",
        "0 7 0\n7 0 3\n0 3 0\n",
        "0.0e+00 1.0e+00 0.0e+00\n1.0e+00 0.0e+00 1.0e+00\n0.0e+00 1.0e+00 0.0e+00\n",
        "0,1,2\n0,1,0\n1,0,1\n0,1,0\n",
        ",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n",
        "FALSE,TRUE,FALSE\nTRUE,FALSE,TRUE\nFALSE,TRUE,FALSE\n",
        "1,1,0\n1,1,1\n0,1,1\n",
        "3\n0 1 0\n1 0 1\n0 1 0\n",
    ],
)
def test_numbered(read, text):
    assert edges(read(text)) == "0-1 1-2"


def test_rows_may_come_in_another_order(read):
    network = read(",a,b,c,d\nc,0,3,0,0\nd,0,0,0,0\na,0,2,0,0\nb,2,0,3,0\n", weight="weight")
    assert (network.labels, edges(network)) == (list("abcd"), "a-b:2 b-c:3")


def test_an_asymmetric_matrix_keeps_the_shorter_arc(read):
    network = read(",a,b\na,0,5\nb,3,0\n", weight="weight")
    assert edges(network) == "a-b:3"
    assert noticed(network, "direction of 2 arcs")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",a,b,c\na,0,1,1\nb,1,0,1\n", "line 3: the matrix has 2 rows and 3 columns"),
        ("0 1 0 1 1\n1 0 1 0 0\n0 1 0 1 0\n", "not square"),
        ("0 4 5 6\n4 0 7 8\n5 7 0 9\n6 8", "line 4: this row has 2 entries"),
        ("0 1 5\n2 0 5\n2 1 0\n", "--format matrix or --format edgelist"),
        (",a,b,c\na,0,1,1\nb,1,0,?\nc,1,1,0\n", "line 3: found '?'"),
        (",x,y,z,w\na,1,0,1,0\nb,0,1,1,0\n", "not square"),
        (",x,y,z\na,1,0,1\nb,1,1,1\nc,0,0,1\n", "labelled differently"),
    ],
)
def test_refusals(refusal, text, words):
    assert words in refusal(text)


def test_the_format_settles_it(read):
    text = "0 1 5\n2 0 5\n2 1 0\n"
    assert edges(read(text, format="edgelist", weight="weight")) == "0-1:5 2-0:5 2-1:0"
    assert edges(read(text, format="matrix", weight="weight")) == "0-1:1 0-2:2 1-2:1"


@pytest.mark.parametrize(
    ("gap", "diagonal"), [("-1", "0"), ("-1", "-1"), ("-1.0", "0.0"), ("-9999", "0"), ("99999", "0")]
)
def test_a_number_may_stand_for_no_edge(read, gap, diagonal):
    network = read(f"{diagonal},4,{gap}\n4,{diagonal},5\n{gap},5,{diagonal}\n", weight="weight")
    assert edges(network) == "0-1:4 1-2:5"
    assert noticed(network, "as no edge")


def test_in_a_signed_matrix_minus_one_is_an_edge(read):
    network = read(",a,b,c\na,0,1,0\nb,1,0,-1\nc,0,-1,0\n")
    assert edges(network) == "a-b b-c"
    assert noticed(network, "took -1 as an edge")


@pytest.mark.parametrize("text", [",a,b,b\na,0,1,1\nb,1,0,1\nb,1,1,0\n", "a,b,b\n0,1,1\n1,0,1\n1,1,0\n"])
def test_a_label_that_stands_twice_is_named(refusal, text):
    assert "the label 'b' stands twice" in refusal(text)


def test_the_first_row_of_a_distance_matrix_is_no_labels(read):
    places = [0, 3, 7, 12, 20]
    network = read("".join(",".join(str(abs(u - v)) for v in places) + "\n" for u in places))
    assert (network.nodes, network.edges) == (5, 10)
