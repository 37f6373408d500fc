"""Tables of demands that could mean more than one thing: zones, logs of trips, and stacked scenarios."""

import geopandas as gpd
import networkx as nx
import pandas as pd
import pytest
from shapely import LineString

from mecs_tasks import InputError, solve
from mecs_tasks.graphs import load_demands, load_graph
from tests.mecs_tasks.graphs.demands.test_load import NUMBERS, amounts
from tests.mecs_tasks.graphs.views import noticed


@pytest.fixture
def load(tmp_path):
    def load(text, network=NUMBERS, **options):
        (tmp_path / "trips.csv").write_text(text)
        return load_demands(tmp_path / "trips.csv", network, **options)

    return load


def between(demands, network=NUMBERS):
    return {(network.labels[u], network.labels[v]): x for (u, v), x in amounts(demands).items()}


def zoned(zones, name="zone_id", **others):
    graph = nx.path_graph([1, 2, 3, 4])
    for key, values in {name: zones, **others}.items():
        nx.set_node_attributes(graph, values, key)
    return load_graph(graph, directed=True)


@pytest.mark.parametrize(
    ("text", "options", "pair"),
    [
        ("o_zone_id,d_zone_id,volume\n1,2,5\n", {}, (4, 1)),
        ("dest_taz,orig_taz,total\n02,01,5\n", {}, (4, 1)),
        ("zone,1,2\n1,0,5\n2,0,0\n", {}, (4, 1)),
        ("from_node,to_node,trips\n1,2,5\n", {}, (1, 2)),
        ("from,to,trips\n1,2,5\n", {"zone_key": "zone_id"}, (4, 1)),
        ("o_zone,d_zone,trips\n1,2,5\n", {"zone_key": "none"}, (1, 2)),
        ("from,to,trips\n1,4,5\n", {}, (1, 4)),  # no zone is called 4
        (",1,70\n1,0,5\n70,0,0\n", {}, (4, 3)),  # and no node 70
    ],
)
def test_zones_lead_to_their_nodes(load, text, options, pair):
    demands = load(text, zoned({1: 2, 3: 70.0, 4: 1}), **options)
    assert between(demands) == {pair: 5} and not demands.notices


def test_zones_that_are_in_doubt(load):
    plain, of_zones = "from,to,trips\n1,2,5\n", "o_zone,d_zone,trips\n1,2,5\n"
    with pytest.raises(InputError, match=r"--zone-key TAZ .* --zone-key none"):
        load(plain, zoned({1: 2, 4: 1}, "TAZ"))
    assert between(load(plain, zoned({1: 1, 2: 2}))) == {(1, 2): 5}
    areas = {1: 2, 2: 2, 3: 1, 4: 1}
    assert between(load(plain, zoned(areas))) == {(1, 2): 5}
    assert between(load(of_zones, zoned(areas, node_type={1: "centroid", 3: "centroid"}))) == {(3, 1): 5}
    with pytest.raises(InputError, match="2 nodes have the zone_id '1'"):
        load(of_zones, zoned(areas))
    with pytest.raises(InputError, match="no node has the zone_id '2'"):
        load(of_zones, zoned({4: 1, 3: 9}))
    assert between(load(of_zones, zoned({3: 1, 4: 0}, "zone"))) == {(1, 2): 5}  # marks, and no ids


def test_any_attribute_can_name_the_nodes(load):
    network, text = zoned({1: "Port", 3: "Mill"}, "name"), "from,to,trips\nMill,Port,5\n"
    with pytest.raises(InputError, match="--zone-key name"):
        load(text, network)
    assert between(load(text, network, zone_key="name")) == {(3, 1): 5}


def test_a_zone_outside_the_largest_component_is_left_out(load):
    graph = nx.Graph([(1, 2), (2, 3), (8, 9)])
    nx.set_node_attributes(graph, {3: 1, 1: 2, 9: 3}, "zone_id")
    network = load_graph(graph, largest_component=True)
    demands = load("o_zone,d_zone,trips\n1,2,6\n1,3,2\n", network)
    assert between(demands, network) == {(1, 3): 6} and noticed(demands, "25% of the demand")
    again = load_graph(network, directed=True)
    assert noticed(load("o_zone,d_zone,trips\n1,2,6\n1,3,2\n", again), "25% of the demand")
    with pytest.raises(InputError, match="no node has the zone_id '33'"):
        load("o_zone,d_zone,trips\n1,2,6\n1,33,2\n", network)


