import itertools
import random
from fractions import Fraction

import networkx as nx
import pytest

from mecs_tasks import InputError, Network
from mecs_tasks.demands import Demands
from mecs_tasks.network import Column

PATH = Network("abcde", [(0, 1), (1, 2), (3, 4)], [1, 1, 1])


def test_repeats_add_up_exactly_in_any_order():
    amounts = [1e16, 1.0, 1.0, 0.1, 0.2]
    found = [
        Demands.of(PATH, [(2, 0), (0, 2)] * 2 + [(0, 2)], order) for order in itertools.permutations(amounts)
    ]
    assert {demands.digest for demands in found} == {
        Demands([(0, 2)], [float(sum(map(Fraction, amounts)))]).digest
    }


def test_what_cannot_count_is_left_out_with_its_share():
    rows = [(4, 3), (1, 1), (0, 3), (-1, 2), (1, 0), (0, 2)]
    demands = Demands.of(PATH, rows, [30, 10, 25, 5, 30, 0])
    assert (demands.ends.tolist(), demands.amounts.tolist()) == ([[0, 1], [3, 4]], [30, 30])
    assert demands.notices == (
        "left out 5% of the demand, which is at nodes outside the largest component",
        "left out 10% of the demand, which is from a node to itself",
        "left out 25% of the demand, which is between nodes that the graph does not connect",
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_pairs_are_those_that_networkx_connects(seed):
    graph = nx.gnm_random_graph(9, 6 + seed % 9, seed=seed, directed=seed % 2)
    zones = random.Random(seed).sample(range(9), seed % 5)
    marks = Column("zone", [node in zones for node in graph]) if zones else None
    network = Network(
        range(9), list(graph.edges), [1] * graph.size(), zones=marks, directed=graph.is_directed()
    )
    pairs = list((itertools.permutations if network.directed else itertools.combinations)(graph, 2))
    joined = [[s, t] for s, t in pairs if nx.has_path(graph.subgraph({*graph} - {*zones} | {s, t}), s, t)]
    assert Demands.of(network, pairs, [1] * len(pairs)).ends.tolist() == joined


@pytest.mark.parametrize(
    ("ends", "amounts", "words"),
    [
        ([(0, 1)], [-1], "an amount is -1"),
        ([(0, 1)], [0], "no amount is above 0"),
        ([(0, 1)], [1, 2], "2 amounts were given for 1 pairs"),
        ([(0, 5)], [1], "outside 0 .. 4"),
        ([(0, 0), (0, 4)], [1, 3], "no demand is left without 25% .* itself, and 75%"),
    ],
)
def test_refusals(ends, amounts, words):
    with pytest.raises(InputError, match=words):
        Demands.of(PATH, ends, amounts)
