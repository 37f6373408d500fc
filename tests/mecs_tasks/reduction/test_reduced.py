import random

import networkx as nx
import numpy as np

from mecs_tasks import Bound, Problem
from mecs_tasks.reduction.blocks import Blocks
from tests.oracles import with_lengths


def test_blocks_are_those_of_networkx_and_add_up_to_the_whole_sum():
    for seed in range(100):
        rng = random.Random(seed)
        graph = nx.gnm_random_graph(25, rng.randint(15, 36), seed=seed)
        network = with_lengths(graph, "zero", rng)
        reduced = Blocks.of(Problem.of(network, Bound.parse("stretch", 1)))
        assert {frozenset(edge) for edge in network.ends[reduced.bridges].tolist()} == set(
            map(frozenset, nx.bridges(graph))
        )
        assert sorted(reduced.sizes) == sorted(len(b) for b in nx.biconnected_components(graph) if len(b) > 2)

        apart = nx.Graph()
        apart.add_weighted_edges_from(
            np.column_stack([reduced.ends, network.lengths[reduced.edge]]).astype(int)
        )
        inside = dict(nx.all_pairs_dijkstra_path_length(apart))
        listed = zip(*reduced.weights.listed(), strict=True) if reduced.edges else []
        total = reduced.constant + sum(weight * inside[i][j] for (i, j), weight in listed)
        assert 2 * total == sum(
            sum(row.values()) for _, row in nx.all_pairs_dijkstra_path_length(graph, weight="w")
        )
