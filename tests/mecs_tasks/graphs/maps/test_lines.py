"""Lines become edges: their ends, their lengths, and what is said of them."""

import json
import sys

import networkx as nx
import numpy as np
import pyproj
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import layout, load_graph, write_graph
from mecs_tasks.graphs.drawing.positions import edge_lines
from mecs_tasks.graphs.maps import earth
from tests.mecs_tasks.graphs.views import edges, noticed

GEOD = pyproj.Geod(ellps="WGS84")


def feature(coordinates, kind="LineString", **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def plane(*lines):
    return collection(*map(feature, lines), crs=None)


TRIANGLE = {
    "start and end": "start_x,start_y,end_x,end_y\n0,0,3,0\n3,0,3,4\n3,4,0,0\n",
    "numbered": "id;X1;X2;Y1;Y2\n7;0;3,0;0;0\n8;3;3;0;4,0\n9;3;0;4;0\n",
    "to before from": "to_x to_y from_x from_y\n3 0 0 0\n3 4 3 0\n0 0 3 4\n",
    "wkt": 'WKT,name\n"LINESTRING (0 0,3 0)",a\n"LINESTRING (3 0,3 4)",b\n"LINESTRING (3 4,0 0)",c\n',
    "bare wkt": "id\tshape\n1\tLINESTRING(0 0,3 0)\n2\tLINESTRING Z(3 0 9,3 4 9)\n3\tlinestring (3 4, 0 0)\n",
    "alone": 'WKT\n"LINESTRING (0 0,3 0)"\n"MULTILINESTRING ((3 0,3 1),(3 1,3 4))"\nLINESTRING (3 4,0 0)\n',
    "json records": json.dumps(
        [
            dict(zip(("x1", "y1", "x2", "y2"), row, strict=True))
            for row in [(0, 0, 3, 0), (3, 0, 3, 4), (3, 4, 0, 0)]
        ]
    ),
    "geojson": plane([[0, 0], [3, 0]], [[3.0, -0.0], [3, 4]], [[3, 4], [0, 0]]),
}


@pytest.mark.parametrize("text", TRIANGLE.values(), ids=TRIANGLE)
def test_ends_come_from_shared_end_points(read, text):
    network = read(text, weight="coordinates")
    assert edges(network) == "0 0-3 0:3 3 0-3 4:4 3 4-0 0:5"
    assert network.node_attributes == {"x": [0, 3, 3], "y": [0, 0, 4]}
    assert noticed(network, "give --crs EPSG:4326")
    assert noticed(network, "end points as the nodes") == (len(network.edge_attributes) > 3)


def test_columns_name_the_nodes_whichever_way_the_lines_run(read):
    text = collection(feature([[1, 0], [0, 0]], u="a", v="b"), feature([[2, 5], [1, 0]], u="b", v="c"))
    network = read(text)
    assert (edges(network), network.node_attributes) == ("a-b b-c", {"x": [0, 1, 2], "y": [0, 0, 5]})
    assert not noticed(network, "disagree")
    assert edges(read(text, tolerance=0)) == "1 0-0 0 2 5-1 0"


def test_columns_that_the_map_contradicts_are_told(read):
    lines = [feature([[n, 0], [n + 1, 0]], **{"from": "Elm St", "to": f"{n % 2} Ave"}) for n in range(6)]
    assert noticed(read(collection(*lines)), "disagree with the map")


def test_house_numbers_are_no_nodes(read):
    lines = [feature([[n, 0], [n + 1, 0]], **{"from": 10 * n, "to": 10 * n + 8}) for n in range(6)]
    assert read(collection(*lines)).nodes == 7


def test_a_near_miss_is_told_and_its_advice_joins_it(read):
    text = collection(feature([[10, 60], [10.01, 60]]), feature([[10.01, 60.00001], [10.02, 60]]))
    apart = read(text)
    assert apart.nodes == 4
    assert noticed(apart, "1.1 m apart at 10.01 60; to join them all, give --tolerance 1.2")
    assert read(text, tolerance=1).nodes == 4
    joined = read(text, tolerance=1.2)
    assert joined.nodes == 3 and noticed(joined, "moved 1 line end") and not noticed(joined, "near miss")


def test_a_short_line_is_no_near_miss(read):
    assert not noticed(
        read(plane([[0, 0], [90, 0]], [[90, 0], [90.1, 0]], [[90.1, 0], [200, 0]])), "near miss"
    )


def test_lines_that_never_meet_are_refused(read, refusal):
    text = plane(*([[n, 0], [n + 0.999, 0]] for n in range(8)))
    assert "nearly every line is on its own" in refusal(text) and "--tolerance 0.0011" in refusal(text)
    assert read(text, tolerance=0.0011).nodes == 9


def test_an_end_on_the_middle_of_a_line_is_told(read):
    assert noticed(read(plane([[0, 0], [1, 0], [2, 0]], [[1, 0], [1, 1]])), "middle of another, first at 1 0")


def test_the_parts_of_a_line(read, refusal):
    joined = feature([[[1, 0], [2, 0]], [[1, 0], [0, 0]]], "MultiLineString", km=2)
    apart = feature([[[2, 0], [2, 1]], [[0, 0], [0, 3]]], "MultiLineString", km=4)
    text = collection(joined, apart, crs=None)
    assert edges(read(text, weight="coordinates")) == "2 0-0 0:2 2 0-2 1:1 0 0-0 3:3"
    assert "several lines that lie apart" in refusal(text, weight="km")


def test_points_give_their_attributes_to_the_nodes_they_lie_on(read):
    points = [feature([0, 0], "Point", people=5, town="a"), feature([9, 9], "Point", people=1, town="b")]
    network = read(collection(feature([[0, 0], [1, 1]]), *points, feature([[[0, 0]]], "Polygon")))
    assert (network.labels, network.node_attributes["people"]) == (["a", "1 1"], [5, None])
    assert noticed(network, "left out 1 point") and noticed(network, "left out 1 feature")


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (
            'id,wkt\n1,"LINESTRING (0 0,1 1)"\n2,"LINESTRING (1 1,2"\n',
            {},
            "line 3: 'LINESTRING (1 1,2' has brackets",
        ),
        ("x1,y1,x2,y2\n0,0,1,1\n1,1,2,\n", {}, "line 3: found no line"),
        (plane([[0, 0], [1, "east"]]), {}, "feature 1 has a coordinate that is no number"),
        (plane([[0, 0], [1, None]]), {}, "feature 1 has a coordinate"),
        ("x1;y1;x2;y2\n0;0;1.250;1\n", {}, "line 2: x2 is '1.250'; that can be read in two ways"),
        (plane([[0, 0]]), {}, "one vertex"),
        (plane([[0, 0], [1, 1]]), {"crs": "EPSG:1"}, "unknown coordinate system"),
        (plane([[0, 0], [1, 1]]), {"layer": "roads"}, "unknown layer"),
        (plane(*([[n, 0], [n + 1, 0]] for n in range(300))), {"tolerance": 999}, "give a smaller one"),
        ("lon1,lat1,lon2,lat2\n40,-120,41,-121\n", {}, "40, -120 is no longitude and latitude"),
        ("from,to\na,b\n", {"weight": "coordinates"}, "no coordinates"),
        (
            'from,to,wkt\na,b,"LINESTRING (0 0,1 1)"\nb,c,oops\n',
            {"weight": "coordinates"},
            "edge b - c: 'oops'",
        ),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_refusals(refusal, text, options, words):
    assert words in refusal(text, **options)


def test_geodesics_equal_pyproj():
    chance = np.random.default_rng(0)
    starts = chance.uniform((-180, -90), (180, 90), (3000, 2))
    steps = chance.normal(size=(3000, 2)) * 10.0 ** chance.uniform(-6, 2, (3000, 1))
    ends = np.clip(starts + steps, (-360, -90), (360, 90))
    special = np.array([[0, 0, 0, 0], [0, 0, 90, 0], [0, 0, 179.9, 0.1], [0, 90, 0, -90], [179, 5, -179, 5]])
    starts, ends = np.vstack((starts, special[:, :2])), np.vstack((ends, special[:, 2:]))
    assert 1000 * earth.geodesic_km(starts, ends) == pytest.approx(GEOD.inv(*starts.T, *ends.T)[2], abs=2e-4)


def test_degrees_give_km_along_the_line(read):
    line = [[10.75, 59.91], [8.2, 60.5], [5.32, 60.39]]
    km = GEOD.line_length(*np.transpose(line)) / 1000
    wkt = "LINESTRING (10.75 59.91, 8.2 60.5, 5.32 60.39)"
    for network in (
        read(collection(feature(line)), weight="coordinates"),
        read(wkt, weight="coordinates", crs="4258"),
        read(f'id,geom\n1,"SRID=4326;{wkt}"\n', weight="coordinates"),
    ):
        assert network.lengths.tolist() == [pytest.approx(km, abs=1e-6)]


def test_nodes_positions_give_lengths_and_costs():
    graph = nx.Graph([("a", "b")])
    nx.set_node_attributes(
        graph, {"a": {"Longitude": 0, "Latitude": 0}, "b": {"Longitude": 1, "Latitude": 0}}
    )
    assert load_graph(graph, weight="coordinates").lengths == pytest.approx([111.319491])
    assert load_graph(graph, cost="coordinates", crs="none").cost.values.tolist() == [1]
    graph.add_edge("b", "c")
    with pytest.raises(InputError, match="node c has no coordinates"):
        load_graph(graph, weight="coordinates")


def test_geojson_and_coordinates_need_no_extra(read, refusal, tmp_path, monkeypatch):
    text = collection(feature([[0, 0], [1, 0]]))
    write_graph(read(text), tmp_path / "map.gpkg")
    for name in ("pyogrio", "pyproj", "shapely"):
        monkeypatch.setitem(sys.modules, name, None)
    network = read(text, weight="coordinates")
    assert network.lengths == pytest.approx([111.319491])
    write_graph(network, tmp_path / "map.geojson")
    assert read(TRIANGLE["wkt"], weight="coordinates").lengths.tolist() == [3, 4, 5]
    assert "pip install 'mecs-pipeline[geo]'" in refusal((tmp_path / "map.gpkg").read_bytes())
    with pytest.raises(InputError, match="needs the extra geo"):
        write_graph(network, tmp_path / "other.gpkg")


def test_edges_are_drawn_on_their_true_lines(read):
    network = read(collection(feature([[0, 60], [2, 61], [4, 60]])))
    points = layout(network)
    (line,) = edge_lines(network, points)
    assert line == pytest.approx(np.array([[0, 60], [1, 61], [2, 60]]))
    assert line[[0, -1]] == pytest.approx(points)


def test_a_line_is_drawn_from_the_start_of_its_arc(read):
    text = collection(
        feature([[0, 0], [1, 0]], u="a", v="b"), feature([[2, 5], [1, 0]], u="b", v="c"), crs=None
    )
    network = read(text, directed=True)
    assert edge_lines(network, layout(network))[1].tolist() == [[1, 0], [2, 5]]


def test_a_first_row_with_a_bad_cell_is_no_header(read):
    rows = [f'"LINESTRING ({n} 0,{n + 1} 0)",Street {n},{n or "#N/A?"}\n' for n in range(12)]
    assert read("WKT,name,length\n" + "".join(rows)).edges == 12
