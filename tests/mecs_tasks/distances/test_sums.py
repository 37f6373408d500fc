import itertools
import random

import networkx as nx
import numpy as np
import pytest

from mecs_tasks.distances.bit_parallel import hop_sum
from mecs_tasks.distances.blocks import Blocks
from tests.oracles import network_of, with_lengths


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


def test_blocks_are_those_of_networkx_and_add_up_to_the_whole_sum():
    for seed in range(100):
        rng = random.Random(seed)
        graph = nx.gnm_random_graph(25, rng.randint(15, 36), seed=seed)
        network = with_lengths(graph, "zero", rng)
        blocks = Blocks.of(network)
        assert {frozenset(edge) for edge in network.ends[blocks.bridges].tolist()} == set(
            map(frozenset, nx.bridges(graph))
        )
        assert sorted(blocks.sizes) == sorted(len(b) for b in nx.biconnected_components(graph) if len(b) > 2)

        apart = nx.Graph()
        apart.add_weighted_edges_from(
            np.column_stack([blocks.ends, network.lengths[blocks.edge]]).astype(int)
        )
        inside = dict(nx.all_pairs_dijkstra_path_length(apart))
        total = blocks.bridge_sum
        for first, last in itertools.pairwise(blocks.first):
            pairs = itertools.combinations(range(first, last), 2)
            total += sum(blocks.mass[i] * blocks.mass[j] * inside[i][j] for i, j in pairs)
        assert 2 * total == sum(
            sum(row.values()) for _, row in nx.all_pairs_dijkstra_path_length(graph, weight="w")
        )
