"""Where lines meet: at vertices, on one another, at joints, on levels, and across the antimeridian."""

import json
import random
from contextlib import suppress

import networkx as nx
import pytest
import shapely

from mecs_tasks import InputError
from mecs_tasks.graphs import layout, limits, load_graph, write_graph
from mecs_tasks.graphs.maps import lines as lines_module
from tests.mecs_tasks.graphs.formats.test_every_format import SAVED_AGAIN, mutated
from tests.mecs_tasks.graphs.maps.test_lines import GEOD, collection, feature, plane
from tests.mecs_tasks.graphs.views import edge_set, edges, noticed

TEE = [[0, 0], [6, 0]], [[2, 0], [2, 5]]
CROSS = [[0, 0], [2, 0], [6, 0]], [[2, -1], [2, 0], [2, 5]]


def parts(*coordinates, **properties):
    return feature(coordinates, "MultiLineString", **properties)


def flat(*features):
    return collection(*features, crs=None)


@pytest.mark.parametrize(
    ("lines", "split"),
    [(TEE, "0 0-2 0:2 2 0-6 0:4 2 0-2 5:5"), (CROSS, "0 0-2 0:2 2 0-6 0:4 2 -1-2 0:1 2 0-2 5:5")],
)
def test_a_meeting_is_told_and_its_advice_joins_it(read, lines, split):
    unasked, declined = read(plane(*lines)), read(plane(*lines), split="no")
    assert unasked.edges == declined.edges == 2
    assert noticed(unasked, "give --split yes") and not noticed(declined, "split")
    assert edges(read(plane(*lines), weight="coordinates", split="yes")) == split


def test_bridges_and_lines_that_run_together_are_no_meetings(read):
    bend = [[0, 0], [3, 1], [6, 0]]
    text = plane(bend, bend[::-1], [[2, -1], [2, 5]])
    assert not noticed(read(text), "split") and read(text, split=True).nodes == 4


@pytest.mark.parametrize("seed", range(10))
def test_splitting_agrees_with_shapely(read, seed):
    """The lines are walks on a lattice, so shapely's crossings are exactly their shared vertices."""
    chance, walks = random.Random(seed), []
    for _ in range(8):
        walks.append(walk := [(chance.randrange(6), chance.randrange(6))])
        for east, north in chance.choices([(1, 0), (0, 1), (-1, 0)], k=6):
            if (onward := (walk[-1][0] + east, walk[-1][1] + north)) not in walk:
                walk.append(onward)
    theirs = nx.Graph()
    for line in shapely.union_all(list(map(shapely.LineString, walks))).geoms:
        nx.add_path(theirs, [f"{x:g} {y:g}" for x, y in line.coords], km=1)
    ours = read(plane(*walks), weight="coordinates", split=True).to_networkx()
    for source, reached in nx.all_pairs_dijkstra_path_length(ours, weight="coordinates"):
        expected = nx.shortest_path_length(theirs, source, weight="km")
        assert reached == {node: length for node, length in expected.items() if node in ours}


def test_many_ends_on_one_long_line(read, refusal, monkeypatch):
    text = plane([[0, 0], [1000, 300]], *([[10 * n, 3 * n], [10 * n, -50]] for n in range(1, 100)))
    assert "give --split yes" in refusal(text)
    network = read(text, split=True)
    assert (network.nodes, network.edges) == (200, 199)
    monkeypatch.setattr(limits, "MAX_CELLS", 150)
    assert "on 199 edges pass the limit" in refusal(text, split=True)
    monkeypatch.setitem(lines_module._EFFORT, True, 0)
    assert "too many long lines" in refusal(text, split=True)


def test_an_end_near_a_line_joins_within_the_tolerance_in_metres(read):
    text = collection(feature([[10, 60], [10.01, 60]]), feature([[10.004, 60.00001], [10.004, 60.01]]))
    assert read(text, split=True, tolerance=1).edges == 2
    assert read(text, split=True, tolerance=1.2).edges == 3


