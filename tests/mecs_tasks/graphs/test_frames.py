import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import load_graph
from tests.mecs_tasks.graphs.views import edges

LINKS = {"km": [1.5, 2], "from": [10, 20], "to": [20, 30], "note": ["x", None]}


@pytest.mark.parametrize(
    "make", [pd.DataFrame, pl.DataFrame, pa.table, lambda c: pd.DataFrame(c).convert_dtypes()]
)
def test_a_frame_of_edges(make):
    network = load_graph(make(LINKS), weight="km")
    assert (network.labels, edges(network)) == ([10, 20, 30], "10-20:1.5 20-30:2")
    assert network.edge_attributes == {"km": [1.5, 2], "note": ["x", None]}
    assert not network.notices
    assert edges(load_graph(make(LINKS), source="to", target="from")) == "20-10 30-20"


def test_a_named_index_counts_and_columns_need_no_names():
    assert edges(load_graph(pd.DataFrame(LINKS).set_index(["from", "to"]))) == "10-20 20-30"
    assert (
        edges(load_graph(pd.DataFrame([(0, 1, 5), (1, 2, 5), (2, 0, 5)]), weight="2")) == "0-1:5 1-2:5 2-0:5"
    )


@pytest.mark.parametrize("nodes", ["abc", [0, 1, 2], [5, 3, 9]])
def test_an_adjacency_frame(nodes):
    graph = nx.path_graph(nodes)
    network = load_graph(nx.to_pandas_adjacency(graph))
    assert (network.labels, edges(network)) == (list(nodes), edges(load_graph(graph)))


def test_a_frame_of_sites():
    sites = pd.DataFrame({"x": [0, 3], "y": [0, 4]}, index=pd.Index(["a", "b"], name="town"))
    assert edges(load_graph(sites, candidates="all", weight="coordinates")) == "a-b:5"


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (pd.DataFrame({"from": [1, 2], "to": [2, None]}), "row 2 has no target"),
        (pd.DataFrame({"from": [], "to": []}), "no row"),
        (pd.DataFrame([[1, 2, 3]], columns=["from", "to", "to"]), "several columns are called 'to'"),
        (pd.DataFrame(dict.fromkeys(("start", "end"), pd.date_range("2024", periods=2))), "holds times"),
    ],
)
def test_refusals(frame, words):
    with pytest.raises(InputError, match=f"data frame: .*{words}"):
        load_graph(frame)