def test_padding_is_ignored_only_where_one_node_fits(load):
    network = load_graph(nx.path_graph(["007", "7", "08"]), directed=True)
    assert between(load("from,to,trips\n007,8,1\n7,008,2\n", network), network) == {
        ("007", "08"): 1,
        ("7", "08"): 2,
    }
    with pytest.raises(InputError, match="no node '07'"):
        load("from,to,trips\n07,8,1\n", network)


@pytest.mark.parametrize(
    ("header", "cells", "expected", "told"),
    [
        ("", ["", "", ""], (2, 1), None),
        (",tripduration,fare_amount", [",300,7", ",500,9", ",60,3"], (2, 1), "counted each row"),
        (",ride_id,Dauer", [",a,300", ",b,500", ",c,60"], (2, 1), "counted each row"),
        (",begun,bike", [",08:01,17", ",08:14,19", ",09:30,17"], (2, 1), "counted each row"),
        (
            ",trip_id,minutes,weight",
            [",7,30,1.5", ",8,50,2", ",9,6,4"],
            (3.5, 4),
            "took 'weight' as the amounts",
        ),
        (",Fahrten", [",3", ",5", ",6"], (8, 6), "took 'Fahrten' as the amounts"),
        (",trips", [",3", ",5", ",6"], (8, 6), None),
    ],
)
def test_a_log_counts_its_rows(load, header, cells, expected, told):
    rows = (pair + rest for pair, rest in zip(("1,3", "1,3", "4,2"), cells, strict=True))
    text = "\n".join(["start_node,end_node" + header, *rows, ""])
    demands = load(text)
    assert between(demands) == dict(zip([(1, 3), (4, 2)], expected, strict=True))
    assert noticed(demands, told) if told else not demands.notices
    assert between(load(text, amount="none")) == {(1, 3): 2, (4, 2): 1}


STACKED = (
    "Forecast\nfrom,to,Year,mode,trips\n1,2,2030,car,1\n1,2,2030,bus,2\n1,2,2040,car,4\n1,2,2040,bus,8\n"
)


def test_alternatives_are_not_added_up_unasked(load):
    with pytest.raises(InputError, match=r"'2030', '2040'.*--where Year=2030.*--where all"):
        load(STACKED)
    totals = {"all": 15, "year=2040": 12, "Year=2030.0, mode=Bus": 2, "mode=car,year=2030,year=2040": 5}
    for where, total in totals.items():
        demands = load(STACKED, where=where)
        assert between(demands) == {(1, 2): total}
        assert noticed(demands, "added up the rows of every mode") == (where == "year=2040")
    matrices = "year,from,1,2\n2030,1,0,1\n2030,2,2,0\n2040,1,0,4\n2040,2,8,0\n"
    assert between(load(matrices, where="year=2040")) == {(1, 2): 4, (2, 1): 8}
    with pytest.raises(InputError, match="--where"):
        load(matrices)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": "year=2050"}, "no row has Year '2050'.*'2030', '2040'"),
        ({"where": "yaer=2030"}, "unknown column 'yaer'"),
        ({"where": "2030"}, "as in year=2040"),
        ({"where": "all", "origin": "to", "destination": "to"}, "the same column"),
        ({"zone_key": "taz"}, "--nodes"),
    ],
)
def test_options_that_do_not_fit(load, options, words):
    with pytest.raises(InputError, match=words):
        load(STACKED, **options)


def test_the_user_says_which_end_is_the_origin(load):
    listed, matrix = "til,fra,n\n2,1,5\n", "to/from,1,2\n1,0,5\n2,0,0\n"
    assert noticed(load(listed), "--origin") and noticed(load(matrix), "--origin rows")
    for options in ({"origin": "fra"}, {"destination": "til"}, {"origin": 2, "destination": 1}):
        assert between(load(listed, **options)) == {(1, 2): 5}
    assert between(load(matrix)) == between(load(matrix[7:], origin="columns")) == {(2, 1): 5}
    assert between(load(matrix, origin="rows")) == {(1, 2): 5}
    for corner in ("to", "Trips to work"):
        demands = load(corner + matrix[7:])
        assert between(demands) == {(1, 2): 5} and noticed(demands, "--origin columns")


def test_a_misspelt_label_is_no_total_and_no_description(load):
    with pytest.raises(InputError, match=r"no node 'Oi'.*call it Total"):
        load("zone,1,2,3,Oi\n1,0,1,2,9\n2,1,0,1,9\n3,1,1,0,9\n")
    with pytest.raises(InputError, match="no node 'l'"):
        load("zone,l,2,3,4\n1,0,9,9,9\n2,9,0,9,9\n3,9,9,0,9\n4,9,9,9,0\n")
    with pytest.raises(InputError, match="5 entries under 4 labels"):
        load(",zone,,2,3,4,Sum\n0,1,0,9,9,9,27\n1,2,9,0,9,9,27\n2,3,9,9,0,9,27\n3,4,9,9,9,0,27\n")


