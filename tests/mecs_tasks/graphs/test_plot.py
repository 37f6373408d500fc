import re
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import check_plot_path, layout, load_graph, plot_spanner

CORNERS = [[0, 0], [4, 0], [4, 3]]


@pytest.mark.parametrize(
    "place",
    [
        lambda x, y: {"x": x, "y": y},
        lambda x, y: {"X": str(x), "Y": str(y)},
        lambda x, y: {"pos": (x, y)},
        lambda x, y: {"pos": np.array([x, y])},
        lambda x, y: {"graphics": {"x": x, "y": -y}},
        lambda x, y: {"Longitude": x, "Latitude": y},
    ],
)
def test_own_coordinates_are_used(place):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {node: place(*corner) for node, corner in enumerate(CORNERS)})
    assert layout(load_graph(graph)) == pytest.approx(np.array(CORNERS), abs=0.01)


def test_a_node_without_coordinates_goes_between_its_neighbours():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: (0, 0), 2: (10, 20)}, "pos")
    assert layout(load_graph(graph))[1] == pytest.approx([5, 10], abs=0.5)


@pytest.mark.parametrize("side", [5, 25])
def test_a_computed_layout_is_repeatable_and_keeps_neighbours_close(side):
    network = load_graph(
        nx.disjoint_union_all([nx.grid_2d_graph(side, side), nx.path_graph(2), nx.empty_graph(2)])
    )
    points = layout(network)
    assert np.array_equal(points, layout(network))
    assert len(np.unique(points, axis=0)) == network.nodes
    assert (
        np.hypot(*(points[network.ends[:, 0]] - points[network.ends[:, 1]]).T).mean()
        < 2 * np.ptp(points) / side
    )


def test_kept_edges_are_thick_and_dropped_ones_faint(tmp_path):
    network = load_graph(nx.relabel_nodes(nx.complete_graph(5), {0: "$\\oops$", 1: "東京"}))
    plot_spanner(network, np.arange(10) < 4, tmp_path / "graph.svg")
    groups = re.findall(r'<g id="LineCollection_\d">(.*?)</g>', (tmp_path / "graph.svg").read_text(), re.S)
    dropped, kept = (
        [float(width) for width in re.findall(r"stroke-width: ([\d.]+)", group)] for group in groups
    )
    assert (len(kept), len(dropped)) == (4, 6)
    assert min(kept) > 2 * max(dropped)


@pytest.mark.parametrize("text", ["a$_$b", "$\\frac{$", "\\$5 and $x^$ " * 20, "\udcff\x1b $ $"])
def test_names_titles_and_labels_are_drawn_as_they_are_spelt(tmp_path, text):
    network = load_graph(nx.Graph([("$_$", "b$\\q$")], name=text))
    for title in (None, text):
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            plot_spanner(network, [True], tmp_path / "graph.svg", title)
        drawn = "".join(ElementTree.parse(tmp_path / "graph.svg").getroot().itertext())
        assert "$_$" in drawn and "b$\\q$" in drawn
        assert drawn.count("$") == 4 + text.count("$")


def test_an_unknown_kind_of_picture_is_refused(tmp_path):
    with pytest.raises(InputError, match="png"):
        check_plot_path(tmp_path / "graph.bmp")
