import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Network
from mecs_tasks.checking.arcs import ArcGraph
from mecs_tasks.checking.sums.by_bits import by_bits
from mecs_tasks.checking.sums.by_lanes import of_products
from mecs_tasks.checking.sums.exact import compiled_summation, summation, whole_sums
from tests.mecs_tasks.checking.networks import LENGTHS, network_of, networkx_sums, random_case


def everything(network):
    return np.ones(network.edges, dtype=bool)


@pytest.mark.parametrize("zones", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", ["ones", "people", "shares", "demands"])
@pytest.mark.parametrize("lengths", LENGTHS)
def test_every_way_agrees_with_networkx(lengths, weights, directed, zones):
    for seed in range(5):
        network, kept, demands = case = random_case(seed, lengths, weights, directed, zones)
        expected, whole = networkx_sums(*case), whole_sums(network, demands)
        ways = [summation(*case, igraph=True), compiled_summation(*case)]
        if (lengths, weights, zones) == ("hops", "ones", False):
            ways.append(by_bits(ArcGraph.of(network, kept), directed))
            ways.append(of_products(ArcGraph.of(network, kept), np.ones(network.nodes), directed, True))
        for way in ways:
            found = way.compute()
            assert found == (expected if whole else pytest.approx(expected, rel=1e-12, abs=0))
            assert isinstance(found.distance, int) == whole


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(
    "graph",
    [
        nx.grid_2d_graph(35, 40),
        nx.barabasi_albert_graph(1300, 3, 1),
        nx.cycle_graph(700),
        nx.lollipop_graph(60, 600),
        nx.disjoint_union(nx.balanced_tree(3, 5), nx.random_geometric_graph(700, 0.07, seed=1)),
    ],
    ids=["grid", "hubs", "ring", "lollipop", "apart"],
)
def test_larger_graphs_agree_with_igraph_on_any_threads_and_in_shares(graph, real):
    network = network_of(graph, np.random.default_rng(0).random(len(graph.edges)) if real else None)
    ours = compiled_summation(network, everything(network))
    found, shares = ours.compute(), []
    assert found == pytest.approx(summation(network, everything(network), igraph=True).compute(), rel=1e-12)
    assert ours.compute(3, shares.append) == found
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert ours.finish(ours.share(index, 7) for index in range(7)) == pytest.approx(found, rel=1e-15)


def test_hops_among_hubs_go_to_the_bit_parallel_search_also_when_many_leaves_fold():
    graph = nx.barabasi_albert_graph(20_000, 3, 1)
    graph.add_edges_from((20_000 + leaf, leaf % 20_000) for leaf in range(40_000))
    network = network_of(graph)
    bits = by_bits(ArcGraph.of(network, everything(network)), False)
    assert compiled_summation(network, everything(network)).seconds == bits.seconds


def test_a_path_of_a_million_nodes_is_summed_to_the_last_digit():
    n = 10**6
    path = Network(range(n), np.column_stack([np.arange(n - 1), np.arange(1, n)]), np.ones(n - 1))
    assert summation(path, everything(path)).compute() == (n * (n - 1) // 2, (n**3 - n) // 6)


def test_an_interrupt_ends_a_pass_on_several_threads():
    network = network_of(nx.barabasi_albert_graph(3000, 3, 1))

    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compiled_summation(network, everything(network)).compute(2, interrupt)


def test_a_small_graph_is_measured_without_numba_or_scipy():
    script = """
import sys
from mecs_tasks import Network
from mecs_tasks.pairs import Pairs
Pairs.of(Network("abc", [(0, 1), (1, 2)], [1, 1], directed=True))
print({"numba", "scipy"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
