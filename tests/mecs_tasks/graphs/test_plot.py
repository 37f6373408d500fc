import re
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

from mecs_tasks import InputError
from mecs_tasks.graphs import check_plot_path, layout, load_graph, plot_spanner
from mecs_tasks.graphs.drawing.tradeoff import draw_tradeoff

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


def texts_of(network, path, kept=None):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        notices = plot_spanner(network, np.ones(network.edges) if kept is None else kept, path)
    return [text.strip() for text in ElementTree.parse(path).getroot().itertext() if text.strip()], notices


def test_marked_kept_and_dropped_edges_differ(tmp_path):
    graph = nx.complete_graph(4)
    graph.edges[0, 1]["built"] = "yes"
    texts, _ = texts_of(load_graph(graph, keep="built"), tmp_path / "graph.svg", np.arange(6) < 4)
    assert {"marked built: 1", "kept by choice: 3", "dropped: 2"} <= set(texts)
    groups = re.findall(r'<g id="LineCollection_\d">(.*?)</g>', (tmp_path / "graph.svg").read_text(), re.S)
    colours = [re.findall(r"stroke: (#\w+)", group) for group in groups]
    assert list(map(len, colours)) == [2, 3, 1] and len(set().union(*colours)) == 3


def test_opposite_arcs_lie_apart_and_have_arrows(tmp_path):
    network = load_graph(nx.DiGraph([(0, 1), (1, 0), (1, 2)]), directed=True)
    plot_spanner(network, [True] * 3, tmp_path / "graph.svg")
    groups = dict(
        re.findall(
            r'<g id="(LineCollection_2|Quiver_1)">(.*?)</g>', (tmp_path / "graph.svg").read_text(), re.S
        )
    )
    there, back, _ = (
        set(line) for line in re.findall(r"M ([\d. ]+)\s+L ([\d. ]+)", groups["LineCollection_2"])
    )
    assert not there & back and groups["Quiver_1"].count("<path") == 3


def test_a_long_label_is_wrapped_and_only_cut_with_a_notice(tmp_path):
    long = "Exchange of the Northern Harbour Authority, building 17"
    texts, notices = texts_of(load_graph(nx.Graph([(long, "b")])), tmp_path / "graph.svg")
    assert long in " ".join(texts) and not notices
    texts, notices = texts_of(load_graph(nx.Graph([(long * 3 + " east", "b")])), tmp_path / "graph.svg")
    assert "…" in texts and "east" in " ".join(texts) and "1 long label" in notices[0]


def test_letters_that_no_font_has_are_explained_or_left_to_the_viewer(tmp_path):
    rare = "\U00016a40\U00016a41"  # Mro, which has a font on few machines
    if any("Mro" in font.name for font in font_manager.fontManager.ttflist):
        pytest.skip("this machine can draw Mro")
    network = load_graph(nx.Graph([(rare, "Ωμέγα"), ("Ωμέγα", "Łódź")]))
    (notice,) = plot_spanner(network, [True, True], tmp_path / "graph.png")
    assert f"it has #1 for {rare};" in notice
    assert plot_spanner(network, [True, True], tmp_path / "graph.svg") == []
    assert rare in "".join(ElementTree.parse(tmp_path / "graph.svg").getroot().itertext())


def test_labels_step_aside_and_say_when_they_cannot(tmp_path):
    graph = nx.relabel_nodes(nx.path_graph(30), lambda node: f"Station {node}")
    for crowd, crowded in ((4, False), (25, True)):
        places = {
            label: (at * (1e-4 if at < crowd else 1), at * (at >= crowd)) for at, label in enumerate(graph)
        }
        nx.set_node_attributes(graph, places, "pos")
        notices = plot_spanner(load_graph(graph), np.ones(29), tmp_path / "graph.png")
        assert any("no room" in notice for notice in notices) == crowded


def test_the_band_shades_only_what_is_not_ruled_out():
    axes = Figure().add_subplot()
    draw_tradeoff(axes, [(30, 1.0), (10, 3.0), (20, 2.0)], [(15, 2.5), (20, 1.8), (30, 1.0)])
    (shade,) = axes.collections[0].get_paths()
    assert all(map(shade.contains_point, [(12, 2.7), (17, 1.9), (17, 2.9), (25, 1.1)]))
    assert not any(map(shade.contains_point, [(12, 2.4), (17, 1.7), (25, 2.1), (9, 2.9)]))
