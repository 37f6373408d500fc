"""Edges, and pairs of edges, whose loss alone breaks the bound."""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.distances.matrix import DistanceMatrix
from mecs_tasks.network import Mask
from mecs_tasks.problem import TOLERANCE


def critical_edges(attempt: Attempt, blocks: Blocks) -> Mask:
    """Which edges of the `blocks` every answer keeps. Costs one pricing of each edge."""
    matrix = _full_matrix(attempt, blocks)
    return np.array([_breaks(attempt, matrix, e) for e in range(len(blocks.edge))], dtype=np.bool_)


def critical_sets(attempt: Attempt, blocks: Blocks) -> list[list[int]]:
    """The least sets of one or two edges of the network, bridges aside, of which every answer keeps one."""
    matrix = _full_matrix(attempt, blocks)
    sets = [[e] for e in range(len(blocks.edge)) if _breaks(attempt, matrix, e)]
    others = sorted(set(range(len(blocks.edge))) - {e for (e,) in sets})
    for i, e in enumerate(others):
        matrix.remove(e, np.inf)
        sets += [[e, f] for f in others[:i] if _breaks(attempt, matrix, f)]
        matrix.add(e)
    return [blocks.edge[edges].tolist() for edges in sets]


def _full_matrix(attempt: Attempt, blocks: Blocks) -> DistanceMatrix:
    matrix = DistanceMatrix(attempt, blocks)
    matrix.reset(np.ones(len(blocks.edge), dtype=np.bool_))
    return matrix


def _breaks(attempt: Attempt, matrix: DistanceMatrix, e: int) -> bool:
    attempt.check_time()
    # The matrix rounds its budget against the answer, and a proof must round the other way.
    doubt = 2 * TOLERANCE * float(min(attempt.problem.budget, 10**300)) / float(matrix.units.unit)
    limit = min(max(matrix.slack + doubt + 0.5, 0.0), 1e308)
    return matrix.price(e, limit) > limit
