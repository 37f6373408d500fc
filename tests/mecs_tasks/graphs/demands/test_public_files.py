"""Published networks and demands give the average path lengths that were computed for them elsewhere."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mecs_tasks.graphs import layout, load_demands, load_graph

DESIGNS = Path(__file__).parents[5] / "shared" / "designs"
pytestmark = pytest.mark.skipif(not DESIGNS.is_dir(), reason="needs ../shared")


def table(name):
    return list(csv.DictReader((DESIGNS / name).read_text().splitlines())) if DESIGNS.is_dir() else []


def apl(network, demands):
    """Each zone is split in two: one that is left, and one that is reached."""
    nodes, (u, v), lengths = network.nodes, network.ends.T, network.lengths
    if not network.directed:
        u, v, lengths = np.r_[u, v], np.r_[v, u], np.r_[lengths, lengths]
    arrival = np.arange(nodes) + (nodes * network.zones.values if network.zones else 0)
    origins, rows = np.unique(demands.ends[:, 0], return_inverse=True)
    ends = u.astype(np.int32), arrival[v].astype(np.int32)  # as SciPy 1.14 needs
    distances = dijkstra(csr_array((lengths, ends), shape=(2 * nodes, 2 * nodes)), indices=origins)
    return np.average(distances[rows, arrival[demands.ends[:, 1]]], weights=demands.amounts)


@pytest.mark.parametrize("row", {row["graph"]: row for row in table("reference.csv")}.values())
def test_backbones_and_transit(row):
    words = [word.removeprefix("--") for word in row["flags"].split() if word != "--survive"]
    options = dict(zip(words[::2], words[1::2], strict=True))
    file = DESIGNS / options.pop("demands")
    network = load_graph(DESIGNS / row["graph"], **options)
    assert apl(network, load_demands(file, network)) == pytest.approx(float(row["apl_original"]), abs=1e-6)


@pytest.mark.parametrize("row", [row for row in table("tntp/expected.csv") if int(row["arcs"]) < 1000])
def test_roads(row):
    network = load_graph(DESIGNS / "tntp" / row["network"], weight="length", directed=True)
    demands = load_demands(DESIGNS / "tntp" / row["trips"], network)
    zones = network.zones.values.sum() if network.zones else 0
    found = (network.edges, zones, len(demands.ends))
    assert found == tuple(int(row[key]) for key in ("arcs", "zones_not_passed_through", "pairs"))
    assert apl(network, demands) == pytest.approx(float(row["apl"]), abs=1e-6)


@pytest.mark.parametrize("name", ["polska", "germany50"])
def test_each_form_of_an_sndlib_network_is_the_same(name):
    def contents(network, demands):
        pairs = (frozenset(network.labels[node] for node in ends) for ends in demands.ends)
        return dict(zip(pairs, demands.amounts, strict=True))

    native, xml = (load_graph(DESIGNS / f"sndlib/{name}.{end}", cost="cost") for end in ("txt", "xml"))
    planner = load_graph(DESIGNS / f"planner/{name}.csv", cost="cost")
    assert native.graph_hash == xml.graph_hash and native.edge_attributes == xml.edge_attributes
    assert native.node_attributes == xml.node_attributes
    assert sorted(native.cost.values) == sorted(planner.cost.values)
    expected = contents(planner, load_demands(DESIGNS / f"planner/{name}-demands.csv", planner))
    for network in (native, xml, load_graph(f"topohub:sndlib/{name}")):
        assert contents(network, load_demands("graph", network)) == expected
    assert contents(planner, load_demands(DESIGNS / f"sndlib/{name}.xml", planner)) == expected


def test_repetita():
    network = load_graph(DESIGNS / "repetita/rf1755_real_hard.graph", weight="delay", directed=True)
    demands = load_demands(DESIGNS / "repetita/rf1755_real_hard.demands", network)
    assert (network.nodes, network.edges, network.notices) == (87, 322, ())
    assert (demands.ends[0].tolist(), demands.amounts[0]) == ([0, 1], 104604)


def test_tables_of_nodes_give_positions():
    for graph, nodes, first in (
        ("tntp/friedrichshain-center_net.tntp", "tntp/friedrichshain-center_node.tntp", (0.974312, 1.85107)),
        ("tntp/SiouxFalls_net.tntp", "tntp/SiouxFalls_node.tntp", (-96.77041974, 43.61282792)),
    ):
        assert tuple(layout(load_graph(DESIGNS / graph, nodes=DESIGNS / nodes))[0]) == first
    stops = load_graph(DESIGNS / "transit/mandl1_links.txt", nodes=DESIGNS / "transit/mandl1_nodes.txt")
    assert stops.node_attributes["lat"][0] == -25.874734
