"""How the rows of a table or a layer of nodes find their nodes: by a key, or by their places."""

import random
from contextlib import suppress

import geopandas as gpd
import pytest
from shapely import LineString, Point

from mecs_tasks import InputError
from mecs_tasks.graphs import load_graph
from tests.mecs_tasks.graphs.demands.test_load import workbook
from tests.mecs_tasks.graphs.formats.test_every_format import SAVED_AGAIN, mutated
from tests.mecs_tasks.graphs.views import noticed

LINKS = "from_stop,to_stop\n1,2\n2,3\n"
PLACES = {1: (500_000, 5_400_000), 2: (500_300, 5_400_000), 3: (500_300, 5_400_400)}
LENGTHS = [300, 400]
PEOPLE = [10, 20, 30]


def towns(**columns):
    """The points of the nodes 3, 1 and 2, in that order."""
    points = [Point(PLACES[node]) for node in (3, 1, 2)]
    return gpd.GeoDataFrame({**columns, "people": [30, 10, 20]}, geometry=points, crs=25832)


def roads(**columns):
    return gpd.GeoDataFrame(
        columns, geometry=[LineString([PLACES[n], PLACES[n + 1]]) for n in (1, 2)], crs=25832
    )


def people(network):
    return network.population.values.tolist()


@pytest.fixture
def join(read, tmp_path):
    def join(table, **options):
        (tmp_path / "nodes.dat").write_bytes(table if isinstance(table, bytes) else table.encode())
        return read(LINKS, nodes=tmp_path / "nodes.dat", population="people", **options)

    return join


@pytest.mark.parametrize(
    "names", ["OBJECTID,node_id", "fid,Knoten", "id,NodeNo", "ID,stop", ",id", "OID_,name", "id,osmid"]
)
def test_a_row_number_gives_way_to_the_key(join, names):
    assert people(join(f"{names},people\n1,3,30\n2,001,10\n3,2,20\n")) == PEOPLE


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ("id,Knoten,people\n1,3,30\n2,1,10\n3,2,20\n", "Knoten"),
        ("node_no,node_id,people\n1,3,30\n2,1,10\n3,2,20\n", 2),
        ("OBJECTID,node_id,people\n1,71,10\n2,72,20\n3,73,30\n", "objectid"),
        ("OBJECTID,Knoten,people\n1,3,10\n2,1,20\n3,22,30\n", "OBJECTID"),
    ],
)
def test_an_ambiguous_join_is_refused_until_the_key_is_named(join, table, key):
    with pytest.raises(InputError, match=r"either .* --node-key"):
        join(table)
    assert people(join(table, node_key=key)) == PEOPLE


def test_a_repeated_key_does_not_hand_the_join_to_the_row_numbers(join):
    with pytest.raises(InputError, match="--node-key"):
        join("OBJECTID,node_id,people\n1,3,30\n2,1,10\n3,1,20\n")


def test_columns_that_agree_are_no_doubt(join):
    network = join("OBJECTID,id,code,x,y,people\n1,1,1,3,2,10\n2,2,2,2,3,20\n3,3,3,1,1,30\n")
    assert people(network) == PEOPLE and not noticed(network, "--node-key")


WITH_POINTS = {
    "wkt": towns(node=[3, 1, 2]).to_csv(index=False),
    "wkb": towns(node=[3, 1, 2]).to_wkb(hex=True).to_csv(index=False),
    "geojson": towns(node=[3, 1, 2]).to_json(indent=1),
}


@pytest.mark.parametrize("text", WITH_POINTS.values(), ids=WITH_POINTS)
def test_points_saved_again_cut_off_and_mutated(join, text):
    for way, save in SAVED_AGAIN.items():
        network = join(save(text), weight="coordinates")
        assert people(network) == PEOPLE and network.lengths.tolist() == LENGTHS, way
    for end in range(0, len(text), len(text) // 30):
        with suppress(InputError):
            assert join(text[:end], weight="coordinates").lengths.tolist() == LENGTHS
    chance = random.Random(0)
    for _ in range(60):
        with suppress(InputError):
            assert join(mutated(text.encode(), chance)).edges == 2


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".shp.zip", ".parquet", None])
def test_a_layer_of_points_brings_its_places_and_system(read, tmp_path, suffix):
    nodes = layer = towns(OBJECTID=[1, 2, 3], node_id=[3, 1, 2], share=[0.5, 0.25, 1.125])
    if suffix:
        nodes = tmp_path / f"towns{suffix}"
        (layer.to_parquet if suffix == ".parquet" else layer.to_file)(nodes)
    network = read(LINKS, nodes=nodes, population="people", weight="coordinates", decimal="comma")
    assert people(network) == PEOPLE and network.lengths.tolist() == LENGTHS
    assert (
        network.node_attributes["share"] == [0.25, 1.125, 0.5] and "25832" in network.graph_attributes["crs"]
    )


def test_points_find_the_ends_of_lines_by_place():
    named = towns(name=["Hill", "Port", "Mill"])
    as_columns = named.get_coordinates().join(named[["name", "people"]])
    for nodes in (named, as_columns):
        network = load_graph(roads(), nodes=nodes, population="people")
        assert people(network) == PEOPLE and list(network.labels) == ["Port", "Mill", "Hill"]
    beside = named.set_geometry(named.translate(2, 0))
    assert people(load_graph(roads(), nodes=beside, population="people", tolerance=3)) == PEOPLE
    for nodes, remedy in ((beside, "--tolerance"), (named.to_crs(4326), "the graph's system")):
        with pytest.raises(InputError, match=remedy):
            load_graph(roads(), nodes=nodes)


def test_names_that_cannot_become_labels_stay_as_an_attribute():
    taken = str(load_graph(roads()).labels[0])
    network = load_graph(roads(), nodes=towns(name=["Hill", taken, "Mill"]))
    assert sorted(network.node_attributes["name"]) == sorted(["Hill", taken, "Mill"])


@pytest.mark.parametrize("ids", [{"a": [1, 2, 3], "b": [3, 1, 2]}, {"OBJECTID": [1, 2, 3]}])
def test_places_settle_what_names_cannot(tmp_path, ids):
    lines = roads(u=[1, 2], v=[2, 3])
    assert people(load_graph(lines, nodes=towns(**ids), population="people")) == PEOPLE
    lines.to_file(path := tmp_path / "town.gpkg", layer="edges")
    towns(**ids).to_file(path, layer="nodes")
    assert people(load_graph(path, population="people")) == PEOPLE
    towns(**ids).assign(people=[3, 1, 2]).to_file(path, layer="later")
    assert people(load_graph(path, nodes="later", population="people")) == [1, 2, 3]


def test_a_workbook_s_own_sheet_of_nodes(read):
    def book(name):
        nodes = [("Id", name, "people"), (1, 3, 30), (2, 1, 10), (3, 2, 20)]
        return workbook(Edges=[("from", "to"), (1, 2), (2, 3)], Nodes=nodes)

    assert people(read(book("node_id"), population="people")) == PEOPLE
    assert noticed(read(book("Knoten")), "--node-key")
    assert people(read(book("Knoten"), population="people", node_key="Knoten")) == PEOPLE


def test_a_last_row_of_sums_needs_no_label(read, tmp_path):
    (nodes := tmp_path / "nodes.csv").write_text("id,people\n1,10\n2,20\n3,30\n,60\n")
    assert read(LINKS, nodes=nodes, population="people").population.values.tolist() == PEOPLE
