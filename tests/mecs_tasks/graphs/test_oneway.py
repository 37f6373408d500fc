"""A column that says which way each link may be travelled."""

import random
from contextlib import suppress

import networkx as nx
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import load_graph, write_graph
from tests.mecs_tasks.graphs.formats.test_every_format import SAVED_AGAIN, mutated
from tests.mecs_tasks.graphs.views import edges, noticed

ARCS = "a-b:1 b-c:2 c-b:2 d-c:3"
COSTS = "id,source,target,cost,reverse_cost,km\n7,a,b,1,-1,5\n8,b,c,2,4,6\n9,c,d,-1,3,7\n10,d,a,-1,-1,8\n"


def table(name, forward, both, backward):
    return f"from,to,km,{name}\na,b,1,{forward}\nb,c,2,{both}\nc,d,3,{backward}\n"


CONVENTIONS = {
    "OSM": ("oneway", "yes", "no", "-1"),
    "OSM with a gap": ("oneway", "Yes", "", "reverse"),
    "AequilibraE": ("direction", "1", "0", "-1"),
    "numbers with decimals": ("way", "1.0", "0.0", "-1.0"),
    "GMNS": ("directed", "", "FALSE", "-1"),
    "Geofabrik": ("oneway", "F", "B", "T"),
    "ArcGIS": ("ONE_WAY", "FT", "", "TF"),
    "PostgreSQL": ("oneway", "t", "f", "-1"),
    "the opposite question": ("two_way", "no", "yes", "-1"),
}


@pytest.mark.parametrize("column", CONVENTIONS.values(), ids=CONVENTIONS)
def test_each_convention_gives_the_same_arcs_and_none_is_ignored_in_silence(read, column):
    text, name = table(*column), column[0]
    assert edges(read(text, weight="km", oneway=name)) == ARCS
    unasked = read(text, weight="km", directed=True)
    assert edges(unasked) == ARCS or noticed(unasked, f"--oneway {name}") or name == "way"
    assert noticed(read(text), f"--oneway {name}") or name == "way"
    overruled = read(text, directed=True, oneway="none")
    assert edges(overruled) == "a-b b-c c-d" and not noticed(overruled, "--oneway")


def test_a_negative_cost_closes_its_direction(read, refusal):
    assert edges(read(COSTS, weight="cost", directed=True)) == "a-b:1 b-c:2 c-b:4 d-c:3"
    assert edges(read(COSTS, weight="km", oneway="reverse_cost")) == "a-b:5 b-c:6 c-b:6 d-c:7"
    assert read(COSTS, cost="cost", directed=True).cost.values.tolist() == [1, 2, 4, 3]
    assert "give --oneway reverse_cost" in refusal(COSTS, weight="cost")


@pytest.mark.parametrize("name", ["reverse_co", "rcost", "uphill"])
def test_a_reverse_cost_under_another_name(read, name):
    assert (
        edges(read(COSTS.replace("reverse_cost", name), weight="cost", oneway=name))
        == "a-b:1 b-c:2 c-b:4 d-c:3"
    )


def test_a_backward_arc_takes_the_values_of_its_direction(read):
    text = "a_node,b_node,direction,time_ab,time_ba\n1,2,0,4,5\n2,3,-1,,6\n"
    assert edges(read(text, weight="time_ab", oneway="direction")) == "1-2:4 2-1:5 3-2:6"


def test_rows_that_list_both_directions_are_not_doubled(read):
    text = "u,v,minutes,oneway\n1,2,4,False\n2,3,1,True\n2,1,9,False\n"
    assert edges(read(text, weight="minutes", oneway="oneway")) == "1-2:4 2-3:1 2-1:9"
    as_rows = read(text, weight="minutes", directed=True, oneway="none")
    assert read(text, weight="minutes", directed=True).graph_hash == as_rows.graph_hash


def test_only_the_line_has_the_direction_in_an_undirected_graph_of_osmnx(read):
    text = (
        'u,v,oneway,osmid,geometry\n1,2,True,7,"LINESTRING (1 0, 0 0)"\n2,3,True,8,"LINESTRING (1 0, 2 0)"\n'
    )
    assert edges(read(text, directed=True)) == "2-1 2-3"
    assert edges(load_graph(read(text).to_networkx(), oneway="oneway")) == "2-1 2-3"
    other = read(text.replace("osmid", "way"), directed=True)
    assert edges(other) == "1-2 2-3" and noticed(other, "1 one-way line drawn the other way")


def test_what_cannot_be_obeyed_is_refused_or_told(read, refusal):
    unclear = table("oneway", "F", "F", "T")
    assert "line 2: edge a - b has oneway 'F'; write yes" in refusal(unclear, oneway="oneway")
    assert noticed(read(unclear, directed=True), "ignored the column 'oneway'")
    assert "line 3" in refusal(table("oneway", 1, 2, 0), weight="km", oneway="oneway")
    assert "unknown oneway column" in refusal(unclear, oneway="way")
    assert "closes every link" in refusal("u,v,cost,reverse_cost\n1,2,-1,-1\n", directed=True)
    with pytest.raises(InputError, match="does not keep the order"):
        load_graph(nx.Graph([(1, 2, {"oneway": True})]), oneway="oneway")


