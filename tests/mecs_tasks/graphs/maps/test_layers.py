"""GeoPackage and Shapefile in, GeoPackage and GeoJSON out, with GeoPandas on the other side."""

import random
from contextlib import suppress

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
from shapely import LineString, MultiLineString, Point, box

from mecs_tasks import InputError, solve
from mecs_tasks.graphs import expand_graphs, limits, load_graph, write_graph
from tests.mecs_tasks.graphs.formats.test_every_format import mutated
from tests.mecs_tasks.graphs.samples import zipped
from tests.mecs_tasks.graphs.views import edge_set, edges, noticed

CORNERS = {"a": (10.1, 50), "b": (10.1 + 1 / 3, 50), "c": (10.2, 50.3), "d": (9.9, 50.2)}
LINKS = ["ab", "bc", "ca", "cd"]
OWN_SYSTEM = "+proj=tmerc +lon_0=11.3 +x_0=1234 +ellps=GRS80"


def roads(crs="EPSG:4326"):
    lines = [LineString([CORNERS[u], (10.15, 50.1 + n / 70), CORNERS[v]]) for n, (u, v) in enumerate(LINKS)]
    columns = {
        "from_id": [u for u, _ in LINKS],
        "to_id": [v for _, v in LINKS],
        "km": [1, 1, 9.5, 1],
        "lanes": pd.array([2, None, 1, 1], "Int64"),
        "street": ["Løkka", None, "x", "y"],
    }
    return gpd.GeoDataFrame(columns, geometry=lines, crs=4326).to_crs(crs)


def towns():
    places = {**CORNERS, "e": (11, 51)}
    columns = {"id": list(places), "people": [1, 2, 3, 4, 5]}
    return gpd.GeoDataFrame(columns, geometry=list(map(Point, places.values())), crs=4326)


def shapefile_parts(folder):
    roads().to_file(folder / "roads.shp")
    return {path.name: path.read_bytes() for path in folder.glob("roads.*")}


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:4258", "EPSG:25832", OWN_SYSTEM])
@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_the_answer_opens_in_geopandas_with_the_same_system_and_geometry(tmp_path, crs, suffix):
    given = roads(crs)
    given.to_file(tmp_path / "roads.gpkg")
    answer = solve(
        tmp_path / "roads.gpkg", weight="km", stretch=1.01, method="greedy-removal", evaluator="igraph"
    )
    assert write_graph(answer.to_network(), tmp_path / f"kept.{suffix}") == []
    kept, expected = gpd.read_file(tmp_path / f"kept.{suffix}"), given.drop(index=2)
    assert kept.crs == given.crs
    assert kept.geometry.to_wkb().tolist() == expected.geometry.to_wkb().tolist()
    assert list(kept.columns) == ["source", "target", "km", "lanes", "street", "geometry"]
    assert (kept["source"] + kept["target"]).tolist() == ["ab", "bc", "cd"]
    again = load_graph(tmp_path / f"kept.{suffix}", weight="km")
    assert edges(again) == "a-b:1 b-c:1 c-d:1"
    assert again.edge_attributes == answer.to_network().edge_attributes


def test_every_way_in_gives_one_graph(tmp_path, read):
    frame = roads("EPSG:25832")
    frame.to_parquet(tmp_path / "r.parquet")
    for name in ("r.gpkg", "r.shp", "r.geojson"):
        frame.to_file(tmp_path / name)
    archive = zipped(
        {f"maps/R{part.suffix.upper()}": part.read_bytes() for part in tmp_path.glob("r.[sdpc][hbrp]?")}
    )
    networks = [
        load_graph(tmp_path / f"r.{suffix}", weight="coordinates")
        for suffix in ("gpkg", "shp", "geojson", "parquet")
    ]
    for network in (
        *networks,
        read(archive, "r.zip", weight="coordinates"),
        load_graph(frame, weight="coordinates"),
    ):
        assert network.labels == list("abcd")
        assert network.lengths == pytest.approx(frame.length)
        assert network.graph_attributes == {"crs": "EPSG:25832"}
        assert network.edge_attributes["lanes"] == [2, None, 1, 1]
        assert network.edge_attributes["street"][0] == "Løkka"


