import ast
import random
import tracemalloc
from collections import Counter
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import mecs_tasks
from mecs_tasks import Bound, Problem
from mecs_tasks.demands import Demands
from mecs_tasks.reduction.blocks import Blocks
from tests.oracles.by_networkx import network_of, with_lengths


def test_no_module_asks_which_class_a_reduced_problem_has():
    """A caller asks `Reduced` for what it needs, so that a further reduction needs no change elsewhere."""

    def names(node):
        return {getattr(part, "id", None) or getattr(part, "attr", None) for part in ast.walk(node)}

    def tests_a_type(node):
        if isinstance(node, ast.Call):
            return bool(names(node.func) & {"isinstance", "issubclass"})
        return isinstance(node, ast.MatchClass) or (isinstance(node, ast.Compare) and "type" in names(node))

    found = [
        f"{path}:{node.lineno}"
        for path in Path(mecs_tasks.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if tests_a_type(node) and names(node) & {"Blocks", "Digraph"}
    ]
    assert not found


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


def glued_blocks(count, reach, rng):
    """Bridges and cycles that each hang from one of the last `reach` nodes. A short reach makes a chain."""
    graph = nx.empty_graph(1)
    for _ in range(count):
        top, new = rng.randrange(max(len(graph) - reach, 0), len(graph)), len(graph)
        nx.add_cycle(graph, [top, *range(new, new + rng.randint(1, 4))])
    return graph


@pytest.mark.parametrize("reach", [1, 3, 10, 1000])
def test_each_block_gets_the_demands_whose_paths_cross_it(reach):
    """The amounts span 60 orders of magnitude, so no small one may be lost beside a large one."""
    rng = random.Random(reach)
    graph = nx.disjoint_union(glued_blocks(150, reach, rng), glued_blocks(20, reach, rng))
    network = network_of(graph)
    pairs = [rng.sample(range(len(graph)), 2) for _ in range(60)]
    demands = Demands.of(network, pairs, [10.0 ** rng.randint(-30, 30) for _ in pairs])
    reduced = Blocks.of(Problem.of(network, Bound.parse("stretch", 1), demands=demands))

    block_of = {
        frozenset(edge): number
        for number, edges in enumerate(nx.biconnected_component_edges(graph))
        for edge in edges
    }
    expected = Counter()
    for (s, t), amount in zip(demands.ends.tolist(), demands.amounts.tolist(), strict=True):
        crossings = {}
        for u, v in pairwise(nx.shortest_path(graph, s, t)):
            crossings.setdefault(block_of[frozenset((u, v))], [u, v])[1] = v
        expected.update({frozenset(ends): amount for ends in crossings.values()})
    on_bridges = sum(expected.pop(frozenset(bridge), 0) for bridge in nx.bridges(graph))

    node = np.empty(reduced.nodes, dtype=int)
    node[reduced.ends] = network.ends[reduced.edge]
    listed, weights = reduced.weights.listed()
    found = dict(zip(map(frozenset, node[listed].tolist()), weights, strict=True))
    assert found == pytest.approx(dict(expected), rel=1e-12, abs=0)
    assert reduced.constant == pytest.approx(on_bridges, rel=1e-12, abs=0)


def test_folding_demands_over_a_chain_takes_memory_in_proportion_to_its_input():
    network = network_of(glued_blocks(2000, 1, random.Random(0)))
    pairs = [(s, network.nodes - 1 - t) for s in range(40) for t in range(50)]
    demands = Demands.of(network, pairs, np.ones(len(pairs)))
    problem = Problem.of(network, Bound.parse("stretch", 1), demands=demands)
    Blocks.of(problem)  # loads the kernels
    tracemalloc.start()
    try:
        Blocks.of(problem)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1000 * (network.edges + len(pairs))
