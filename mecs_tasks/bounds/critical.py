"""Find the edges, and the pairs of edges, that an answer cannot do without.

An edge is *critical* if dropping it alone from the whole network breaks the sum limit or a rule. Dropping
more edges cannot mend that, so every answer keeps the edge. Proofs begin by fixing these edges, and the
paper's models also get a row for each critical pair of edges.
"""

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.engines import open_evaluator
from mecs_tasks.distances.evaluator import Evaluator
from mecs_tasks.network import Mask
from mecs_tasks.reduction.reduced import Reduced


def critical_edges(attempt: Attempt, reduced: Reduced, sum_limit: float | None = None) -> Mask:
    """Return the mask of the critical edges of `reduced`, by pricing each edge once.

    `sum_limit`, if given, takes the place of the problem's.
    """
    evaluator = _whole(attempt, reduced, sum_limit)
    return np.array([evaluator.is_critical(e) for e in range(reduced.edges)], dtype=np.bool_)


def critical_sets(attempt: Attempt, reduced: Reduced) -> list[list[int]]:
    """Return each critical edge, and each pair of other edges that cannot both be dropped.

    Every answer keeps at least one edge of each set. Edges are numbered as in the network, and bridges are
    left out. This prices every pair of edges, so it suits only small networks.
    """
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
    """Return an evaluator in which every edge is kept."""
    evaluator = open_evaluator(attempt, reduced, sum_limit)
    evaluator.reset(np.ones(reduced.edges, dtype=np.bool_))
    return evaluator
