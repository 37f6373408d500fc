"""Edges, and pairs of edges, whose loss alone breaks the bound."""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.network import Mask
from mecs_tasks.reduction.reduced import Reduced


def critical_edges(attempt: Attempt, reduced: Reduced, sum_limit: float | None = None) -> Mask:
    """The edges that every subgraph within the budget keeps. Costs one pricing of each edge."""
    evaluator = _whole(attempt, reduced, sum_limit)
    return np.array([evaluator.is_critical(e) for e in range(reduced.edges)], dtype=np.bool_)


def critical_sets(attempt: Attempt, reduced: Reduced) -> list[list[int]]:
    """The least sets of one or two edges of the network, bridges aside, of which every answer keeps one."""
    evaluator = _whole(attempt, reduced)
    sets = [[e] for e in range(reduced.edges) if evaluator.is_critical(e)]
    others = sorted(set(range(reduced.edges)) - {e for (e,) in sets})
    for i, e in enumerate(others):
        evaluator.remove(e, np.inf)
        sets += [[e, f] for f in others[:i] if evaluator.is_critical(f)]
        evaluator.add(e)
        evaluator.recount()
    return [reduced.edge[edges].tolist() for edges in sets]


def _whole(attempt: Attempt, reduced: Reduced, sum_limit: float | None = None) -> Evaluator:
    evaluator = open_evaluator(attempt, reduced, sum_limit)
    evaluator.reset(np.ones(reduced.edges, dtype=np.bool_))
    return evaluator
