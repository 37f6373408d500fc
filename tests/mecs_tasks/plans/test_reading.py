"""Plans in every form give the mask that they were made from."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mecs_tasks import InputError, score, solve
from mecs_tasks.graphs import load_graph
from mecs_tasks.plans.reading import read_plan
from pipeline.cli.solve_outputs import Outputs

SUFFIXES = ("csv", "graphml", "gml", "gexf", "json", "parquet", "geojson", "gpkg", "xlsx")
PLACES = {"a": (10, 60), "b": (10.1, 60), "c": (10.1, 60.1), "d": (10, 60.1), "007": (10.05, 60.2)}
LINKS = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"), ("a", "c"), ("d", "007"), ("007", "c")]


def read(plan, network, **options):
    told = []
    mask = read_plan(plan, network, tell=told.append, **options)
    return [tuple(network.labels[node] for node in ends) for ends in network.ends[mask]], told


def written(path, text):
    path.write_text(text)
    return path


def lines(path, links, named=False, shift=0.0):
    features = [
        {
            "type": "Feature",
            "properties": {"von": u, "nach": v, "oneway": "yes" if u == "a" else "no"} if named else {},
            "geometry": {
                "type": "LineString",
                "coordinates": [[PLACES[end][0] + shift, PLACES[end][1]] for end in (u, v)],
            },
        }
        for u, v in links
    ]
    return written(path, json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.mark.parametrize("named, directed", [(False, False), (True, False), (True, True)])
def test_every_output_reads_back_without_a_notice(tmp_path, named, directed):
    graph = lines(tmp_path / "map.geojson", LINKS, named)
    reading = {"source": "von", "target": "nach"} if named else {}
    result = solve(graph, stretch=1.3, directed=directed, method="greedy-removal", **reading)
    assert not result.mask.all()
    for suffix in SUFFIXES:
        files = str(tmp_path / f"plan.{suffix}"), str(tmp_path / f"links.{suffix}")
        list(Outputs(*files, None).write(result, 10))
        for file in files:
            assert read(file, result.problem.network, reading=reading) == (result.kept, []), file


def test_objects_and_any_spelling_of_a_number():
    network, wanted = load_graph(nx.cycle_graph(4)), ([(0, 1), (1, 2)], [])
    table = pd.DataFrame({"u": [1.0, 2.0, 3.0], "v": [0.0, 1.0, 0.0], "Kept": ["x", "yes", None]})
    pairs = [("1", "0"), (1.0, 2), (2, 1)]
    plans = [table, pairs, iter(pairs), nx.path_graph(3), nx.path_graph(3).edges(data=True)]
    plans += [np.array([[0, 1], [2, 1]]), np.array([True, False, True, False]), score(network, pairs)]
    for plan in plans:
        assert read(plan, network) == wanted


def test_direction_counts_only_in_a_directed_graph():
    network = load_graph(nx.DiGraph(["ab", "ba", "bc"]), directed=True)
    assert read([("b", "a")], network)[0] == [("b", "a")]
    assert len(read(nx.Graph(["ab", "cb"]), network)[0]) == 3
    with pytest.raises(InputError, match=r"lacks 1 edge of the plan: c -> b .*other direction"):
        read([("c", "b")], network)


def test_a_copy_of_the_graphs_file_is_read_as_the_graph_is(tmp_path):
    rows = ["id|x|y|way", "1|a|b|no", "2|b|c|yes", "3|c|a|-1"]
    reading = {"delimiter": "|", "source": "x", "target": "y"}
    network = load_graph(written(tmp_path / "all.txt", "\n".join(rows)), oneway="way", **reading)
    plan = written(tmp_path / "plan.txt", "\n".join(rows[:2] + rows[3:]))
    assert read(plan, network, reading=reading, oneway="way")[0] == [("a", "b"), ("b", "a"), ("a", "c")]


def test_a_first_row_that_names_an_edge_is_no_header(tmp_path):
    network = load_graph(nx.Graph([("from", "to"), ("to", "x")]))
    assert len(read(written(tmp_path / "plan.csv", "from,to\nto,x\n"), network)[0]) == 2


def test_bare_lines_are_found_by_place(tmp_path):
    network = load_graph(lines(tmp_path / "map.geojson", LINKS, named=True), source="von", target="nach")
    kept, told = read(lines(tmp_path / "plan.geojson", LINKS[:2], shift=1e-5), network)
    assert kept == LINKS[:2] and "found 3 nodes by place" in told[0]
    with pytest.raises(InputError, match="lacks 2 edges"):
        read(lines(tmp_path / "plan.geojson", LINKS[:2], shift=0.04), network)


def test_the_graphs_own_column_kept_is_not_mistaken_for_the_plans(tmp_path):
    graph = written(tmp_path / "all.csv", "source,target,kept\na,b,no\nb,c,no\na,c,yes\n")
    result = score(graph, [("a", "b"), ("b", "c")])
    files = str(tmp_path / "plan.csv"), str(tmp_path / "links.csv")
    list(Outputs(*files, None).write(result, 10))
    assert [read(file, result.problem.network)[0] for file in files] == [result.kept] * 2
    assert read(graph, result.problem.network)[0] == [("a", "c")]


@pytest.mark.parametrize("text", ["source,target\n", "source,target,kept\n0,1,no\n", "a,b,kept\n0,1,\n"])
def test_an_empty_plan_keeps_nothing(tmp_path, text):
    network = load_graph(nx.cycle_graph(4))
    for plan in written(tmp_path / "plan.csv", text), [], nx.Graph(), pd.DataFrame(columns=["u", "v"]):
        kept, told = read(plan, network)
        assert not kept and told[-1].endswith("it keeps no edge")


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "the file is empty"),
        ("8,9\n0,1\n1,2\n", "lacks 1 edge of the plan: 8 - 9"),
        ("8 9 1.5\n0 1 2.5\n", "lacks 1 edge of the plan: 8 - 9"),
        ('{"cost": 3, "nodes": 4, "kept": [["0", "1"]]}', "save the plan as CSV"),
    ],
)
def test_a_faulty_file_is_not_taken_for_a_smaller_plan(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(written(tmp_path / "plan", text), load_graph(nx.cycle_graph(4)))


def test_numbers_head_the_columns_of_named_nodes(tmp_path):
    assert read(written(tmp_path / "plan.csv", "0,1\na,b\n"), load_graph(nx.Graph(["ab"])))[0] == [("a", "b")]


@pytest.mark.parametrize(
    "text, notice",
    [
        ("from,to,kept\n0,1,yes\n1,0,no\n1,2,yes\n", "another says no, such as 0 - 1"),
        ("from,to,keep\n0,1,yes\n1,2,no\n", "if the column keep says which, name it kept"),
    ],
)
def test_a_no_that_is_overruled_gets_a_notice(tmp_path, text, notice):
    kept, told = read(written(tmp_path / "plan.csv", text), load_graph(nx.path_graph(3)))
    assert len(kept) == 2 and len(told) == 1 and notice in told[0]


def test_a_dict_is_not_taken_for_the_list_of_its_keys():
    with pytest.raises(InputError, match="the plan is a dict"):
        read({(0, 1): True, (1, 2): False}, load_graph(nx.path_graph(3)))


def test_tables_of_links_read_back_where_labels_are_tuples(tmp_path):
    result = solve(nx.grid_2d_graph("aé", 3), stretch=1.3, method="greedy-removal")
    files = str(tmp_path / "plan.xlsx"), str(tmp_path / "links.csv")
    list(Outputs(*files, None).write(result, 10))
    for plan in result.to_table(), *files:
        assert read(plan, result.problem.network)[0] == result.kept


def test_edges_outside_the_largest_component_are_left_out():
    graph = nx.Graph(["ab", "bc", "xy"])
    assert len(read(graph, load_graph(graph, largest_component=True))[0]) == 2


@pytest.mark.parametrize(
    "text, message",
    [
        (
            "Oslo,Bergn\nOslo,Alta\n",
            "lacks 2 edges of the plan: Oslo - Bergn, Oslo - Alta .*label is 'Bergen'",
        ),
        ("from,to,kept\nOslo,Bergen,maybe\n", "line 2.*maybe.*write yes or no"),
    ],
)
def test_refusals_say_what_is_wrong(tmp_path, text, message):
    network = load_graph(nx.Graph([("Oslo", "Bergen"), ("Bergen", "Alta")]))
    with pytest.raises(InputError, match=message):
        read(written(tmp_path / "plan.csv", text), network)
