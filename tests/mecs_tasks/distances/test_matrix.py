import math
import random

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.matrix import updates
from mecs_tasks.distances.matrix.evaluator import DistanceMatrix
from mecs_tasks.reduction.blocks import Blocks
from tests.oracles.by_networkx import LENGTHS, network_of, with_lengths


def matrix_of(network):
    problem = Problem.of(network, Bound.parse("stretch", 1000))
    return DistanceMatrix(Attempt(problem), Blocks.of(problem))


def assert_equals_igraph(matrix, network):
    """Every cell, and the sum over the whole network."""
    reduced, state = matrix.reduced, matrix.state
    mask = reduced.expand(matrix.kept)
    expected = np.array(network.to_igraph(mask).distances(weights=network.lengths[mask].tolist()))
    original = np.empty(reduced.nodes, dtype=int)
    original[reduced.ends] = network.ends[reduced.edge]
    for x, (row, first, size) in enumerate(state.nodes[["row", "first", "size"]].tolist()):
        cells = state.cells[row : row + size]
        found = (cells.astype(np.int64) >> matrix.units.shift) * float(matrix.units.unit)
        found[cells == np.iinfo(cells.dtype).max] = np.inf
        assert np.allclose(found, expected[original[x], original[first : first + size]], rtol=1e-12, atol=0)
    if matrix.total < math.inf:
        total = matrix.total * matrix.units.unit + reduced.constant
        assert total == pytest.approx(expected[np.isfinite(expected)].sum() / 2, rel=1e-11, abs=0)


def walk(matrix, network, rng, steps):
    for i in range(steps):
        e, before = rng.randrange(len(matrix.costs)), matrix.total
        if not matrix.kept[e]:
            gain = matrix.gain(e)
            matrix.add(e)
            assert before - matrix.total == pytest.approx(gain, abs=1e-12 * before)
        elif not matrix.remove(e, math.inf):
            mask = matrix.reduced.expand(matrix.kept)
            assert (
                np.flatnonzero(mask).tolist().index(matrix.reduced.edge[e])
                in network.to_igraph(mask).bridges()
            )
        if i % 10 == 0:
            assert_equals_igraph(matrix, network)
    assert_equals_igraph(matrix, network)


def some_graph(rng):
    n, seed = rng.choice([8, 20, 70, 140]), rng.randrange(10**6)
    return rng.choice(
        [
            lambda: nx.gnm_random_graph(n, int(n * rng.uniform(1.1, 3)), seed=seed),
            lambda: nx.grid_2d_graph(3 + n // 20, 3 + n // 15),
            lambda: nx.barabasi_albert_graph(n, 2, seed=seed),
            lambda: nx.disjoint_union(nx.windmill_graph(3, 4), nx.wheel_graph(n)),
        ]
    )()


@pytest.mark.parametrize("lengths", LENGTHS)
def test_random_runs_of_additions_and_removals(lengths):
    for seed in range(20):
        rng = random.Random(seed)
        network = with_lengths(some_graph(rng), lengths, rng)
        matrix = matrix_of(network)
        matrix.reset(np.ones(len(matrix.costs), dtype=bool))
        walk(matrix, network, rng, 100)


@pytest.mark.parametrize("lengths", LENGTHS)
def test_growing_from_no_edge(lengths):
    for seed in range(10):
        rng = random.Random(seed)
        network = with_lengths(some_graph(rng), lengths, rng)
        matrix = matrix_of(network)
        matrix.clear()
        for i, e in enumerate(rng.sample(range(len(matrix.costs)), len(matrix.costs))):
            matrix.add(e)
            if i % 25 == 0:
                assert_equals_igraph(matrix, network)
        assert matrix.total < math.inf
        assert_equals_igraph(matrix, network)


def wheel(rim, spoke, length):
    graph = nx.wheel_graph(rim + 1)
    for u, _, data in graph.edges(data=True):
        data["w"] = spoke if u == 0 else length
    return network_of(graph, "w")


@pytest.mark.parametrize(
    ("rim", "spoke", "length", "before", "after"),
    [(600, 1, 1, 1, 2), (40, 5000, 4999, 2, 4), (40, 300_000_001, 300_000_000, 4, 8)],
)
def test_cells_widen_when_a_removal_outgrows_them(rim, spoke, length, before, after):
    network = wheel(rim, spoke, length)
    matrix = matrix_of(network)
    matrix.reset(np.ones(network.edges, dtype=bool))
    assert matrix.state.cells.itemsize == before
    assert all(matrix.remove(e, math.inf) for e in range(1, rim))
    assert matrix.state.cells.itemsize == after
    walk(matrix, network, random.Random(0), 10)


def test_cells_widen_when_parts_join_and_when_filled():
    network = wheel(300, 1, 1)
    path = np.arange(network.edges) > 300
    path[0] = True
    grown, filled = matrix_of(network), matrix_of(network)
    grown.clear()
    for e in np.flatnonzero(path).tolist():
        grown.add(e)
    filled.reset(path)
    for matrix in grown, filled:
        assert matrix.state.cells.itemsize == 2
        assert_equals_igraph(matrix, network)


def test_an_edge_longer_than_a_cell_is_kept_out_of_short_paths():
    graph = nx.complete_graph(6)
    nx.set_edge_attributes(graph, 1, "w")
    graph.edges[0, 1]["w"] = 1000
    network = network_of(graph, "w")
    matrix = matrix_of(network)
    matrix.reset(np.ones(network.edges, dtype=bool))
    assert all(matrix.remove(e, math.inf) for e in range(1, 5))
    assert matrix.distance(0) == 1000
    assert_equals_igraph(matrix, network)


@pytest.mark.parametrize("lengths", LENGTHS)
def test_a_price_cut_short_lies_between_the_limit_and_the_price(lengths):
    rng = random.Random(1)
    matrix = matrix_of(with_lengths(nx.gnm_random_graph(150, 260, seed=1), lengths, rng))
    matrix.reset(np.ones(len(matrix.costs), dtype=bool))
    for e in range(len(matrix.costs)):
        price = updates.removal(matrix.state, e, math.inf, False)
        assert updates.removal(matrix.state, e, price, False) == price
        if price > 0:
            limit = price * rng.random()
            assert limit < updates.removal(matrix.state, e, limit, False) <= price


@pytest.mark.parametrize(("lengths", "nodes"), [*((kind, 700) for kind in LENGTHS), ("hops", 5000)])
def test_additions_that_pass_over_rows_give_the_cells_of_a_fresh_fill(lengths, nodes):
    """Rows are passed over only where an edge concerns many lines, and beyond 64 several share a bit."""
    rng = random.Random(0)
    graph = nx.circulant_graph(nodes, [1, 7])
    graph.add_edges_from(rng.sample(range(nodes), 2) for _ in range(nodes // 4))
    network = with_lengths(
        nx.relabel_nodes(graph, dict(enumerate(rng.sample(range(nodes), nodes)))), lengths, rng
    )
    matrix, absent = matrix_of(network), rng.sample(range(network.edges), 100)
    matrix.reset(~np.isin(np.arange(network.edges), absent))
    for e in absent:
        matrix.add(e)
    cells, total = matrix.state.cells.copy(), matrix.total
    matrix.reset(matrix.kept)
    assert np.array_equal(cells, matrix.state.cells) and total == pytest.approx(matrix.total, rel=1e-12)
