import itertools
import math

import networkx as nx
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from mecs_tasks import Bound, InputError, Problem
from mecs_tasks.graphs import GENERATORS, generate_graph


@pytest.mark.parametrize("name", GENERATORS)
def test_parameters_fix_the_graph(name):
    resolved = GENERATORS[name].resolve({})
    assert GENERATORS[name].resolve(resolved) == resolved
    assert generate_graph(name, {}).graph_hash == generate_graph(name, resolved).graph_hash
    if "seed" in resolved:
        assert generate_graph(name, {"seed": 1}).graph_hash != generate_graph(name, {}).graph_hash


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("weighted", "reach"), [(False, 20), (True, 25)])
def test_unit_disk(seed, weighted, reach):
    network = generate_graph("unit_disk", {"weighted": weighted, "seed": seed})
    graph = network.to_networkx()
    assert (network.nodes, network.weight) == (50, "weight" if weighted else None)
    assert nx.is_connected(graph)
    for (u, a), (v, b) in itertools.combinations(graph.nodes(data=True), 2):
        distance = math.dist((a["x"], a["y"]), (b["x"], b["y"]))
        assert graph.has_edge(u, v) == (distance < reach)
        if weighted and distance < reach:
            assert graph[u][v]["weight"] == (1 if distance < 12.5 else 2)


def test_sizes():
    assert nx.is_isomorphic(
        generate_graph("grid", {"rows": 3, "columns": 4}).to_networkx(), nx.grid_2d_graph(3, 4)
    )
    assert generate_graph("grid", {"rows": 4, "columns": 1}).edges == 3
    assert generate_graph("erdos_renyi", {"nodes": 20, "edges": 33}).edges == 33
    assert generate_graph("erdos_renyi", {"nodes": 6, "probability": 1}).edges == 15
    assert generate_graph("barabasi_albert", {"nodes": 20, "attach": 3}).edges == 17 * 3
    assert generate_graph("watts_strogatz", {"nodes": 20, "neighbours": 6}).edges == 60


def distance_sum(network, edges):
    matrix = coo_array((network.lengths[list(edges)], network.ends[list(edges)].T), (network.nodes,) * 2)
    return dijkstra(matrix, directed=False).sum() / 2


@pytest.mark.parametrize(("target", "reached"), [(0, 0), (4, 5), (8, 8), (13, 15)])
def test_subset_sum_costs_twice_the_total_and_the_least_sum_that_reaches(target, reached):
    network = generate_graph("subset_sum", {"numbers": "3 5 7", "target": target})
    budget = network.graph_attributes["budget"]
    subsets = (edges for size in range(6, 10) for edges in itertools.combinations(range(9), size))
    costs = [
        network.lengths[list(edges)].sum() for edges in subsets if distance_sum(network, edges) <= budget
    ]
    assert min(costs) == 2 * 15 + reached
    assert (
        Problem.of(network, Bound.parse("max_apl", network.graph_attributes["max_apl"]), None).sum_limit
        == budget
    )


@pytest.mark.parametrize(("sets", "covered"), [("1 2 3; 3 4 5; 4 5 6", True), ("1 2 3; 3 4 5; 1 5 6", False)])
def test_exact_cover_has_a_tree_within_budget_only_with_a_cover(sets, covered):
    network = generate_graph("exact_cover", {"sets": sets})
    choices = [e for e, (_, v) in enumerate(network.ends) if not network.labels[v].startswith("p")]
    dropped = itertools.combinations(choices, network.edges - network.nodes + 1)
    least = min(distance_sum(network, set(range(network.edges)).difference(edges)) for edges in dropped)
    assert (
        least == network.graph_attributes["budget"] if covered else least > network.graph_attributes["budget"]
    )


def test_lists_may_be_lists():
    assert GENERATORS["subset_sum"].resolve({"numbers": [3, 5]})["numbers"] == "3 5"
    assert GENERATORS["exact_cover"].resolve({"sets": [[1, 2, 3], (4, 5, 6)]})["sets"] == "1 2 3; 4 5 6"


@pytest.mark.parametrize(
    ("name", "params", "words"),
    [
        ("unit_disc", {}, "did you mean 'unit_disk'"),
        ("unit_disk", {"node": 5}, "did you mean 'nodes'"),
        ("unit_disk", {"nodes": 10**9}, "limit"),
        ("unit_disk", {"radius": 0}, "radius"),
        ("erdos_renyi", {"probability": 2}, "probability"),
        ("erdos_renyi", {"nodes": 4, "edges": 7}, "room for 6"),
        ("barabasi_albert", {"nodes": 3, "attach": 3}, "attach"),
        ("watts_strogatz", {"neighbours": 3}, "even"),
        ("grid", {"rows": 1}, "no edge"),
        ("subset_sum", {"numbers": 3}, "as one text"),
        ("subset_sum", {"numbers": "3 5", "target": 9}, "total, 8"),
        ("exact_cover", {"sets": "1 2 2"}, "different"),
        ("exact_cover", {"sets": "1 2 3; 2 3 4"}, "multiple of 3"),
    ],
)
def test_refusals(name, params, words):
    with pytest.raises(InputError, match=words):
        generate_graph(name, params)
