"""One invented town, as OSMnx, GMNS and QGIS would save it."""

import gzip
import json
import random
import shutil
from contextlib import suppress

import fsspec
import geopandas
import networkx as nx
import pytest
from shapely import LineString, MultiLineString

from mecs_tasks import InputError, solve
from mecs_tasks.graphs import expand_graphs, load_demands, load_graph
from tests.mecs_tasks.graphs.formats.test_every_format import SAVED_AGAIN, mutated

CRS = "EPSG:25832"
PLACES = {11 + n: (510000 + 300 * (n % 3), 5400000 + 400 * (n // 3)) for n in range(6)}
ONE_WAY = [(12, 15), (16, 13), (14, 11), (11, 15)]
TWO_WAY = [(11, 12), (12, 13), (15, 14), (15, 16)]
TRIPS = {(11, 16): 30, (16, 11): 10}


def line(u, v):
    """Each street bends, so that its length is not that of a straight line."""
    (x1, y1), (x2, y2) = PLACES[u], PLACES[v]
    return LineString([(x1, y1), ((x1 + x2) / 2 + 20, (y1 + y2) / 2 + 10), (x2, y2)])


ARCS = [*ONE_WAY, *TWO_WAY, *(street[::-1] for street in TWO_WAY)]
TOWN = nx.DiGraph([(u, v, {"length": line(u, v).length}) for u, v in ARCS])
GMNS = {
    "link.csv": "link_id,name,from_node_id,to_node_id,directed,geometry_id,dir_flag,length\n"
    + "".join(
        f"{n},Rue {n},{u},{v},{(u, v) in ONE_WAY},{900 + n},1,{line(u, v).length}\n"
        for n, (u, v) in enumerate(ONE_WAY + TWO_WAY)
    ),
    "geometry.csv": "geometry_id,geometry\n"
    + "".join(f'{900 + n},"{line(*street)}"\n' for n, street in enumerate(ONE_WAY + TWO_WAY)),
    "node.csv": "name,node_id,x_coord,y_coord,zone_id\n"
    + "".join(f",{node},{x},{y},{ {11: 16, 16: 11}.get(node, '') }\n" for node, (x, y) in PLACES.items()),
    "config.csv": "dataset_name,long_length,crs\ntown,m,25832\n",
    "demand.csv": "o_zone_id,d_zone_id,volume\n16,11,30\n11,16,10\n",  # The zones have each other's node ids.
}


@pytest.fixture
def town(tmp_path):
    """The GMNS folder. The town's other files lie beside it."""
    (folder := tmp_path / "town").mkdir()
    for name, text in GMNS.items():
        (folder / name).write_text(text)
    return folder


def save_as_osmnx(path):
    rows = [
        {"u": u, "v": v, "key": 0, "osmid": u * v, "oneway": (u, v) in ONE_WAY, "reversed": (v, u) in TWO_WAY}
        | {"length": line(u, v).length, "geometry": line(u, v)}
        for u, v in ARCS
    ]
    geopandas.GeoDataFrame(rows, crs=CRS).to_file(path, layer="edges")
    graph = nx.MultiDiGraph(
        [(row["u"], row["v"], {key: str(row[key]) for key in [*row][3:]}) for row in rows]
    )
    nx.write_graphml(graph, path.with_suffix(".graphml"))


def save_as_qgis(path):
    """The layer names no nodes, one street is drawn against its traffic, and one in two parts."""
    first, middle, last = line(*ONE_WAY[1]).coords
    lines = [[line(*ONE_WAY[0]).reverse()], [[middle, last], [first, middle]]]
    lines += [[line(*street)] for street in ONE_WAY[2:] + TWO_WAY]
    flags = ["-1", "yes", "yes", "yes", "no", None, None, "no"]
    geopandas.GeoDataFrame({"oneway": flags}, geometry=[*map(MultiLineString, lines)], crs=CRS).to_file(path)


def test_three_tools_give_the_directed_apl_of_networkx(cli, town):
    save_as_osmnx(osmnx := town.with_name("osmnx.gpkg"))
    save_as_qgis(qgis := town.with_name("qgis.gpkg"))
    expected = nx.average_shortest_path_length(TOWN, weight="length")
    for path in (osmnx, osmnx.with_suffix(".graphml"), town, qgis):
        for flags in (["--directed"], ["--oneway", "directed" if path == town else "oneway"]):
            facts = json.loads(cli("info", str(path), "--weight", "coordinates", "--json", *flags).out)
            assert (facts["nodes"], facts["edges"], facts["apl"]) == (6, 12, pytest.approx(expected)), path
    solution = solve(
        qgis, weight="coordinates", oneway="oneway", stretch=1, method="local-search", time_limit=0.1
    )
    assert solution.apl == pytest.approx(expected)


def test_a_gmns_folder_has_its_nodes_its_system_and_its_demands(cli, town):
    network = load_graph(town, weight="length", directed=True)
    assert network.graph_attributes["crs"] == CRS and "zone_id" in network.node_attributes
    ran = cli("info", str(town), "--weight", "length", "--directed", "--demands", "graph", "--json")
    total = sum(trips * nx.shortest_path_length(TOWN, *pair, "length") for pair, trips in TRIPS.items())
    assert json.loads(ran.out)["apl"] == pytest.approx(total / 40)


def test_a_gmns_folder_may_be_compressed_or_remote(town):
    expected = load_graph(town, directed=True).graph_hash
    memory = fsspec.filesystem("memory")
    memory.pipe(
        {f"/gmns/town/{name.upper()}.gz": gzip.compress(text.encode()) for name, text in GMNS.items()}
    )
    try:
        assert expand_graphs("memory://gmns/town") == ["memory://gmns/town"]
        assert load_graph("memory://gmns/town", directed=True).graph_hash == expected
    finally:
        memory.rm("/gmns", recursive=True)


@pytest.mark.parametrize("inside", [".", "town"])
def test_a_gmns_folder_may_be_zipped(town, tmp_path_factory, inside):
    root = town if inside == "." else town.parent
    archive = shutil.make_archive(str(tmp_path_factory.mktemp("zips") / "town [1]"), "zip", root, inside)
    zipped, plain = (load_graph(path, weight="coordinates", directed=True) for path in (archive, town))
    assert zipped.graph_hash == plain.graph_hash and zipped.node_attributes == plain.node_attributes
    assert load_demands("graph", zipped).digest == load_demands("graph", plain).digest
    assert "geometry" not in load_graph(archive, layer="link").edge_attributes


def test_a_sweep_reads_a_gmns_folder_and_nothing_writes_over_its_files(cli, town):
    for name in GMNS:
        ran = cli("solve", str(town), "--stretch", "2", "-o", str(town / name))
        assert ran.code == 2 and "would write over" in ran.err
    (config := town.with_name("sweep.yaml")).write_text(
        "output: out\ninstances: [t*]\noneway: directed\ndemands: graph\nweight: length\n"
        "bounds: {stretch: 1}\nmethods: [local-search]\ntime_limit: 0.2\ncluster: {workers: 1}\n"
    )
    assert cli("run", str(config)).code == 0
    dataset = str(town.with_name("out"))
    assert cli("export", dataset, "-o", str(kept := town / "kept.csv")).code == 0
    assert set(load_graph(kept, directed=True).to_networkx().edges) <= {(str(u), str(v)) for u, v in ARCS}
    assert "would write over" in cli("export", dataset, "-o", str(town / "node.csv")).err


@pytest.mark.parametrize("name", GMNS)
def test_gmns_saved_again_cut_off_and_mutated(town, name):
    def read(content):
        (town / name).write_bytes(content)
        network = load_graph(town, weight="coordinates", directed=True)
        return network.graph_hash, load_demands("graph", network).ends.tobytes()

    data, chance = GMNS[name].encode(), random.Random(name)
    assert len({read(save(GMNS[name])) for save in SAVED_AGAIN.values()}) == 1
    for content in [
        *(data[:end] for end in range(0, len(data), 23)),
        *(mutated(data, chance) for _ in range(8)),
    ]:
        with suppress(InputError):
            read(content)
