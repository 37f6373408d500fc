import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, Problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.matrix import evaluator as matrix
from mecs_tasks.distances.rows import evaluator as rows
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.digraph import Digraph
from tests.oracles.by_networkx import network_of


@pytest.mark.parametrize(
    ("engine", "reduction"), [(matrix.DistanceMatrix, Blocks), (rows.DistanceRows, Digraph)]
)
@pytest.mark.parametrize("threads", [1, 2, 5])
def test_any_number_of_threads_fills_in_the_true_distances(monkeypatch, engine, reduction, threads):
    """Two blocks. The path that is kept of the long one outgrows the narrowest cells."""
    monkeypatch.setattr(matrix, "_ROWS_PER_CALL", 0)
    monkeypatch.setattr(rows, "_FEW_NODES", 0)
    graph = nx.wheel_graph(300)
    nx.add_cycle(graph, [1, *range(300, 370)])
    problem = Problem.of(network := network_of(graph), Bound.parse("stretch", 1000))
    evaluator = engine(Attempt(problem, threads=threads), reduced := reduction.of(problem))
    for kept in np.ones(network.edges, dtype=bool), np.ptp(network.ends, axis=1) == 1:
        kept = kept | (network.ends.max(axis=1) >= 300)
        evaluator.reset(kept[reduced.edge])
        assert evaluator.to_sum(evaluator.total) == np.sum(network.to_igraph(kept).distances()) // 2
