"""A list of places becomes a graph."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import ConvexHull

from mecs_tasks import InputError
from mecs_tasks.graphs import ReadOptions, limits, load_graph
from tests.mecs_tasks.graphs.maps.test_lines import collection, feature
from tests.mecs_tasks.graphs.views import edge_set, edges, noticed

TABLES = {
    "named": "name,x,y\na,0,0\nb,3,0\nc,3,4\n",
    "among others": "Sites\nPeople;Northing;Easting;Town\n5;0;0;a\n5;0,0;3;b\n9;4;3;c\n",
    "totals": "Where,,\nname,x,y\na,0,0\nb,3,0\nc,3,4\nTotal,6,4\n",
    "no header": "a 0 0\nb 3 0\nc 3 4\n",
    "wkt": "WKT,id\nPOINT (0 0),a\nPOINT (3 0),b\nPOINT (3 4),c\n",
    "json": '[{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 3, "y": 0}, {"id": "c", "x": 3, "y": 4}]',
    "geojson": collection(
        *(feature(at, "Point", name=name) for name, at in zip("abc", [[0, 0], [3, 0], [3, 4]], strict=True)),
        crs=None,
    ),
    "a graph with no edge": 'graph { a [pos="0,0"] b [pos="3,0"] c [pos="3,4"] }',
}


def table(points, header="x,y"):
    return f"id,{header}\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in enumerate(points))


def pairs_of(network):
    return {frozenset(map(int, pair)) for pair in edge_set(network)}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_places_in_many_layouts(read, text):
    assert edges(read(text, candidates="all", weight="coordinates")) == "a-b:3 a-c:5 b-c:4"


@pytest.mark.parametrize(
    "layout", ["named", "among others", "wkt", "json", "geojson", "a graph with no edge"]
)
def test_places_without_candidates_are_refused(refusal, layout):
    assert "give --candidates" in refusal(TABLES[layout])


@pytest.mark.parametrize(
    "text", ["x,y\n1,2\n2,3\n", "from,to,lat,lon\n1,2,5.5,6\n2,3,5,6.5\n", "p,q,x,y\n1,2,5,6\n2,3,7,8\n"]
)
def test_edges_with_such_columns_stay_edges(read, text):
    assert edges(read(text)) == "1-2 2-3"


def test_the_sites_keep_their_attributes_and_may_go_by_another_column(read):
    text = "code,town,lat,lon,people\n007,Oslo,59.9,10.7,700\n008,Bergen,60.4,5.3,290\n"
    network = read(text, candidates="all", population="people")
    assert network.labels == ["007", "008"] and noticed(network, "the sites go by 'code'")
    assert network.population.values.tolist() == [700, 290]
    assert read(text, candidates="all", source="town").labels == ["Oslo", "Bergen"]
    assert read("x,y\n0,0\n1,1\n", candidates="all").labels == [1, 2]


@pytest.mark.parametrize("seed", range(5))
def test_delaunay_and_nearest_equal_their_definitions(read, seed):
    points = np.random.default_rng(seed).uniform(0, 1000, (12, 2))
    empty_circles = set()
    for corners in itertools.combinations(range(12), 3):
        a, *others = points[list(corners)]
        centre = np.linalg.solve(2 * (others - a), (np.square(others) - a**2).sum(axis=1))
        if np.linalg.norm(points - centre, axis=1).min() > np.linalg.norm(a - centre) * (1 - 1e-9):
            empty_circles |= set(map(frozenset, itertools.combinations(corners, 2)))
    assert pairs_of(read(table(points), candidates="delaunay")) == empty_circles
    order = np.linalg.norm(points[:, None] - points, axis=2).argsort(axis=1)
    nearest = {frozenset((u, v)) for u in range(12) for v in order[u, 1:4].tolist()}
    assert pairs_of(read(table(points), candidates="nearest:3")) == nearest


def test_delaunay_is_that_of_the_globe_across_the_date_line(read):
    degrees = np.random.default_rng(1).uniform((160, 55), (200, 75), (30, 2))
    lon, lat = np.radians(degrees).T
    hull = ConvexHull(np.column_stack((np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat))))
    faces = hull.simplices[hull.equations[:, 3] < 0].tolist()  # those that face away from the centre
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    expected = {frozenset(pair) for face in faces for pair in itertools.combinations(face, 2)}
    assert pairs_of(read(table(degrees, "lon,lat"), candidates="delaunay")) == expected


@pytest.mark.parametrize("rule", ["delaunay", "nearest:2", "nearest:99"])
@pytest.mark.parametrize(
    "points", [[(0, 0), (2, 2), (1, 1), (3, 3)], [(0, 0), (0, 0), (1, 0), (0, 1)], [(0, 0), (1, 1)]], ids=str
)
def test_sites_in_a_row_or_on_one_point_are_connected(read, rule, points):
    network = read(table(points), candidates=rule)
    assert network.nodes == len(points) and nx.is_connected(network.to_networkx())


def test_a_graphs_own_edges_stay_and_are_marked():
    graph = nx.Graph([("b", "a")])
    graph.add_node("c")
    network = load_graph(load_graph(graph), candidates="all", keep="existing", directed=True)
    assert edges(network) == "b-a a-b b-c c-b a-c c-a"
    assert network.keep.values.tolist() == [True] * 2 + [False] * 4


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("id,x,y\na,0,0\nb,1,\nc,2,1\nd,5,5\n", {}, "site b has no coordinates"),
        ("id,x,y\na,0,0\nb,1,1\na,2,1\n", {"source": "id"}, "line 4: this site's id is missing or repeated"),
        ("id,x,y\na,0,0\nb,1,1\n", {"source": "town"}, "no column 'town'"),
        ("id,x,y\na,?,0\nb,1,1\nc,2,1\n", {}, "line 2: x is '?'"),
        ("from,to\na,b\nb,c\nc,d\n", {}, "no coordinates"),
    ],
)
def test_refusals(refusal, text, options, words):
    assert words in refusal(text, candidates="delaunay", **options)


def test_too_many_candidates_are_refused(read, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CANDIDATES", 100)
    text = table((n, n * n) for n in range(20))
    assert "limit of 100; give --candidates delaunay" in refusal(text, candidates="all")
    assert read(text, candidates="delaunay").nodes == 20


@pytest.mark.parametrize(
    ("option", "value"), [("candidates", "nearest:0"), ("candidates", "some"), ("tolerance", -1)]
)
def test_options_are_checked_without_a_file(option, value):
    with pytest.raises(InputError, match=option):
        ReadOptions.parse({option: value})


def test_a_strength_becomes_a_length(read, refusal):
    text = "from,to,Calls\na,b,2\nb,a,4\nb,c,0.5\nc,c,0\n"
    network = read(text, weight="1/calls")
    assert (edges(network), network.weight) == ("a-b:0.25 b-c:2", "1/Calls")
    assert "line 6: edge c - d has Calls '0'" in refusal(text + "c,d,0\n", weight="1/calls")
    assert "did you mean" in refusal(text, weight="1/Callz")
    assert edges(read("from,to,km,1/km\na,b,2,7\n", weight="1/km")) == "a-b:7"