def test_layers(tmp_path):
    path = tmp_path / "map.gpkg"
    gpd.GeoDataFrame(geometry=[box(0, 0, 1, 1)], crs=4326).to_file(path, layer="county")
    towns().to_file(path, layer="towns")
    roads().to_file(path, layer="roads")
    network = load_graph(path)
    assert (network.labels, network.node_attributes["people"]) == (list("abcde"), [1, 2, 3, 4, 5])
    assert noticed(network, "read the layer 'roads', and node attributes from 'towns'")
    assert load_graph(path, layer="Towns", candidates="all").edges == 10
    write_graph(network, tmp_path / "kept.gpkg")
    assert pyogrio.list_layers(tmp_path / "kept.gpkg")[:, 0].tolist() == ["edges", "nodes"]
    assert load_graph(tmp_path / "kept.gpkg").node_attributes == network.node_attributes
    roads()[:2].to_file(path, layer="rails")
    with pytest.raises(InputError, match=r"several layers .* name one with --layer"):
        load_graph(path)
    assert load_graph(path, layer="rails").edges == 2


def test_heights_parts_and_awkward_names_are_written(tmp_path):
    lines = [LineString([(0, 0, 5), (1, 1, 6)]), MultiLineString([[(1, 1), (2, 2)], [(2, 2), (3, 1)]])]
    columns = {"fid": ["p", "p"], "Name": [1, 2], "name": [True, None], "geom": [[1], {"a": 2}]}
    write_graph(load_graph(gpd.GeoDataFrame(columns, geometry=lines, crs=4326)), tmp_path / "kept.gpkg")
    kept = gpd.read_file(tmp_path / "kept.gpkg")
    assert kept.geometry.to_wkt().tolist() == [line.wkt for line in lines]
    assert (kept["fid"].tolist(), kept["Name"].tolist(), kept["geom"][0]) == (["p", "p"], [1, 2], "[1]")


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_edges_without_a_line_are_straight_or_told(tmp_path, suffix):
    path = tmp_path / f"kept.{suffix}"
    write_graph(load_graph("topohub:sndlib/polska"), path)
    kept = gpd.read_file(path, layer=0)
    assert kept.crs == 4326 and kept.geometry[0].coords[:] == [(18.6, 54.2), (21.0, 52.2)]
    bull = load_graph("builtin:bull")
    assert "5 edges without a line" in write_graph(bull, path)[0]
    assert edge_set(load_graph(path)) == edge_set(bull)


@pytest.mark.parametrize("suffix", ["graphml", "gml", "gexf", "json", "parquet"])
def test_other_formats_keep_the_map(tmp_path, suffix):
    write_graph(load_graph(roads("EPSG:25832")), tmp_path / f"map.{suffix}")
    write_graph(load_graph(tmp_path / f"map.{suffix}"), tmp_path / "map.gpkg")
    kept = gpd.read_file(tmp_path / "map.gpkg")
    assert kept.crs == 25832 and kept.geometry.tolist() == roads("EPSG:25832").geometry.tolist()


def test_cut_and_missing_parts_are_refused(tmp_path, refusal):
    parts = shapefile_parts(tmp_path)
    for name in ("roads.shp", "roads.shx", "roads.dbf"):
        assert "cut off" in refusal(zipped(parts | {name: parts[name][:-9]}))
    assert ".dbf is missing" in refusal(zipped({k: v for k, v in parts.items() if k != "roads.dbf"}))
    assert ".shx is missing" in refusal(parts["roads.shp"], "alone.shp")
    for name in ("roads.shx", "roads.dbf", "roads.prj"):
        assert "name the .shp" in refusal(parts[name], name)
    roads().to_file(tmp_path / "roads.gpkg")
    whole = (tmp_path / "roads.gpkg").read_bytes()
    for size in (100, len(whole) // 2, len(whole) - 1):
        assert "cut off" in refusal(whole[:size])


def test_limits(tmp_path, refusal, monkeypatch):
    archive = zipped(shapefile_parts(tmp_path))
    monkeypatch.setattr(limits, "MAX_CELLS", 20)
    assert "the limits are" in refusal(archive)


def test_mutated_files_give_a_graph_or_our_error(tmp_path, read):
    parts, chance, outcomes = shapefile_parts(tmp_path), random.Random(0), 0
    roads().to_file(tmp_path / "roads.gpkg")
    package = (tmp_path / "roads.gpkg").read_bytes()
    rows = package.index("Løkka".encode())
    for _ in range(60):
        name, at = chance.choice(sorted(parts)), rows + chance.randrange(-400, 20)
        flipped = package[:at] + bytes([chance.randrange(256)]) + package[at + 1 :]
        for data in (zipped(parts | {name: mutated(parts[name], chance)}), flipped):
            with suppress(InputError):
                write_graph(read(data, weight="coordinates"), tmp_path / "kept.geojson")
                outcomes += 1
    assert 0 < outcomes < 120


def test_a_glob_takes_a_shapefile_once(tmp_path):
    shapefile_parts(tmp_path)
    assert expand_graphs(tmp_path / "*") == [str(tmp_path / "roads.shp")]
