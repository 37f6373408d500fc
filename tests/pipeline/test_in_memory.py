import igraph
import networkx as nx
import pandas as pd
import pytest

from mecs_tasks.graphs import load_graph
from pipeline import load_results, run_sweep
from pipeline.config.load import load_sweep
from pipeline.store.upkeep.audit import audit

METHOD = {"name": "greedy-removal", "evaluator": "igraph"}


def test_graphs_and_demands_in_memory_are_solved_stored_and_resumed(config):
    def sweep(far):
        links = pd.DataFrame({"from": list("abca"), "to": list("bcdd"), "km": [1, 2, 3, far]})
        instances = [
            {"ring": nx.cycle_graph(5), "star": igraph.Graph.Star(4)},
            {"graph": links, "name": "links", "weight": "km", "demands": [{("a", "d"): 2}, None]},
            load_graph("builtin:petersen"),
        ]
        return run_sweep(
            config(instances=instances, methods=METHOD, bounds={"stretch": 1.4}), instances=nx.wheel_graph(6)
        )

    tally = sweep(4)
    rows = {(row["instance"], row["demands"]): row for row in load_results(tally.output).to_pylist()}
    names = "ring", "star", "links", "builtin:petersen", "graph 1"
    assert set(rows) == {("links", "demands 1"), *((name, None) for name in names)}
    assert (rows["ring", None]["cost"], rows["ring", None]["apl"]) == (4, pytest.approx(2))
    assert rows["links", "demands 1"]["apl_original"] == 4 and not audit(tally.output).faults
    assert (sweep(4).ran.total(), sweep(5).ran.total()) == (0, 2)


def test_each_graph_gets_a_name_of_its_own(config):
    graphs = [nx.Graph([(0, n)], name=name) for n, name in enumerate(["a", "a", "", ""], 1)]
    zipped = {"zip": {"graph": graphs[:2], "demands": [{(0, 1): 1}, {(0, 2): 1}]}}
    sweep = load_sweep(config(instances=[(graph for graph in graphs), zipped]))
    sources = [source for grid in sweep.grids for source in grid.sources]
    assert [source.name for source in sources] == ["a", "a 2", "graph 1", "graph 2", "a", "a 2"]
    assert [source.graph for source in sources] == graphs + graphs[:2]
    assert sources[-1].problem.demands == {(0, 2): 1}


def test_what_is_no_graph_is_a_row_that_says_so(config):
    tally = run_sweep(config(instances=[object()]))
    assert tally.ran == {"error": 1} and "give a networkx" in load_results(tally.output)["message"][0].as_py()


def test_a_table_of_nodes_may_be_in_memory_too(config):
    towns = [pd.DataFrame({"id": [0, 1, 2], "people": [1, 2, last]}) for last in (3, 4)]
    instance = {"graph": nx.path_graph(3), "nodes": towns, "population": "people"}
    sources = load_sweep(config(instances=[instance])).grids[0].sources
    assert [source.load().population.values.tolist() for source in sources] == [[1, 2, 3], [1, 2, 4]]