def test_pieces_share_the_weight_and_cost_and_keep_the_direction(read):
    text = flat(feature(TEE[0], km=12, eur=30, lanes=2, oneway=-1), feature(TEE[1], km=1, eur=1, oneway=1))
    network = read(text, weight="km", cost="eur", oneway="oneway", split=True)
    assert edges(network) == "2 0-0 0:4 6 0-2 0:8 2 0-2 5:1"
    assert network.cost.values.tolist() == pytest.approx([10, 20, 1])
    assert network.edge_attributes["lanes"] == [2, 2, None]
    assert network.edge_attributes["geometry"][0] == "LINESTRING (2 0, 0 0)"


def test_heights_keep_ends_and_crossings_apart(read):
    road = [[0, 0, 5], [3, 0, 5]], [[3, 0, 5.1], [6, 0, 5]]
    text = plane(*road, [[3, -2, 5], [3, 0, 12]], [[3, 0, 12], [3, 4, 5]])
    assert edges(read(text)) == "0 0-3 0 5 3 0 5-6 0 3 -2-3 0 12 3 0 12-3 4"
    assert noticed(read(text), "heights or levels differ") and read(text, clearance="none").nodes == 5
    over = plane(
        [[0, 0, 5], [2, 0, 5], [6, 0, 5]], [[2, -1, 9], [2, 0, 9], [2, 5, 9]], [[4, 0, 9], [4, 5, 9]]
    )
    assert (read(over, split=True).edges, read(over, split=True, clearance=4).edges) == (3, 6)


def test_parts_out_of_order_keep_their_direction(read):
    text = flat(parts([[3, 0], [6, 0]], [[0, 0], [3, 0]]))
    assert edges(read(text, directed=True)) == "0 0-6 0"
    assert edges(read(text)) == "6 0-0 0"  # The graph's hash, and so its tasks' ids, depend on this order.


def test_a_line_that_ends_at_a_joint_meets_the_other(read):
    text = flat(parts([[2, 0], [6, 0]], [[0, 0], [2, 0]], km=12), feature(TEE[1], km=1))
    assert edges(read(text, weight="km", directed=True)) == "2 0-6 0:8 0 0-2 0:4 2 0-2 5:1"
    assert read(text, split=False).edges == 2


@pytest.mark.parametrize("ends", [{}, {"u": "0 0", "v": "1 0"}])
def test_a_loop_among_the_parts_adds_nothing(read, ends):
    text = flat(parts([[0, 0], [1, 0]], [[1, 0], [4, 0], [4, 4], [1, 0]], **ends))
    assert edges(read(text, weight="coordinates")) == "0 0-1 0:1"


def test_cross_streets_are_no_nodes(read, refusal):
    def block(x, y, east):
        names = (f"Ave {x}", f"Ave {x + 1}") if east else (f"St {y}", f"St {y + 1}")
        return feature([[x, y], [x + east, y + 1 - east]], from_street=names[0], to_street=names[1])

    text = flat(*(block(a, b, 1) for a in range(2) for b in range(3)), *(block(0, b, 0) for b in range(2)))
    network = read(text)
    assert network.graph_hash == read(text, tolerance=0).graph_hash and network.nodes == 9
    assert noticed(network, "--source 'from_street'") and "to_street" in network.edge_attributes
    assert read(text, source="from_street", target="to_street").nodes == 6
    assert "leave out --split" in refusal(text, source="from_street", target="to_street", split=True)


def test_a_line_that_is_cut_at_the_antimeridian_is_whole(read):
    west, east = [[170, 45], [180, 45]], [[-180, 45], [-170, 45]]
    assert edges(read(collection(parts(east, west, km=9)), weight="km", directed=True)) == "170 45--170 45:9"
    assert edges(read(collection(feature(west), feature(east)))) == "170 45-180 45 180 45--170 45"
    assert read(flat(feature(west), feature(east))).nodes == 4
    assert not noticed(read(collection(feature(west, u=1, v=2), feature(east, u=2, v=3))), "disagree")


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_a_written_line_is_cut_at_the_antimeridian(read, tmp_path, suffix):
    text = "name,lon,lat\nSuva,178.4,-18.1\nApia,-171.8,-13.8\nTaveuni,180,-16.8\n"
    network = read(text, candidates="all", weight="coordinates")
    assert layout(network)[:, 0].argsort().tolist() == [0, 2, 1]
    write_graph(network, path := tmp_path / f"kept.{suffix}")
    again = load_graph(path, weight="coordinates", tolerance=0)
    assert again.nodes == 3 and again.lengths == pytest.approx(network.lengths, rel=1e-7)
    assert edge_set(load_graph(path)).keys() == edge_set(network).keys()
    if suffix == "geojson":
        (start, cut), (onward, end) = json.loads(path.read_text())["features"][0]["geometry"]["coordinates"]
        assert (start, end, cut[0], onward) == ([178.4, -18.1], [-171.8, -13.8], 180, [-180, cut[1]])
        assert GEOD.inv(*start, *cut)[0] == pytest.approx(GEOD.inv(*start, *end)[0], abs=0.01)


