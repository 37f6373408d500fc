import networkx as nx
import pytest

from mecs_tasks.distances.bit_parallel import hop_sum
from tests.oracles.by_networkx import network_of


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(2),
        nx.path_graph(700),
        nx.star_graph(512),
        nx.grid_2d_graph(32, 32),
        nx.barabasi_albert_graph(1100, 2, seed=0),
        *(nx.gnm_random_graph(n, n, seed=n) for n in (5, 63, 64, 65, 511, 512, 513, 1300)),
    ],
)
def test_the_bit_parallel_sum_equals_igraph(graph):
    network = network_of(graph)
    bins = [
        (int(low), count) for low, _, count in network.to_igraph().path_length_hist(directed=False).bins()
    ]
    expected = sum(hops * count for hops, count in bins), sum(count for _, count in bins)
    assert hop_sum(network.nodes, network.ends) == expected