def test_desire_lines_in_layers_and_frames(tmp_path):
    lines = gpd.GeoDataFrame(
        {"d": [2, 1], "o": [1, 4], "bike": [3, 4], "foot": [5, 6]},
        geometry=[LineString([(0, 0), (1, 1)])] * 2,
        crs=25832,
    )
    lines.to_file(tmp_path / "lines.shp")
    lines.to_file(tmp_path / "model.gpkg", layer="peak")
    lines.assign(foot=1).to_file(tmp_path / "model.gpkg", layer="night")
    for given in (lines, f"{tmp_path}/lines.shp", f"{tmp_path}/model.gpkg#peak"):
        assert between(load_demands(given, NUMBERS, amount="foot")) == {(1, 2): 5, (4, 1): 6}
    assert between(load_demands(f"{tmp_path}/model.gpkg#peak#bike", NUMBERS)) == {(1, 2): 3, (4, 1): 4}
    with pytest.raises(InputError, match="several layers"):
        load_demands(tmp_path / "model.gpkg", NUMBERS)


def test_solve_takes_the_options():
    trips = pd.DataFrame({"from": 1, "to": [2, 4], "scenario": ["low", "high"], "trips": 1})
    answer = solve(
        nx.path_graph([1, 2, 3, 4]), stretch=1, demands=trips, where="scenario=high", method="greedy-spanner"
    )
    assert answer.apl == 3


@pytest.mark.parametrize(
    "text",
    [
        "zone,1_trips,2_trips,3_trips\n1,0,1,2\n2,3,0,0\n3,0,0,0\n",
        ",1,2,3,\n1,0,1,2,3\n2,3,0,0,3\n3,0,0,0,0\n,3,1,2,6\n",
        "zone,1,2,3\n1,0,1,2\n2,3,0,0\n3,0,0,0\n,3,1,2\n",
        "from,to,trips\n1,2,1\n1,3,2\n2,1,3\n,,6\n",
        "from,to,free_flow_time,count\n1,2,9,1\n1,3,8,2\n2,1,7,3\n",
    ],
    ids=["suffix", "bare margins", "bare last row", "bare total of a list", "a time that is called flow"],
)
def test_more_ways_to_write_the_same_demands(load, text):
    assert between(load(text)) == {(1, 2): 1, (1, 3): 2, (2, 1): 3}


def test_a_row_without_a_label_that_is_no_total_is_refused(load):
    with pytest.raises(InputError, match="no label"):
        load("zone,1,2,3\n1,0,1,2\n2,3,0,0\n,5,5,0\n")
    with pytest.raises(InputError, match="no source"):
        load("from,to,trips\n1,2,1\n1,3,2\n,,7\n")


def test_years_are_alternatives_under_any_name(load):
    with pytest.raises(InputError, match="--where period=2030"):
        load("from,to,period,trips\n1,2,2030,5\n1,2,2040,7\n")


def test_desire_lines_without_ids_go_by_their_ends(tmp_path):
    graph = nx.path_graph([1, 2, 3, 4])
    nx.set_node_attributes(graph, {node: {"x": 100 * node, "y": 0} for node in graph})
    network = load_graph(graph, directed=True)

    def lines(gap=0, **columns):
        drawn = [LineString([(100, gap), (300, 0)]), LineString([(400, 0), (250, 80), (200, 0)])]
        return gpd.GeoDataFrame({"trips": [5, 6], **columns}, geometry=drawn, crs=25832)

    lines().to_file(tmp_path / "lines.gpkg")
    lines().to_csv(tmp_path / "lines.csv", index=False)
    for given in (tmp_path / "lines.gpkg", tmp_path / "lines.csv", lines(bike=[1, 2], foot=[4, 4]), lines(7)):
        demands = load_demands(given, network)
        assert between(demands) == {(1, 3): 5, (4, 2): 6} and noticed(demands, "the two ends of each line")
    assert noticed(demands, "moved 1 end to the nearest node, by up to 7 ")
    assert between(load_demands(lines(a=[3, 2], b=[1, 4]), network)) == {(3, 1): 5, (2, 4): 6}
    with pytest.raises(InputError, match=r"line 2: this line ends at 100 5000, far from every node"):
        load_demands(lines(5000), network)
    with pytest.raises(InputError, match="no coordinates"):
        load_demands(lines(), NUMBERS)