def test_saved_again_cut_off_and_mutated(read, tmp_path):
    text = (
        'WKT,km,oneway\n"MULTILINESTRING Z ((2 0 1,6 0 1),(0 0 1,2 0 1))",6,no\n"LINESTRING (2 0,2 5)",5,-1\n'
        '"LINESTRING Z (4 0 1,4 3 2,2 3 9)",5,yes\n"MULTILINESTRING ((6 0,180 1),(-180 1,-179 1))",9,no\n'
    )
    options = {"weight": "km", "split": True, "oneway": "oneway", "crs": 4326}
    assert len({read(save(text), **options).graph_hash for save in SAVED_AGAIN.values()}) == 1
    chance, outcomes = random.Random(0), 0
    damaged = [text[:end] for end in range(0, len(text), 3)]
    for content in (damaged := damaged + [mutated(text.encode(), chance) for _ in range(100)]):
        with suppress(InputError):
            write_graph(read(content, **options), tmp_path / "map.geojson")
            outcomes += 1
    assert 0 < outcomes < len(damaged)


ARMS = [[0, 0], [2, 0]], [[2, 0], [6, 0]], [[2, -1], [2, 0]], [[2, 0], [2, 5]], [[6, 0], [2, 5]]


@pytest.mark.parametrize("names", [("F_ZLEV", "T_ZLEV"), ("from_elev", "to_elev"), ("up", "down")])
def test_ends_on_different_levels_do_not_meet(read, names):
    def arms(*levels):
        return flat(
            *(feature(x, **dict(zip(names, z, strict=True))) for x, z in zip(ARMS, levels, strict=True))
        )

    text, named = arms((0, 1), (1, 0), (0, 0), (0, 0), (0, 0)), "up,down" if "up" in names else None
    network = read(text, levels=named)
    assert edges(network) == "0 0-2 0 1 2 0 1-6 0 2 -1-2 0 0 2 0 0-2 5 6 0-2 5"
    assert read(text, levels=named, tolerance=0.9).nodes == 6
    assert read(text, levels="none").nodes == read(text, levels=named, clearance="none").nodes == 5
    assert read(arms((90, 81), (80, 70), (85, 82), (80, 60), (70, 60))).nodes == 5  # the elevations of pipes


@pytest.mark.parametrize("tag", [{"layer": "1"}, {"bridge": "viaduct"}, {"tunnel": "T"}])
def test_a_bridge_meets_the_street_at_its_foot_but_not_the_one_below(read, tag):
    foot = feature([[6, -3], [6, 0], [6, 3]])
    text = flat(feature(CROSS[0], **tag), feature(CROSS[1]), foot)
    network = read(text, split="yes")
    assert edges(network) == "0 0-6 0 2 -1-2 5 6 -3-6 0 6 0-6 3" and noticed(network, "--levels none")
    assert read(text, split="yes", levels="none").edges == 6
    ends = flat(*(feature(line, **(tag if at < 2 else {})) for at, line in enumerate(ARMS)))
    assert read(ends).nodes == 5 and noticed(read(ends), f"--levels {next(iter(tag))}")
    assert read(ends, levels=next(iter(tag))).nodes == 6


def test_levels_leave_no_heights_in_the_pieces(read):
    text = flat(feature(TEE[0], F_ZLEV=1, T_ZLEV=1), feature(TEE[1], F_ZLEV=1, T_ZLEV=0))
    assert read(text, split="yes").edge_attributes["geometry"][:2] == [
        "LINESTRING (0 0, 2 0)",
        "LINESTRING (2 0, 6 0)",
    ]
    assert read(text.replace('"F_ZLEV": 1, "T_ZLEV": 0', '"F_ZLEV": 0, "T_ZLEV": 0'), split="yes").edges == 2