@pytest.mark.parametrize("suffix", ["csv", "geojson", "graphml"])
@pytest.mark.parametrize(
    ("text", "name"),
    [
        (COSTS, "reverse_cost"),
        (COSTS.replace("reverse_cost", "uphill").replace(",km", ",no").replace("cost", "km"), "uphill"),
        *((table(*CONVENTIONS[tool]), CONVENTIONS[tool][0]) for tool in ("OSM", "the opposite question")),
    ],
    ids=lambda value: value[-8:],
)
def test_an_answer_that_keeps_one_direction_reads_back_as_it_is(read, tmp_path, suffix, text, name):
    network = read(text, weight="km", oneway=name)
    assert edges(load_graph(network, oneway=name)) == edges(network)
    network = network.subgraph(network.ends[:, 0] != 1)
    write_graph(network, path := tmp_path / f"kept.{suffix}")
    for options in ({"directed": True}, {"oneway": name}):
        assert edges(load_graph(path, weight="km", **options)) == edges(network)


def test_an_answer_on_a_graph_from_osmnx_reads_back_as_it_is(tmp_path):
    network = load_graph(nx.DiGraph([(1, 2, {"oneway": False})]), directed=True)
    write_graph(network, path := tmp_path / "kept.csv")
    assert network.edge_attributes["oneway"] == [False]
    assert edges(load_graph(path, directed=True)) == "1-2"


@pytest.mark.parametrize(
    ("text", "options"),
    [(COSTS, {"weight": "cost", "directed": True}), (table(*CONVENTIONS["OSM"]), {"oneway": "oneway"})],
    ids=["costs", "flags"],
)
def test_saved_again_cut_off_and_mutated(read, text, options):
    assert {edges(read(save(text), **options)) for save in SAVED_AGAIN.values()} == {
        edges(read(text, **options))
    }
    chance, outcomes = random.Random(text), 0
    damaged = [
        *(text[:end] for end in range(len(text))),
        *(mutated(text.encode(), chance) for _ in range(80)),
    ]
    for content in damaged:
        with suppress(InputError):
            outcomes += read(content, **options).directed
    assert 0 < outcomes < len(damaged)


@pytest.mark.parametrize(
    "names", ["FT_Minutes,TF_Minutes", "ABTime,BATime", "time_forward,time_backward", "t_fwd,t_bwd"]
)
def test_each_spelling_of_a_reverse_column(read, names):
    text = f"from,to,oneway,{names}\na,b,,4,5\nb,c,TF,1,7\n"
    assert edges(read(text, weight=names.split(",")[0], directed=True)) == "a-b:4 b-a:5 c-b:7"


def test_a_roundabout_is_one_way_unless_it_says_otherwise(read):
    text = "from,to,oneway,junction\na,b,,roundabout\nb,c,no,roundabout\nc,d,,\n"
    network = read(text, directed=True)
    assert edges(network) == "a-b b-c c-b c-d d-c" and not noticed(network, "numeric column")


def test_a_second_column_that_disagrees_is_told(read):
    network = read("from,to,directed,oneway\na,b,true,no\nb,c,true,yes\n", directed=True)
    assert edges(network) == "a-b b-c" and noticed(network, "--oneway oneway")


def test_a_missing_row_does_not_spoil_the_other_directions(read):
    text = "u,v,minutes,oneway\n1,2,4,False\n2,1,9,False\n2,3,1,False\n"
    assert edges(read(text, weight="minutes", directed=True)) == "1-2:4 2-1:9 2-3:1 3-2:1"


@pytest.mark.parametrize(
    ("rows", "more"),
    [
        (["a,b", "b,c", "c,b"], ""),
        (["a,b", "b,c", "c,d", "d,a", "a,d"], ""),
        (["a,b", "b,c", "c,a"], ",reversed"),
    ],
    ids=["mostly pairs", "cycles and a pair", "cycles from OSMnx"],
)
def test_an_answer_of_the_last_release_reads_back_as_it_is(read, rows, more):
    text = f"source,target,oneway{more}\n" + "".join(f"{row},False{',False' * bool(more)}\n" for row in rows)
    network = read(text, directed=True)
    assert edges(network) == " ".join(rows).replace(",", "-") and noticed(network, "--oneway oneway")
    assert "b-a" in edges(read(text, oneway="oneway"))


def test_parallel_streets_do_not_make_a_table_an_answer(read):
    text = "source,target,oneway\na,b,no\nb,a,no\nb,c,no\nc,d,no\nd,e,no\n"
    assert read(text, directed=True).edges == 8
